"""Paths of the economy, each with its weight and a factor for each year that it forecasts."""

from collections.abc import Iterable, Mapping, Sequence
from typing import Any, NamedTuple

from pdcal_gui.engine.cycle.lifetime import MOST_YEARS
from pdcal_gui.engine.errors import InputError, percent
from pdcal_gui.study.display.tables import Figure
from pdcal_gui.study.model.kinds import Number, SettingKind, Text

MOST_PATHS = 8  # as many as a chart has colours to spare
WEIGHT_TOLERANCE = 0.0005  # so that three times 33.33% will do

_LARGEST_FACTOR = 5


class EconomicPath(NamedTuple):
    """A forecast. Each year's `z` is in standard deviations, and is positive in a good year."""

    name: str
    weight: float
    z: tuple[float, ...] = ()

    @property
    def factors(self) -> str:
        return " ".join(f"{z:.15g}" for z in self.z)


class Paths(SettingKind):
    """A list of paths. Each may be given as a mapping of its fields, or as the fields in order.

    The weights need not add up yet, as they are typed one by one.
    """

    stored_as = tuple[EconomicPath, ...]

    def checked(self, value: Any, label: str) -> tuple[EconomicPath, ...]:
        one = isinstance(value, Mapping | EconomicPath | str) or not isinstance(value, Iterable)
        paths = tuple(map(_checked, [value] if one else value))
        if len(paths) > MOST_PATHS:
            raise InputError(f"There can be {MOST_PATHS} economic paths, not {len(paths)}.")
        keys = [path.name.casefold() for path in paths]
        if twice := next((p for p in paths if keys.count(p.name.casefold()) > 1), None):
            raise InputError(f"Two economic paths are named '{twice.name}'.")
        return paths

    def figure(self, value: Any) -> Figure:
        texts = (f"{p.name} ({percent(p.weight)}, z {p.factors or 'not given'})" for p in value)
        return Figure("", "; ".join(texts) or None)


def _checked(entry: object) -> EconomicPath:
    if isinstance(entry, list | tuple) and len(entry) <= len(EconomicPath._fields):
        entry = dict(zip(EconomicPath._fields, entry, strict=False))
    if not (
        isinstance(entry, Mapping) and {"name", "weight"} <= {*entry} <= {*EconomicPath._fields}
    ):
        raise InputError(
            "An economic path has a name, a weight and its years' z, as in "
            "'name=Adverse; weight=30%; z=-2 -1'."
        )
    name = " ".join(Text(60).checked(entry["name"], "A path's name").split())
    if not name:
        raise InputError("An economic path needs a name.")
    weight = Number().checked(entry["weight"], f"The weight of '{name}'")
    if not 0 <= weight <= 1:
        raise InputError(f"The weight of '{name}' must be from 0 to 100%, not {percent(weight)}.")
    given = entry.get("z", ())
    several = isinstance(given, Iterable) and not isinstance(given, str)
    z = tuple(Number().checked(x, f"A z of '{name}'") for x in (given if several else [given]))
    if len(z) > MOST_YEARS:
        raise InputError(f"'{name}' has {len(z)} years, and the most there can be is {MOST_YEARS}.")
    if far := next((x for x in z if abs(x) > _LARGEST_FACTOR), None):
        raise InputError(
            f"A z of '{name}' is {far:g}. It counts standard deviations, from −{_LARGEST_FACTOR} "
            f"to {_LARGEST_FACTOR}: −1.75 is the worst year in 25."
        )
    return EconomicPath(name, weight, z)


def shares_of(paths: Sequence[EconomicPath]) -> list[float]:
    """The weights, which must add up to 1, without what rounding has left over."""
    total = sum(path.weight for path in paths)
    if paths and abs(total - 1) > WEIGHT_TOLERANCE:
        raise InputError(f"The paths' weights add up to {percent(total)}, and must make 100%.")
    return [path.weight / total for path in paths]


def with_weight(paths: Sequence[EconomicPath], place: int, weight: float) -> list[EconomicPath]:
    """Give one path this weight, and share out the rest in the others' proportions."""
    rest = sum(path.weight for at, path in enumerate(paths) if at != place)

    def new(at: int) -> float:
        if at == place:
            return weight if len(paths) > 1 else 1.0
        return round((1 - weight) * (paths[at].weight / rest if rest else 1 / (len(paths) - 1)), 6)

    return [path._replace(weight=new(at)) for at, path in enumerate(paths)]
