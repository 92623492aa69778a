"""Numbers and years as people write them, turned into the one form that the parsers take."""

import re
from collections import Counter
from collections.abc import Iterable, Mapping, Sequence
from typing import NamedTuple

from levelize.study.read.text_tables import Exact

POINT, COMMA = ".", ","
_MARK_NAMES = {POINT: "point", COMMA: "comma"}
_ALIKE = str.maketrans("\u2212\u2013\u00a0\u202f\u2009\u2019", "--   '")
# East Asian keyboards give full-width digits and signs.
_ALIKE |= {wide: wide - 0xFEE0 for wide in range(0xFF01, 0xFF5F)}
_CELL = re.compile(
    r"(?P<sign>[+-]?)(?:(?P<money>(?:US)?\$|[€£¥₹]|[A-Z]{3}) ?(?P<late_sign>-?))?"
    r"(?P<digits>[0-9.,](?:[0-9.,]|[ '](?=[0-9]{3}))*)(?P<exponent>[eE][+-]?[0-9]+)?\s*(?P<unit>[^\d\s.,+-].*)?"
)
# Accountants put a negative figure in brackets, with its currency or unit inside or outside them.
_BRACKETED = re.compile(r"([^\d()+-]{0,4})\( ?([^\d()+-]{0,4}[0-9.,][^()]*?) ?\)(.*)")
_GROUPS = r"[1-9][0-9]{{0,2}}(?P<group>[{other} '])[0-9]{{3}}(?:(?P=group)[0-9]{{3}})*"
_LAKHS = r"[1-9][0-9]?(?:,[0-9]{2})+,[0-9]{3}"
_FORMS = {
    POINT: re.compile(rf"(?:[0-9]+|{_GROUPS.format(other=COMMA)}|{_LAKHS})(?:\.[0-9]*)?|\.[0-9]+"),
    COMMA: re.compile(rf"(?:[0-9]+|{_GROUPS.format(other=POINT)})(?:,[0-9]+)?|,[0-9]+"),
}
_NAMED_MONTH = r"(?i:(?:jan|feb|mar|apr|may|jun|jul|aug|sep|oct|nov|dec)[a-z]{0,6}\.?)"
_MONTH = rf"(?:[0-9]{{1,2}}|{_NAMED_MONTH})"
_TIME = r"(?:[ T][0-9]{1,2}:[0-9:.]+ ?(?:[AP]M|Z|[+-][0-9:]+)?)?"
# Whether day or month comes first does not change the year.
_DATES = (
    re.compile(rf"([0-9]{{4}})(?:[-/.][0-9]{{1,2}}[-/.][0-9]{{1,2}}\.?|-0[1-9]|-1[0-2]){_TIME}"),
    re.compile(rf"(?:{_MONTH}[-/. ] ?{_MONTH},?[-/. ] ?|{_NAMED_MONTH}[- ]|[0-9]{{1,2}}/)([0-9]{{4}}){_TIME}"),
)
# Day 2030 of a spreadsheet's calendar falls in 1905.
_MISTAKEN_FOR_DAYS = ("1904", "1905", "1906")


class Unclear(NamedTuple):
    """A cell that is refused, with the cause."""

    cause: str


def _readings(cell: str) -> dict[str, str]:
    """The cell in plain form, under each decimal mark that gives it a meaning."""
    # Bare digits, the commonest cell, are plain already and settle nothing.
    if cell.isascii() and cell.isdigit():
        return {}
    text = cell.translate(_ALIKE)
    if bracketed := _BRACKETED.fullmatch(text):
        text = "-" + "".join(bracketed.groups())
    if not (match := _CELL.fullmatch(text)):
        return {}
    digits, exponent, unit = match["digits"], match["exponent"] or "", match["unit"] or ""
    if money := match["money"]:
        unit = f"{money}{'' if unit.startswith('/') else ' '}{unit}".strip()
    sign = match["sign"] + (match["late_sign"] or "")
    return {
        mark: f"{sign}{re.sub(f'[^0-9{mark}]', '', digits).replace(mark, POINT)}{exponent} {unit}".strip()
        for mark, form in _FORMS.items()
        if (found := form.fullmatch(digits)) and not (exponent and found["group"])
    }


def plain_numbers(columns: Mapping[str, Sequence[str]], expect_points: bool) -> dict[str, list[str | Unclear]]:
    """Each column with decimal points and no thousands separators. What is no number is left as it is.

    "1,234" is settled by the cells that can be read one way only: its column's, or else the whole table's.
    """
    readings = {
        name: {cell: _readings(cell) for cell in {cell for cell in cells if not isinstance(cell, Exact)}}
        for name, cells in columns.items()
    }
    votes = {
        name: Counter(
            next(iter(ways)) for cell in cells if not isinstance(cell, Exact) and len(ways := readings[name][cell]) == 1
        )
        for name, cells in columns.items()
    }
    overall = sum(votes.values(), Counter[str]())
    plain = {}
    for name, cells in columns.items():
        evidence = votes[name] or overall
        mark = next(iter(evidence)) if len(evidence) == 1 else None
        if expect_points and mark == COMMA:
            # One stray "0,5" must not turn a column of figures like 1.539 into thousands.
            open_points = sum(POINT in cell and len(ways) == 2 for cell, ways in readings[name].items())
            mark = mark if evidence[COMMA] > open_points else None
        usual = votes[name].most_common(1)[0][0] if votes[name] else None
        settled = {
            cell: _settle(
                cell, ways, mark or (POINT if expect_points and not evidence and POINT in cell else None), usual
            )
            for cell, ways in readings[name].items()
        }
        plain[name] = [cell if isinstance(cell, Exact) else settled[cell] for cell in cells]
    return plain


def unit_of(written: str) -> str:
    """The unit of a figure, whichever decimal mark it has."""
    return next(iter(_readings(written.strip()).values()), "").partition(" ")[2]


def witnesses(figures: Iterable[str]) -> list[str]:
    """A few figures that settle as much as all of them do: two that can be read one way only, for each mark."""
    by_mark: dict[str, list[str]] = {POINT: [], COMMA: []}
    for written in map(str.strip, figures):
        if len(ways := _readings(written)) == 1:
            by_mark[next(iter(ways))].append(written)
    return by_mark[POINT][:2] + by_mark[COMMA][:2]


def plain_figure(
    written: str, others: Sequence[str] = (), is_money: bool = False, is_sum: bool = False
) -> str | Unclear:
    """A figure of a TOML file, read as a cell of a comma-separated table that also holds the `others`.

    A sum of money has no thousandths, and nobody types a price of 1.2 as 1.200, so those are not taken for decimals.

    >>> plain_figure("1.234,5 kg"), plain_figure("€70,000", is_sum=True)
    ('1234.5 kg', '70000 €')
    """
    written = written.strip()
    (plain,) = plain_numbers({"own": [written], "others": others}, expect_points=True)["own"]
    ways = _readings(written)
    if len(set(ways.values())) < 2:
        return plain
    mark = POINT if POINT in ways[POINT].partition(" ")[0] else COMMA
    small, large = ways[mark], ways[POINT if mark == COMMA else COMMA]
    if is_sum and mark == COMMA and not others:
        return large
    is_doubtful = is_sum or (is_money and small.partition(" ")[0].endswith("00"))
    return _settle(written, ways, None, None) if is_doubtful and plain == small else plain


def _settle(cell: str, ways: dict[str, str], mark: str | None, usual: str | None) -> str | Unclear:
    if len(ways) == 1 and usual and usual not in ways:
        return Unclear(f'"{cell}" does not fit this column, whose other numbers have a decimal {_MARK_NAMES[usual]}.')
    if len(set(ways.values())) <= 1:
        return next(iter(ways.values()), cell)
    if mark:
        return ways[mark]
    written = POINT if POINT in cell.partition(" ")[0] or COMMA not in cell else COMMA
    small, large = ways[written].partition(" ")[0], ways[POINT if written == COMMA else COMMA].partition(" ")[0]
    return Unclear(
        f'"{cell}" could be {large} or {small}, and nothing in the file settles which. '
        f"Write {large} or {small.replace(POINT, written)}0."
    )


def plain_whole(cell: str, is_year: bool) -> str | Unclear:
    """A whole number without its zero decimals, and the year of a date."""
    if is_year and (grouped := re.fullmatch("([12])[,. ']([0-9]{3})", cell.translate(_ALIKE))):
        return grouped[1] + grouped[2]
    if whole := re.fullmatch(r"([0-9]+)(?:\.0*|,00?)?" + ("" if is_year else "(?i: ?(?:a|y|yrs?|years?))?"), cell):
        return whole[1]
    date = next(filter(None, (form.fullmatch(cell) for form in _DATES)), None) if is_year else None
    if date and date[1] in _MISTAKEN_FOR_DAYS:
        return Unclear(f'"{cell}" looks like a year that was typed into a cell formatted as a date. Make it a number.')
    if date and re.search(r"-12-31[ T][12][0-9]:[03]0:00(Z|\+00)", cell):
        return Unclear(f'"{cell}" is New Year in another time zone. Write the year alone.')
    return date[1] if date else cell
