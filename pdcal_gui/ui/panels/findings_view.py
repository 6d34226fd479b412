"""Shows an analysis: its conclusion, then its charts and tables."""

from collections.abc import Callable, Iterable
from dataclasses import replace
from typing import TypeVar

from PySide6.QtCore import QSignalBlocker, Qt, Signal
from PySide6.QtGui import QResizeEvent
from PySide6.QtWidgets import QBoxLayout, QSizePolicy, QTabBar, QWidget

from pdcal_gui.study.display.findings import Findings
from pdcal_gui.study.display.tables import Table
from pdcal_gui.ui.plots.chart_plot import ChartPlot
from pdcal_gui.ui.widgets.controls import Message, boxed, column, label, row, scrolling, tooltip
from pdcal_gui.ui.widgets.table_view import TableView

W = TypeVar("W", bound=QWidget)

LEAST_WIDTH, _LEAST_HEIGHT = 52, 11  # in lines of text: of the view, and of each stacked part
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
        self.heading, self.note = label(role="heading", wrap=True), label(role="muted", wrap=True)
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
    """A view of findings, with the charts beside the tables or, if those are `wide`, above.

    Where that would leave too little room for each, they take turns behind `tabs`.
    """

    failed = Signal(str)

    def __init__(self, wide: bool = False, table_share: int = 50, scrolls: bool = True) -> None:
        super().__init__()
        self.conclusion, self.notices = Message(), Message()
        self._tables: list[CaptionedTable] = []
        self.plots: list[ChartPlot] = []
        self._table_layout, self._plot_layout = column(), row() if wide else column()
        self._wide, self._chart_count = wide, 0
        self._table_area = tables = (scrolling if scrolls else boxed)(
            column(self._table_layout, None)
        )
        self._charts = boxed(self._plot_layout)
        body = column(self._charts, tables) if wide else row(tables, self._charts)
        body.setStretchFactor(tables, table_share)
        body.setStretchFactor(self._charts, 100 - table_share)
        self.tabs = QTabBar(shape=QTabBar.Shape.RoundedEast, expanding=False, drawBase=False)
        self.tabs.hide()
        self.tabs.currentChanged.connect(self._arrange)
        beside = row(body, self.tabs, stretch=body)
        beside.setAlignment(self.tabs, Qt.AlignmentFlag.AlignTop)
        self.setLayout(column(self.conclusion, self.notices, beside, stretch=beside))

    def table(self, key: str) -> TableView:
        return next(each.view for each in self._tables if each.view.cells.table.id == key)

    def show_findings(self, findings: Findings) -> None:
        self.conclusion.display(findings.conclusion, findings.tone)
        self.notices.display(" ".join(findings.notices), "yellow")
        tables, charts = [table for table in findings.tables if table.rows], findings.charts
        _show_widgets(self._tables, len(tables), self._table_layout, CaptionedTable)
        _show_widgets(self.plots, len(charts), self._plot_layout, self._new_plot)
        self._show_tabs([chart.title for chart in charts])
        for view, table in zip(self._tables, tables, strict=False):
            view.show_table(table)
        for plot, chart in zip(self.plots, charts, strict=False):
            plot.show_chart(chart)

    def reserve(self, plots: int) -> None:
        """Make plots ahead of need, as each takes a moment."""
        if len(self.plots) < plots:
            _show_widgets(self.plots, plots, self._plot_layout, self._new_plot)
            self._arrange()

    def resizeEvent(self, event: QResizeEvent) -> None:
        super().resizeEvent(event)
        self._arrange()

    def _show_tabs(self, titles: list[str]) -> None:
        self._chart_count = count = len(titles)
        with QSignalBlocker(self.tabs):
            while self.tabs.count() > count + 1:
                self.tabs.removeTab(self.tabs.count() - 1)
            while self.tabs.count() < count + 1:
                self.tabs.addTab("Tables")
        for number, title in enumerate(titles, 1):
            self.tabs.setTabText(number, f"Chart {number}" if count > 1 else "Chart")
            self.tabs.setTabToolTip(number, tooltip(title))
        self._arrange()

    def _arrange(self) -> None:
        count, line, tab = self._chart_count, self.fontMetrics().height(), self.tabs.currentIndex()
        stacked = 2 if self._wide else count
        cramped = self.width() < LEAST_WIDTH * line or (
            stacked > 1 and self.height() < stacked * _LEAST_HEIGHT * line
        )
        tabbed = cramped and count > 0
        self.tabs.setVisible(tabbed)
        self._table_area.setVisible(not tabbed or tab == 0)
        self._charts.setVisible(tab > 0 if tabbed else count > 0)
        for number, plot in enumerate(self.plots, 1):
            plot.setVisible(number == tab if tabbed else number <= count)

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
