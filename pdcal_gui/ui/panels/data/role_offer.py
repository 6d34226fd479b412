"""The button with which an empty panel gets the column that it lacks."""

from PySide6.QtWidgets import QPushButton

from pdcal_gui.study.model.roles import COLUMN_ROLES
from pdcal_gui.ui.panels.data.table import DataPanel
from pdcal_gui.ui.widgets.controls import tooltip


class RoleOffer(QPushButton):
    """It takes the column that looks right or, if none does, leads to the Data workspace."""

    def __init__(self, data: DataPanel, role: str) -> None:
        super().__init__()
        self._data, self._role = data, role
        self.setToolTip(tooltip(COLUMN_ROLES[role].tip))
        self.hide()
        self.clicked.connect(self._on_clicked)
        data.shown_changed.connect(self._show_offer)

    @property
    def _column(self) -> str | None:
        return self._data.shown.offers.get(self._role) if self._data.shown else None

    def _show_offer(self) -> None:
        shown, noun = self._data.shown, COLUMN_ROLES[self._role].label.lower()
        name = self._column and self._column[:40].replace("&", "&&")
        self.setText(f"Use '{name}' as the {noun}" if name else f"Choose the {noun} column…")
        field = "dated_by" if self._role == "period" else self._role
        lacking = shown is not None and not getattr(shown.roles, field)
        self.setVisible(lacking and self._data.is_confirmed)

    def _on_clicked(self) -> None:
        if self._column:
            self._data.change_roles(**{self._role: self._column})
        else:
            self._data.role_requested.emit(self._role)
