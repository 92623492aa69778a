"""The fleet's figures, summed by country and route so that the page only has to pick and add rows."""

import pandas as pd

from levelize.report import decisions
from levelize.report.reader import Frames, Reader, tables_in
from levelize.study.names import BENCHMARK, HYDROGEN
from levelize.warehouse.freshness import years_text

_PRODUCING = "(SELECT * FROM unit_costs JOIN shown USING (scenario, year) WHERE production > 0)"

ROUTES = f"""
SELECT scenario, year, iso3, technology, count(*) AS furnace_groups, sum(production) AS production,
    sum(unit_cost * production) AS spent, min(unit_cost) AS lowest, max(unit_cost) AS highest
FROM {_PRODUCING} GROUP BY ALL ORDER BY ALL
"""
STEPS = f"""
SELECT scenario, year, iso3, technology, reductant, furnace_group, production, operating_cost, unit_cost
FROM {_PRODUCING} ORDER BY scenario, year, furnace_group
"""
_MERGED_STEPS = f"""
SELECT scenario, year, iso3, technology, reductant, sum(production) AS production,
    weighted_avg(operating_cost, production) AS operating_cost, weighted_avg(unit_cost, production) AS unit_cost
FROM {_PRODUCING} GROUP BY ALL ORDER BY ALL
"""
_PLANT_NAMES = "SELECT furnace_group, min(plant) AS plant FROM furnace_groups WHERE plant IS NOT NULL GROUP BY ALL"
_STACKS = f"""
WITH summed AS (
    SELECT scenario, year, iso3, technology, flow, item, sum(cost * production) AS spent
    FROM cost_breakdown JOIN {_PRODUCING} USING (scenario, year, furnace_group) WHERE cost <> 0 GROUP BY ALL
)
SELECT scenario, year, iso3, technology,
    CASE WHEN flow = 'by_product' THEN 'by-product income'
        WHEN flow = 'waste' THEN 'waste disposal'
        WHEN flow = 'capture' THEN 'captured CO₂'
        WHEN flow = 'plant' AND item = 'fixed_opex' THEN 'fixed costs'
        WHEN flow = 'plant' AND item = 'opex_subsidy' THEN 'operating subsidy'
        ELSE replace(item, '_', ' ') END AS part,
    sum(spent) AS spent
FROM summed GROUP BY ALL ORDER BY ALL
"""
# Every technology has a hydrogen price. Those of the ones that use it are shown, or of all if there are no plants.
_HYDROGEN = f"""
WITH users AS (SELECT technology FROM bills_of_materials WHERE item = '{HYDROGEN}')
SELECT scenario, year, iso3, technology, lcoh, capped_price, capped_price + rent AS plan_price, input_price,
    new_build_input_price
FROM hydrogen_prices JOIN shown USING (scenario, year)
WHERE technology IN (SELECT * FROM users) OR NOT EXISTS (SELECT * FROM furnace_groups) ORDER BY ALL
"""
_STRANDED = """
SELECT scenario, year, iso3, technology, sum(foregone_margin) AS foregone_margin,
    sum(remaining_debt) AS remaining_debt, sum(cosa_charged) AS cosa_charged
FROM stranded_costs JOIN shown USING (scenario, year) GROUP BY ALL ORDER BY ALL
"""
# The incumbent's emissions come from the outlook, since a renovation that is not allowed has none in its own row.
_ABATEMENT = """
WITH incumbents AS (
    SELECT scenario, year, iso3, technology AS incumbent, emissions + indirect_emissions AS before FROM project_outlook
), switches AS (
    SELECT *, (before - emissions) * production AS saved, row_number() OVER (
        PARTITION BY scenario, year, furnace_group ORDER BY abatement_cost, emissions, technology) = 1 AS cheapest
    FROM investment_options JOIN shown USING (scenario, year) JOIN incumbents USING (scenario, year, iso3, incumbent)
    WHERE abatement_cost IS NOT NULL
)
SELECT scenario, year, iso3, incumbent, technology, reductant, cheapest, count(*) AS furnace_groups,
    sum(saved) AS saved, weighted_avg(abatement_cost, saved) AS abatement_cost, sum(public_cost) AS public_cost,
    weighted_avg(public_cost_per_tco2, saved) AS public_cost_per_tco2
FROM switches GROUP BY scenario, year, iso3, incumbent, technology, reductant, cheapest {step} ORDER BY ALL
"""
NEW_PLANTS = """
SELECT scenario, year, iso3, technology, reductant, levelised_cost, capital_cost, carbon_cost, emissions, unabated,
    reference_technology, reference_reductant, green_premium, break_even_carbon_price
FROM route_costs JOIN shown USING (scenario, year) ORDER BY ALL
"""
_SUBSIDIES = f"""
SELECT scenario, year, iso3, input_row, type = '{BENCHMARK}' AS is_allocation, sum(cost) AS cost
FROM subsidy_costs JOIN shown USING (scenario, year) GROUP BY ALL ORDER BY ALL
"""
# Rows that share a name are one subsidy.
_SUBSIDY_LABELS = """
SELECT scenario, input_row, any_value(coalesce(
    subsidies.name, format('Row {}: {}, {}', input_row, replace(subsidies.cost_item, '_', ' '), location))) AS subsidy
FROM (SELECT DISTINCT scenario, input_row FROM subsidy_coverage SEMI JOIN shown USING (scenario))
    JOIN (SELECT * EXCLUDE (scenario) FROM subsidies) subsidies USING (input_row)
GROUP BY ALL ORDER BY input_row, scenario
"""
TECHNOLOGIES = """
SELECT technology, min(product) AS product FROM technologies GROUP BY ALL ORDER BY min(input_row)
"""
COUNTRY_NAMES = "SELECT iso3, coalesce(name, iso3) AS name FROM countries ORDER BY iso3"


def fleet_frames(source: Reader) -> Frames:
    abatement = _ABATEMENT.format(step="" if source.merged else ", round(switches.abatement_cost, 6)")
    queries = {
        "routes": ROUTES,
        "steps": _MERGED_STEPS if source.merged else STEPS,
        "stacks": _STACKS,
        "hydrogen": _HYDROGEN,
        "stranded": _STRANDED,
        "abatement": abatement,
        "new_plants": NEW_PLANTS,
        "subsidies": _SUBSIDIES,
    } | decisions.BY_VIEW
    reads = {name: tables_in(sql) for name, sql in queries.items()}
    decided = source.views(tables_in(decisions.BEST_SWITCHES), every_year=True)
    return {
        **{name: source.select(sql) for name, sql in queries.items()},
        **{name: source.select(sql, every_year=True) for name, sql in decisions.OVER_ALL_YEARS.items()},
        "subsidy_labels": source.select(_SUBSIDY_LABELS),
        "decision_years": decided.groupby("scenario")["year"].agg(years_text).rename("years").reset_index(),
        "plant_names": pd.DataFrame() if source.merged else source.select(_PLANT_NAMES),
        "technologies": source.select(TECHNOLOGIES),
        "countries": source.select(COUNTRY_NAMES),
        # So that the page can tell "there is none" from "this was not computed".
        "computed": pd.concat([source.views(tables).assign(frame=name) for name, tables in reads.items()]),
    }
