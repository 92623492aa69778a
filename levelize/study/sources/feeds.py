"""From a kept series to figures in the study's units, each with its citation, and the jumps among them."""

import math
from collections.abc import Iterator, Sequence
from dataclasses import dataclass
from functools import cached_property

from levelize.core.table import Table
from levelize.errors import not_known, some
from levelize.study.countries import country_code
from levelize.study.names import HYDROGEN, folded
from levelize.study.schemas import PRICES
from levelize.study.sources.config import TABLE, SeriesFeed, SourceSection
from levelize.study.sources.kept import KeptCopy, PublishedSeries, YearMean
from levelize.study.sources.periods import noun
from levelize.study.sources.splicing import Path, Point, SpliceError, value_in
from levelize.study.units import UnitError, Units

PUBLISHERS = {
    "pink_sheet": "World Bank Pink Sheet",
    "carbon_prices": "World Bank Carbon Pricing Dashboard",
    "ember_prices": "Ember, European wholesale electricity prices",
    "ember_intensities": "Ember, yearly electricity data",
    "gem": "Global Energy Monitor, Global Iron and Steel Tracker",
}
_BY_COUNTRY = ("ember_prices", "ember_intensities", TABLE)
# As Eurostat writes them.
_SHORT_NAMES = {"EL": "GRC", "Czech Rep.": "CZE", "Bosnia and Herz.": "BIH", "Kosovo": "XKX", "XK": "XKX"}


def label_of(name: str) -> str:
    """What the `source` of each row that a source makes begins with, before a colon."""
    return f"source {name}"


def series_named(copy: KeptCopy, name: str) -> list[PublishedSeries]:
    return [each for each in copy.published.series if folded(name.rstrip("* ")) in map(folded, each.names)]


def series_of_country(copy: KeptCopy, source: SourceSection, country: str) -> list[PublishedSeries]:
    def is_its(name: str) -> bool:
        return country in (name, _SHORT_NAMES.get(name), country_code(name))

    return [each for each in copy.published.series if source.kind in _BY_COUNTRY and any(map(is_its, each.names))]


def series_for(copy: KeptCopy, source: SourceSection, feed: SeriesFeed, location: str) -> PublishedSeries:
    """The series that is named, or else the location's, or else the only one of a table without names."""
    every = copy.published.series
    if feed.series:
        found = series_named(copy, feed.series)
    else:
        is_lone = source.columns is not None and not source.columns.series and len(every) == 1
        found = every if is_lone else series_of_country(copy, source, location)
    if len(found) == 1:
        return found[0]
    if found:
        raise SpliceError(f"several series fit: {some(' '.join(each.names) for each in found)}. Name one by its code.")
    names = [name for each in every for name in each.names]
    if feed.series:
        raise SpliceError(not_known(feed.series, "a series with figures in the source's file", names))
    raise SpliceError(f"the file has no series for {location}. Name one with the key series: {some(names, 5)}.")


@dataclass(frozen=True)
class FedSeries:
    """One series, as one entry of study.toml takes it."""

    name: str
    source: SourceSection
    copy: KeptCopy
    series: PublishedSeries
    feed: SeriesFeed
    table: Table
    item: str
    units: Units
    years: range

    @cached_property
    def _unit(self) -> str:
        """The key `unit` stands in for one that the file lacks or that cannot be read, and overrules none."""
        given, printed = self.source.unit, self.series.unit
        if not (given or printed):
            raise UnitError('the file does not give the unit. Add it to the source, as in unit = "EUR/kWh".')
        if given and printed and self.units.contradicts(given, printed):
            raise UnitError(f'the file gives the unit as "{printed}", and the source\'s key unit as "{given}".')
        return given or printed

    @cached_property
    def conversion(self) -> tuple[float, float, str]:
        """Figure = published x factor + addition, and its unit."""
        target, item = "money/{item}" if self.table is PRICES else "t/{item}", self.item * (self.item == HYDROGEN)
        factor, label = self.units.convert(self._unit, target, item)
        if self.feed.heat_content:
            top, _, measure = label.partition("/")
            other = "MWh" if measure != "MWh" else "kg" if item else "t"
            content, _ = self.units.quantity(self.feed.heat_content, f"MWh/{measure if other == 'MWh' else other}")
            if content <= 0:
                raise UnitError("heat_content must be above zero.")
            factor, label = factor / content if other == "MWh" else factor * content, f"{top}/{other}"
        addition, unit = self.units.quantity(self.feed.plus, target, item) if self.feed.plus else (0.0, label)
        if unit != label:
            raise UnitError(f'plus is "{self.feed.plus}", which does not convert to {label}.')
        return factor * self.feed.times, addition, label

    @property
    def later_years(self) -> str:
        return self.feed.later_years or self.source.later_years

    @cached_property
    def means(self) -> dict[int, YearMean]:
        """Those from the study's first year on. If there are none, later years may still follow the last."""
        usable = {
            year: own for year, own in self.series.years.items() if self.source.part_years == "use" or not own.part
        }
        within = {year: own for year, own in usable.items() if year >= self.years.start}
        return within or {year: usable[year] for year in sorted(usable)[-1:]}

    def points(self, row: int) -> dict[int, Point]:
        factor, addition, _ = self.conversion
        return {
            year: Point(year, own.mean * factor + addition, row, self._cited(year)) for year, own in self.means.items()
        }

    def _cited(self, year: int) -> str:
        own, feed = self.means[year], self.feed
        basis = f"part year: {own.part}" if own.part else f"mean of {own.count} {noun(self.series.months)}"
        notes = [basis] * (self.series.months != 12) + [f"flagged {own.flags}"] * bool(own.flags)
        steps = [f"at {feed.heat_content}"] * bool(feed.heat_content) + [f"times {feed.times:g}"] * (feed.times != 1)
        parts = [
            self.source.publisher or PUBLISHERS.get(self.source.kind),
            f'"{self.series.names[0]}"',
            f"{own.mean:.6g} {self._unit} in {year}" + (f" ({'; '.join(notes)})" if notes else ""),
            *steps,
            feed.plus and f"plus {feed.plus}",
            f"fetched {own.since or self.copy.fetched} from {self.copy.address}",
        ]
        return f"{label_of(self.name)}: {', '.join(filter(None, parts))}"

    def jumps(self, replaced: Sequence[Path]) -> Iterator[str]:
        """Each figure against the last copy's, the year before's, its own months and the study's."""
        most, (factor, addition, label) = self.source.largest_jump, self.conversion
        for year, own in self.means.items():
            said = f'"{self.series.names[0]}" is {own.mean:.4g} {self._unit} in {year}'
            earlier = self.series.years.get(year - 1)
            if own.before is not None and _apart(own.mean, own.before) > most:
                yield f"{said}, and was {own.before:.4g} in the copy before."
            if earlier and _apart(own.mean, earlier.mean) > most:
                yield f"{said}, after {earlier.mean:.4g} in {year - 1}."
            if _apart(own.high, own.low) > most**3:
                yield f"{said}, but ranges from {own.low:.4g} to {own.high:.4g} within that year."
            for expected in (value_in(path, year) for path in replaced if path):
                if expected and _apart(value := own.mean * factor + addition, expected) > most:
                    yield f"{said}, which makes {value:.4g} {label} where the study has {expected:.4g}."


def _apart(one: float, other: float) -> float:
    """How many times the smaller figure the larger is."""
    small, large = sorted((one, other))
    return 1.0 if small == large else large / small if small > 0 else math.inf
