"""The fleet's figures, summed by country and route so that the page only has to pick and add rows."""

import pandas as pd

from levelize.report.reader import Frames, Reader, tables_in
from levelize.report.subsidies import SUBSIDY_TABLES, public_costs, subsidy_labels
from levelize.study.names import HYDROGEN
from levelize.warehouse.freshness import years_text

_PRODUCING = "(SELECT * FROM unit_costs JOIN shown USING (scenario, year) WHERE production > 0)"

_ROUTES = f"""
SELECT scenario, year, iso3, technology, count(*) AS furnace_groups, sum(production) AS production,
    sum(unit_cost * production) AS spent, min(unit_cost) AS lowest, max(unit_cost) AS highest
FROM {_PRODUCING} GROUP BY ALL ORDER BY ALL
"""
_STEPS = f"""
SELECT scenario, year, iso3, technology, reductant, furnace_group, production, unit_cost
FROM {_PRODUCING} ORDER BY scenario, year, furnace_group
"""
_MERGED_STEPS = f"""
SELECT scenario, year, iso3, technology, reductant, sum(production) AS production,
    weighted_avg(unit_cost, production) AS unit_cost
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
        WHEN flow = 'plant' THEN replace(replace(item, 'opex', 'OPEX'), '_', ' ')
        ELSE replace(item, '_', ' ') END AS part,
    sum(spent) AS spent
FROM summed GROUP BY ALL ORDER BY ALL
"""
# Every technology has a hydrogen price. Those of the ones that use it are shown, or of all if none does.
_HYDROGEN = f"""
WITH users AS (SELECT technology FROM bills_of_materials WHERE item = '{HYDROGEN}')
SELECT scenario, year, iso3, technology, lcoh, capped_price, input_price, new_build_input_price
FROM hydrogen_prices JOIN shown USING (scenario, year)
WHERE technology IN (SELECT * FROM users) OR NOT EXISTS (SELECT * FROM users) ORDER BY ALL
"""
_STRANDED = """
SELECT scenario, year, iso3, technology, sum(foregone_margin) AS foregone_margin,
    sum(remaining_debt) AS remaining_debt, sum(cosa_charged) AS cosa_charged
FROM stranded_costs JOIN shown USING (scenario, year) GROUP BY ALL ORDER BY ALL
"""
# A switch has an abatement cost just where it cuts emissions. A renovation that is not allowed has no NPV to beat.
_CLEAN_SWITCHES = """
WITH options AS (SELECT * FROM investment_options JOIN shown USING (scenario, year)),
renovations AS (SELECT scenario, year, furnace_group, npv_net AS to_beat FROM options WHERE kind = 'renovate'),
clean AS (
    SELECT *, npv_net > greatest(to_beat, 0) AS pays
    FROM options JOIN renovations USING (scenario, year, furnace_group) WHERE abatement_cost IS NOT NULL
)
"""
_FIRST_PAYS = f"""{_CLEAN_SWITCHES}
SELECT scenario, iso3, technology, min(year) FILTER (pays) AS first_year,
    first(reductant ORDER BY year, npv_net DESC) FILTER (pays) AS reductant
FROM clean GROUP BY ALL ORDER BY ALL
"""
_PAYING = f"""{_CLEAN_SWITCHES}
SELECT scenario, year, iso3, incumbent, count(*) AS furnace_groups, sum(production) AS production
FROM (SELECT DISTINCT scenario, year, iso3, incumbent, furnace_group, production FROM clean WHERE pays)
GROUP BY ALL ORDER BY ALL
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
    sum(saved) AS saved, weighted_avg(abatement_cost, saved) AS abatement_cost
FROM switches GROUP BY scenario, year, iso3, incumbent, technology, reductant, cheapest {step} ORDER BY ALL
"""
_SITES = """
SELECT scenario, year, site, iso3, technology, investment, npv, break_even_price
FROM investment_options JOIN shown USING (scenario, year) WHERE kind = 'new' AND rank = 1 ORDER BY ALL
"""
_TECHNOLOGIES = """
SELECT technology, min(product) AS product FROM technologies GROUP BY ALL ORDER BY min(input_row)
"""
_COUNTRIES = "SELECT iso3, coalesce(name, iso3) AS name FROM countries ORDER BY iso3"


def fleet_frames(source: Reader) -> Frames:
    abatement = _ABATEMENT.format(step="" if source.merged else ", round(switches.abatement_cost, 6)")
    queries = {
        "routes": _ROUTES,
        "steps": _MERGED_STEPS if source.merged else _STEPS,
        "stacks": _STACKS,
        "hydrogen": _HYDROGEN,
        "stranded": _STRANDED,
        "paying": _PAYING,
        "abatement": abatement,
        "sites": _SITES,
    }
    reads = {name: tables_in(sql) for name, sql in queries.items()} | {"subsidies": set(SUBSIDY_TABLES)}
    decisions = source.views(["investment_options"], every_year=True).groupby("scenario")["year"].agg(years_text)
    return {name: source.select(sql) for name, sql in queries.items()} | {
        "subsidies": public_costs(source),
        "subsidy_labels": subsidy_labels(source),
        "first_pays": source.select(_FIRST_PAYS, every_year=True),
        "decision_years": decisions.rename("years").reset_index(),
        "plant_names": pd.DataFrame() if source.merged else source.select(_PLANT_NAMES),
        "technologies": source.select(_TECHNOLOGIES),
        "countries": source.select(_COUNTRIES),
        # So that the page can tell "there is none" from "this was not computed".
        "computed": pd.concat([source.views(tables).assign(frame=name) for name, tables in reads.items()]),
    }
