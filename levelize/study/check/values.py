"""Checks that the values in a row, and an item's units across tables, agree with each other."""

from collections.abc import Iterator

import pandas as pd

from levelize.core.table import Column, Table
from levelize.costs.subsidies import CARBON_PREFIX
from levelize.study import schemas
from levelize.study.check.draft import Draft
from levelize.study.names import (
    ALL,
    BENCHMARK,
    CAPACITY_LIMITS,
    CAPEX,
    CARBON_FLOWS,
    CARBON_INSTRUMENTS,
    COST_OF_DEBT,
    ELECTRICITY,
    EMITTED,
    FEEDSTOCK,
    HYDROGEN,
    PLANT_COSTS,
    STRIKE,
    limited,
)
from levelize.study.recipes import products
from levelize.study.units import measures

_FIXED_IN_TIME = ("lifetime", "construction_years", "available_from", "available_until")


def check_values(draft: Draft) -> None:
    _technologies(draft)
    _bills(draft)
    _prices(draft)
    _subsidies(draft)
    _carbon_instruments(draft)
    _electrolysers(draft)
    _measures(draft)


def _technologies(draft: Draft) -> None:
    table, issues = schemas.TECHNOLOGIES, draft.issues
    rows = issues.sound(table, draft[table])
    product = products(draft[table]).set_index("technology")["product"]
    other = rows["product"].notna() & (rows["product"] != rows["technology"].map(product))
    issues.refuse(table, rows[other], "product", lambda row: f'an earlier row says "{product[row.technology]}".')
    series = rows.groupby(["technology", "location", "scenario"], dropna=False)
    for column in _FIXED_IN_TIME:
        varies = rows[column].notna() & (rows[column] != series[column].transform("first"))
        issues.refuse(table, rows[varies], column, "this cannot change from year to year.")
    issues.refuse(
        table,
        rows[rows["available_until"] < rows["available_from"]],
        "available_until",
        "this is before available_from.",
    )

    table = schemas.TRANSITIONS
    rows = issues.sound(table, draft[table])
    same = rows["from_technology"] == rows["to_technology"]
    issues.refuse(table, rows[same], "to_technology", "this is no switch; renovation is always valued.")
    made = rows[["from_technology", "to_technology"]].map(product.get).dropna()
    other = made.index[made["from_technology"] != made["to_technology"]]
    issues.refuse(table, rows.loc[other], "to_technology", "the two technologies make different products.")

    table = schemas.LEARNING
    rows = issues.sound(table, draft[table]).sort_values("year")
    falls = rows.groupby(["technology", "scenario"], dropna=False)["cumulative_capacity"].diff() < 0
    issues.refuse(table, rows[falls], "cumulative_capacity", "capacity built so far cannot fall.")


def _bills(draft: Draft) -> None:
    table, issues = schemas.BILLS_OF_MATERIALS, draft.issues
    rows = issues.sound(table, draft[table], "flow", "item")
    carbon_flow, carbon_item = rows["flow"].isin(CARBON_FLOWS), rows["item"].str.startswith(CARBON_PREFIX)
    for wrong, column, cause in (
        (carbon_flow & ~carbon_item, "item", f'the name of a carbon flow begins with "{CARBON_PREFIX}".'),
        (
            carbon_item & ~carbon_flow,
            "flow",
            f"the flow of a {CARBON_PREFIX} item is one of {', '.join(CARBON_FLOWS)}.",
        ),
        ((rows["item"] == EMITTED) & (rows["flow"] != "emission"), "flow", f"the flow of {EMITTED} is emission."),
        (rows["share"].notna() & (rows["flow"] != FEEDSTOCK), "share", "only a feedstock row has a share."),
        (rows["feedstock"] == ALL, "feedstock", f'"{ALL}" is kept for plant-wide costs. Repeat the row per feedstock.'),
    ):
        issues.refuse(table, rows[wrong], column, cause)


def _prices(draft: Draft) -> None:
    table, issues = schemas.PRICES, draft.issues
    rows = issues.sound(table, draft[table], "item")
    credit = rows["item"].str.startswith(CARBON_PREFIX) & (rows["item"] != EMITTED)
    bills = draft.file_of(schemas.BILLS_OF_MATERIALS)
    cause = f"the price is negative. The flow in {bills} says who pays: by_product earns, waste costs."
    issues.refuse(table, rows[(rows["price"] < 0) & ~credit], "price", cause)
    issues.refuse(table, rows[rows["item"].isin(PLANT_COSTS)], "item", "this name is kept for subsidies.")
    if draft.makes_hydrogen:
        file = draft.file_of(schemas.ELECTROLYSERS)
        cause = f"hydrogen is priced from {file}. Change that table, or delete it to price hydrogen here."
        issues.refuse(table, rows[rows["item"] == HYDROGEN], "item", cause)


def _subsidies(draft: Draft) -> None:
    table, issues = schemas.SUBSIDIES, draft.issues
    rows = issues.sound(table, draft[table], "first_year", "last_year")
    backwards = rows[rows["last_year"] < rows["first_year"]]
    issues.refuse(table, backwards, "last_year", lambda row: f"{row.last_year:.0f} is before {row.first_year:.0f}.")
    rows = draft[table]
    one_off = rows[rows["cost_item"].isin((CAPEX, COST_OF_DEBT)) & rows["duration_years"].notna()]
    issues.refuse(
        table, one_off, "duration_years", "a CAPEX or debt subsidy is fixed at the decision. Leave this empty."
    )
    rows = issues.sound(table, rows, "amount", "unit")
    debt = rows[rows["cost_item"] == COST_OF_DEBT]
    issues.refuse(
        table,
        debt[debt["amount"].abs() >= 1],
        "amount",
        "this is 100 points or more. For 3 points, write 3 and the unit %.",
    )
    issues.warn(
        table, debt[debt["type"] == "relative"], "type", "a relative subsidy on debt is ignored. Make it absolute."
    )


def _carbon_instruments(draft: Draft) -> None:
    table, issues = schemas.SUBSIDIES, draft.issues
    rows = issues.sound(table, draft[table], "type", "cost_item", "baseline", "unit")
    is_instrument, is_strike = rows["type"].isin(CARBON_INSTRUMENTS), rows["type"] == STRIKE
    is_share = ~issues.figures[table.name, "amount"]["unit"].reindex(rows.index).str.contains("/| per ", na=False)
    models = [model.name for model in draft.model_files]
    for wrong, column, cause in (
        (is_instrument & (rows["cost_item"] != EMITTED), "cost_item", f"a benchmark or a strike is on {EMITTED}."),
        (is_instrument & (rows["amount"] < 0), "amount", "a benchmark or a strike cannot be negative."),
        (
            is_instrument & rows["technology"].isin(models),
            "technology",
            "a benchmark or a strike reaches furnaces only. For a model file, give an absolute subsidy.",
        ),
        (
            (rows["type"] == BENCHMARK) & is_share,
            "unit",
            "a benchmark is in t of CO2 per t of product. For a share of the carbon price, the type is relative.",
        ),
        (
            is_strike & rows["baseline"].isna(),
            "baseline",
            "a strike needs the t of CO2 per t of product that savings are counted from.",
        ),
        (
            ~is_strike & rows["baseline"].notna(),
            "baseline",
            "only a strike has a baseline. A benchmark goes in amount.",
        ),
    ):
        issues.refuse(table, rows[wrong], column, cause)


def _electrolysers(draft: Draft) -> None:
    rows = draft[schemas.ELECTROLYSERS].dropna(subset="power_item")
    first = rows.groupby(["location", "scenario"], dropna=False)["power_item"].transform("first")
    cause = "this cannot change from year to year. Let the item's price and factor change instead."
    draft.issues.refuse(schemas.ELECTROLYSERS, rows[rows["power_item"] != first], "power_item", cause)


def _market_figures(draft: Draft) -> Iterator[tuple[Table, Column, str, pd.DataFrame]]:
    """Each figure that is counted in its item's unit: its table, its column, that of its unit, and its rows."""
    for table in (table for table in schemas.MARKET_TABLES if len(draft[table])):
        rows = draft[table]
        if table is schemas.LIMITS:
            rows = rows.assign(item=rows["on"].map(lambda on: limited(on)[1], na_action="ignore"))
        for at, column in enumerate(column for column in table.columns if "{item}" in column.unit):
            unit = f"{column.name}_unit" if at else "unit"
            own = rows[rows[unit] != "fraction"].dropna(subset=["item", unit])
            parts = [name.split("/")[-1 if column.unit.startswith("money") else 0] for name in own[unit]]
            if len(own):
                yield table, column, unit, own.assign(measure=parts, figure=own[column.name])


def _measures(draft: Draft) -> None:
    """Each item is counted in one dimension: the one that the engine needs, or else that of most of its prices."""
    issues = draft.issues
    subsidies = draft[schemas.SUBSIDIES].rename(columns={"cost_item": "item"})
    subsidies = subsidies[subsidies["type"].isin(("absolute", STRIKE)) & ~subsidies["item"].isin(PLANT_COSTS)]
    parts = [
        (schemas.PRICES, -1),
        (schemas.BILLS_OF_MATERIALS, 0),
        (schemas.EMISSION_FACTORS, -1),
        (schemas.SUBSIDIES, -1),
    ]
    counted = {}
    for table, part in parts:
        rows = (subsidies if table is schemas.SUBSIDIES else draft[table]).dropna(subset=["item", "unit"])
        counted[table] = rows.assign(measure=[*rows["unit"].str.split("/").str[part]])
    usual = pd.concat(counted[table].value_counts(["item", "measure"]).reset_index() for table, _ in parts)
    measure = dict(usual.drop_duplicates("item")[["item", "measure"]].to_numpy())
    figures = list(_market_figures(draft))
    for _, _, _, rows in figures:
        measure = dict(rows[rows["figure"] != 0].drop_duplicates("item")[["item", "measure"]].to_numpy()) | measure
    by_mass = [item for item in measure if item.startswith(CARBON_PREFIX)]
    by_mass += [*products(draft[schemas.TECHNOLOGIES])["product"], *([HYDROGEN] if draft.makes_hydrogen else [])]
    by_mass += [EMITTED, *CAPACITY_LIMITS]
    measure |= {item: measures(item)[0] for item in by_mass}
    if draft.makes_hydrogen:
        measure |= dict.fromkeys([ELECTRICITY, *draft[schemas.ELECTROLYSERS]["power_item"].dropna()], "MWh")

    def mismatch(item: str, own: str) -> str:
        return f'"{item}" is counted in {measure[item]} in this study, and {own} does not convert to that.'

    for table, rows in counted.items():
        wrong = rows[rows["measure"] != rows["item"].map(measure)]
        issues.refuse(table, wrong, "unit", lambda row: mismatch(row.item, row.measure))
    for table, column, unit_column, rows in figures:
        own = rows["item"].map(measure).fillna(rows["measure"])
        wrong = rows[(rows["measure"] != own) & (rows["figure"] != 0)]
        issues.refuse(table, wrong, column.name, lambda row: mismatch(row.item, row.measure))
        # Zero fits any measure, and is stored in its item's.
        unit = column.unit.replace("money", draft.settings.config.currency)
        draft[table].loc[rows.index, unit_column] = [unit.format(item=name) for name in own]
    demand = issues.sound(schemas.DEMAND, draft[schemas.DEMAND], "quantity").dropna(subset=["item", "unit"])
    not_mass = demand[~demand["unit"].isin(("t/yr", "kg/yr"))]
    issues.refuse(
        schemas.DEMAND,
        not_mass,
        "item",
        lambda row: f'demand is by mass, and "{row.item}" is counted in {measure[row.item]}.',
    )
    for model in draft.model_files:
        for path, item, needed in model.items:
            if measure.get(item, own := needed or measures(item)[0]) != own:
                issues.errors.append(model.file.problem(path, mismatch(item, own)))
