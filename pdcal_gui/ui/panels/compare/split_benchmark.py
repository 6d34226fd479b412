"""Wosnitza's benchmark: methods against logistic regression, on random splits of every size."""

from functools import partial
from itertools import groupby

from PySide6.QtWidgets import QMenu

from pdcal_gui.engine.calibration.registry import methods
from pdcal_gui.engine.errors import counted
from pdcal_gui.study.analyses import registry as analyses
from pdcal_gui.study.analyses.split_benchmark import SplitBenchmark
from pdcal_gui.ui.document.document import Document
from pdcal_gui.ui.panels.compare.league import seed_field, set_contest, whole_field
from pdcal_gui.ui.panels.findings_view import FindingsView
from pdcal_gui.ui.panels.panel import FindingsPanel
from pdcal_gui.ui.widgets.controls import Message, add_tick, column, labelled, menu_button, row


class SplitBenchmarkPanel(FindingsPanel[SplitBenchmark]):
    title = "Split benchmark"

    def __init__(self, document: Document) -> None:
        super().__init__(document)
        self.mistake = Message()
        self.rivals = menu_button("", "Those to set against logistic regression.", self._offer)
        tip = "The number of random splits at each of the ten training shares."
        self.rounds = whole_field(document, "rounds", self.mistake, tip)
        self.seed = seed_field(document, self.mistake)
        top = row(self.rivals, labelled("Splits", self.rounds), labelled("Seed", self.seed), None)
        analysis = document.analysis(self, *analyses.SPLITS)
        analysis.finishes = True
        self.set_view(analysis, FindingsView(wide=True, table_share=42), column(top, self.mistake))

    def show_study(self) -> None:
        contest = self.document.study.contest
        self.rivals.setText(counted(len(contest.rivals), "method"))
        self.rounds.show_value(str(contest.rounds))
        self.seed.show_value(str(contest.seed))

    def _offer(self, menu: QMenu) -> None:
        rivals = self.document.study.contest.rivals
        for group, members in groupby(methods(), key=lambda method: method.group):
            inner = menu.addMenu(group)
            for method in members:
                add_tick(inner, method.name, method.id in rivals, partial(self._toggle, method.id))

    def _toggle(self, key: str) -> None:
        rivals = self.document.study.contest.rivals
        others = tuple(each for each in rivals if each != key)
        set_contest(self.document, "rivals", others if key in rivals else (*rivals, key))
