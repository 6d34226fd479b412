"""Writes a known, synthetic portfolio in a random mixture of shape, locale, totals and clutter."""

import csv
import random
from itertools import groupby, product
from typing import NamedTuple

import xlsxwriter


class Words(NamedTuple):
    grade: str
    year: str
    segment: str
    obligors: str
    defaults: str
    goods: str
    rate: str
    flag: str
    total: str
    encoding: str = "cp1252"


# PDCal knows none of the words of the last four.
_LANGUAGES = (
    "Grade|Year|Segment|Obligors|Defaults|Goods|Default rate|Default|Total",
    "Rating|Cohort|Book|Accounts|Bads|Goods|Bad rate|bad_flag|All",
    "risk_grade|yr|seg|n_customers|n_defaults|n_non_defaults|odr|is_default|Sum",
    "Ratingklasse|Jahr|Sparte|Anzahl Kunden|Ausfälle|Nicht ausgefallen|Ausfallquote|Ausfall|Gesamt",
    "Note|Année|Marché|Nombre de clients|Défauts|Sains|Taux de défaut|Défaut|Ensemble",
    "Luokka|Vuosi|Ryhmä|Asiakkaat|Maksukyvyttömät|Terveet|Osuus|Häiriö|Yhteensä",
    "Stupeň|Období|Odvětví|Počet dlužníků|Selhání|Zdraví|Míra selhání|Selhal|Dohromady|cp1250",
    "Derece|Yıl|Bölüm|Müşteri|Temerrüt|Sağlam|Oran|Batık|Toplam|utf-8",
    "等级|年份|类别|客户数|违约数|正常数|违约率|违约|小计|utf-8",
)
LANGUAGES = [Words(*line.split("|")) for line in _LANGUAGES]
_SCALES = (  # best first
    "AAA|AA|A|BBB|BB|B|CCC", "Aa1|Aa2|A1|A3|Baa2|Ba1|B3", "A|B|C|E|F|G|H", "A1|A2|B1|B2|C1|C2|C10",
    "1+|1|1-|2+|2|2-|3+", "1a|1b|2a|2b|3|4a|4b", "I|II|III|IV|V|VI|VII",
    ">=750|700-749|650-699|600-649|550-599|500-549|450-499",
    "1 Prime|2 Strong|3 Sound|4 Fair|5 Weak|6 Watch|7 Poor",
)  # fmt: skip
SCALES = [*(scale.split("|") for scale in _SCALES), [*range(1, 10)], [*range(760, 480, -40)]]
SHAPES = "rows", "counts", "counts", "frequencies", "goods", "rates"
LAYOUTS = {
    "rows": ("list", "sheets", "stacked", "unrepeated"),
    "frequencies": ("list", "unrepeated", "flags across", "sheets"),
    None: (
        "list", "unrepeated", "compact", "headings", "years across", "measures across",
        "years in names", "grades across", "stacked", "beside", "sheets", "pair", "block",
    ),
}  # fmt: skip


class Rate(float):
    """A number that a text file may write with a per cent sign."""


class Mixture:
    """`truth` has the obligors and the defaults of each grade, best first."""

    def __init__(self, seed):
        self.random = pick = random.Random(seed)
        self.words, self.shape = pick.choice(LANGUAGES), pick.choice(SHAPES)
        self.layout = pick.choice(LAYOUTS.get(self.shape, LAYOUTS[None]))
        self.grades = pick.choice(SCALES)[: pick.randint(4, 9)]
        plain = self.layout in ("list", "grades across", "flags across")
        self.years = [*range(2019, 2019 + pick.randint(1 if plain else 2, 4))]
        self.total = pick.choice([None, None, self.words.total, self.words.total.upper(), ""])
        self.subtotals, self.zero = pick.random() < 0.4, pick.choice([0, 0, "-", None])
        self.is_text = self.layout not in ("sheets", "pair") and pick.random() < 0.5
        size = pick.choice([25, 60] if self.shape == "rows" else [40, 400, 20_000])
        step, rate = pick.choice([1, 1, 10]), pick.choice([0.004, 0.02, 0.03])
        self.cells = {}
        for year, (place, grade) in product(self.years, enumerate(self.grades)):
            n = pick.randint(size // 4 // step + 1, size // step) * step
            chance = min(rate * 1.7**place, 0.4)
            d = round(min(max(pick.gauss(n * chance, (n * chance) ** 0.5), 0), n - 1))
            self.cells[year, grade] = n, max(d, 3 * (grade == self.grades[-1]))
        self.truth = [self.counts(self.years, [grade]) for grade in self.grades]

    def __str__(self):
        kind = "text" if self.is_text else "xlsx"
        return f"{self.shape}, {self.layout}, {self.words.grade}, {self.total!r}, {kind}"

    def counts(self, years, grades):
        return tuple(map(sum, zip(*map(self.cells.get, product(years, grades)), strict=True)))

    @property
    def names(self):
        words = self.words
        return {
            "rows": ["id", words.flag],
            "frequencies": [words.flag, words.obligors],
            "counts": [words.obligors, words.defaults],
            "goods": [words.goods, words.defaults],
            "rates": [words.obligors, words.rate],
        }[self.shape]

    def lines(self, years, grades, is_total=False):
        """The rows for these obligors, without their labels."""
        n, d = self.counts(years, grades)
        if self.shape == "rows" and not is_total:
            return [[f"K{self.random.getrandbits(30)}", int(i < d)] for i in range(n)]
        if self.shape == "frequencies" and not is_total:
            return [[0, n - d], [1, d]][: 1 + bool(d)]
        second = {"rows": d, "frequencies": n, "rates": Rate(d / n)}.get(self.shape, d or self.zero)
        return [[{"counts": n, "rates": n, "goods": n - d}.get(self.shape), second]]

    def listed(self, years):
        """A plain table by grade."""
        rows = [[grade, *line] for grade in self.grades for line in self.lines(years, [grade])]
        if self.total is not None:
            total = [self.total, *self.lines(years, self.grades, True)[0]]
            on_top = self.total and self.shape != "rows" and self.random.random() < 0.2
            rows.insert(0 if on_top else len(rows), total)
        return [[self.words.grade, *self.names], *rows]

    def by_year(self):
        rows, total, by_grade = [], self.total, self.random.random() < 0.4 and self.shape != "rows"
        outer, inner = (self.grades, self.years) if by_grade else (self.years, self.grades)

        def lines(a, b, is_total=False):
            return self.lines(*((b, a) if by_grade else (a, b)), is_total)

        for key in outer:
            members = [[key, each, *line] for each in inner for line in lines([key], [each])]
            sums = lines([key], inner, True)[0]
            if self.layout in ("compact", "headings"):
                rows += [[key, *sums * (self.layout == "compact")], *(row[1:] for row in members)]
                continue
            if self.layout == "unrepeated":
                members = [[row[0] if row is members[0] else None, *row[1:]] for row in members]
            rows += members
            if self.subtotals and total and self.layout != "block" and len(inner) > 1:
                rows.append([*([key, total] if by_grade else [f"{key} {total}", None]), *sums])
        if self.layout == "block":
            label = total or self.words.total
            rows += [[label, each, *line] for each in inner for line in lines(outer, [each])]
        labels = [self.words.grade, self.words.year][:: 1 if by_grade else -1]
        labels = ["Row Labels"] if self.layout in ("compact", "headings") else labels
        if total is not None and self.layout != "block":
            rows.append([total, *[None] * (len(labels) - 1), *lines(outer, inner, True)[0]])
        return [[*labels, *self.names], *rows]

    def across(self):
        """A row for each grade, and columns for each year."""
        groups = [(year, [year]) for year in self.years]
        groups += [(self.total, self.years)] * bool(self.total and self.subtotals)
        columns = [*product(groups, (0, 1))]
        if self.layout in ("measures across", "pair"):
            columns.sort(key=lambda column: column[1])
        labels = [(grade, [grade]) for grade in self.grades]
        labels += [(self.total, self.grades)] * (self.total is not None)
        rows = [
            [label, *(self.lines(years, grades)[0][i] for (_, years), i in columns)]
            for label, grades in labels
        ]
        heads = [(key, self.names[i]) for (key, _), i in columns]
        if self.layout == "years in names":
            return [[self.words.grade, *(f"{name} {key}" for key, name in heads)], *rows]
        top, below = zip(*heads, strict=True)
        top, below = (top, below) if self.layout == "years across" else (below, top)
        merged = [x for key, run in groupby(top) for x in [key, *[None] * (len([*run]) - 1)]]
        return [[None, *merged], [self.words.grade, *below], *rows]

    def sheets(self):
        """The workbook's sheets by name, each as a list of rows."""
        layout, years, words = self.layout, self.years, self.words
        if layout == "sheets":
            return {str(y): self.listed([y]) for y in years}
        if layout == "pair":
            _, *rows = self.across()
            half = len(rows[0]) // 2 + 1
            tables = [row[:half] for row in rows], [row[:1] + row[half:] for row in rows]
            return dict(self.random.sample([*zip(self.names, tables, strict=True)], 2))
        if layout == "stacked":
            rows = [row for y in years for row in ([f"{words.year} {y}"], *self.listed([y]), [])]
        elif layout == "beside":
            tables = ([[y, None, None], *self.listed([y])] for y in years)
            rows = [[x for row in line for x in (*row, None)] for line in zip(*tables, strict=True)]
        elif layout == "grades across":
            rows = [*map(list, zip(*self.listed(years), strict=True))]
        elif layout == "flags across":
            pairs = [*zip(self.grades, self.truth, strict=True)]
            pairs += [("Grand Total", self.counts(years, self.grades))] * bool(self.total)
            rows = [["Count of id", "Column Labels"], ["Row Labels", 0, 1, "Grand Total"]]
            rows += [[grade, n - d, d or None, n] for grade, (n, d) in pairs]
        elif layout.endswith(("across", "names")):
            rows = self.across()
        else:
            rows = self.listed(years) if len(years) == 1 else self.by_year()
        return {"Data": rows}

    def write(self, folder):
        pick, sheets = self.random, self.sheets()
        above = pick.choice(
            [
                [],
                [],
                [["Retail book"], []],
                [["Report", "PD review"], ["As of", "31.12.2023"], []],
                [[], []],
            ]
        )
        below = pick.choice(
            [[], [], [[], ["Source: risk data mart"]], [[], ["Checked by", "Risk"]]]
        )
        left = [None] * pick.choice([0, 0, 2])
        sheets = {
            name: [left + row for row in above + rows + below] for name, rows in sheets.items()
        }
        if self.is_text:
            return self._write_text(folder / "a.csv", sheets["Data"])
        cover = {"Cover": [["PD review"], ["Confidential"]]} if pick.random() < 0.2 else {}
        with xlsxwriter.Workbook(folder / "a.xlsx", {"strings_to_formulas": False}) as book:
            for name, rows in (cover | sheets).items():
                sheet = book.add_worksheet(name)
                for number, row in enumerate(rows):
                    sheet.write_row(number, 0, row)
        return folder / "a.xlsx"

    def _write_text(self, path, rows):
        pick = self.random
        separator, mark, groups = pick.choice([",.,", ";,.", "\t.,", "\t, ", ";.'", "|.,"])
        grouped, per_cent = pick.random() < 0.4, pick.random() < 0.5

        def text(cell):
            if isinstance(cell, Rate):
                return (f"{cell:.5%}" if per_cent else f"{cell:.8f}").replace(".", mark)
            is_count = isinstance(cell, int) and cell not in self.years
            return f"{cell:,}".replace(",", groups) if is_count and grouped else cell

        width = max(map(len, rows))
        encoding = pick.choice([self.words.encoding, "utf-8", "utf-8-sig", "utf-16"])
        with path.open("w", encoding=encoding, newline="") as file:
            padded = ([*map(text, row), *[None] * (width - len(row))] for row in rows)
            csv.writer(file, delimiter=separator).writerows(padded)
        return path
