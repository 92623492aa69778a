"""A few sentences on what the scenarios come to. The first is the headline, and the first scenario the baseline."""

from collections.abc import Iterator, Sequence

import pandas as pd

from levelize.answers.brief.trends import (
    ALLOCATION,
    CO2,
    DIRECT,
    PRICE,
    PRODUCTION,
    SUBSIDY,
    Trends,
    current_years,
    headline,
)
from levelize.answers.figures import in_quotes, listed, spoken
from levelize.answers.plan.layout import Scale, rounded
from levelize.answers.stored import Stored
from levelize.study.names import years_text

MOST_SCENARIOS = 3
_MODEL_FIGURES = {
    "pathway_npv": "net present value after stranded assets",
    "plant_cost": "levelised cost",
    "exergy_cost": "cost of exergy",
}
_ROUNDING, _NOTABLE, _MOST_MODELS = 1e-6, 0.02, 4
_SWITCHING = """
SELECT scenario, sum(if(action = 'switch', capacity, 0)) / sum(capacity) AS share,
    scenario IN (SELECT scenario FROM investment_options WHERE kind = 'switch' AND year = $year) AS was_tried
FROM best_options WHERE year = $year AND list_contains($names, scenario)
    AND incumbent IN (SELECT technology FROM technologies WHERE product = $product)
GROUP BY scenario
"""


def percent(share: float) -> str:
    """Rounding never makes a part look like none or all.

    >>> [percent(share) for share in (0.0, 0.0002, 0.034, 0.5, 0.998, 1.0, 1.5)]
    ['0 %', '<0.1 %', '3.4 %', '50 %', '99.8 %', '100 %', '150 %']
    """
    if _ROUNDING < min(share, abs(1 - share)) < 0.0005:
        return "<0.1 %" if share < 0.5 else ">99.9 %" if share < 1 else "100 %"
    return f"{100 * share:.{int(_ROUNDING < share < 0.0995 or 0.99 < share < 1 - _ROUNDING)}f} %"


def amounts(values: pd.Series, scale: Scale, none: str | None = None) -> pd.Series:
    """Each with its unit. `none` stands for zero."""
    texts = values.map(lambda value: "not known" if pd.isna(value) else f"{scale(value)} {scale.unit}")
    return texts if none is None else texts.mask(values.abs() < _ROUNDING, none)


def _in_each(texts: pd.Series) -> str:
    """What each scenario has, without their names if all have the same."""
    if texts.nunique() == 1:
        return f"{texts.iloc[0]}{' in each scenario' * (len(texts) > 1)}"
    return _naming(texts)


def _naming(texts: pd.Series) -> str:
    """Scenarios that have the same are named together."""
    return listed(f"{text} in {listed(map(in_quotes, own.index))}" for text, own in texts.groupby(texts, sort=False))


def span(years: Sequence[int]) -> str:
    """
    >>> span([2030]), span([2030, 2031, 2032]), span([2030, 2035])
    ('in 2030', 'from 2030 to 2032', 'in the years 2030, 2035')
    """
    if "," in (text := years_text(years)):
        return f"in the years {text.replace(',', ', ')}"
    return f"from {years[0]} to {years[-1]}" if len(years) > 1 else f"in {years[0]}"


def _from_first_to_last(trends: Trends, what: str, values: pd.DataFrame, unit: str) -> str:
    scale = trends.scale(values.iloc[[0, -1]], unit)
    first, last = (amounts(values.iloc[at], scale) for at in (0, -1))
    if len(trends.years) == 1 or (first == last).all():
        when = listed(map(str, trends.ends))
        return f"in {when}, {what} is {_in_each(last)}."
    start = _in_each(first).removesuffix(" in each scenario")
    if first.nunique() > 1 and (starts := values.iloc[0]).notna().all():
        start = f"{scale(starts.min())} to {first[starts.idxmax()]}"
    return f"in {trends.years[-1]}, {what} is {_in_each(last)}, against {start} in {trends.years[0]}."


def _against(total: float, base: float, what: str = "") -> str:
    """
    >>> _against(75, 100), _against(100, 100, " CO2")
    ('25 % less', 'as much CO2')
    """
    if abs(change := total / base - 1) <= _ROUNDING:
        return f"as much{what}"
    return f"{percent(abs(change))} {'less' if change < 0 else 'more'}{what}"


def _all_emissions(trends: Trends) -> Iterator[str]:
    """Over all years, since a policy may only bring forward what happens anyway."""
    direct, when = trends.by_year(CO2, name=DIRECT).sum(skipna=False), span(trends.years)
    base, others = direct.iloc[0], direct.iloc[1:].sort_values(kind="stable")
    if others.empty or not base > 0 or others.isna().any():
        yield f"{when}, direct CO2 comes to {_in_each(amounts(direct, trends.scale(direct, 't')))}."
        return
    (name, least), *rest = others.items()
    first = _against(least, base, " direct CO2")
    more = "".join(f", and {in_quotes(other)} {_against(total, base)}" for other, total in rest)
    than = "as" if first.startswith("as much") else "than"
    yield f"{when}, {in_quotes(name)} emits {first} {than} {in_quotes(trends.scenarios[0])}{more}."
    # A cut at the plants can be partly a move to their suppliers.
    both = trends.by_year(CO2).sum(skipna=False)
    if both.iloc[0] > 0 and ((both / both.iloc[0] - direct / base).abs() >= _NOTABLE).any():
        each = _in_each(both[others.index].dropna().map(lambda total: _against(total, both.iloc[0])))
        yield f"with the indirect CO2 of making power and other inputs, that is {each}."


def _growing_routes(trends: Trends, product: str) -> Iterator[str]:
    rows = trends.rows(PRODUCTION, item=product)
    technologies = dict(zip(rows["name"], rows["technology"], strict=True))

    def shares(year: int) -> pd.DataFrame:
        made = rows[rows["year"] == year].pivot_table("value", "name", "scenario", "sum", fill_value=0.0)
        made = made.reindex(index=list(technologies), columns=trends.scenarios, fill_value=0.0)
        return made / made.sum()

    last = shares(trends.years[-1])
    if len(trends.years) == 1 or (gains := last - shares(trends.years[0])).isna().any(axis=None):
        return
    if (leaders := gains.idxmax()[gains.max() >= 0.005]).empty:
        yield f"no route's share of {spoken(product)} is higher in {trends.years[-1]} than in {trends.years[0]}."
        return
    parts = []
    for route, own in leaders.groupby(leaders, sort=False):
        meaning = trends.meanings.get(technologies[route])
        texts = last.loc[route, own.index].map(percent)
        reached = _in_each(texts) if len(own) == len(trends.scenarios) else _naming(texts)
        parts.append(f"{route}{f' ({meaning})' if meaning else ''}, to {reached}")
    yield f"the route whose share of {spoken(product)} grows most by {trends.years[-1]} is {'; and '.join(parts)}."


def _avoiding(trends: Trends) -> Iterator[str]:
    costs = {name: own.cost_per_tco2 for name, own in trends.avoided.items() if own.cost_per_tco2 is not None}
    if costs:
        each = listed(f"{rounded(cost)} {trends.currency} in {in_quotes(name)}" for name, cost in costs.items())
        yield (
            f"against {in_quotes(trends.scenarios[0])}, a tonne of direct or indirect CO2 avoided costs {each}, "
            "counting real costs and no taxes or subsidies."
        )


def _unlike(trends: Trends) -> Iterator[str]:
    for name, own in trends.avoided.items():
        if not own.is_like_for_like:
            yield f"for {in_quotes(name)} and {in_quotes(trends.scenarios[0])}, {own.reason}."


def _public_cost(trends: Trends) -> Iterator[str]:
    paid, forgone = (trends.by_year(figure).sum(skipna=False) for figure in (SUBSIDY, ALLOCATION))
    if not (paid.any() or forgone.any()):
        return
    scale = trends.scale(pd.concat([paid, forgone]))
    what = "subsidies" if trends.is_planned else "subsidies to today's plants"
    costs = amounts(paid.sort_values(ascending=False, kind="stable"), scale, "nothing")
    text = f"{span(trends.years)}, {what} cost the public {_in_each(costs)}"
    if forgone.any():
        drawn = forgone[forgone != 0]
        each = listed(f"{amount} in {in_quotes(name)}" for name, amount in amounts(drawn, scale).items())
        text += f"; free allocation forgoes {each if len(forgone) > 1 else amounts(drawn, scale).iloc[0]}"
    yield f"{text} (not discounted)."


def switching(trends: Trends, year: int) -> pd.Series:
    """The share of the main product's capacity that does best to switch, as text. Empty where no switch was tried."""
    tables = ("best_options", "investment_options")
    if not (names := [name for name in trends.scenarios if year in current_years(trends.stored, name, tables)]):
        return pd.Series(dtype="str")
    rows = trends.stored.warehouse.select(_SWITCHING, {"names": names, "year": year, "product": trends.products[0]})
    if not (rows := rows.set_index("scenario"))["was_tried"].any():
        return pd.Series(dtype="str")
    return (
        rows["share"].map(percent).where(rows["was_tried"], "not tried").reindex(trends.scenarios).fillna("not known")
    )


def _of_plans(trends: Trends, product: str) -> Iterator[str]:
    yield from _all_emissions(trends)
    yield from _unlike(trends)
    yield _from_first_to_last(trends, "direct CO2 a year", trends.by_year(CO2, name=DIRECT), "t")
    yield from _growing_routes(trends, product)
    if (prices := trends.by_year(PRICE, item=product)).notna().any(axis=None):
        yield _from_first_to_last(trends, f"the price of {spoken(product)}", prices, trends.price_unit(product))
    yield from _public_cost(trends)
    yield from _avoiding(trends)


def _of_standing_plants(trends: Trends, product: str) -> Iterator[str]:
    costs = trends.by_year(PRICE, item=product)
    yield _from_first_to_last(trends, f"the average cost of {spoken(product)}", costs, trends.price_unit(product))
    said: dict[str, list[str]] = {}
    for year in trends.ends:
        if len(shares := switching(trends, year)):
            said.setdefault(_in_each(shares), []).append(str(year))
    for each, years in said.items():
        yield f"for a decision in {' or '.join(years)}, the share of capacity that does best to switch route is {each}."
    yield _from_first_to_last(trends, "direct CO2 a year from today's routes", trends.by_year(CO2, name=DIRECT), "t")
    yield from _public_cost(trends)


def of_models(stored: Stored, scenarios: Sequence[str], year: int) -> Iterator[tuple[str, str, pd.Series]]:
    """Each single project's name, its main figure's name, and that figure in each scenario."""
    for name, label in _MODEL_FIGURES.items():
        for model, own in headline(stored, name, scenarios, year).groupby("subject"):
            values, unit = own.set_index("scenario")["value"].reindex(scenarios), own["unit"].iloc[0]
            if "/" in unit:
                yield str(model), label, values.map(f"{{:,.2f}} {unit}".format, "ignore").fillna("not known")
            else:
                yield str(model), label, amounts(values, Scale.of(values, unit))


def conclusions(trends: Trends, scenarios: Sequence[str], years: Sequence[int]) -> list[str]:
    """Of the first few scenarios. A study without plants has those of its single projects, in the first of `years`."""
    if trends.products:
        told, product = trends.first(MOST_SCENARIOS), trends.products[0]
        found = list(_of_plans(told, product) if trends.is_planned else _of_standing_plants(told, product))
    else:
        models = list(of_models(trends.stored, scenarios[:MOST_SCENARIOS], years[0])) if years else []
        found = [f"if begun in {years[0]}, the {label} of {name} is {_in_each(own)}." for name, label, own in models]
        found = found[:_MOST_MODELS]
    return [text[0].upper() + text[1:] for text in found]
