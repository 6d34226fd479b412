"""The report's references: the papers that the registries cite by author and year."""

from pdcal_gui.engine.calibration.registry import method_named
from pdcal_gui.study.analyses.calibration.results import method_in_use
from pdcal_gui.study.analyses.few_defaults.analysis import FEW_DEFAULTS
from pdcal_gui.study.analyses.geometry.analysis import GEOMETRY
from pdcal_gui.study.analyses.lifetime.analysis import LIFETIME
from pdcal_gui.study.analyses.long_run.analysis import LONG_RUN_RATE
from pdcal_gui.study.analyses.lowest_pd.analysis import LOWEST_PD
from pdcal_gui.study.analyses.margin.analysis import MARGIN
from pdcal_gui.study.analyses.margin.sample_size import SAMPLE_SIZE
from pdcal_gui.study.analyses.split_benchmark import SPLIT_BENCHMARK
from pdcal_gui.study.analyses.validation.analysis import VALIDATION
from pdcal_gui.study.analyses.waterfall.analysis import WATERFALL
from pdcal_gui.study.display.findings import Findings
from pdcal_gui.study.display.tables import sentence_table
from pdcal_gui.study.model.settings import MARGIN_APPLIED
from pdcal_gui.study.model.study import Study
from pdcal_gui.study.report.conclusion import Runs
from pdcal_gui.study.report.result_set import Run

_PAPERS = {
    "Belkin, Suchower and Forest (1998)": "A one-parameter representation of credit risk and "
    "transition matrices.",
    "EBA (2017)": "Guidelines on PD estimation, LGD estimation and the treatment of defaulted "
    "exposures. EBA/GL/2017/16.",
    "Miemiec": "Validation of rating models.",
    "Nehrebecka (2016)": "Probability-of-default curve calibration and validation of internal "
    "rating systems. Eighth IFC Conference, Basel.",
    "Pluto and Tasche (2011)": "In The Basel II Risk Parameters, sections 5.5 and 5.6.",
    "Pomazanov (2021)": "ROC analysis and calibration of scoring models by accuracy metrics of the "
    "second order (in Russian).",
    "Pomazanov and Berezhnoy (2024)": "Parametric methods for precision calibration of scoring "
    "models. 11th Conference on Information Technology and Quantitative Management.",
    "van der Burgt (2008)": "Calibrating low-default portfolios, using the cumulative accuracy "
    "profile. Journal of Risk Model Validation 1(4), 17–33.",
    "Wosnitza (2022)": "Calibration alternatives to logistic regression and their potential for "
    "transferring the dispersion of discriminatory power into uncertainties of probabilities of "
    "default. Deutsche Bundesbank Discussion Paper 04/2022.",
}


def _in_full(source: str) -> str:
    """With the paper's title, where that is known."""
    title = next((title for key, title in _PAPERS.items() if source.startswith(key)), "")
    return f"{source}. {title}".strip()


def references_chapter(study: Study, runs: Runs) -> Findings:
    test = study.rules.grade_test
    compared = run.result.outcomes if isinstance(run := runs.get(LOWEST_PD), Run) else {}
    used = map(method_named, dict.fromkeys((method_in_use(study).id, *compared)))
    rows = [*((method.name, method.source) for method in used), (f"{test.name} test", test.source)]
    if compared:
        rows.append(("Capital", "The Basel Framework, CRE31: the IRB risk-weight functions"))
    if study[MARGIN_APPLIED] or {*runs} & {MARGIN, SPLIT_BENCHMARK, SAMPLE_SIZE}:
        rows.append(("Margin" + ", split benchmark" * (SPLIT_BENCHMARK in runs), "Wosnitza (2022)"))
    if LONG_RUN_RATE in runs or WATERFALL in runs:
        rows.append(("Long-run rate, margins", "EBA (2017)"))
    if FEW_DEFAULTS in runs:
        rows += (
            ("Bounds", "Pluto and Tasche (2011)"),
            ("Bayesian estimates", "Tasche (2013), arXiv 1112.5550"),
        )
    if VALIDATION in runs:
        rows.append(("Validation", "Nehrebecka (2016)"))
    if study.dataset.formula or GEOMETRY in runs:
        rows.append(("Geometric score", "Miemiec"))
    if LIFETIME in runs:
        rows.append(("Lifetime PDs", "Belkin, Suchower and Forest (1998)"))
    uses: dict[str, list[str]] = {}
    for use, source in rows:
        uses.setdefault(source.partition(", section")[0], []).append(use)
    cited = [(", ".join(names), _in_full(source)) for source, names in uses.items()]
    title = "Sources of the methods and tests"
    return Findings("", (sentence_table("references", title, "", cited),))
