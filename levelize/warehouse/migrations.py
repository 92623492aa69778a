"""How a warehouse of an earlier format is opened. Formats have only gained tables, columns and empty cells."""

import duckdb

FORMAT_VERSION = 2
FORMAT_TABLE = "warehouse_format"

_NUMBER, _TEXT = "NULL::DOUBLE", "NULL::VARCHAR"
_SUBSIDY = {"baseline": _NUMBER, "exclusive": _TEXT}
# By format and table, each new column with what it holds for the rows from before.
_ADDED: dict[int, dict[str, dict[str, str]]] = {
    2: {
        "subsidies": _SUBSIDY | {"budget": _NUMBER},
        "countries": {"market": _TEXT},
        "bills_of_materials": {"min_share": _NUMBER, "max_share": _NUMBER},
        "subsidy_coverage": _SUBSIDY,
        "active_subsidies": _SUBSIDY,
        "technologies": {"fixed_opex_per": _TEXT, "min_utilisation": _NUMBER, "max_utilisation": _NUMBER}
        | {"description": _TEXT},
        "electrolysers": {"power_item": _TEXT},
        "energy_prices": {"rent": "0::DOUBLE"},
        "price_outlook": {"rent": "0::DOUBLE"},
        "hydrogen_prices": {"rent": "0::DOUBLE", "power_item": "'electricity'::VARCHAR"},
        "technology_terms": {"capacity_opex": "0::DOUBLE"},
        "cost_outlook": {"public_support": _NUMBER, "capacity_opex": "0::DOUBLE"},
        "project_outlook": {"public_support": _NUMBER, "capacity_opex": "0::DOUBLE"},
        "furnace_lives": {"grant": _NUMBER, "subsidy_choice": "0::BIGINT"},
        "unit_costs": {"public_support": _NUMBER, "subsidy_choice": "0::BIGINT"},
        "investment_options": dict.fromkeys(("carry_on_value", "gain", "public_cost", "public_cost_per_tco2"), _NUMBER)
        | {"pays": "false::BOOLEAN"},
        "pathways": {"real_discount_rate": _NUMBER},
        "sweeps": {"plan": _TEXT, "plan_warning": _TEXT},
        "sweep_options": {"action": _TEXT, "gain": _NUMBER},
        "plant_economics": {"break_even_price": _NUMBER},
    },
}
# Columns that an earlier format required, in tables whose old rows stay beside new ones.
_NOW_OPTIONAL = {"sweep_options": ("kind", "technology", "npv_net")}


def _missing(connection: duckdb.DuckDBPyConnection, version: int) -> dict[str, dict[str, str]]:
    stored = {name for (name,) in connection.execute("SELECT table_name FROM duckdb_tables()").fetchall()}
    missing: dict[str, dict[str, str]] = {}
    for later in range(version + 1, FORMAT_VERSION + 1):
        for table in stored & _ADDED[later].keys():
            missing[table] = missing.get(table, {}) | _ADDED[later][table]
    return missing


def show_as_current(connection: duckdb.DuckDBPyConnection, version: int) -> None:
    """For a reader, which must not change the file: views with the later columns stand in for the tables."""
    ((database,),) = connection.execute("SELECT current_database()").fetchall()
    for table, columns in _missing(connection, version).items():
        added = ", ".join(f'{value} AS "{name}"' for name, value in columns.items())
        connection.execute(f"CREATE TEMP VIEW {table} AS SELECT *, {added} FROM {database}.main.{table}")


def upgrade(connection: duckdb.DuckDBPyConnection, version: int) -> None:
    """For a writer: the tables gain the later columns, all at once or not at all."""
    connection.begin()
    for table, columns in _missing(connection, version).items():
        for name, value in columns.items():
            connection.execute(f'ALTER TABLE {table} ADD COLUMN "{name}" {value.partition("::")[2]} DEFAULT {value}')
        for name in _NOW_OPTIONAL.get(table, ()):
            connection.execute(f'ALTER TABLE {table} ALTER COLUMN "{name}" DROP NOT NULL')
    connection.execute(f"UPDATE {FORMAT_TABLE} SET format_version = {FORMAT_VERSION}")
    connection.commit()
