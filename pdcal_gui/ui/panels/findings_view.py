"""Shows an analysis: its conclusion, then its charts and tables."""

from collections.abc import Callable, Iterable
from dataclasses import replace
from typing import TypeVar

from PySide6.QtCore import Signal
from PySide6.QtWidgets import QBoxLayout, QSizePolicy, QWidget

from pdcal_gui.study.display.findings import Findings
from pdcal_gui.study.display.tables import Table
from pdcal_gui.ui.plots.chart_plot import ChartPlot
from pdcal_gui.ui.widgets.controls import Message, boxed, column, label, row, scrolling
from pdcal_gui.ui.widgets.table_view import TableView

W = TypeVar("W", bound=QWidget)

_FAILING: dict[object, int] = {"red": 0, "yellow": 1}


def failing_order(lights: Iterable[object]) -> list[int]:
    """The places of the red lights, then of the yellow ones, and then of the rest."""
    ranks = [_FAILING.get(light, len(_FAILING)) for light in lights]
    return sorted(range(len(ranks)), key=ranks.__getitem__)


def failing_first(table: Table) -> Table:
    """A table of grades with its failing rows on top, and each light beside its grade's name."""
    places = [*range(len(table.columns))]
    light = next((i for i in places if table.columns[i].kind == "light"), None)
    if light is None:
        return table
    order = failing_order(table.cell(row, light).value for row in range(len(table.rows)))
    places.insert(1, places.pop(light))
    return replace(table, rows=tuple(table.rows[row] for row in order)).with_columns(places)


class CaptionedTable(QWidget):
    def __init__(self) -> None:
        super().__init__()
        self.heading, self.note = label(role="heading"), label(role="muted", wrap=True)
        self.heading.setMinimumWidth(1)
        self.view = TableView(whole=True)
        self.view.cells.two_line_header, self.view.most_rows = True, 60
        self.setLayout(column(self.heading, self.view, self.note))

    def show_table(self, table: Table) -> None:
        self.heading.setText(table.title)
        self.heading.setVisible(bool(table.title))
        self.view.horizontalHeader().setVisible(table.headed)
        self.view.show_table(table)
        self.note.setText(table.note)
        self.note.setVisible(bool(table.note))


class FindingsView(QWidget):
    """A view of findings, with the charts beside the tables or, if those are `wide`, above."""

    failed = Signal(str)

    def __init__(self, wide: bool = False, table_share: int = 50) -> None:
        super().__init__()
        self.conclusion, self.notices = Message(), Message()
        self._tables: list[CaptionedTable] = []
        self.plots: list[ChartPlot] = []
        self._table_layout, self._plot_layout = column(), row() if wide else column()
        tables = scrolling(column(self._table_layout, None))
        self._charts = boxed(self._plot_layout)
        body = column(self._charts, tables) if wide else row(tables, self._charts)
        body.setStretchFactor(tables, table_share)
        body.setStretchFactor(self._charts, 100 - table_share)
        self.setLayout(column(self.conclusion, self.notices, body, stretch=body))

    def table(self, key: str) -> TableView:
        return next(each.view for each in self._tables if each.view.cells.table.id == key)

    def show_findings(self, findings: Findings) -> None:
        self.conclusion.display(findings.conclusion, findings.tone)
        self.notices.display(" ".join(findings.notices), "yellow")
        tables, charts = [table for table in findings.tables if table.rows], findings.charts
        _show_widgets(self._tables, len(tables), self._table_layout, CaptionedTable)
        _show_widgets(self.plots, len(charts), self._plot_layout, self._new_plot)
        self._charts.setVisible(bool(charts))
        for view, table in zip(self._tables, tables, strict=False):
            view.show_table(table)
        for plot, chart in zip(self.plots, charts, strict=False):
            plot.show_chart(chart)

    def reserve(self, plots: int) -> None:
        """Make plots ahead of need, as each takes a moment."""
        if len(self.plots) < plots:
            _show_widgets(self.plots, plots, self._plot_layout, self._new_plot)

    def _new_plot(self) -> ChartPlot:
        plot = ChartPlot()
        plot.setSizePolicy(QSizePolicy.Policy.Ignored, QSizePolicy.Policy.Ignored)  # equal shares
        plot.failed.connect(self.failed)
        return plot


def _show_widgets(pool: list[W], count: int, layout: QBoxLayout, make: Callable[[], W]) -> None:
    """Show the first `count` widgets of a pool, making any that are missing, and hide the rest."""
    while len(pool) < count:
        pool.append(make())
        layout.addWidget(pool[-1])
    for i, widget in enumerate(pool):
        widget.setVisible(i < count)
