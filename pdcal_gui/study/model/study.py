"""A study: data, and the named scenarios that calibrate it. Each edit makes a new study."""

from collections.abc import Hashable, Iterable
from dataclasses import dataclass, field, replace
from itertools import count
from pathlib import Path
from typing import Any, TypeVar

from pdcal_gui.engine.calibration.dates import consecutive_years
from pdcal_gui.engine.calibration.method import Options
from pdcal_gui.engine.data.grade_order import label_key
from pdcal_gui.engine.data.splits import require_later_period
from pdcal_gui.engine.errors import InputError
from pdcal_gui.engine.grading.scale import AnyScale
from pdcal_gui.engine.history.synthetic import DEMO_ASSET_CLASSES
from pdcal_gui.engine.validation.lights import Rules
from pdcal_gui.study.model import report_settings, selection, settings
from pdcal_gui.study.model.cohorts import dates_of
from pdcal_gui.study.model.dataset import Dataset, Selection
from pdcal_gui.study.model.kinds import PeriodName
from pdcal_gui.study.model.own_grades import has_grades, own_grades
from pdcal_gui.study.model.record import Record
from pdcal_gui.study.model.roles import Source
from pdcal_gui.study.model.scenario import LONGEST_NAME, Changes, Scenario
from pdcal_gui.study.model.segments import segment_part, selected_segments
from pdcal_gui.study.model.setting import Setting
from pdcal_gui.study.model.settings import (
    BY_SEGMENT,
    LEVEL,
    LONG_RUN,
    ONLY_PERIODS,
    ONLY_SEGMENTS,
    SEGMENT_TARGETS,
    SHOWN_SEGMENT,
    TEST_FROM,
)
from pdcal_gui.study.model.store import ResultStore

T = TypeVar("T")

MOST_SCENARIOS = 10  # as many as a chart has colours


@dataclass(frozen=True)
class Study:
    """Data and scenarios, of which one is `current`. `study[setting]` gives that one's value.

    `data` is the whole table, and `second` a later file with the same columns. Studies of the same
    data share a `store`, so that no result is computed twice. The `record` of edits is no part of
    what a study is, so two that were reached in different ways are equal.
    """

    data: Dataset | None = None
    second: Dataset | None = None
    scenarios: tuple[Scenario, ...] = (Scenario(),)
    current: int = 0
    store: ResultStore = field(default_factory=lambda: ResultStore(None), compare=False, repr=False)
    record: Record = field(default_factory=Record, compare=False, repr=False)

    def __post_init__(self) -> None:
        if self.store.data is not self.data:
            object.__setattr__(self, "store", ResultStore(self.data))
        if len(self.scenarios) > MOST_SCENARIOS:
            raise InputError(f"A study can have {MOST_SCENARIOS} scenarios. Delete one first.")
        if not 0 <= self.current < len(self.scenarios):
            raise InputError("A study needs at least one scenario.")
        for place, scenario in enumerate(self.scenarios):
            if self.place_of(scenario.name) != place:
                raise InputError(f"There is already a scenario named '{scenario.name}'.")

    # The current scenario

    @property
    def scenario(self) -> Scenario:
        return self.scenarios[self.current]

    def __getitem__(self, setting: Setting[T]) -> T:
        return self.scenario[setting]

    def values(self, of: Iterable[Setting[Any]]) -> Hashable:
        """The values of these settings, as a key for a result that depends on them."""
        return tuple(self.scenario[setting] for setting in of)

    @property
    def method(self) -> str:
        return self[settings.METHOD]

    @property
    def scale_name(self) -> str:
        own = self[settings.OWN_SCALE]
        return "the file's own grades" if own else settings.SCALE.text(self[settings.SCALE])

    @property
    def options(self) -> Options:
        options = self.scenario.options
        if self.data and options.correlated_years:
            options = replace(options, years=consecutive_years(dates_of(self.data)))
        if self[settings.LEVEL] == "pooled" or self.data is None:
            return options
        return replace(options, dates=tuple(dates_of(self.data).values()))

    @property
    def rules(self) -> Rules:
        return self.scenario.rules

    def with_settings(self, changes: Changes) -> "Study":
        """Change the current scenario. A split at a period that is no longer selected ends."""
        study = self.with_scenario(self.scenario.with_settings(changes))
        if study.data is None or not {*changes} & {*settings.FITTED_DATA}:
            return study
        if not (study._can_select() or self._can_select()):
            return study  # so that periods and segments that are both gone can be changed in turn
        periods = selection.selected_periods(study.data, study.selection)
        if (first := study[TEST_FROM]) is not None and TEST_FROM in changes:
            require_later_period(first, periods)
        return study._without_lost_periods(changes)

    def with_scenario(self, scenario: Scenario) -> "Study":
        """Put a scenario in the place of the current one."""
        before, after = self.scenarios[: self.current], self.scenarios[self.current + 1 :]
        return replace(self, scenarios=(*before, scenario, *after))

    # The list of scenarios

    def place_of(self, name: str) -> int | None:
        """The position of the scenario with this name, whatever its case."""
        names = [scenario.name.casefold() for scenario in self.scenarios]
        return names.index(name.casefold()) if name.casefold() in names else None

    def at(self, place: int) -> "Study":
        """Make the scenario at this position the current one."""
        return replace(self, current=place)

    def each_scenario(self) -> list["Study"]:
        """This study with each of its scenarios as the current one in turn."""
        return [self.at(place) for place in range(len(self.scenarios))]

    def copy_scenario(self, name: str = "") -> "Study":
        """Add a copy of the current scenario at the end, and switch to it."""
        stem = f"{self.scenario.name[: LONGEST_NAME - 8]} copy"
        copy = replace(self.scenario, name=name or self._unused_name(stem))
        return replace(self, scenarios=(*self.scenarios, copy), current=len(self.scenarios))

    def add_scenario(self) -> "Study":
        """Add a scenario with the default curve and no margin, and otherwise as the current one."""
        study = self.copy_scenario(self._unused_name("Scenario", len(self.scenarios) + 1))
        curve: settings.Settings = settings.METHOD, settings.TARGET_PD, *settings.OPTIONS
        reset: settings.Settings = (
            *curve,
            settings.OVERLAYS,
            *settings.MARGIN,
            report_settings.COMMENTS,
            report_settings.REQUEST,
        )
        of_the_data = {LEVEL, settings.COHORT_YEARS, settings.CORRELATED_YEARS}
        return study.with_scenario(study.scenario.with_defaults({*reset} - of_the_data))

    def rename_scenario(self, name: str) -> "Study":
        return self.with_scenario(replace(self.scenario, name=name.strip()))

    def delete_scenario(self) -> "Study":
        """Delete the current scenario, and switch to the one before it."""
        others = self.scenarios[: self.current] + self.scenarios[self.current + 1 :]
        return replace(self, scenarios=others, current=max(self.current - 1, 0))

    def _unused_name(self, stem: str, start: int = 1) -> str:
        names = (f"{stem} {number}" if number > 1 else stem for number in count(start))
        return next(name for name in names if self.place_of(name) is None)

    # The data. A selection or a split sorts the scores again, so ask for those only in a worker.

    @property
    def dataset(self) -> Dataset:
        """The whole table, which must be there."""
        if self.data is None:
            raise InputError("No data is open.")
        return self.data

    @property
    def files(self) -> list[Path]:
        """The tables, logos and templates that it names, which no output may replace."""
        tables = (data.source.path for data in (self.data, self.second) if data)
        house = (each[name] for each in self.scenarios for name in report_settings.HOUSE_FILES)
        return [*filter(None, tables), *map(Path, filter(None, house))]

    @property
    def selection(self) -> Selection:
        return Selection(self[ONLY_PERIODS], self[ONLY_SEGMENTS])

    @property
    def periods(self) -> list[str]:
        """The periods of the current scenario's obligors, in time order."""
        usable = self._can_select()  # if not, the results say what is wrong
        return selection.selected_periods(self.dataset, self.selection) if usable else []

    def _can_select(self) -> bool:
        try:
            selection.selected_periods(self.dataset, self.selection)
        except InputError:
            return False
        return True

    @property
    def pooled(self) -> Dataset:
        """The current scenario's periods and segments, all together."""
        data, wanted = self.dataset, self.selection
        if wanted == data.selection:
            return data
        return self.store.once(("selected", wanted), lambda: selection.select(data, wanted))

    @property
    def segments(self) -> list[str]:
        """The segments that each have a curve of their own. This is quick at any size."""
        return selected_segments(self.dataset, self.selection) if self[BY_SEGMENT] else []

    @property
    def segment(self) -> str | None:
        """The segment on which the analyses of a single curve work, if each has its own."""
        names, shown = self.segments, label_key(self[SHOWN_SEGMENT] or "")
        return next((name for name in names if label_key(name) == shown), next(iter(names), None))

    def each_segment(self) -> dict[str, "Study"]:
        """This study with each of its `segments` shown in turn."""
        return {name: self._showing({SHOWN_SEGMENT: name}) for name in self.segments}

    def as_one(self) -> "Study":
        """This study with one curve for all its segments."""
        return self._showing({BY_SEGMENT: False, SHOWN_SEGMENT: None})

    def _showing(self, changes: Changes) -> "Study":
        return self.with_scenario(self.scenario.with_settings(changes))

    @property
    def selected(self) -> Dataset:
        """The obligors of one curve: the `pooled` ones, or those of the `segment` that is shown."""
        data, name = self.pooled, self.segment
        if name is None:
            return data
        return self.store.once(("segment", data, name), lambda: segment_part(data, name))

    @property
    def first_tested(self) -> str | None:
        """The first held-out period of the `selected` obligors.

        A segment that lies wholly on one side of the scenario's split is not split.
        """
        if (first := self[TEST_FROM]) is None or self.segment is None:
            return first
        later, own = self.periods[self.periods.index(first) :], [*self.selected.sample.periods]
        return None if own[0] in later else next((each for each in own if each in later), None)

    @property
    def fitted(self) -> Dataset:
        """The obligors to which the curve in use is fitted."""
        whole = self[settings.REFIT] or self.first_tested is None
        return self.selected if whole else self._split_part(tested=False)

    @property
    def scale(self) -> AnyScale:
        """The scale whose grades are tested."""
        return own_grades(self.pooled) if self[settings.OWN_SCALE] else self[settings.SCALE]

    @property
    def selected_second(self) -> Dataset:
        """The second file, which must be there, in the current scenario's segments."""
        first, second = self.selected, self.second
        assert second
        if first is self.data and first.selection.segments == second.selection.segments:
            return second
        key = "second", second, self.selection, self.segment
        return self.store.once(key, lambda: selection.select_second(second, first))

    def split(self, on_second: bool) -> tuple[Dataset | None, Dataset]:
        """The development sample, if the tested obligors are others, and the tested obligors."""
        if on_second and self.second:
            if not self.second.roles.has_outcomes:
                raise InputError(f"{self.second.name} has no defaults column to test on.")
            return self.fitted, self.selected_second
        if self.first_tested is None:
            return None, self.selected
        return self._split_part(tested=False), self._split_part(tested=True)

    def _split_part(self, tested: bool) -> Dataset:
        first = str(self.first_tested)
        key = "split", self.selection, self.segment, first, tested
        return self.store.once(key, lambda: selection.split_part(self.selected, first, tested))

    def _without_lost_periods(self, given: Iterable[Setting[Any]] = ()) -> "Study":
        """Reset the settings that name a period which is gone, apart from those just `given`."""
        if not self._can_select():
            return self
        periods = *self.periods, *(self.second.periods if self.second else ())
        named = (each for each in self.scenario.values if isinstance(each.kind, PeriodName))
        lost = [each for each in named if self[each] not in periods and each not in given]
        if self[TEST_FROM] not in self.periods[1:]:
            lost += TEST_FROM, settings.REFIT
        return self.with_scenario(self.scenario.with_defaults(lost))

    def reread(self, data: Dataset, second: Dataset | None = None) -> "Study":
        """The same portfolio read anew.

        The current scenario drops what it said of a column that has been replaced. The others keep
        it, and show an error if it cannot be met, since their obligors must not change unseen.
        """
        reset = [settings.ON_SECOND] * (second is None)
        scenarios = tuple(scenario.with_defaults(reset) for scenario in self.scenarios)
        study = replace(self, data=data, second=second, scenarios=scenarios)
        was, now = (self.data or data).roles, data.roles
        stale: list[Setting[Any]] = []
        stale += [ONLY_PERIODS] * ((was.period, was.period_unit) != (now.period, now.period_unit))
        stale += [ONLY_SEGMENTS, SHOWN_SEGMENT, SEGMENT_TARGETS] * (was.segment != now.segment)
        stale += [BY_SEGMENT] * (now.segment is None)
        stale += [LONG_RUN, LEVEL] * (not data.periods)
        stale += [settings.OWN_SCALE] * (not has_grades(data))
        return study.with_scenario(study.scenario.with_defaults(stale))._without_lost_periods()

    def is_on(self, source: Source) -> bool:
        """Whether this is the file and the sheet that the study's data came from."""
        was = self.data.source if self.data else Source()
        return bool(source.path) and (source.path, source.sheet) == (was.path, was.sheet)

    def on(self, data: Dataset) -> "Study":
        """A study of other data, with the current settings apart from those of one portfolio."""
        was, now = self.data.source if self.data else Source(), data.source
        if self.is_on(now):
            return self.reread(data)
        values = {each: v for each, v in self.scenario.values.items() if not each.per_portfolio}
        if now.demo:
            values[settings.ASSET_CLASS] = DEMO_ASSET_CLASSES[now.demo]
        elif was.demo and values.get(settings.ASSET_CLASS) == DEMO_ASSET_CLASSES[was.demo]:
            del values[settings.ASSET_CLASS]
        return Study(data, scenarios=(Scenario().with_settings(values),))
