"""A steelworks small enough to plan by hand. Nothing is discounted, so a life's charge is its CAPEX / its years.

Coal makes a tonne for 400 and emits 2 t. Gas makes one for 450 and emits 0.5 t, and costs 50 a year to build.
"""

import warnings

import levelize
import levelize.plan
from tests.small_study import write_files

CONFIG = """\
format_version = 1
first_year = 2025
last_year = 2028
currency = "USD"

[settings]
plan_discount_rate = 0
shortage_price = "5000 USD/t"
"""
TECHNOLOGIES = (
    "technology,product,capex [USD/t],renovation_capex [USD/t],fixed_opex [USD/t],lifetime,construction_years"
)
SUBSIDIES = (
    "name,location,technology,cost_item,type,amount,first_year,last_year,duration_years,baseline,exclusive,budget\n"
)
GROUPS = "furnace_group,iso3,technology,capacity,utilisation,life_start\n"
TABLES = {
    "countries": "iso3,region\nDEU,North\n",
    "technologies": f"{TECHNOLOGIES}\nCoal,steel,2000,400,0,20,1\nGas,steel,500,200,0,10,1\n",
    "bills_of_materials": """\
technology,feedstock,flow,item,quantity,unit
Coal,ore,feedstock,ore,1,t/t
Coal,ore,energy,coal,3,MWh/t
Coal,ore,emission,co2_process,2,t/t
Gas,ore,feedstock,ore,1,t/t
Gas,ore,energy,gas,3.5,MWh/t
Gas,ore,emission,co2_process,0.5,t/t
""",
    "prices": """\
item,location,year,price,unit
ore,World,,100,USD/t
coal,World,,100,USD/MWh
gas,World,,100,USD/MWh
steel,World,,555,USD/t
co2_emitted,World,,0,USD/t
""",
    "financing": "location,cost_of_debt,cost_of_equity,equity_share\nWorld,5 %,0,100 %\n",
    "furnace_groups": f"{GROUPS}old,DEU,Coal,120,0.8,2015\n",
    "demand": "item,market,quantity\nsteel,North,100\n",
}


def works(folder, settings="", **tables):
    """The study, with more settings, and with these tables in place of its own."""
    return write_files(folder, CONFIG + settings, TABLES | tables)


def solved(study, function=levelize.plan.solve):
    with warnings.catch_warnings(action="ignore", category=levelize.StudyWarning):
        return function(study)


def yearly(rows, column, **where):
    """The column's sums in each of the four years, over the rows with these values."""
    for name, value in where.items():
        rows = rows[rows[name] == value]
    return rows.groupby("year")[column].sum().reindex(range(2025, 2029), fill_value=0.0).tolist()
