"""Days, months, quarters and half-years as publishers write them, and the yearly means of their figures."""

import calendar
import math
import re
from collections import defaultdict
from collections.abc import Collection, Iterable, Mapping
from datetime import date
from statistics import fmean
from typing import NamedTuple

from levelize.study.schemas import EARLIEST_YEAR, LATEST_YEAR
from levelize.study.sources.kept import YearMean

_MONTHS = "january february march april may june july august september october november december".split()  # noqa: SIM905
_LENGTHS = {"m": 1, "q": 3, "s": 6, "h": 6}
_NOUNS = {1: "months", 3: "quarters", 6: "half-years"}
_YEAR, _NAME, _TIME = r"(?P<year>\d{4})", r"(?P<name>[a-z]{3,9})\.?", r"(?:[ t](?P<time>\d\d?[:\d.+ apmz-]*))?"
_FORMS = [
    re.compile(form, re.ASCII)
    for form in (
        _YEAR,
        rf"{_YEAR}[-_ ]?(?P<length>[mqsh])(?P<number>\d\d?)",
        rf"(?P<length>[qsh])(?P<number>\d)[-/ ]{_YEAR}",
        rf"{_YEAR}[-/.](?P<month>\d\d?)(?:[-/.](?P<day>\d\d?){_TIME})?",
        rf"{_YEAR}(?P<month>\d\d)(?P<day>\d\d)?",
        rf"(?P<month>\d\d?)[-/.]{_YEAR}",
        rf"(?P<one>\d\d?)[-/.](?P<other>\d\d?)[-/.]{_YEAR}{_TIME}",
        rf"{_YEAR}[- ]{_NAME}",
        rf"(?:(?P<day>\d\d?)[- ])?{_NAME}[- ]{_YEAR}",
        rf"{_NAME} (?P<day>\d\d?),? {_YEAR}",
    )
]
# Weekly figures, and markets that close for the holidays, still make a whole year.
_HOLIDAYS = 7


class Period(NamedTuple):
    """`months` is its length, where its label says. `day` is 0 if it has none."""

    year: int
    month: int
    day: int = 0
    time: str = ""
    months: int = 0


def _parts(label: str) -> dict[str, str]:
    found = next(filter(None, (form.fullmatch(label.strip().lower()) for form in _FORMS)), None)
    return {name: part for name, part in found.groupdict().items() if part} if found else {}


def period_of(label: str, day_first: bool = False) -> Period | None:
    """None if the label is no period.

    >>> period_of("2024-S2")
    Period(year=2024, month=7, day=0, time='', months=6)
    """
    if not (parts := _parts(label)) or not EARLIEST_YEAR <= (year := int(parts["year"])) <= LATEST_YEAR:
        return None
    months, month, day = 12 * (len(parts) == 1), int(parts.get("month", 1)), int(parts.get("day", 0))
    if "length" in parts:
        months = _LENGTHS[parts["length"]]
        month = (int(parts["number"]) - 1) * months + 1
    elif "name" in parts:
        month = next((number for number, name in enumerate(_MONTHS, 1) if name.startswith(parts["name"])), 0)
    elif "one" in parts:
        month, day = (int(parts[name]) for name in (("other", "one") if day_first else ("one", "other")))
    if not 1 <= month <= 12 or day > calendar.monthrange(year, month)[1]:
        return None
    return Period(year, month, day, parts.get("time", ""), months)


def periods_of(labels: Iterable[str]) -> dict[str, Period | None]:
    """One file's labels, which settle among themselves whether day or month is first. No year depends on that."""
    parts = {label: _parts(label) for label in set(labels)}
    ones, others = ({int(own[name]) for own in parts.values() if name in own} for name in ("one", "other"))
    day_first = max(others, default=13) <= 12 and (max(ones) > 12 or (ones == {1} and len(others) > 1))
    return {label: period_of(label, day_first) for label in parts}


def months_apart(periods: Collection[Period]) -> int | None:
    """The step between a series' periods: 0 for days or weeks, and None if the periods differ in length."""
    if len(lengths := {period.months for period in periods}) > 1:
        return None
    if stated := lengths.pop():
        return stated
    months = {period.year * 12 + period.month for period in periods}
    inside = [period for period in periods if 1 < period.day < calendar.monthrange(period.year, period.month)[1]]
    if len(months) < len(periods) or len({period.day for period in inside}) > 1:
        return 0
    # "2024 June" and "2024 December" are half-years, if the file has no other months. Two labels prove nothing.
    step = math.gcd(12, *(month - min(months) for month in months)) if len(months) > 2 else 1
    is_new_year = all((period.month, period.day) in ((1, 1), (12, 31)) for period in periods)
    return 1 if step == 12 and not is_new_year else step


def yearly_means(figures: Mapping[Period, tuple[float, str]], months: int) -> dict[int, YearMean]:
    """The plain mean of each year's figures, each given with its flags. A year without any has no mean."""
    years = defaultdict(list)
    for period in sorted(figures):
        years[period.year].append(period)
    return {year: _mean({period: figures[period] for period in own}, months) for year, own in years.items()}


def _mean(figures: Mapping[Period, tuple[float, str]], months: int) -> YearMean:
    by_month = defaultdict(list)
    for period, (value, _) in figures.items():
        by_month[period.month].append(value)
    monthly, first, last = [fmean(values) for values in by_month.values()], min(figures), max(figures)
    if months:
        end = math.ceil(last.month / months) * months
        until = date(last.year, end, calendar.monthrange(last.year, end)[1])
        part = f"{len(figures)} of {12 // months} {noun(months)}" if len(figures) < 12 // months else ""
    else:
        until = date(last.year, last.month, last.day or 1)
        is_whole = len(by_month) == 12 and first.day <= _HOLIDAYS and last.day > 31 - _HOLIDAYS
        span = f"from {date(first.year, first.month, first.day or 1)} to {until}"
        part = "" if is_whole else f"{len(figures)} figures in {len(by_month)} months, {span}"
    return YearMean(
        mean=fmean(value for value, _ in figures.values()),
        count=len(figures),
        until=until,
        low=min(monthly),
        high=max(monthly),
        part=part,
        flags="".join(sorted({flag for _, flags in figures.values() for flag in flags})),
    )


def noun(months: int) -> str:
    return _NOUNS.get(months, "figures")
