"""What pays and what is best to do, read from `pays`, `gain` and `best_options`.

The summary of a run uses some of these queries too, so that it shows the report's figures. In each, the table `shown`
has the scenarios and years to read.
"""

from levelize.fleet.schemas import ACTIONS

_SWITCHES_A_ROUTE = 10

ACTION_CAPACITIES = f"""
SELECT scenario, year, iso3, incumbent, action, technology, sum(capacity) AS capacity,
    list_position({list(ACTIONS)}, action) AS place
FROM best_options JOIN shown USING (scenario, year) WHERE furnace_group IS NOT NULL GROUP BY ALL ORDER BY ALL
"""
# Each group's switch in the first year in which one is its best option; of these, each country's and route's largest.
BEST_SWITCHES = f"""
WITH earliest AS (
    SELECT * FROM best_options JOIN shown USING (scenario, year) WHERE action = 'switch'
    QUALIFY row_number() OVER (PARTITION BY scenario, furnace_group ORDER BY year) = 1
), options AS (
    SELECT scenario, year, furnace_group, technology, public_cost_per_tco2 FROM investment_options WHERE kind = 'switch'
), labels AS (
    SELECT furnace_group, min(plant || ' ' || technology) AS label FROM furnace_groups GROUP BY ALL
)
SELECT scenario, year, iso3, furnace_group, coalesce(label, furnace_group) AS label, incumbent, technology, reductant,
    gain, investment, public_cost, public_cost_per_tco2
FROM earliest JOIN options USING (scenario, year, furnace_group, technology) JOIN labels USING (furnace_group)
QUALIFY row_number() OVER (PARTITION BY scenario, iso3, incumbent ORDER BY gain DESC, furnace_group)
    <= {_SWITCHES_A_ROUTE}
ORDER BY gain DESC, furnace_group, scenario
"""
SWITCHES_TRIED = """
SELECT DISTINCT scenario, iso3, incumbent
FROM investment_options JOIN shown USING (scenario, year) WHERE kind = 'switch' ORDER BY ALL
"""
# A switch has an abatement cost just where it cuts emissions. Results without best options have no gains either.
_CLEAN_SWITCHES = """(
    SELECT * FROM investment_options JOIN shown USING (scenario, year)
        SEMI JOIN best_options USING (scenario, year, furnace_group)
    WHERE abatement_cost IS NOT NULL
)"""
_FIRST_PAYS = f"""
SELECT scenario, iso3, technology, min(year) FILTER (pays) AS first_year,
    first(reductant ORDER BY year, gain DESC) FILTER (pays) AS reductant
FROM {_CLEAN_SWITCHES} GROUP BY ALL ORDER BY ALL
"""
_PAYING = f"""
SELECT scenario, year, iso3, incumbent, count(*) AS furnace_groups, sum(production) AS production
FROM (SELECT DISTINCT scenario, year, iso3, incumbent, furnace_group, production FROM {_CLEAN_SWITCHES} WHERE pays)
GROUP BY ALL ORDER BY ALL
"""
_SITES = """
SELECT scenario, year, site, iso3, technology, investment, npv, break_even_price, public_cost
FROM investment_options JOIN shown USING (scenario, year) WHERE kind = 'new' AND rank = 1 ORDER BY ALL
"""
_SITE_ACTIONS = """
SELECT scenario, year, site, action FROM best_options JOIN shown USING (scenario, year) WHERE site IS NOT NULL
ORDER BY ALL
"""

BY_VIEW = {"actions": ACTION_CAPACITIES, "paying": _PAYING, "sites": _SITES, "site_actions": _SITE_ACTIONS}
OVER_ALL_YEARS = {"first_pays": _FIRST_PAYS, "best_switches": BEST_SWITCHES, "switches_tried": SWITCHES_TRIED}
