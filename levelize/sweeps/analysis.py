"""What each stored sweep shows: the spread of costs, how often each option wins, and which inputs matter most."""

from collections.abc import Callable, Collection, Iterator
from dataclasses import dataclass, field

import duckdb
import pandas as pd

from levelize.core.display import Block, Caution, Folded, Shown, Tabular
from levelize.study.names import WORLD
from levelize.sweeps.plan_findings import Shares, draw_warnings, plan_tables
from levelize.sweeps.schemas import GRID, PLAN_NOTES, SOLVED, SWEEPS
from levelize.sweeps.shares import COLUMNS, importance
from levelize.sweeps.states import warning_about, with_states
from levelize.warehouse.database import Transaction, Warehouse
from levelize.warehouse.provenance import Origin

PERCENTILES = (5, 25, 50, 75, 95)
UNIT_COST, BEST_NPV, PATHWAY_NPV, COST_OF_RECOVERY = "unit_cost", "best_npv", "pathway_npv", "cost_of_recovery"
BEST_GAIN = "best_gain"
_OUTCOME = ["outcome", "subject", "year"]

_WORLD_COSTS = """
    SELECT draw, year, technology, sum(unit_cost * production) / sum(production) AS unit_cost
    FROM sweep_costs WHERE sweep = $sweep GROUP BY ALL"""
_COSTS = f"""
    SELECT year, technology, location, min(unit_cost) AS low,
        {", ".join(f"quantile_cont(unit_cost, {p / 100}) AS p{p}" for p in PERCENTILES)},
        max(unit_cost) AS high, avg(unit_cost) AS mean
    FROM (
        SELECT year, technology, '{WORLD}' AS location, unit_cost FROM ({_WORLD_COSTS})
        UNION ALL SELECT year, technology, iso3, unit_cost FROM sweep_costs WHERE sweep = $sweep
    ) GROUP BY year, technology, location ORDER BY year, technology, location != '{WORLD}', location"""
_RANKED = "sweep_options WHERE sweep = $sweep AND kind IS NOT NULL"
# NULL for a sweep that was stored without gains.
_PAYING_SHARE = "sum((gain > 0)::INTEGER) / sum(count(*)) OVER peers AS paying_share"
_OPTIONS = f"""
    SELECT year, incumbent, kind, technology,
        count(*) / sum(count(*)) OVER peers AS share,
        sum(capacity) / sum(sum(capacity)) OVER peers AS capacity_share, {_PAYING_SHARE}
    FROM {_RANKED} GROUP BY year, incumbent, kind, technology
    WINDOW peers AS (PARTITION BY year, incumbent) ORDER BY year, incumbent, share DESC, kind, technology"""
_OWNERS = f"""
    SELECT year, furnace_group, site, iso3, incumbent, kind, technology,
        count(*) / sum(count(*)) OVER peers AS share, {_PAYING_SHARE}, avg(npv_net) AS mean_npv_net
    FROM {_RANKED} GROUP BY year, furnace_group, site, iso3, incumbent, kind, technology
    WINDOW peers AS (PARTITION BY year, furnace_group, site)
    ORDER BY year, furnace_group, site, share DESC, kind, technology"""
_DECIDED = """(
    SELECT * REPLACE (CASE WHEN gain > 0 THEN technology END AS technology)
    FROM sweep_options WHERE sweep = $sweep AND action IS NOT NULL)"""
_ACTIONS = f"""
    SELECT year, incumbent, action, technology,
        count(*) / sum(count(*)) OVER peers AS share,
        sum(capacity) / sum(sum(capacity)) OVER peers AS capacity_share, avg(gain) AS gain
    FROM {_DECIDED} GROUP BY year, incumbent, action, technology
    WINDOW peers AS (PARTITION BY year, incumbent) ORDER BY year, incumbent, share DESC, action, technology"""
_OWNERS_ACTIONS = f"""
    SELECT year, furnace_group, site, iso3, incumbent, action, technology,
        count(*) / sum(count(*)) OVER peers AS share, avg(gain) AS gain
    FROM {_DECIDED} GROUP BY year, furnace_group, site, iso3, incumbent, action, technology
    WINDOW peers AS (PARTITION BY year, furnace_group, site)
    ORDER BY year, furnace_group, site, share DESC, action, technology"""
_PATHWAYS = """
    SELECT year, superstructure, route,
        count(*) / sum(count(*)) OVER (PARTITION BY year, superstructure) AS share,
        count(*) FILTER (status = 'time_limit') / count(*) AS unproven_share,
        median(npv_net) AS median_npv_net, median(cost_of_recovery) AS median_cost_of_recovery
    FROM sweep_pathways WHERE sweep = $sweep GROUP BY year, superstructure, route
    ORDER BY year, superstructure, share DESC, route"""
_OUTCOMES = f"""
    SELECT draw, '{UNIT_COST}' AS outcome, technology AS subject, year, unit_cost AS figure FROM ({_WORLD_COSTS})
    UNION ALL SELECT draw, '{BEST_GAIN}', 'all', year, sum(gain) FROM sweep_options WHERE sweep = $sweep GROUP BY ALL
    UNION ALL SELECT draw, '{BEST_NPV}', 'all', year, sum(npv_net) FROM sweep_options WHERE sweep = $sweep GROUP BY ALL
    UNION ALL SELECT draw, '{PATHWAY_NPV}', superstructure, year, npv_net FROM sweep_pathways WHERE sweep = $sweep
    UNION ALL SELECT draw, '{COST_OF_RECOVERY}', superstructure, year, cost_of_recovery
        FROM sweep_pathways WHERE sweep = $sweep"""
_PARAMETERS = "SELECT * EXCLUDE (sweep, position) FROM sweep_parameters WHERE sweep = $sweep ORDER BY position"
_DRAWS = "SELECT draw, parameter, value, choice FROM sweep_draws WHERE sweep = $sweep"


@dataclass(frozen=True, repr=False)
class Findings(Shown):
    """One sweep, summed up over its stored draws. Money is in `currency`, and a share is from 0 to 1.

    `state` is current, unfinished, stale, or unchecked if the study cannot be read. The tables, and their columns:

    - `parameters`: parameter, meaning, span, unit, continuous, has_effect.
    - `costs`: year, technology, location, and the unit cost's low, p5, p25, p50, p75, p95, high and mean. The location
      is a country, or World for the average by production.
    - `actions`: year, incumbent (empty for new sites), action, technology (empty where nothing is invested), how often
      that is best for the incumbent's groups (share and capacity_share), and its mean gain where it is. The action is
      switch, renovate, new, carry on, close or do not build.
    - `actions_by_owner`: year, furnace_group, site, iso3, incumbent, action, technology, share and gain.
    - `options`: year, incumbent, kind, technology, and how often that option has rank 1, even at a loss: share,
      capacity_share, and paying_share, in which its gain is also above zero.
    - `options_by_owner`: year, furnace_group, site, iso3, incumbent, kind, technology, share, paying_share, and
      mean_npv_net where it has rank 1.
    - `pathways`: year, superstructure, route (empty if there is none), share, unproven_share of those in which the
      solver's time ran out, median_npv_net, median_cost_of_recovery.
    - `importance`: outcome, subject, year, parameter, share of the outcome's variance, swing in the outcome's unit,
      direction (1, -1 or 0). The outcomes are a technology's world unit_cost, the best_gain and the best_npv (the net
      NPV of rank 1) summed over all groups and sites, and a superstructure's pathway_npv and cost_of_recovery. It is
      empty if the draws are too few, and lacks any outcome whose 5th and 95th percentiles are equal but for rounding.

    A sweep that was stored without gains has no actions, and its paying_share is empty.

    `plan` is given if the draws take the base plan's prices, and solved if each has its own; `plan_note` says so in a
    sentence. A draw whose plan is infeasible, short or out of time is in no figure. Only solved plans fill these:

    - `plan_statuses`: status, whether it is counted, its number of draws, and the first_draw with its warning.
    - `plan_figures`: figure, subject, year, unit, the draws that have it, low, p5, p25, p50, p75, p95, high, mean, a
      label, and the inputs that it is decided_by, or else words saying that it does not vary. The figures are
      real_cost, public_cost and total_emissions, with no year, and each year's emissions, a technology's production
      and an item's price.
    - `plan_importance`: figure, subject, year, and the rest as in `importance`. The figure flagged is whether a draw is
      left out.
    """

    name: str
    description: str
    scenario: str
    method: str
    years: str
    currency: str
    draws: int
    draws_done: int
    state: str
    parameters: pd.DataFrame
    costs: pd.DataFrame
    options: pd.DataFrame
    options_by_owner: pd.DataFrame
    pathways: pd.DataFrame
    importance: pd.DataFrame
    actions: pd.DataFrame = field(default_factory=pd.DataFrame)
    actions_by_owner: pd.DataFrame = field(default_factory=pd.DataFrame)
    plan: str | None = None
    plan_note: str | None = None
    plan_warning: str | None = None
    plan_statuses: pd.DataFrame = field(default_factory=pd.DataFrame)
    plan_figures: pd.DataFrame = field(default_factory=pd.DataFrame)
    plan_importance: pd.DataFrame = field(default_factory=pd.DataFrame)

    @property
    def lacks_gains(self) -> bool:
        return self.actions.empty and not self.options.empty

    @property
    def warnings(self) -> list[str]:
        """What a reader should know before trusting the figures."""
        found = [warning_about(self.name, self.state, self.draws_done, self.draws), self.plan_warning]
        found += [
            f'in the sweep "{self.name}", {name} changed no cost, best option or pathway from one end of its values '
            "to the other. Check that it reaches something in these years."
            for name in self.parameters["parameter"][~self.parameters["has_effect"]]
            if self.plan_statuses.empty or self.plan_statuses["counted"].any()
        ]
        if len(self.plan_statuses):
            found += draw_warnings(self.name, self.plan_statuses, self.plan_importance)
        if self.lacks_gains:
            found.append(f'in the sweep "{self.name}", gains are not computed, and options are ranked by net NPV.')
        if self.pathways["unproven_share"].any():
            found.append(f'in the sweep "{self.name}", some routes are not proven best. Raise pathway_time_limit.')
        return [warning for warning in found if warning]

    def __repr__(self) -> str:
        draws = f"{self.draws_done:,} of {self.draws:,} draws"
        return f"<Findings of {self.name!r}: {draws} on {self.scenario}, {self.years}, {self.state}>"

    def _blocks(self) -> Iterator[Block]:
        yield f'Sweep "{self.name}": {self.draws_done:,} of {self.draws:,} draws on {self.scenario}, {self.years}'
        yield from filter(None, [self.description, self.plan_note])
        yield from map(Caution, self.warnings)
        yield Tabular.of(self.parameters[["parameter", "span", "meaning"]])
        if len(world := self.costs[self.costs["location"] == WORLD]):
            ends = world[world["year"].isin([world["year"].min(), world["year"].max()])]
            rows = ends.sort_values(["technology", "year"])[["technology", "year", "p5", "p50", "p95"]].to_numpy()
            caption = f"Unit cost over the draws, {self.currency}/t, as the average of all countries by production"
            yield Tabular(["route", "year", "5 %", "median", "95 %"], rows.tolist(), caption)
        for name, table in vars(self).items():
            if isinstance(table, pd.DataFrame) and len(table) and name != "parameters":
                yield Folded(f"{name}: {len(table):,} row{'s' * (len(table) > 1)}", [Tabular.of(table, most=10)])


def read_findings(
    warehouse: Warehouse, names: Collection[str] | None = None, now: Origin | None = None
) -> list[Findings]:
    """Of every stored sweep, or those in `names`, by name. `now` is the study, if the caller has read it."""
    if not warehouse.path.exists():
        return []
    # One connection, so that a sweep that is running cannot add draws between two of the queries.
    with warehouse.connection(read_only=True) as connection:
        if SWEEPS.name not in Transaction(connection).tables():
            return []
        sweeps = SWEEPS.typed(connection.execute("SELECT * FROM sweeps").df())
        sweeps = sweeps if names is None else sweeps[sweeps["sweep"].isin(names)]
        tables = {sweep["sweep"]: _tables(_asker(connection, sweep["sweep"]), sweep) for _, sweep in sweeps.iterrows()}
    return [
        Findings(
            s.sweep,
            s.description if isinstance(s.description, str) else "",
            s.scenario,
            s.method,
            s.years,
            s.currency,
            s.draws,
            s.draws_done,
            s.state,
            **tables[s.sweep],
            plan=s.plan if isinstance(s.plan, str) else None,
            plan_note=PLAN_NOTES.get(s.plan),
            plan_warning=s.plan_warning if isinstance(s.plan_warning, str) else None,
        )
        for s in with_states(sweeps, warehouse, now).itertuples()
    ]


def _asker(connection: duckdb.DuckDBPyConnection, name: str) -> Callable[[str], pd.DataFrame]:
    return lambda sql: connection.execute(sql, {"sweep": name}).df()


def _tables(ask: Callable[[str], pd.DataFrame], sweep: pd.Series) -> dict[str, pd.DataFrame]:
    queries = {
        "parameters": _PARAMETERS,
        "costs": _COSTS,
        "options": _OPTIONS,
        "options_by_owner": _OWNERS,
        "actions": _ACTIONS,
        "actions_by_owner": _OWNERS_ACTIONS,
        "pathways": _PATHWAYS,
    }
    tables = {name: ask(sql) for name, sql in queries.items()}
    shares_of = _sharer(ask, sweep, tables["parameters"])
    shares = shares_of(ask(_OUTCOMES).pivot(index="draw", columns=_OUTCOME, values="figure"))
    tables["importance"] = shares.sort_values([*_OUTCOME, "share"], ascending=[True] * 3 + [False], ignore_index=True)
    if pd.notna(sweep["plan"]) and sweep["plan"] == SOLVED:
        tables |= plan_tables(ask, shares_of, PERCENTILES, sweep["currency"])
    return tables


def _sharer(ask: Callable[[str], pd.DataFrame], sweep: pd.Series, parameters: pd.DataFrame) -> Shares:
    """The importance of each input, over the draws that the outcomes have."""
    is_grid, continuous = sweep["method"] == GRID, set(parameters["parameter"][parameters["continuous"]])
    drawn = ask(_DRAWS).set_index(["parameter", "draw"]).sort_index()

    def shares_of(outcomes: pd.DataFrame) -> pd.DataFrame:
        # Part of a grid has not met every value of its first parameters, and would call them unimportant.
        if outcomes.empty or (is_grid and sweep["draws_done"] < sweep["draws"]):
            return pd.DataFrame(columns=[*outcomes.columns.names, *COLUMNS])
        inputs = pd.DataFrame({name: drawn.loc[name].dropna(axis=1).iloc[:, 0] for name in parameters["parameter"]})
        inputs = inputs.loc[outcomes.index]
        # If all draws but those at one of its values were left out, an input explains nothing of the rest.
        inputs = inputs.loc[:, inputs.nunique() > 1]
        is_full_grid = is_grid and len(inputs) == inputs.nunique().prod()
        return importance(inputs, outcomes, continuous, is_full_grid).reset_index()

    return shares_of
