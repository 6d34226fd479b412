"""The settings of the lifetime PDs."""

from pdcal_gui.engine.cycle.lifetime import MOST_YEARS
from pdcal_gui.study.model.economic_paths import EconomicPath, Paths
from pdcal_gui.study.model.kinds import Choice, Switch, Text, Whole
from pdcal_gui.study.model.migration_matrix import GivenMatrix, Matrix
from pdcal_gui.study.model.setting import Setting

# fmt: off
YEARS = Setting(
    "years", "Years of lifetime PDs", Whole(1, MOST_YEARS), 10,
    f"How many years are shown, up to {MOST_YEARS}.", caption="Years",
)
MATRIX = Setting[GivenMatrix | None](
    "matrix", "Migration matrix", Matrix(), None,
    "A file of one-year moves, with a row for each grade, and default as its last column.",
    blank="the data's own migrations", per_portfolio=True,
)
TIED = Setting(
    "tied", "Matrix tied to the calibrated PDs", Switch(), True,
    "Each grade's best estimate, without margin or floor, replaces the matrix's default column.",
    caption="Tied to the calibrated PDs", per_portfolio=True,
)
PATHS = Setting[tuple[EconomicPath, ...]](
    "economic_path", "Economic paths", Paths(), (),
    "A path of the economy, as 'name=Adverse; weight=30%; z=-2 -1', with a z for each year that is "
    "forecast. A good year has a positive z. The weights must add up to 100%.", per_portfolio=True,
)
REMAINING_TERM = Setting[str | None](
    "remaining_term", "Column of remaining terms", Text(), None,
    "Rated rows gain their lifetime PD at the term in this column.",
    blank="rated rows get no lifetime PD", caption="Remaining term", per_portfolio=True,
)
TERM_UNIT = Setting[str | None](
    "term_unit", "Unit of the remaining terms",
    Choice({"years": "Years", "months": "Months"}, "unit"), None,
    "A blank means months if the column's name says so, and otherwise years.",
    blank="by the column's name", caption="in", per_portfolio=True,
)
# fmt: on
