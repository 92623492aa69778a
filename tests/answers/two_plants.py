"""A study in tonnes whose plans are worked by hand. Every year is alike, unless it is said otherwise.

Blast makes up to 100 t at 400 USD/t, with 2 t of CO2. Arc makes up to 80 t at 300 USD/t and a tonne of scrap, of which
40 t cost 50 USD/t and more cost 200. North needs 100 t.

    scenario  what differs                             Blast  Arc  CO2  steel  real cost
    base                                                  60   40  120    400     38,000
    capped    CO2 at most 80 t, whose rent is 50          40   60   80    500     40,000
    taxed     CO2 costs 80, less 0.5 t free; Arc gets 10  20   80   40    520     42,000
    export    South needs 25 t: freight 20, duty 10       85   40  170    406     48,500
    short     North needs 200 t in 2028                  100   80  200  in 2028, and 20 t are unmet
"""

from tests.answers.warehouses import Project
from tests.small_study import write_files

CONFIG = """\
format_version = 1
first_year = 2025
last_year = 2028
currency = "USD"

[settings]
plan_discount_rate = "25 %"
shortage_price = "7777 USD/t"

[scenarios.base]
[scenarios.capped]
[scenarios.taxed]
[scenarios.export]
[scenarios.short]
"""
ANNUITY = 1 + 0.8 + 0.64 + 0.512

TABLES = {
    "countries": "iso3,region\nAAA,North\nBBB,South",
    "technologies": """\
technology,product,capex [USD/(t/yr)],renovation_capex [USD/(t/yr)],fixed_opex [USD/(t/yr)],lifetime,construction_years
Blast,steel,1000000,1000000,0,100,0
Arc,steel,1000000,1000000,0,100,0""",
    "bills_of_materials": """\
technology,feedstock,flow,item,quantity,unit
Blast,ore,feedstock,ore,4,t/t
Blast,ore,emission,co2_process,2,t/t
Arc,scrap,feedstock,scrap,1,t/t
Arc,scrap,material,ore,3,t/t""",
    "financing": "location,cost_of_debt,cost_of_equity,equity_share\nWorld,5 %,8 %,100 %",
    "furnace_groups": """\
furnace_group,iso3,technology,capacity,utilisation,life_start
blast,AAA,Blast,100 t,0.8,2000
arc,AAA,Arc,80 t,0.8,2000""",
    "prices": """\
item,location,price,unit,scenario
ore,World,100,USD/t,
scrap,World,555,USD/t,
steel,World,555,USD/t,
co2_emitted,World,0,USD/t,
co2_emitted,World,80,USD/t,taxed""",
    "subsidies": """\
name,location,technology,cost_item,type,amount,first_year,last_year,scenario
Aid,AAA,Arc,scrap,absolute,10 USD/t,2025,2028,taxed
Free permits,AAA,Blast,co2_emitted,benchmark,0.5 t/t,2025,2028,taxed""",
    "demand": """\
item,market,year,quantity,scenario
steel,North,,100 t,
steel,South,,25 t,export
steel,North,2027,100 t,short
steel,North,2028,200 t,short""",
    "supply": "item,market,step,price,quantity\nscrap,North,1,50 USD/t,40 t\nscrap,North,2,200 USD/t,",
    "trade_routes": "item,exporter,importer,freight,scenario\nsteel,North,South,20 USD/t,export",
    "tariffs": "item,importer,duty,scenario\nsteel,South,10 USD/t,export",
    "limits": "name,on,location,at_most,scenario\ncap,co2_emitted,World,80 t,capped",
}


def write_two_plants(folder):
    return write_files(folder, CONFIG, {name: f"{text}\n" for name, text in TABLES.items()})


def make_impossible(study):
    """Blast may not close and must run at half its capacity, which emits 100 t against a cap of 80."""
    study.edit("technologies.csv", "construction_years\n", "construction_years,min_utilisation\n")
    study.edit("technologies.csv", "100,0\nArc", "100,0,50 %\nArc")
    study.edit("technologies.csv", "100,0\n", "100,0,0\n")
    study.add("limits.csv", "stay open,closed_capacity,World,0 t,capped")


def with_results(once):
    """Those above, and three that differ from `capped` in a setting, to leave as they are."""

    def build(folder):
        study = write_two_plants(folder / "study")
        settings = {"coarse": "plan_step = 2", "patient": 'plan_discount_rate = "0 %"', "whole": "whole_plants = true"}
        for name, setting in settings.items():
            study.add("study.toml", f"[scenarios.{name}]", 'inherits = "capped"', f"settings = {{ {setting} }}")
        study.edit("study.toml", "[scenarios.taxed]", '[scenarios.taxed]\nsettings = { prices_from = "plan" }')
        study.add("subsidies.csv", "Once,AAA,Arc,scrap,absolute,10 USD/t,2026,2026,coarse")
        study.add("limits.csv", "soft,co2_emitted,World,10 t,broken,30 USD/t")
        study.edit("limits.csv", "at_most,scenario", "at_most,scenario,penalty")
        study.edit("limits.csv", "80 t,capped", "80 t,capped,")
        study.add("study.toml", "[scenarios.broken]")
        return Project(study, folder / "results").compute()

    return once("two-plants", build)
