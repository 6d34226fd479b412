"""Forms that keep the papers' fine settings one click deeper."""

from typing import Any

from pdcal_gui.study.model.setting import Setting
from pdcal_gui.study.model.settings import Settings
from pdcal_gui.study.model.study import Study
from pdcal_gui.ui.document.document import Document
from pdcal_gui.ui.panels.settings_form import CurveForm
from pdcal_gui.ui.widgets.controls import Message
from pdcal_gui.ui.widgets.fold import Fold

# The ids of the settings that fold away, in whichever panel they stand.
FINE = frozenset((
    "target_ar", "stepwise", "quantile_map", "ties", "folds", "seed", "methods", "variance",
    "upper_bound", "correction", "starting_month", "level", "autocorrelation", "cohort_years",
    "cycle_correlation", "prior_limit",
))  # fmt: skip


def with_changes(caption: str, study: Study, settings: Settings) -> str:
    """The text of a button that opens these settings, which says how many are changed."""
    changed = sum(study[setting] != setting.default for setting in settings)
    return f"{caption} ({changed} changed)…" if changed else f"{caption}…"


class FoldingForm(CurveForm):
    """A form whose fine settings come last, and show only when its `fold` is open.

    One that is not at its default always shows, so that no result rests on a hidden choice.
    """

    def __init__(
        self,
        document: Document,
        settings: Settings,
        mistake: Message,
        across: bool = False,
        wraps: bool = False,
    ) -> None:
        plain = tuple(setting for setting in settings if setting.id not in FINE)
        fine = tuple(setting for setting in settings if setting.id in FINE)
        super().__init__(document, (*plain, *fine), mistake, across, wraps=wraps)
        self._relevant = dict.fromkeys(fine, True)
        self.fold = Fold("Fine settings", "Settings that can usually stay as they are.")
        layout: Any = self.layout()
        (layout.insertWidget if across else layout.insertRow)(len(plain), self.fold)
        self.fold.toggled.connect(self._show_fine)
        document.study_changed.connect(self._show_fine)
        self._show_fine()

    def set_visible(self, setting: Setting[Any], visible: bool) -> None:
        if setting in self._relevant:
            self._relevant[setting] = visible
            self._show_fine()
        else:
            super().set_visible(setting, visible)

    def _show_fine(self) -> None:
        foldable = False
        for setting, relevant in self._relevant.items():
            changed = self.value(setting) != setting.default
            super().set_visible(setting, relevant and (changed or self.fold.isChecked()))
            foldable |= relevant and (not changed or self.fold.isChecked())
        self.fold.setVisible(foldable)
