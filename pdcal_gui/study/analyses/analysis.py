"""The declaration of one analysis, from which its command, panel, sheet and chapter are built."""

from collections import deque
from collections.abc import Callable, Hashable, Iterable, Iterator, Mapping
from dataclasses import dataclass, field, replace
from typing import Any, Generic, TypeVar

from pdcal_gui.study.display.findings import Findings
from pdcal_gui.study.model.setting import Setting
from pdcal_gui.study.model.settings import FITTED_DATA, Settings
from pdcal_gui.study.model.study import Study

R = TypeVar("R")
Keywords = Mapping[str, Any]
Completion = Callable[[Keywords, Study | None], Keywords]


def as_given(keywords: Keywords, stored: Study | None) -> Keywords:
    return keywords


@dataclass(frozen=True)
class Command:
    """How an analysis is run from the command line.

    Attributes:
        name: The command's name, where that is not the analysis's id.
        also: Analyses that the command runs too.
        on_flag: Analyses that it runs too if a setting's flag is given.
        calibrated: Whether its output includes the calibration. None means if that fits.
        keywords: Completes the flags that were given. It gets the stored study, or None if the
            input is a table.
        for_one_run: Settings whose flags are not saved with the study.
        needs_data: Whether it must be given a table or a study.
        study_after: Gives the study whose calibration is shown beside the result.
    """

    name: str = ""
    also: tuple["Analysis[Any]", ...] = ()
    on_flag: Mapping[Setting[Any], "Analysis[Any]"] = field(default_factory=dict)
    calibrated: bool | None = True
    keywords: Completion = as_given
    for_one_run: Settings = ()
    needs_data: bool = True
    study_after: Callable[[Study, Any], Study] = lambda study, _: study


@dataclass(frozen=True, eq=False, kw_only=True)
class Analysis(Generic[R]):
    """Work on a study's current scenario that gives a result of type `R`.

    Attributes:
        id: Its name in Python and in stored files.
        version: Raise it whenever a figure or the type of the result changes. A stored result of
            another version is computed again.
        settings: Its own settings, which become its flags and the form in its panel.
        inputs: The other settings on which its result depends.
        data_inputs: The settings that say which obligors it works on.
        depends_on: Gives whatever else its result depends on.
        run: Yields ever fuller results. A result must not hold the study.
        describe: Turns a result into a page. It is quick, and may use any setting.
        stored_as: The type of a result that is worth keeping in a study file.
        on_request: Whether it enters the outputs only once it has been run. Otherwise it is in
            every workbook to which it `applies`.
        of_one_curve: Whether it works on the segment that is shown, if each has its own curve.
        workspace: The id of the workspace in which it gets a plain panel, unless it has its own.
        sheet: The name of its sheet, where that is not its title.
        section: The report's section that it belongs to, if any.
        chapter: Turns a result into its page in the report. The default is the start of its page.
    """

    id: str
    title: str
    summary: str = ""
    version: int = 1
    settings: Settings = ()
    inputs: Settings = ()
    data_inputs: Settings = FITTED_DATA
    depends_on: Callable[[Study], Hashable] = lambda _: None
    run: Callable[[Study], Iterable[R]]
    describe: Callable[[Study, R], Findings]
    stored_as: Any = None
    on_request: bool = True
    applies: Callable[[Study], object] = lambda _: True
    of_one_curve: bool = True
    command: Command = field(default_factory=Command)
    workspace: str = "compare"
    sheet: str = ""
    section: str | None = "more"
    chapter: Callable[[Study, R], Findings] | None = None

    def key(self, study: Study) -> Hashable:
        """All that the result depends on, as its key in the study's store."""
        values = study.values((*self.data_inputs, *self.inputs, *self.settings))
        return self.id, values, self.depends_on(study)

    def stream(self, study: Study) -> Iterator[R]:
        """Run it, and keep the last result."""
        for result in self.run(study):
            yield result
        self.keep(study, result)

    def keep(self, study: Study, result: R | None) -> None:
        """Note that it has been run. Without a result, it runs again when one is needed."""
        if result is not None:
            study.store.put(self.key(study), result)
        if self.on_request:
            study.store.requested.add(self.key(study))

    def known(self, study: Study) -> R | None:
        """The result, if it is at hand."""
        return study.store.get(self.key(study))

    def result(self, study: Study) -> R:
        """The result, which is computed unless it is at hand."""
        known = self.known(study)
        return deque(self.stream(study), maxlen=1)[0] if known is None else known

    def was_run(self, study: Study) -> bool:
        """Whether it has been run on request with the settings that this study has."""
        return self.on_request and self.key(study) in study.store.requested

    def findings(self, study: Study, result: R) -> Findings:
        return replace(self.describe(study, result), id=self.id, title=self.title)
