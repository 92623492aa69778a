"""Warehouses whose advice is known."""

from levelize.warehouse.database import Warehouse
from tests.releases.saved import FIRST, unpack
from tests.storing import store

_FILES = {
    "study.toml": 'format_version = 1\nfirst_year = 2025\nlast_year = 2026\ncurrency = "USD"\n'
    '[scenarios.upgrade]\n[scenarios.slump]\ninherits = "upgrade"\n[scenarios.stuck]',
    "countries.csv": "iso3,region\nAAA,North",
    "technologies.csv": "technology,location,product,capex,renovation_capex,fixed_opex,lifetime,construction_years\n"
    "old,World,steel,0 USD/t,0 USD/t,100 USD/t,20,0\nbetter,World,steel,0 USD/t,0 USD/t,80 USD/t,20,0",
    "bills_of_materials.csv": "technology,feedstock,flow,item,quantity,unit\n"
    "old,ore,feedstock,ore,1,t/t\nbetter,ore,feedstock,ore,1,t/t",
    "financing.csv": "location,cost_of_debt,cost_of_equity,equity_share\nWorld,5 %,8 %,100 %",
    "furnace_groups.csv": "furnace_group,iso3,technology,capacity,utilisation,life_start\nworks,AAA,old,1 Mt,1,2020",
    "prices.csv": "item,location,price,unit,scenario\nore,World,400,USD/t,\nco2_emitted,World,0,USD/t,\n"
    "steel,World,600,USD/t,\nsteel,World,470,USD/t,slump",
    "transitions.csv": "from_technology,to_technology,scenario\nold,better,upgrade",
}


def free_upgrade(once):
    """A free, instant switch saves 20 of 500 USD/t on 1 Mt a year. Over 20 years at 8 %, that is 196.36 million.

    In `slump` steel sells below either plant's cost, and `stuck` has no transitions.
    """

    def build(folder):
        (folder / "study").mkdir()
        for name, text in _FILES.items():
            (folder / "study" / name).write_text(f"{text}\n")
        return store(folder / "study", folder / "results").results

    return Warehouse(once("free-upgrade", build))


def first_format(folder):
    """The small study's results as the first release stored them, with no gains."""
    unpack(FIRST, folder, "small")
    return Warehouse(folder / "small/results")
