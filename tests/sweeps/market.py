"""A market small enough to clear by hand. Plants cost nothing to keep, and none can be built in time.

Arc makes steel of a tonne of scrap + 50, and Blast for 400 with 2 t of CO2. Each has 1,000 t, and demand is 1,200 t.
The 500 t of scrap cost 100. So Arc makes 500 t and Blast 700 t; steel costs 400, and scrap 400 - 50 = 350.
In 2031 ore is 100 dearer, and so are steel and scrap. The study's own prices, 900 and 10, are far from those.
"""

from tests.small_study import StudyFolder

FILES = {
    "study.toml": """\
format_version = 1
first_year = 2030
last_year = 2031
currency = "USD"

[settings]
prices_from = "plan"
plan_discount_rate = 0
""",
    "countries.csv": "iso3,region\nAAA,North\nBBB,North\n",
    "technologies.csv": """\
technology,product,capex [USD/t],renovation_capex [USD/t],fixed_opex [USD/t],lifetime,construction_years
Blast,steel,400,50,100,4,2
Arc,steel,300,80,50,4,2
""",
    "bills_of_materials.csv": """\
technology,feedstock,reductant,flow,item,quantity,unit
Blast,ore,,feedstock,ore,1,t/t
Blast,ore,,emission,co2_process,2,t/t
Arc,scrap,,feedstock,scrap,1,t/t
""",
    "prices.csv": """\
item,location,year,price,unit
ore,World,2030,300,USD/t
ore,World,2031,400,USD/t
scrap,World,,10,USD/t
steel,World,,900,USD/t
co2_emitted,World,,0,USD/t
""",
    "financing.csv": "cost_of_debt,cost_of_equity,equity_share\n5 %,10 %,100 %\n",
    "furnace_groups.csv": """\
furnace_group,iso3,technology,capacity,utilisation,life_start
blast,AAA,Blast,1000,1,2029
arc,BBB,Arc,1000,1,2029
""",
    "sites.csv": "site,iso3,capacity,utilisation,infrastructure_cost\nfield,BBB,100,1,0 USD\n",
    "demand.csv": "item,market,quantity\nsteel,North,1200 t\n",
    "supply.csv": "item,market,price,quantity\nscrap,North,100 USD/t,500 t\n",
}


def write_market(folder, **others):
    folder.mkdir(parents=True)
    for name, text in (FILES | {f"{table}.csv": text for table, text in others.items()}).items():
        (folder / name).write_text(text)
    return StudyFolder(folder)
