"""When a subsidy is paid, what several add up to, and which of them exclude each other."""

from collections.abc import Sequence
from typing import NamedTuple

import numpy as np
import pandas as pd

from levelize.core.arrays import Array
from levelize.core.rows import Frame, Rows, distinct, isin, join, numbered, rank_within, sums_matching
from levelize.costs.subsidies import dual_prices, in_force, subsidy_value
from levelize.fleet.grid import PLACE, Grid
from levelize.study.names import BENCHMARK, CAPEX, CARBON_INSTRUMENTS, COST_OF_DEBT

_MOST_WAYS = 2**40


class Amounts(NamedTuple):
    """The sums of some subsidies, by type: money per unit, a share of the cost, and tCO2 per tonne of product."""

    absolute: Array
    relative: Array
    benchmark: Array


def on_item(subsidies: Frame, *items: str) -> Rows:
    return Rows(subsidies).take(isin(subsidies["cost_item"], *items))


def goes_with_project(subsidies: Frame) -> Array:
    """Those on CAPEX and debt, and those with a duration, belong to a project. The others belong to a calendar year."""
    return np.asarray(pd.notna(subsidies["duration_years"])) | isin(subsidies["cost_item"], CAPEX, COST_OF_DEBT)


def is_paid(claims: Frame) -> Array:
    """The subsidy window. A claim is a subsidy beside a plant's `year`, `construction_start` and `age`.

    A calendar subsidy is paid from its first year to its last. One that goes with a project is paid if construction
    started in those years, and then for `duration_years` of operation.
    """
    claims = Rows(claims)
    deciding_year = np.where(goes_with_project(claims), claims["construction_start"], claims["year"])
    has_run_out = claims["age"] >= np.asarray(claims["duration_years"], float)
    return in_force(claims["first_year"], claims["last_year"], deciding_year) & ~has_run_out


def active_in(subsidies: Frame, years: Array) -> Rows:
    """Each subsidy in each of the years in which it is paid, or is open to a project that starts then."""
    rows = Rows(subsidies)
    year, row = np.nonzero(in_force(rows["first_year"], rows["last_year"], years[:, None]))
    return rows.take(row).assign(year=years[year])


def yearly_totals(subsidies: Rows, years: Array) -> Rows:
    """Like `active_in`, with those that simply add up as one row, so that many subsidies take no more room than few."""
    kinds, kind = distinct(
        subsidies.assign(rival=_rivals(subsidies)), "iso3", "technology", "cost_item", "type", "rival"
    )
    totals = np.zeros((len(years), len(kinds)))
    first, last, amount = subsidies["first_year"], subsidies["last_year"], subsidies["amount"]
    for own, year in zip(totals, years if len(kinds) else (), strict=False):
        is_active = in_force(first, last, year)
        own[:] = np.bincount(kind[is_active], amount[is_active], len(kinds))
    year, row = np.nonzero(totals)
    return kinds.take(row).assign(year=years[year], amount=totals[year, row])


def amounts(rows: Frame, subsidies: Frame, keys: Sequence[str] = PLACE) -> Amounts:
    """For each row, the sums of the subsidies that match it in `keys`."""
    return Amounts(*sums_matching(rows, subsidies, keys, *by_type(subsidies)))


def by_type(subsidies: Frame) -> Amounts:
    """Each subsidy's amount under its own type, and 0 under the others."""
    amount, kind = np.asarray(subsidies["amount"]), subsidies["type"]
    return Amounts(*(np.where(isin(kind, name), amount, 0.0) for name in ("absolute", "relative", BENCHMARK)))


class Schedule:
    """What some subsidies that simply add up come to in each place, from each year in which one begins or has ended."""

    def __init__(self, subsidies: Rows) -> None:
        first, last, each = subsidies["first_year"], subsidies["last_year"], by_type(subsidies)
        self._places, self._changes = Grid.of(subsidies, "iso3", "technology"), np.union1d(first, last + 1)
        place, size = self._places.cells(subsidies), self._places.size
        # The last period answers for the years before any change, and the last place for those that have nothing.
        self._sums = np.zeros((len(each), len(self._changes) + 1, size + 1))
        for period, is_active in enumerate(in_force(first, last, self._changes[:, None])):
            self._sums[:, period] = [np.bincount(place[is_active], amount[is_active], size + 1) for amount in each]

    def at(self, rows: Frame) -> Array:
        """By (type, row), for the row's place and year."""
        period = np.searchsorted(self._changes, rows["year"], "right") - 1
        return self._sums[:, period, self._places.cells(rows)]


def with_subsidies(prices: Rows, active: Frame) -> Rows:
    """Rows with a `carrier` and its `unsubsidised_price` and `rent`, and now its prices after the subsidies on it.

    Only the new-build prices have the subsidies with a duration, since a plant gets those by its own start.
    """
    price, is_carbon, keys = prices["unsubsidised_price"], prices["is_carbon"], (*PLACE, "carrier")
    active = Rows(active).assign(carrier=active["cost_item"])
    active = active.take(
        isin(active["carrier"], *pd.unique(prices["carrier"])) & ~isin(active["type"], *CARBON_INSTRUMENTS)
    )
    by_project = goes_with_project(active)
    absolute, relative, _ = amounts(prices, _unstacked(active.take(~by_project), prices, keys), keys)
    paid, received = new_paid, new_received = dual_prices(price, absolute, relative, is_carbon, prices["rent"])
    if by_project.any():
        new = amounts(prices, _unstacked(active, prices, keys), keys)
        new_paid, new_received = dual_prices(price, new.absolute, new.relative, is_carbon, prices["rent"])
    return prices.assign(
        input_price=paid,
        output_price=received,
        new_build_input_price=new_paid,
        new_build_output_price=new_received,
        absolute_subsidy=absolute,
        relative_subsidy=relative,
    )


def _unstacked(active: Rows, prices: Rows, keys: Sequence[str]) -> Rows:
    """Of the exclusive subsidies on one price, only the largest in that year. A plant makes its own choice."""
    is_exclusive = np.asarray(pd.notna(active["exclusive"]))
    if not is_exclusive.any():
        return active
    rows = join(active.assign(position=np.arange(len(active)), rival=_rivals(active)).take(is_exclusive), prices, *keys)
    rivals, which = distinct(rows, *keys, "rival")
    absolute, relative, _ = amounts(rivals, rows, (*keys, "rival"))
    contests = numbered(len(rivals), *(rivals[name] for name in (*keys, "exclusive")))
    worth = subsidy_value(rivals["unsubsidised_price"] - rivals["rent"], absolute, relative)
    wins = np.asarray(rank_within(worth, contests)) == 1
    return active.take(np.union1d(np.flatnonzero(~is_exclusive), rows["position"][wins[which]]))


def _rivals(subsidies: Rows) -> Array:
    """A number for each exclusive subsidy, whose rows share a name or stand alone; -1 for the others."""
    is_exclusive = np.asarray(pd.notna(subsidies["exclusive"]))
    if not is_exclusive.any():
        return np.full(len(subsidies), -1)
    unnamed = np.where(pd.isna(subsidies["name"]), subsidies["input_row"], 0)
    return np.where(is_exclusive, numbered(len(subsidies), subsidies["exclusive"], subsidies["name"], unnamed), -1)


def with_choices(subsidies: Rows) -> Rows:
    """Numbers the `ways` in which a plant can take one subsidy of each exclusive set that reaches it.

    A choice is a number with one digit for each set. A row's set has `options` and the place value `stride`, and the
    row is taken if that digit is its `option`.
    """
    ones = np.ones(len(subsidies), np.int64)
    numbers = {"option": ones - 1, "options": ones, "stride": ones.copy(), "ways": ones.copy()}
    rival = _rivals(subsidies)
    if len(where := np.flatnonzero(rival >= 0)):
        own = subsidies.take(where)
        place = numbered(len(own), own["iso3"], own["technology"])
        rows = own.assign(place=place, rival=rival[where])
        sets, own_set = distinct(rows, "place", "exclusive")
        rivals, own_rival = distinct(rows.assign(set=own_set), "set", "rival")
        options, strides, ways = np.bincount(rivals["set"]), [], [1] * len(sets)
        for at, count in zip(sets["place"].tolist(), options.tolist(), strict=True):
            strides.append(ways[at])
            ways[at] = min(ways[at] * count, _MOST_WAYS)
        numbers["option"][where] = np.asarray(rank_within(-rivals["rival"], rivals["set"]))[own_rival] - 1
        numbers["options"][where], numbers["stride"][where] = options[own_set], np.array(strides)[own_set]
        numbers["ways"][where] = np.array(ways)[place]
    return subsidies.assign(**numbers)


def is_chosen(claims: Rows) -> Array:
    """Whether the plant's `subsidy_choice` takes the subsidy, as it does each that is not exclusive."""
    return claims["subsidy_choice"] // claims["stride"] % claims["options"] == claims["option"]
