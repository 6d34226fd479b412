"""The demos' names and sizes, which the window lists before the engine is loaded."""

DEMO_TITLES = {
    "consumer": ("Consumer loans (synthetic)", 23_231_154),
    "mortgage": ("Mortgages (synthetic)", 2_425_852),
}
