"""The demos' names and sizes, which the window lists before the engine is loaded."""

DEMO_TITLES = {
    "consumer": ("Consumer loans (synthetic)", 23_231_154),
    "mortgage": ("Mortgages (synthetic)", 2_425_852),
}
FIRST_DEMO = "mortgage"  # it fails with the usual method, and passes with the recommended one
HISTORY_DEMO = "history"
DEMO_NAMES = {
    **{key: name for key, (name, _) in DEMO_TITLES.items()},
    HISTORY_DEMO: "Loan history (synthetic)",
}
DEMO_CONTENTS = {
    **{key: f"{size:,} loans" for key, (_, size) in DEMO_TITLES.items()},
    HISTORY_DEMO: "twenty years with a recession",
}
