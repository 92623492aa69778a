from levelize.sweeps.schemas import SWEEP_TABLES
from levelize.warehouse.database import Warehouse


def stored(results):
    """Every row of every sweep table, in an order of their own."""
    warehouse = Warehouse(results)
    return {table.name: warehouse.query(f"FROM {table.name} ORDER BY ALL")[1] for table in SWEEP_TABLES}
