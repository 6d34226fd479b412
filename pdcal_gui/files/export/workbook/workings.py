"""The waterfall's workings: each grade's PD and capital after each step, as formulas."""

from dataclasses import replace

import numpy as np
from xlsxwriter.utility import xl_range_abs

from pdcal_gui.engine.calibration.curve import bounded
from pdcal_gui.engine.calibration.scaled import MOST_PD
from pdcal_gui.engine.grading.capital import CAPITAL_RATIO, LOWEST_FLOOR
from pdcal_gui.engine.numerics.kernels import Floats
from pdcal_gui.files.export.workbook.book import TOP, Book
from pdcal_gui.files.export.workbook.catalogue import named
from pdcal_gui.files.export.workbook.cells import Cells, Columns, figures_of, table_of
from pdcal_gui.files.export.workbook.charts import Charts
from pdcal_gui.files.export.workbook.margin_c import (
    margin_formulas,
    margin_table,
    pooled_c,
    pooling_formulas,
    pooling_table,
)
from pdcal_gui.files.export.workbook.pages import page_sheet
from pdcal_gui.study.analyses.capital_basis import in_unit, with_unit
from pdcal_gui.study.analyses.waterfall.steps import STEP_NAMES, Waterfall
from pdcal_gui.study.display.findings import Findings
from pdcal_gui.study.display.tables import Column, Figure, Table
from pdcal_gui.study.model.own_grades import has_grades
from pdcal_gui.study.model.study import Study
from pdcal_gui.study.model.target import follows_long_run

STEP_HEADS = {
    "observed": "Observed", "long-run": "Long run", "target": "Target", "level": "Own rate",
    "adjustment": "Adjusted", "A": "With A", "B": "With B", "C": "With C", "order": "In order",
    "scale": "On the scale", "floor": "Floored",
}  # fmt: skip

_NOTE = (
    "After an edit these figures can be approximate. A new target moves all PDs and category C in "
    "proportion here, where PDCal would fit the curve again. A ratio stands for what PDCal finds "
    "obligor by obligor, and does not change. For the exact figures, open this workbook in PDCal."
)
_RATES = "observed", "long-run", "target"
_GRADE = Column("Grade", id="grade")


class Workings:
    """The workings of one waterfall. Its references can be asked for once it is written.

    `steps` include those that change nothing now, but could after an edit. An amount times `unit`
    is in the unit that is shown.
    """

    def __init__(self, study: Study, result: Waterfall) -> None:
        self._study, self._result = study, result
        self.unit = in_unit(study, 1, study.fitted.sample.total)
        self._exposure = with_unit(study, Column("Exposure", "amount", id="exposure"))
        wanted = {"order", *(step.id for step in result.steps)}
        wanted |= {"scale"} if any(study.rules.own_pds(study.scale)) else set()
        self.steps = {k: result.step(k)._replace(id=k) for k in STEP_NAMES if k in wanted}

    def pds(self, grade: int) -> dict[str, str]:
        return self._pds.row(grade)

    def mean(self, step: str) -> str:
        return f"SUMPRODUCT({self._grades.all('share')},{self._pds.all(step)})"

    def capital(self, step: str) -> str:
        count = len(self._result.names)
        ratio = f"*{self._capital.at(count, step)}" if len(self._capital) > count else ""
        return f"SUM({self._capital.all(step, count)}){ratio}"

    def trials(self, long_run: str | None) -> dict[str, Figure]:
        """The rates that follow no other cell, and so can be changed to try another value."""
        follows = "long-run" in self.steps and follows_long_run(self._study)
        free, figures = {"long-run": not long_run, "target": not follows}, self._start_figures()
        return {key: figures[key] for key in free if free[key] and key in self.steps}

    def write(
        self, book: Book, charts: Charts, register: Cells, rates: dict[str, str], about_c: str
    ) -> None:
        """Add the sheet. `rates` are the cells on other sheets of the long-run rate and target."""
        study, result, figures = self._study, self._result, self._start_figures()
        by_step = {Column(STEP_HEADS[k], "percent", id=k): s.pds for k, s in self.steps.items()}
        tables = (
            figures_of("start", "Workings of the waterfall", figures.values(), _NOTE),
            self._grade_table(),
            replace(margin_table(study, result), note=about_c),
            pooling_table(study, result),
            table_of("pds", "PD after each step", {_GRADE: result.names, **by_step}),
            self._capital_table(),
        )
        sheet = page_sheet(book, charts, named("Workings"), Findings("", tables), study.segment)
        self._figures = Cells(book, sheet, tables[0], figures)
        self._grades, self._margins, self._pooling, self._pds, self._capital = (
            Cells(book, sheet, table) for table in tables[1:]
        )
        self._target_formulas(rates)
        moved = self._figures.at("moved")
        for i in range(len(result.names)):
            self._grades.formulas(i, self._register_formulas(register, i))
            best = self._pds.at(i, "adjustment")
            self._margins.formulas(i, margin_formulas(result, self._margins.row(i), i, best, moved))
            parts = self._grades.at(i, "share"), self._ordered_best(i), self._margins.at(i, "used")
            self._pooling.formulas(i, pooling_formulas(self._pooling, i, *parts))
            self._pds.formulas(i, self._pd_formulas(i))
            exposure, pds = self._grades.at(i, "exposure"), self._pds.row(i)
            asset_class = study.scenario.irb.asset_class
            capital = {key: f"{exposure}*{_capital(asset_class, pds[key])}" for key in self.steps}
            self._capital.formulas(i, capital)

    def _start_figures(self) -> dict[str, Figure]:
        segments = (rows := self._study.selected.rows) and rows.segment and rows.segment.names
        target = self._result.step("target").mean
        rates = (key for key in _RATES[:2] if key in self.steps)
        return {
            "segment": Figure("Segment", segments[0] if segments and len(segments) == 1 else "All"),
            **{key: Figure(STEP_NAMES[key], self.steps[key].mean, "target") for key in rates},
            "target": Figure("Target PD", target, "target"),
            "written": Figure("Target PD as written", target, "target"),
            "moved": Figure("Target PD divided by that as written", 1.0, "ratio"),
        }

    def _target_formulas(self, rates: dict[str, str]) -> None:
        figures = self._figures
        figures.figures({"moved": f"{figures.at('target')}/{figures.at('written')}"})
        figures.figures({key: cell for key, cell in rates.items() if key in self.steps})
        if "long-run" in self.steps and follows_long_run(self._study):
            # A method may miss its target, as at a floor.
            ratio = self._result.step("target").mean / self.steps["long-run"].mean
            figures.figures({"target": figures.at("long-run") + f"*{ratio!r}" * (ratio != 1)})

    def _grade_table(self) -> Table:
        result, steps = self._result, self.steps
        columns: Columns = {
            _GRADE: result.names,
            Column("Share", "percent", id="share"): result.shares,
            self._exposure: result.exposures * self.unit,
            Column("Curve's PD", "percent", id="curve"): result.step("target").pds,
        }
        if "level" in steps:
            columns[Column("Own rate", "percent", id="level")] = steps["level"].pds
        columns[Column("Adjustment", "gain", id="adjustment")] = result.adjustments
        columns |= {Column(f"Margin {k}", "gain", id=k): v for k, v in result.margins.items()}
        ratios = {Column("Ratio within the grade", "ratio", id="order"): self._order_ratios()}
        if "scale" in steps and not has_grades(self._study.pooled):
            column = Column("Ratio of the scale's PDs", "ratio", id="scale")
            ratios[column] = steps["scale"].pds / steps["order"].pds
        columns |= {column: values for column, values in ratios.items() if _differ(values)}
        return table_of(
            "by_grade", "The grades, with adjustments and margins from Register", columns
        )

    def _order_ratios(self) -> Floats:
        """The PDs in order, over what the formula makes of the grades' means."""
        result, ordered = self._result, self.steps["order"].pds
        best = np.maximum.accumulate(self.steps["adjustment"].pds)
        raised = best * (1 + sum(result.margins.values())) + pooled_c(self._study, result)
        return ordered / np.minimum(np.maximum(raised, np.append(0, ordered[:-1])), MOST_PD)

    def _capital_table(self) -> Table:
        irb, result = replace(self._study.scenario.irb, floor=LOWEST_FLOOR), self._result
        rwas = {
            key: result.exposures * irb.risk_weights(bounded(step.pds, 0))
            for key, step in self.steps.items()
        }
        columns = {
            Column(STEP_HEADS[k], self._exposure.kind, id=k): CAPITAL_RATIO * v * self.unit
            for k, v in rwas.items()
        }
        title = with_unit(self._study, Column("Capital after each step")).label
        table = table_of("capital", title, {_GRADE: result.names, **columns})
        ratios = [
            self.steps[key].rwa / each.sum() if each.any() else 1.0 for key, each in rwas.items()
        ]
        last = Figure("", "Ratio on the scale"), *(Figure("", float(r), "ratio") for r in ratios)
        return replace(table, rows=(*table.rows, last)) if _differ(np.array(ratios)) else table

    def _register_formulas(self, register: Cells, grade: int) -> dict[str, str]:
        def concerns(column: str, name: str) -> str:
            typed = f"TRIM({register.all(column)})"
            return f'--(({typed}="")+(UPPER({typed})=UPPER({name}))>0)'

        segment, name = self._figures.at("segment"), self._grades.at(grade, "grade")
        scope = f"{concerns('segment', segment)},{concerns('grade', name)}"
        formulas = {"adjustment": f"SUMPRODUCT({scope},{register.all('adjustment')})"}
        for key, test in (("A", "<>"), ("B", "=")):  # a blank category is A
            listed = (
                f'--(UPPER(TRIM({register.all("category")})){test}"B"),{register.all("margin")}'
            )
            formulas[key] = f"add_on_{key.lower()}+SUMPRODUCT({scope},{listed})"
        return formulas

    def _pd_formulas(self, grade: int) -> dict[str, str]:
        own, pds, figures = self._grades.row(grade), self._pds.row(grade), self._figures
        formulas = {
            key: f"{own['curve']}*{figures.at(key)}/{figures.at('written')}"
            for key in _RATES
            if key in self.steps
        }
        if "level" in own:
            formulas["level"] = f"{own['level']}*{figures.at('moved')}"
        calibrated, best, c = (
            pds[[*formulas][-1]],
            pds["adjustment"],
            self._margins.at(grade, "used"),
        )
        pooled = self._pooling.at(grade, "pooled")
        raised = f"{self._ordered_best(grade)}*(1+{own['A']}+{own['B']})+{pooled}"
        adjusted, floor = f"{calibrated}*(1+{own['adjustment']})", self._study.options.floor
        better = self._pds.at(grade - 1, "order") if grade else 0
        formulas |= {
            "adjustment": f"MAX({adjusted},{floor!r})" if floor else adjusted,
            "A": f"{best}*(1+{own['A']})",
            "B": f"{pds['A']}+{best}*{own['B']}",
            "C": f"{pds['B']}+{c}",
            "order": f"MIN(MAX({raised},{better}),{MOST_PD!r})"
            + f"*{own.get('order')}" * ("order" in own),
            "floor": f"MAX({pds.get('scale', pds['order'])},capital_floor)",
        }
        if "scale" in self.steps:
            formulas["scale"] = self._on_the_scale(pds["order"], own.get("scale"))
        return formulas

    def _ordered_best(self, grade: int) -> str:
        return f"MAX({self._pds.all('adjustment', grade + 1)})"

    def _on_the_scale(self, pd: str, ratio: str | None) -> str:
        if not has_grades(self._study.pooled):  # its obligors spread over the scale's grades
            return f"{pd}*{ratio}" if ratio else pd
        last = TOP + len(self._study.scale.names)
        uppers, pds = (f"Scale!{xl_range_abs(TOP + 1, i, last, i)}" for i in (2, 3))
        given = f"N(INDEX({pds},SUMPRODUCT(--({uppers}<{pd}))+1))"
        return f"IF({given}>0,{given},{pd})"


def _differ(ratios: Floats) -> bool:
    return not np.allclose(ratios, 1, 1e-11, 0)


def _capital(asset_class: str, cell: str) -> str:
    """The IRB formula for the capital of an exposure of 1, at the PD in this cell."""
    pd = f"MEDIAN({LOWEST_FLOOR:.5f},{cell},1-1E-12)"
    small = "IF(N(turnover)>0,0.04*(50-MEDIAN(5,turnover,50))/45,0)"
    r = {
        "corporate": f"(0.24-0.12*(1-EXP(-50*{pd}))/(1-EXP(-50))-{small})",
        "other-retail": f"(0.16-0.13*(1-EXP(-35*{pd}))/(1-EXP(-35)))",
        "mortgage": "0.15",
        "revolving": "0.04",
    }[asset_class]
    loss = f"lgd*(NORMSDIST((NORMSINV({pd})+SQRT({r})*NORMSINV(0.999))/SQRT(1-{r}))-{pd})"
    b = f"(0.11852-0.05478*LN({pd}))^2"
    return loss + f"*(1+(maturity-2.5)*{b})/(1-1.5*{b})" * (asset_class == "corporate")
