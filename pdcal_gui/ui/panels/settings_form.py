"""Controls that are built from the declarations of settings, and that edit the current scenario."""

from functools import partial
from typing import Any

from PySide6.QtWidgets import QCheckBox, QFormLayout, QMenu, QWidget

from pdcal_gui.engine.calibration.registry import method_named
from pdcal_gui.engine.errors import InputError, counted
from pdcal_gui.files.reading.typed_settings import parse_setting
from pdcal_gui.study.model import kinds
from pdcal_gui.study.model.setting import Setting
from pdcal_gui.study.model.settings import A_METHOD, TARGET_PD, Settings
from pdcal_gui.study.model.target import as_target, segment_target
from pdcal_gui.ui.document.document import Document
from pdcal_gui.ui.widgets import controls
from pdcal_gui.ui.widgets.controls import ComboBox, Field, Message, with_blank
from pdcal_gui.ui.widgets.flow import flow
from pdcal_gui.ui.widgets.number_format import localised_number
from pdcal_gui.ui.widgets.typed import typable, typed_number, typed_whole


class SettingsForm(QWidget):
    """A control for each setting, in a column or else `across` in a row that `wraps` or not.

    `form[setting]` is that setting's control. `mistake` says why an entry is refused.
    """

    def __init__(
        self,
        document: Document,
        settings: Settings,
        mistake: Message,
        across: bool = False,
        captions: bool = True,
        wraps: bool = False,
    ) -> None:
        super().__init__()
        self._document, self._mistake, self._across = document, mistake, across
        self._controls = {setting: self._make_control(setting) for setting in settings}
        self._placeholders: dict[Setting[Any], str] = {}
        self._boxes: dict[Setting[Any], QWidget] = {}
        self.rows = QFormLayout(verticalSpacing=3)
        self.rows.setContentsMargins(0, 0, 0, 0)
        for setting, control in self._controls.items():
            caption = setting.caption or setting.label
            control.setAccessibleName(setting.label)
            control.setToolTip(controls.tooltip(setting.tip, setting.label))
            plain = isinstance(control, QCheckBox) or not captions
            if across:
                self._boxes[setting] = control if plain else controls.labelled(caption, control)
            elif plain:
                self.rows.addRow(control)
            else:
                self.rows.addRow(caption, control)
        line = flow if wraps else controls.row
        self.setLayout(line(*self._boxes.values()) if across else self.rows)
        document.study_changed.connect(self._show_study)

    def __getitem__(self, setting: Setting[Any]) -> Any:
        return self._controls[setting]

    def value(self, setting: Setting[Any]) -> Any:
        """The value that the setting's control shows."""
        return self._document.study[setting]

    def enter(self, setting: Setting[Any], value: Any) -> None:
        """Apply a value that has been typed."""
        self._document.set(setting, value)

    def add_link(self, setting: Setting[Any], link: QWidget) -> None:
        """Put a link that fills a setting right after its control, in a form that runs across."""
        layout: Any = self.layout()
        layout.insertWidget(layout.indexOf(self._boxes[setting]) + 1, link)

    def set_visible(self, setting: Setting[Any], visible: bool) -> None:
        if self._across:
            self._boxes[setting].setVisible(visible)
        else:
            self.rows.setRowVisible(self[setting], visible)

    def set_placeholder(self, setting: Setting[Any], text: str) -> None:
        """Say what a blank field means for this data, such as the observed rate."""
        self._placeholders[setting] = text
        self[setting].setPlaceholderText(text)

    def _make_control(self, setting: Setting[Any]) -> QWidget:
        change = partial(self._document.set, setting)
        match setting.kind:
            case kinds.Switch():
                return controls.check_box(setting.caption or setting.label, setting.tip, change)
            case kinds.Choice(options=options):
                box = ComboBox(change, setting.tip)
                box.setMaxVisibleItems(len(options))
                if self._across:
                    box.setMinimumContentsLength(min(max(map(len, options.values())), 26) * 4 // 5)
                return box
            case kinds.Several(item=kinds.Choice()):
                return controls.menu_button("", setting.tip, partial(self._fill_menu, setting))
        letters = (20 if len(setting.blank) > 7 else 7) * self._across
        return Field(partial(self._on_entered, setting), self._mistake, setting.tip, letters)

    def _show_study(self) -> None:
        for setting in self._controls:
            control, value = self[setting], self.value(setting)
            blank = setting.blank[:1].upper() + setting.blank[1:]
            match setting.kind:
                case kinds.Switch():
                    control.setChecked(value)
                case kinds.Choice(options=options):
                    control.set_items(with_blank(blank, options), value)
                case kinds.Several(item=kinds.Choice(noun=noun)):
                    control.setText(counted(len(value), noun) if value or not blank else blank)
                case kinds.Number(per_cent=per_cent):
                    text = typable(value or None if setting.default == 0 else value, per_cent)
                    control.show_value(text, self._placeholders.get(setting, blank or "None"))
                case _:
                    text = str(value) if isinstance(value, int) else setting.figure(value).text
                    if isinstance(setting.kind, kinds.Range):
                        text = localised_number(text)
                    control.show_value(text, self._placeholders.get(setting, blank))

    def _on_entered(self, setting: Setting[Any], text: str) -> None:
        value: Any
        match setting.kind:
            case _ if text.strip().casefold() in ("", setting.blank.casefold()):
                value = 0 if setting.default == 0 else None
            case kinds.Number(per_cent=per_cent, fraction=fraction):
                value = typed_number(text, per_cent)
                if fraction and not 0 < value < 1 and value != setting.default:
                    most = "100%" if per_cent else "1"
                    raise InputError(f"{setting.label} must be above 0 and below {most}.")
            case kinds.Whole():
                value = typed_whole(text)
            case _:
                value = parse_setting(setting, text.strip(), ";")
        self.enter(setting, value)

    def _fill_menu(self, setting: Setting[Any], menu: QMenu) -> None:
        """Offer a tick for each option. The many methods stand in a submenu for each group."""
        choice: kinds.Choice = setting.kind.item  # type: ignore[attr-defined]
        ticked, submenus = self._document.study[setting], dict[str, QMenu]()
        if setting.blank:
            everything = partial(self._document.set, setting, ())
            controls.add_tick(menu, setting.blank.capitalize(), not ticked, everything)
        for key, name in choice.options.items():
            group = method_named(key).group if choice is A_METHOD else ""
            if group and group not in submenus:
                submenus[group] = menu.addMenu(group)
            toggled = [each for each in ticked if each != key] if key in ticked else [*ticked, key]
            toggle = partial(self._document.set, setting, toggled)
            controls.add_tick(submenus.get(group, menu), name, key in ticked, toggle)


class CurveForm(SettingsForm):
    """A form whose target PD is that of the segment on show, if each has its own curve."""

    def value(self, setting: Setting[Any]) -> Any:
        study = self._document.study
        own = setting is TARGET_PD and self._document.segment
        return segment_target(study, own) if own else study[setting]

    def enter(self, setting: Setting[Any], value: Any) -> None:
        if setting is TARGET_PD and self._document.segment:
            self._document.edit("target PD", as_target(self._document.study, value))
        else:
            super().enter(setting, value)
