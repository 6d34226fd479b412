"""What an analysis found, for the window, a workbook, the terminal and JSON."""

from collections.abc import Mapping
from dataclasses import dataclass

from pdcal_gui.engine.validation.lights import TrafficLights
from pdcal_gui.study.display.charts import Chart
from pdcal_gui.study.display.tables import Table


@dataclass(frozen=True)
class Findings:
    """The main table comes first. `document` holds the keys that it adds to the JSON.

    `details` are further pages. `lights` are those of the grades that the analysis tested itself.
    """

    sheet: str
    conclusion: str
    tables: tuple[Table, ...]
    document: Mapping[str, object]
    charts: tuple[Chart, ...] = ()
    tone: str = "info"
    details: tuple["Findings", ...] = ()
    notices: tuple[str, ...] = ()
    lights: TrafficLights | None = None
