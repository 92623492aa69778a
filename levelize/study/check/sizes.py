"""Warns of figures whose size suggests a slip of unit or decimal mark, in any table and among the exchange rates.

A figure is judged against what is possible, and then against its neighbours. Zero is never a slip of that kind.
"""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field
from math import inf

import numpy as np

from levelize.core.arrays import Array
from levelize.core.rows import Rows, isin, numbered, positions
from levelize.core.table import Table
from levelize.study import schemas
from levelize.study.check.draft import Draft
from levelize.study.names import BENCHMARK, COST_OF_DEBT, EMITTED, FEEDSTOCK, FLOWS, HYDROGEN
from levelize.study.recipes import products

# Well short of a thousand, so that a slip shows even where the true figures differ fivefold.
_FAR_OFF = 200
_ENOUGH_NEIGHBOURS = 3

# Assumed round figures for the 2020s, in USD. They only judge a study's own rates, and convert nothing.
_STEADY = {"USD": 1, "EUR": 1.12, "GBP": 1.3, "CHF": 1.07, "CAD": 0.75, "AUD": 0.7}
_IN_DOLLARS = _STEADY | {
    **{"CNY": 0.14, "JPY": 0.007, "KRW": 0.00075, "INR": 0.012, "IDR": 0.000065, "VND": 0.00004, "TWD": 0.032},
    **{"SEK": 0.1, "NOK": 0.1, "DKK": 0.15, "PLN": 0.25, "CZK": 0.044, "RUB": 0.012, "TRY": 0.05},
    **{"BRL": 0.19, "MXN": 0.055, "ZAR": 0.057, "SAR": 0.27, "AED": 0.27},
}


@dataclass(frozen=True)
class _Range:
    """What is likely for the rows that have one of the given values in each column of `where`. Money is in USD."""

    low: float = 0
    high: float = inf
    where: Mapping[str, Sequence[str]] = field(default_factory=dict)


@dataclass(frozen=True)
class _Gauge:
    """How a column is judged. Neighbours agree in the first of `peers` that gives enough of them, or in the last."""

    table: Table
    column: str
    ranges: Sequence[_Range] = ()
    peers: Sequence[Sequence[str]] = ()
    far_off: float = _FAR_OFF
    on_purpose: Sequence[float] = (0,)


_PER_MWH, _PER_KG, _PER_T = ({"unit": [f"money/{measure}"]} for measure in ("MWh", "kg", "t"))
_BY_TECHNOLOGY = (["technology"], ["product"])
_CAPACITY, _SHARE = _Range(10, 1e10), _Range(0.05)
_PRICES = (
    _Range(0.5, 5000, _PER_MWH),
    _Range(0.05, 100, _PER_KG | {"item": [HYDROGEN]}),
    _Range(high=10_000, where={"item": [EMITTED]}),
)
_GAUGES = (
    # Real fleets hold works that are nearly 300 times smaller than the middle one.
    _Gauge(schemas.FURNACE_GROUPS, "capacity", [_CAPACITY], _BY_TECHNOLOGY, 500),
    _Gauge(schemas.FURNACE_GROUPS, "utilisation", [_SHARE]),
    _Gauge(schemas.SITES, "capacity", [_CAPACITY], [[]]),
    _Gauge(schemas.SITES, "utilisation", [_SHARE]),
    _Gauge(schemas.SITES, "infrastructure_cost", [_Range(high=1e12)], [[]]),
    *(
        # A round million a tonne is how modellers rule an investment out.
        _Gauge(schemas.TECHNOLOGIES, name, peers=_BY_TECHNOLOGY, on_purpose=(0, 1e6, 1e9))
        for name in ("capex", "renovation_capex")
    ),
    _Gauge(schemas.TECHNOLOGIES, "fixed_opex", peers=_BY_TECHNOLOGY),
    # A young technology may well grow some hundredfold.
    _Gauge(schemas.LEARNING, "cumulative_capacity", peers=[["technology"]], far_off=900),
    _Gauge(schemas.TRANSITIONS, "capex_share", [_SHARE]),
    _Gauge(
        schemas.BILLS_OF_MATERIALS,
        "quantity",
        [
            _Range(high=500, where={"unit": ["t/t"], "flow": [FEEDSTOCK]}),
            _Range(high=30, where={"unit": ["t/t"], "flow": [flow for flow in FLOWS if flow != FEEDSTOCK]}),
            _Range(high=30_000, where={"unit": ["kg/t"]}),
            _Range(high=200, where={"unit": ["MWh/t"]}),
        ],
        [["item", "unit"]],
    ),
    _Gauge(
        schemas.PRICES,
        "price",
        _PRICES,
        [["item", "unit"]],
    ),
    _Gauge(
        schemas.EMISSION_FACTORS,
        "factor",
        [
            _Range(0.001, 3, {"unit": ["t/MWh"]}),
            _Range(high=100, where={"unit": ["t/t"]}),
            _Range(high=0.1, where={"unit": ["t/kg"]}),
        ],
        [["item", "scope", "unit"]],
    ),
    *(_Gauge(schemas.FINANCING, name, [_Range(high=0.6)]) for name in ("cost_of_debt", "cost_of_equity")),
    _Gauge(schemas.FINANCING, "equity_share", [_Range(0.02)]),
    _Gauge(schemas.ELECTROLYSERS, "capex_opex", [_Range(0.02, 100)], [[]]),
    _Gauge(schemas.HYDROGEN_TRADE, "transport_cost", [_Range(0.01, 100)], [[]]),
    _Gauge(
        schemas.SUBSIDIES,
        "amount",
        [
            _Range(high=2, where={"type": ["relative"]}),
            _Range(high=0.3, where={"type": ["absolute"], "cost_item": [COST_OF_DEBT]}),
            _Range(high=30, where={"type": [BENCHMARK]}),
            _Range(0.1, 5000, _PER_MWH),
            _Range(0.01, 100, _PER_KG | {"cost_item": [HYDROGEN]}),
            _Range(high=10_000, where=_PER_T),
        ],
        [["cost_item", "type", "unit"]],
    ),
    _Gauge(schemas.SUBSIDIES, "baseline", [_Range(high=30)]),
    _Gauge(schemas.SUBSIDIES, "budget", [_Range(1000, 1e14)]),
    _Gauge(schemas.TECHNOLOGIES, "max_utilisation", [_SHARE]),
    # Markets differ a thousandfold in size, so a quantity is judged within its own, and against the fleet elsewhere.
    _Gauge(schemas.DEMAND, "quantity", [_Range(high=1e11, where={"unit": ["t/yr"]})], [["item", "market"]], 900),
    _Gauge(schemas.SUPPLY, "quantity", peers=[["item", "market", "step"]], far_off=900),
    _Gauge(schemas.TRADE_ROUTES, "quantity", peers=[["item", "importer", "step"], ["item"]], far_off=50_000),
    _Gauge(schemas.TARIFFS, "free_quota", peers=[["item"]], far_off=50_000),
    _Gauge(schemas.LIMITS, "at_most", peers=[["name"]], far_off=50_000),
    _Gauge(schemas.SUPPLY, "price", _PRICES, [["item"]]),
    _Gauge(schemas.TRADE_ROUTES, "freight", [_Range(0.1, 10_000, _PER_T)], [["item"]]),
    _Gauge(
        schemas.TARIFFS,
        "duty",
        [_Range(high=10, where={"unit": ["fraction"]}), _Range(1, 100_000, _PER_T)],
        [["item", "unit"]],
    ),
    _Gauge(schemas.BORDER_CHARGES, "free", [_Range(high=30)]),
    _Gauge(schemas.LIMITS, "penalty", peers=[["name"]]),
)


def check_sizes(draft: Draft) -> None:
    _exchange_rates(draft)
    for gauge in _GAUGES:
        _judge(draft, gauge)


def _judge(draft: Draft, gauge: _Gauge) -> None:
    table, currency = gauge.table, draft.settings.config.currency
    size = np.abs(np.asarray(draft[table][gauge.column], float))
    if not len(judged := np.flatnonzero(~np.isnan(size) & ~np.isin(size, gauge.on_purpose))):
        return
    rows, size = _described(draft, gauge).take(judged), size[judged]
    causes: dict[int, str] = {}

    def shown(value: float, at: int) -> str:
        unit = rows["unit"][at].replace("money", currency)
        return f"{value * 100:g} %" if unit == "fraction" else f"{float(f'{value:.6g}'):,.12g} {unit}"

    is_money = np.array(["money" in unit for unit in rows["unit"]])
    # Of a currency that is not known, no sum is unlikely by itself.
    scale = np.where(is_money, 1 / _dollars_per_unit(draft), 1)
    for likely in gauge.ranges:
        applies = np.all([isin(rows[name], *values) for name, values in likely.where.items()], axis=0)
        for bound, is_past, side in ((likely.low, np.less, "below"), (likely.high, np.greater, "above")):
            for at in np.flatnonzero(applies & is_past(size, bound * scale)).tolist():
                limit = shown(_rounded(bound * scale[at]), at)
                causes[at] = f"is unlikely: a size {side} {limit} is rare. Check the unit and the decimal mark."
    if gauge.peers:
        usual = _middle_neighbours(rows, size, gauge.peers, list(causes))
        for at in np.flatnonzero(np.abs(np.log(size) - np.log(size[usual])) > np.log(gauge.far_off)).tolist():
            other = f"{shown(rows[gauge.column][usual[at]], at)} in row {rows['input_row'][usual[at]]}"
            causes[at] = f"is far from the {other}. Check the unit and the decimal mark of both."
    if causes:
        texts = [f"{shown(rows[gauge.column][at], at)} {cause}" for at, cause in causes.items()]
        doubted = draft[table].iloc[judged[list(causes)]].assign(cause=texts)
        draft.issues.warn_once(table, doubted, gauge.column, lambda row: row.cause)


def _described(draft: Draft, gauge: _Gauge) -> Rows:
    """The table's rows, each with the `unit` of its figure and, where neighbours go by that, its `product`."""
    rows = Rows(draft[gauge.table])
    unit = next(column.unit for column in gauge.table.columns if column.name == gauge.column)
    if "{item}" in unit:
        money = f"{draft.settings.config.currency}/"
        written = rows[f"{gauge.column}_unit" if f"{gauge.column}_unit" in rows else "unit"]
        units = [f"money/{own.removeprefix(money)}" if own.startswith(money) else own for own in map(str, written)]
    else:
        units = [unit] * len(rows)
    if gauge.peers is _BY_TECHNOLOGY:
        made = Rows(products(draft[schemas.TECHNOLOGIES]))
        rows = rows.assign(product=made["product"][positions(made["technology"], rows["technology"])])
    return rows.assign(unit=np.array(units, object))


def _middle_neighbours(rows: Rows, size: Array, peers: Sequence[Sequence[str]], unlikely: list[int]) -> Array:
    """For each row, the position of the middle one among its neighbours; of two in the middle, the earlier row.

    An unlikely figure is no measure for others, and is its own middle.
    """
    usual = np.arange(len(rows))
    likely = np.delete(usual, unlikely)
    for names in reversed(peers):
        group = numbered(len(likely), *(rows[name][likely] for name in names))
        by_size, count = likely[np.lexsort([size[likely], group])], np.bincount(group)
        start = np.cumsum(count) - count
        middle = np.minimum(by_size[start + (count - 1) // 2], by_size[start + count // 2])
        is_enough = count[group] >= (1 if names is peers[-1] else _ENOUGH_NEIGHBOURS)
        usual[likely[is_enough]] = middle[group[is_enough]]
    return usual


def _rounded(value: float) -> float:
    return float(f"{value:.2g}")


def _dollars_per_unit(draft: Draft) -> float:
    """Roughly what a unit of the study's currency is worth, or NaN."""
    config = draft.settings.config
    return _IN_DOLLARS.get(config.currency, 1 / config.exchange_rates.get("USD", np.nan))


def _exchange_rates(draft: Draft) -> None:
    file, config = draft.settings.file, draft.settings.config
    if file is None or config.currency not in _IN_DOLLARS:
        return
    for code, rate in config.exchange_rates.items():
        if code not in _IN_DOLLARS:
            continue
        usual = _IN_DOLLARS[code] / _IN_DOLLARS[config.currency]
        # Two currencies of like worth can change places.
        margin = 1.1 if {code, config.currency} <= _STEADY.keys() else 2
        cause = f"this makes 1 {code} worth {rate:g} {config.currency}, and it is usually about {_rounded(usual):,g}."
        if (usual > margin and rate < 1) or (usual < 1 / margin and rate > 1):
            cause += f" If the rate is upside down, write {1 / rate:.4g}."
        elif 1 / 20 < rate / usual < 20:
            continue
        draft.issues.warnings.append(file.problem(["exchange_rates", code], cause))
