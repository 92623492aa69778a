"""A study small enough to compute by hand: no debt, two operating years, and a discount rate of 10 %.

Blast costs ore + coal + 100 = 400 a tonne and emits 2 t. Shaft costs ore + 50 kg of hydrogen + 100 = 500.
"""

from tests.small_study import StudyFolder

ANNUITY = 1 / 1.1 + 1 / 1.1**2
FILES = {
    "study.toml": """\
format_version = 1
first_year = 2030
last_year = 2030
currency = "USD"
exchange_rates = { EUR = 1.25 }
""",
    "countries.csv": "iso3,region\nAAA,North\nBBB,North\n",
    "technologies.csv": """\
technology,product,capex [USD/t],renovation_capex [USD/t],fixed_opex [USD/t],lifetime,construction_years
Blast,steel,400,50,100,2,0
Shaft,steel,300,80,100,2,0
""",
    "transitions.csv": "from_technology,to_technology\nBlast,Shaft\n",
    "bills_of_materials.csv": """\
technology,feedstock,reductant,flow,item,quantity,unit
Blast,ore,,feedstock,ore,1,t/t
Blast,ore,,energy,coal,1,t/t
Blast,ore,,emission,co2_process,2,t/t
Shaft,ore,,feedstock,ore,1,t/t
Shaft,ore,hydrogen,energy,hydrogen,50,kg/t
""",
    "prices.csv": """\
item,location,price,unit
ore,World,100,USD/t
coal,World,200,USD/t
hydrogen,World,6,USD/kg
steel,World,600,USD/t
co2_emitted,World,0,USD/t
""",
    "financing.csv": "cost_of_debt,cost_of_equity,equity_share\n5 %,10 %,100 %\n",
    "subsidies.csv": """\
name,location,technology,cost_item,type,amount,unit,first_year,last_year
grant,AAA,Shaft,capex,absolute,0,USD/t,2030,2030
""",
    # "due" is at the end of its life, and so strands nothing. "young" has a year to go.
    "furnace_groups.csv": """\
furnace_group,iso3,technology,capacity,utilisation,life_start
due,AAA,Blast,1000,1,2028
young,BBB,Blast,3000,1,2029
idle,BBB,Blast,1000,0,2029
""",
}


def write_tiny(folder):
    folder.mkdir(parents=True)
    for name, text in FILES.items():
        (folder / name).write_text(text)
    return StudyFolder(folder)
