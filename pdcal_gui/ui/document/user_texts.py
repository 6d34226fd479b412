"""The texts that the user wrote, which the window shows as they are in any number format."""

from collections.abc import Iterator

from pdcal_gui.study.model import kinds
from pdcal_gui.study.model.dataset import Dataset
from pdcal_gui.study.model.register import Register
from pdcal_gui.study.model.settings import SCALE
from pdcal_gui.study.model.study import Study


def texts_of_data(data: Dataset | None) -> Iterator[str]:
    if data:
        yield from (data.source.name, *data.preview.columns, *data.preview.sheets)
        yield from (*data.sample.axis.grades, *data.periods, *data.segments, *data.outcomes)


def texts_of_study(study: Study) -> Iterator[str]:
    yield from (*texts_of_data(study.data), *texts_of_data(study.second))
    for scenario in study.scenarios:
        yield scenario.name
        yield from (grade.name for grade in (*scenario[SCALE].grades, *(scenario.draft or ())))
        for setting, value in scenario.values.items():
            if isinstance(setting.kind, kinds.Text) and value:
                yield from map(str.strip, value.splitlines())
            elif isinstance(setting.kind, Register):
                yield from (text for entry in value for text in (entry.name, entry.reason))
