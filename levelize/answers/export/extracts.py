"""What an export holds: for each table, the query for its rows, and its columns' units and meanings."""

import re
from collections.abc import Collection, Sequence
from dataclasses import dataclass, replace

from duckdb import DuckDBPyConnection

from levelize.answers.stored import refusal, spelt
from levelize.engine import TABLES
from levelize.errors import some
from levelize.fleet.schemas import COST_BREAKDOWN, UNIT_COSTS
from levelize.plan.schemas import PLAN_PRICES
from levelize.plan.stages import STAGES as PLAN_STAGES
from levelize.study.schemas import INPUT_TABLES
from levelize.sweeps.schemas import OUTCOME_TABLES, SWEEP_TABLES, SWEEPS
from levelize.warehouse.database import Warehouse
from levelize.warehouse.freshness import years_text
from levelize.warehouse.provenance import PROVENANCE

WIDE = "cost_breakdown_wide"
_INTERNAL = "warehouse_"
OF_THE_PLAN = {stage.table.name for stage in PLAN_STAGES}


@dataclass(frozen=True)
class Field:
    name: str
    sql_type: str
    unit: str = ""
    meaning: str = ""

    def heading(self, with_unit: bool) -> str:
        return f"{self.name} [{self.unit}]" if with_unit and self.unit else self.name


@dataclass(frozen=True)
class Extract:
    name: str
    description: str
    fields: tuple[Field, ...]
    query: str


def literal(text: str) -> str:
    return "'" + text.replace("'", "''") + "'"


def quoted(name: str) -> str:
    return '"' + name.replace('"', '""') + '"'


def _field(name: str, sql_type: str, comment: str | None) -> Field:
    found = re.fullmatch(r"(.*) \[([^\[\]]*)\]", comment or "", re.DOTALL)
    return Field(name, sql_type, found[2], found[1]) if found else Field(name, sql_type, "", comment or "")


def _catalogue(connection: DuckDBPyConnection) -> dict[str, Extract]:
    """Every table but the internal ones, whoever made it."""
    found = connection.execute(
        """SELECT table_name, any_value(t.comment), list((column_name, data_type, c.comment) ORDER BY column_index)
           FROM duckdb_tables() t JOIN duckdb_columns() c USING (database_name, schema_name, table_name)
           WHERE database_name = current_database() AND schema_name = 'main' GROUP BY table_name ORDER BY table_name"""
    ).fetchall()
    return {
        name: Extract(name, comment or "", tuple(_field(*each) for each in columns), f"SELECT * FROM {quoted(name)}")
        for name, comment, columns in sorted(found, key=lambda row: (row[0] in INPUT_TABLES, row[0] == PROVENANCE.name))
        if not name.startswith(_INTERNAL)
    }


def _narrowed(extract: Extract, years: Sequence[int] | None, scenarios: Sequence[str] | None) -> Extract:
    """Inputs stay whole: a year's figure may rest on other years' rows, and a scenario's on its parent's."""
    names, conditions = [field.name for field in extract.fields], []
    if years is not None and "year" in names:
        conditions.append(f"(year IS NULL OR year::VARCHAR IN ({', '.join(literal(str(year)) for year in years)}))")
    if scenarios is not None:
        chosen = f"coalesce(scenario::VARCHAR, '') IN ({', '.join(map(literal, ['', *scenarios]))})"
        if "scenario" in names:
            conditions.append(chosen)
        elif extract.name in [table.name for table in SWEEP_TABLES]:
            conditions.append(f"sweep IN (SELECT sweep FROM {SWEEPS.name} WHERE {chosen})")
    if extract.name in INPUT_TABLES or not conditions:
        return extract
    return replace(extract, query=f"{extract.query} WHERE {' AND '.join(conditions)}")


def _wide(connection: DuckDBPyConnection, costs: Extract, breakdown: Extract) -> Extract:
    """Its columns are those of the whole warehouse, so that they do not change with the years and scenarios chosen."""
    items = [
        item for (item,) in connection.execute(f"SELECT DISTINCT item FROM {breakdown.name} ORDER BY 1").fetchall()
    ]
    unit = next(field.unit for field in breakdown.fields if field.name == "cost")
    fields = [Field(f"cost_breakdown - {item}", "DOUBLE", unit, f"The part of unit_cost for {item}") for item in items]
    sums = [
        f"sum(CASE WHEN item = {literal(item)} THEN cost ELSE 0 END) AS {quoted(field.name)}"
        for item, field in zip(items, fields, strict=True)
    ]
    keys = ["scenario", "year", "furnace_group"]
    parts = f"SELECT {', '.join([*keys, *sums])} FROM ({breakdown.query}) GROUP BY ALL"
    query = f"SELECT * FROM ({costs.query}) LEFT JOIN ({parts}) USING ({', '.join(keys)}) ORDER BY {', '.join(keys)}"
    description = "The rows of unit_costs, with a column for each item of cost_breakdown; 0 for one that is not used."
    return Extract(WIDE, description, (*costs.fields, *fields), query)


def _computed(connection: DuckDBPyConnection, held: Collection[str]) -> dict[str, set[int]]:
    """The years that runs and sweeps have stored, by scenario."""
    sources = [f"SELECT scenario, year FROM {PROVENANCE.name}"] if PROVENANCE.name in held else []
    for name in (table.name for table in OUTCOME_TABLES if table.name in held):
        sources.append(f"SELECT scenario, year FROM {name} JOIN {SWEEPS.name} USING (sweep)")
    if not sources:
        return {}
    query = f"SELECT scenario, list(DISTINCT year) FROM ({' UNION '.join(sources)}) WHERE year NOT NULL GROUP BY 1"
    return {scenario: set(years) for scenario, years in connection.execute(f"{query} ORDER BY 1").fetchall()}


def _planned(connection: DuckDBPyConnection, held: Collection[str]) -> dict[str, set[int]]:
    """Likewise the plans' years. Their tables are not partitioned, so provenance has none for them."""
    query = f"SELECT scenario, list(DISTINCT year) FROM {PLAN_PRICES.name} GROUP BY 1 ORDER BY 1"
    found = connection.execute(query).fetchall() if PLAN_PRICES.name in held else []
    return {scenario: set(years) for scenario, years in found}


@dataclass(frozen=True)
class Contents:
    extracts: list[Extract]
    years: list[int]
    scenarios: list[str]


def contents(
    warehouse: Warehouse,
    connection: DuckDBPyConnection,
    tables: Sequence[str] | None,
    years: Sequence[int] | None,
    scenarios: Sequence[str] | None,
    wide: bool,
) -> Contents:
    """None is all. With `wide`, the wide table comes first."""
    where = warehouse.results
    if not (held := _catalogue(connection)):
        raise warehouse.no_results()
    computed, planned = _computed(connection, held), _planned(connection, held)
    # A year that only the plan has would leave any other result empty.
    if OF_THE_PLAN.union(INPUT_TABLES).issuperset(tables or held):
        computed |= planned
    computed |= {scenario: own for scenario, own in planned.items() if scenario not in computed}
    if scenarios is not None:
        scenarios = [spelt(name, "a scenario with results", computed, where) for name in scenarios]
    stored_years = sorted({year for name in scenarios or computed for year in computed[name]})
    if lacking := set(years or ()) - set(stored_years):
        cause = f"there are no results for {years_text(lacking)}, only for {years_text(stored_years) or 'no year'}."
        raise refusal(where, cause)
    if absent := [name for name in tables or () if name in TABLES and name not in held]:
        raise refusal(where, f"not computed in these results: {some(absent)}. `levelize run` computes every table.")
    held = {name: _narrowed(extract, years, scenarios) for name, extract in held.items()}
    names = [spelt(name, "a table of these results", [*held, WIDE], where) for name in tables or held]
    if wide or WIDE in names:
        if not held.keys() >= {UNIT_COSTS.name, COST_BREAKDOWN.name}:
            raise refusal(where, f"{WIDE} needs unit_costs and cost_breakdown. Make them with `levelize run`.")
        held[WIDE] = _wide(connection, held[UNIT_COSTS.name], held[COST_BREAKDOWN.name])
    chosen = [held[name] for name in dict.fromkeys([*[WIDE] * wide, *names])]
    return Contents(chosen, list(years or stored_years), list(dict.fromkeys(scenarios or computed)))
