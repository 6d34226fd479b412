"""The papers that the registries cite by author and year."""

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


def in_full(source: str) -> str:
    """With the paper's title, where that is known."""
    title = next((title for key, title in _PAPERS.items() if source.startswith(key)), "")
    return f"{source}. {title}".strip()
