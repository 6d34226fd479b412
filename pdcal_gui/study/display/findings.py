"""A page of findings, which the window, the workbook, the report and the terminal all draw."""

from collections.abc import Mapping
from dataclasses import dataclass, field
from typing import Any

from pdcal_gui.engine.validation.lights import TrafficLights
from pdcal_gui.study.display.charts import Chart
from pdcal_gui.study.display.tables import Table


@dataclass(frozen=True)
class Findings:
    """A conclusion with its tables, the main one first, and its charts.

    `json` holds the keys that it adds to the JSON. `details` are further pages, each with its own
    `id` and `title`. `lights` are those of the grades that the analysis tested itself.
    """

    conclusion: str
    tables: tuple[Table, ...] = ()
    json: Mapping[str, Any] = field(default_factory=dict)
    charts: tuple[Chart, ...] = ()
    tone: str = "info"
    details: "tuple[Findings, ...]" = ()
    notices: tuple[str, ...] = ()
    lights: TrafficLights | None = None
    id: str = ""
    title: str = ""
