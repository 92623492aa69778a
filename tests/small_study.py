"""A small invented study that uses every feature."""

import csv
import io
from pathlib import Path

import tomlkit

CONFIG = """\
format_version = 1
first_year = 2025
last_year = 2036
currency = "USD"
exchange_rates = { EUR = 1.25 }

[settings]
hydrogen_ceiling_percentile = 30
risk_free_rate = "2.5 %"

[scenarios.plain]

[scenarios.policy]
settings = { reductant_choice = "full_cost", learning_rate = 0.1 }
scale_prices = { natural_gas = 1.2 }

[scenarios.short_sighted]
inherits = "policy"
settings = { foresight = "myopic", cosa_debt_floor = false, hydrogen_trade = false }
scale_prices = { natural_gas = 1.1, ore = 0.9 }

[scenarios.frozen_plain]
settings = { foresight = "myopic" }
"""

TABLES = {
    "countries": """\
iso3,name,region,blocs
AAA,Ayland,North,Union;Club
BBB,Beeland,North,Union
CCC,Ceeland,North,
DDD,Deeland,South,
EEE,Eeland,South,
""",
    "technologies": """\
technology,location,year,product,capex,renovation_capex,fixed_opex,lifetime,construction_years,available_from,available_until,scenario
Blast,World,,steel,800 EUR/t,200 EUR/t,110 USD/t,8,3,,,
Blast,Club,,,,,150 USD/t,,,,2030,
Blast+CCS,World,,steel,1300 USD/t,350 USD/t,160 USD/t,8,2,2028,,
Shaft,World,2020,steel,760 USD/t,230 USD/t,100 USD/t,10,2,,,
Shaft,World,2040,,680 USD/t,190 USD/t,120 USD/t,,,,,
Shaft,South,,,600 USD/t,,,7,,,,
Arc,World,,steel,260 USD/t,120 USD/t,70 USD/t,5,0,,,
Arc,World,,,300 USD/t,,,,,,,policy
Kiln,World,,cement,180 USD/t,60 USD/t,15 USD/t,12,1,,,
""",
    "learning": """\
technology,year,cumulative_capacity,scenario
Shaft,2024,100 Mt,
Shaft,2034,500 Mt,
Blast+CCS,2028,2 Mt,
Blast+CCS,2040,30 Mt,
Shaft,2024,100 Mt,policy
Shaft,2030,900 Mt,policy
""",
    "transitions": """\
from_technology,to_technology,capex_share,scenario
Blast,Blast+CCS,55 %,
Blast,Shaft,,
Blast,Arc,1,
Shaft,Arc,0.6,
Blast,Shaft,0.8,policy
Arc,Shaft,1,policy
""",
    "bills_of_materials": """\
technology,feedstock,reductant,flow,item,quantity,unit,share,scenario
Blast,ore,coke,feedstock,ore,1.5,t/t,,
Blast,ore,coke,energy,coal,600,kg/t,,
Blast,ore,coke,by_product,electricity,0.9,GJ/t,,
Blast,ore,coke,by_product,slag,300,kg/t,,
Blast,ore,coke,by_product,works_gas,2,GJ/t,,
Blast,ore,coke,waste,dust,0.1,t/t,,
Blast,ore,coke,emission,co2_process,0.2,t/t,,
Blast+CCS,ore,,feedstock,ore,1.5,t/t,,
Blast+CCS,ore,,energy,coal,0.55,t/t,,
Blast+CCS,ore,,energy,electricity,700,kWh/t,,
Blast+CCS,ore,,emission,co2_slip,0.2,t/t,,
Blast+CCS,ore,,capture,co2_stored,1.3,t/t,,
Blast+CCS,ore,,carbon_input,co2_inlet,0.05,t/t,,
Shaft,ore,,feedstock,ore,1.6,t/t,30 %,
Shaft,pellets,,feedstock,pellets,1.4,t/t,50 %,
Shaft,fines,,feedstock,fines,1.7,t/t,20 %,
Shaft,ore,,material,lime,60,kg/t,,
Shaft,ore,hydrogen,material,lime,80,kg/t,,
Shaft,ore,,energy,electricity,0.6,MWh/t,,
Shaft,pellets,,energy,electricity,0.5,MWh/t,,
Shaft,fines,,energy,electricity,0.7,MWh/t,,
Shaft,ore,gas,energy,natural_gas,12,GJ/t,,
Shaft,pellets,gas,energy,natural_gas,10,GJ/t,,
Shaft,fines,gas,energy,natural_gas,16,GJ/t,,
Shaft,ore,hydrogen,energy,hydrogen,60,kg/t,,
Shaft,pellets,hydrogen,energy,hydrogen,0.058,t/t,,
Shaft,fines,hydrogen,energy,hydrogen,62,kg/t,,
Arc,scrap,,feedstock,scrap,1.1,t/t,,
Arc,scrap,,energy,electricity,550,kWh/t,,
Arc,scrap,,energy,electricity,500,kWh/t,,policy
Arc,scrap,,waste,dust,20,kg/t,,
Kiln,limestone,,feedstock,limestone,1.3,t/t,,
Kiln,limestone,,energy,natural_gas,3.4,GJ/t,,
Kiln,limestone,,emission,co2_process,530,kg/t,,
""",
    "prices": """\
item,location,year,price,unit,scenario
ore,World,2025,100,USD/t,
ore,World,2035,120,USD/t,
pellets,World,,140,USD/t,
fines,World,,64,EUR/t,
scrap,World,,330,USD/t,
limestone,World,,10,USD/t,
lime,World,,0.11,USD/kg,
coal,World,,180,USD/t,
slag,World,,25,USD/t,
works_gas,World,,0,USD/GJ,
works_gas,DDD,,2,USD/GJ,
dust,World,,40,USD/t,
natural_gas,World,2026,9,USD/GJ,
natural_gas,World,2040,14,USD/GJ,
natural_gas,South,,16,EUR/MWh,
electricity,World,2025,45,USD/MWh,
electricity,World,2040,15,USD/MWh,
electricity,North,2025,95,USD/MWh,
electricity,North,2045,40,USD/MWh,
electricity,Union,2025,0.08,EUR/kWh,
electricity,Union,2038,0.03,EUR/kWh,
electricity,Club,2025,70,USD/MWh,
electricity,Club,2035,30,USD/MWh,
electricity,EEE,,30,USD/MWh,
steel,World,2025,620,USD/t,
steel,World,2045,700,USD/t,
steel,DDD,,430,USD/t,
cement,World,,110,USD/t,
co2_stored,World,,25,USD/t,
co2_emitted,World,,0,USD/t,
co2_emitted,Union,,10,USD/t,
co2_emitted,Union,2025,60,EUR/t,policy
co2_emitted,Union,2033,150,EUR/t,policy
co2_emitted,World,,20,USD/t,policy
""",
    "emission_factors": """\
item,location,year,scope,factor,unit
coal,World,,direct,2.7,t/t
natural_gas,World,,direct,55,kg/GJ
natural_gas,World,,indirect,8,kg/GJ
hydrogen,World,,indirect,1,kg/kg
electricity,World,2025,indirect,500,g/kWh
electricity,World,2040,indirect,100,g/kWh
electricity,AAA,,indirect,50,g/kWh
""",
    "financing": """\
location,year,cost_of_debt,cost_of_equity,equity_share,scenario
World,,7 %,0.12,0.3,
North,2020,0.04,0.08,,
North,2032,0.055,0.1,,
EEE,,,,1,
AAA,,,0.07,,policy
""",
    "electrolysers": """\
location,year,electricity_use,capex_opex
World,2025,55 kWh/kg,1.6 USD/kg
World,2040,48 kWh/kg,0.4 USD/kg
CCC,,,2 EUR/kg
""",
    "hydrogen_trade": """\
importer,exporter,year,transport_cost
North,South,2025,2.5 USD/kg
North,South,2035,0.1 USD/kg
""",
    "subsidies": """\
location,technology,cost_item,type,amount,unit,first_year,last_year,duration_years,scenario
World,Arc,opex,absolute,5,USD/t,2025,2028,,
AAA,all,hydrogen,absolute,3,USD/kg,2024,2028,4,
Union,Shaft,hydrogen,relative,20,%,2029,2038,,policy
North,Shaft,hydrogen,absolute,400,EUR/t,2031,2033,,policy
BBB,Blast*,co2_stored,absolute,85,USD/t,2026,2032,5,policy
Union,Blast,electricity,relative,30,%,2025,2040,,policy
CCC,Arc,electricity,absolute,500,USD/MWh,2027,2029,,policy
World,all,works_gas,absolute,3,USD/GJ,2025,2040,,policy
North,Blast,dust,relative,50,%,2025,2031,,policy
North,Blast,slag,absolute,-40,USD/t,2030,2040,,policy
Union,all,co2_emitted,relative,60,%,2025,2029,,policy
AAA,Shaft,steel,absolute,30,USD/t,2030,2035,,policy
AAA,Shaft,capex,relative,25,%,2022,2030,,policy
Union,Shaft,capex,absolute,100,EUR/t,2027,2032,,policy
CCC,Arc,capex,relative,150,%,2030,2031,,policy
World,Blast,capex,relative,-15,%,2028,2050,,policy
North,*,cost_of_debt,absolute,2.3,pp,2020,2029,,policy
DDD,Shaft,opex,relative,10,%,2025,2030,3,policy
DDD,Blast,opex,absolute,900,USD/t,2032,2033,,policy
South,Blast,opex,absolute,-25,USD/t,2027,2045,,policy
EEE,Kiln,natural_gas,relative,0.5,fraction,2025,2027,,short_sighted
""",
    "furnace_groups": """\
furnace_group,iso3,technology,capacity,utilisation,life_start,last_investment,scenario
a-blast,AAA,Blast,3000000,0.85,2020,renovation,
a-shaft-old,AAA,Shaft,1000000,0.9,2017,,
a-shaft-new,AAA,Shaft,2 Mt,90 %,2028,new,
b-blast,BBB,Blast,4000000,0.7,1975,,
b-capture,BBB,Blast+CCS,1000000,0.8,2030,,
c-arc,CCC,Arc,800000,0.75,2025,,
c-idle,CCC,Blast,500000,0,2021,,
d-blast,DDD,Blast,2000000,0.6,2023,,
d-shaft,DDD,Shaft,1500000,0.8,2019,,
e-kiln,EEE,Kiln,1200000,0.7,2016,,
c-arc,CCC,Arc,900000,0.95,2025,,policy
""",
    "sites": """\
site,iso3,technology,capacity,utilisation,infrastructure_cost
harbour,AAA,all,2000000,0.9,150 million USD
desert,EEE,*a*,1000000,0.8,0
""",
}

RECYCLER = """\
name = "recycler"
location = "AAA"
replaces = "a-blast"
lifetime = 4
collection_rate = 0.5
wage = "50000 USD"
feed.by_operating_year = [2000, 4000, 4000]
components = { metal = "1 t" }

[[stages]]
name = "sort"

[[stages.options]]
name = "by hand"
products_per_unit = 1000
operators = 1

[[stages]]
name = "melt"

[[stages.options]]
name = "electric"
consumes = { electricity = "2 MWh/t" }
prices = { metal = { item = "steel" } }

[[stages.options]]
name = "gas"
consumes = { natural_gas = "7 GJ/t" }
emits = "0.4 t/t"
prices = { metal = { item = "steel" } }
"""


def rows(table):
    return list(csv.DictReader(io.StringIO(TABLES[table])))


class StudyFolder(type(Path())):
    """A study on disk, with short ways to change it."""

    def edit(self, name, old, new):
        text = (self / name).read_text()
        assert old in text
        (self / name).write_text(text.replace(old, new, 1))

    def add(self, name, *lines):
        (self / name).write_text((self / name).read_text() + "".join(f"{line}\n" for line in lines))

    def keep_scenarios(self, *names):
        """Drops the others with their rows. Reading and computing a study take time mostly by the scenario."""
        config = tomlkit.parse((self / "study.toml").read_text())
        dropped = [name for name in config["scenarios"] if name not in names]
        for name in dropped:
            del config["scenarios"][name]
        (self / "study.toml").write_text(tomlkit.dumps(config))
        for path in self.glob("*.csv"):
            lines = path.read_text().splitlines()
            path.write_text("".join(f"{line}\n" for line in lines if line.rpartition(",")[2] not in dropped))
        return self


def write_files(folder, config, tables):
    folder.mkdir(parents=True, exist_ok=True)
    (folder / "study.toml").write_text(config)
    for name, text in tables.items():
        (folder / f"{name}.csv").write_text(text)
    return StudyFolder(folder)


def write_study(folder):
    (folder / "pathways").mkdir(parents=True)
    (folder / "pathways/recycler.toml").write_text(
        RECYCLER.replace("lifetime", 'discount_rate = "location"\nlifetime', 1)
    )
    return write_files(folder, CONFIG, TABLES)
