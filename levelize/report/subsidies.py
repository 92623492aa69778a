"""What each subsidy costs the public in a year, on the fleet as it stands. docs/report.md has the definition.

A *use* is one cost that subsidies may act on: its `quantity`, its unsubsidised `price`, and the `relief` that all of
them give together. The relief is taken from the stored results, and only its split between subsidies is made here.
"""

import pandas as pd

from levelize.costs.debt import debt_parts
from levelize.costs.subsidies import subsidised_rate
from levelize.fleet.subsidies import is_paid
from levelize.report.reader import Reader
from levelize.study.names import BY_PRODUCT, CAPEX, COST_OF_DEBT, EMITTED, OPEX
from levelize.study.units import per_tonne

SUBSIDY_TABLES = (
    "subsidy_coverage",
    "price_outlook",
    "technology_terms",
    "furnace_lives",
    "unit_costs",
    "cost_breakdown",
)
_USE = "scenario, year, iso3, technology, construction_start"

_LOANS = f"""
SELECT scenario, shown.year, iso3, technology, construction_start, shown.year - life_start AS age, debt,
    lives.lifetime, lives.cost_of_debt AS rate, terms.cost_of_debt AS price
FROM furnace_lives lives JOIN shown USING (scenario) JOIN technology_terms terms USING (scenario, iso3, technology)
    SEMI JOIN (SELECT * FROM subsidy_coverage WHERE cost_item = '{COST_OF_DEBT}') USING (scenario, iso3, technology)
WHERE terms.year = construction_start AND age >= 0 AND age < lives.lifetime
"""
_PRICED_USES = f"""
SELECT {_USE}, age, cost_item, price, sum(amount) AS quantity, sum(sign * amount * price - cost) AS relief
FROM (
    SELECT {_USE}, age, item AS cost_item, quantity * production AS amount,
        if(flow = '{BY_PRODUCT}', -1, 1) AS sign, cost * production AS cost
    FROM cost_breakdown JOIN furnaces USING (scenario, year, furnace_group)
    WHERE flow <> 'plant' AND item IN (SELECT cost_item FROM subsidy_coverage)
    UNION ALL
    SELECT {_USE}, age, '{EMITTED}', emissions * production, 1, carbon_cost * production FROM furnaces
    UNION ALL
    SELECT {_USE}, age, product, production * per_tonne, -1, -product_price * production
    FROM furnaces JOIN products USING (product)
) JOIN (
    SELECT scenario, year, iso3, technology, carrier AS cost_item, unsubsidised_price AS price
    FROM price_outlook SEMI JOIN shown USING (scenario, year)
    WHERE carrier IN (SELECT cost_item FROM subsidy_coverage)
) USING (scenario, year, iso3, technology, cost_item)
GROUP BY ALL
"""
_OPEX_USES = f"""
SELECT {_USE}, age, '{OPEX}', variable_opex + fixed_opex, sum(production), sum(opex_subsidy * production)
FROM furnaces GROUP BY ALL
"""
_CAPEX_USES = f"""
WITH own_groups AS (
    SELECT lineages.scenario, furnace_group, arg_min(last_investment, depth) AS last_investment
    FROM furnace_groups JOIN lineages ON coalesce(furnace_groups.scenario, '') = ancestor GROUP BY ALL
)
SELECT {_USE}, year - life_start, '{CAPEX}',
    if(renewed OR last_investment = 'renovation', renovation_capex, capex) AS price, capacity,
    price * capacity - investment
FROM (SELECT *, construction_start AS year FROM furnace_lives) JOIN shown USING (scenario, year)
    JOIN technology_terms USING (scenario, year, iso3, technology) JOIN own_groups USING (scenario, furnace_group)
"""
_CLAIMS = """
SELECT DISTINCT input_row, cost_item, first_year, last_year, duration_years, year, construction_start,
    year - life_start AS age
FROM furnace_lives JOIN shown USING (scenario) JOIN subsidy_coverage USING (scenario, iso3, technology)
"""
_PUBLIC_COSTS = f"""
WITH furnaces AS (
    SELECT *, year - life_start AS age
    FROM unit_costs JOIN shown USING (scenario, year) SEMI JOIN subsidy_coverage USING (scenario, iso3, technology)
    WHERE production > 0
), uses AS MATERIALIZED (
    SELECT *, row_number() OVER () AS use_number FROM (
        ({_PRICED_USES}) UNION ALL ({_OPEX_USES}) UNION ALL ({_CAPEX_USES})
        UNION ALL
        SELECT {_USE}, age, '{COST_OF_DEBT}', price, quantity, relief FROM loans JOIN shown USING (scenario, year)
    )
), claims AS (
    SELECT *, amount * if(type = 'relative', price, 1) AS face, sum(face) OVER same_use AS all_faces,
        abs(all_faces) <= 1e-9 * sum(abs(face)) OVER same_use AS cancel_out
    FROM uses JOIN subsidy_coverage USING (scenario, iso3, technology, cost_item)
        SEMI JOIN paid USING (input_row, year, construction_start, age)
    WINDOW same_use AS (PARTITION BY use_number)
)
SELECT scenario, year, iso3, input_row,
    sum(face * if(cancel_out, if(price = 0, 0, quantity), relief / all_faces)) AS cost
FROM claims GROUP BY ALL HAVING cost <> 0 ORDER BY ALL
"""
# Rows that share a name are one subsidy.
_LABELS = """
SELECT scenario, input_row,
    any_value(coalesce(subsidies.name, format('Row {}: {}, {}', input_row, subsidies.cost_item, location))) AS subsidy
FROM (SELECT DISTINCT scenario, input_row FROM subsidy_coverage SEMI JOIN shown USING (scenario))
    JOIN (SELECT * EXCLUDE (scenario) FROM subsidies) subsidies USING (input_row)
GROUP BY ALL ORDER BY input_row, scenario
"""


def _loans(source: Reader) -> pd.DataFrame:
    """The interest that each subsidised loan saves in each year. Its quantity is the year's average balance."""
    loans = source.select(_LOANS)
    floors = {name: source.config.scenario(name).settings.risk_free_rate for name in source.scenarios}
    _, balance = debt_parts(loans["debt"], 1.0, loans["lifetime"], loans["age"] + 1)
    unsubsidised = subsidised_rate(loans["price"], 0.0, loans["scenario"].map(floors))
    loans = loans.assign(quantity=balance, relief=balance * (unsubsidised - loans["rate"]))
    return loans.astype(dict.fromkeys(("scenario", "iso3", "technology"), "string"))


def public_costs(source: Reader) -> pd.DataFrame:
    """By scenario, year, country and `input_row` of the subsidy. A tax has a negative cost."""
    if source.views(SUBSIDY_TABLES).empty:
        return pd.DataFrame()
    products = source.select("SELECT DISTINCT product FROM technologies WHERE product IS NOT NULL")
    if products.empty:
        return pd.DataFrame()
    lineages = [
        (name, ancestor, depth)
        for name in source.scenarios
        for depth, ancestor in enumerate([*source.config.lineage(name), ""])
    ]
    claims = source.select(_CLAIMS)
    return source.select(
        _PUBLIC_COSTS,
        paid=claims[is_paid(claims)],
        loans=_loans(source),
        products=products.assign(per_tonne=products["product"].map(per_tonne)),
        lineages=pd.DataFrame(lineages, columns=["scenario", "ancestor", "depth"]),
    )


def subsidy_labels(source: Reader) -> pd.DataFrame:
    """The subsidies of each scenario that reach some country and technology."""
    return source.select(_LABELS)
