"""A small invented study that has each of the plan's inputs."""

from tests.small_study import write_files

CONFIG = """\
format_version = 1
first_year = 2025
last_year = 2030
currency = "USD"

[settings]
shortage_price = "5000 USD/t"

[scenarios.plain]

[scenarios.policy]
"""

TABLES = {
    "countries": """\
iso3,name,region,blocs,market
DEU,Germany,Europe,Union;Club,
FRA,France,Europe,Union,
CHN,China,Asia,Club2,CHN
JPN,Japan,Asia,Club2,Far East
KOR,Korea,Asia,Pact,Far East
""",
    "technologies": """\
technology,location,year,product,capex,renovation_capex,fixed_opex,lifetime,construction_years,min_utilisation,max_utilisation,scenario
Blast,World,,steel,800 USD/t,200 USD/t,100 USD/t,20,2,50 %,90 %,
Arc,World,,steel,300 USD/t,100 USD/t,60 USD/t,20,1,,,
Shaft,World,,iron,400 USD/t,100 USD/t,30 USD/t,20,2,,,
Kiln,World,,cement,180 USD/t,60 USD/t,15 USD/t,20,1,,,
""",
    "bills_of_materials": """\
technology,feedstock,reductant,flow,item,quantity,unit,share,min_share,max_share,scenario
Blast,ore,,feedstock,ore,1.5,t/t,80 %,,,
Blast,scrap,,feedstock,scrap,1.1,t/t,20 %,10 %,30 %,
Blast,ore,,emission,co2_process,2,t/t,,,,
Arc,scrap,,feedstock,scrap,1.1,t/t,100 %,50 %,,
Arc,iron,,feedstock,iron,1.1,t/t,0,,50 %,
Arc,scrap,,energy,electricity,0.5,MWh/t,,,,
Shaft,ore,,feedstock,ore,1.4,t/t,,,,
Shaft,ore,gas,energy,natural_gas,3,MWh/t,,,,
Shaft,ore,hydrogen,energy,hydrogen,60,kg/t,,,,
Kiln,lime,,feedstock,lime,1.3,t/t,,,,
""",
    "prices": """\
item,location,year,price,unit,scenario
ore,World,,100,USD/t,
scrap,World,,300,USD/t,
iron,World,,500,USD/t,
steel,World,,600,USD/t,
electricity,World,,60,USD/MWh,
natural_gas,World,,30,USD/MWh,
hydrogen,World,,4,USD/kg,
co2_emitted,World,,0,USD/t,
co2_emitted,Union,,80,USD/t,
""",
    "financing": "location,cost_of_debt,cost_of_equity,equity_share\nWorld,5 %,10 %,40 %\n",
    "furnace_groups": """\
furnace_group,iso3,technology,capacity,utilisation,life_start
de,DEU,Blast,30 Mt,0.8,2010
fr,FRA,Arc,10 Mt,0.8,2015
cn,CHN,Blast,900 Mt,0.8,2012
jp,JPN,Blast,80 Mt,0.8,2008
""",
    "subsidies": """\
name,location,technology,cost_item,type,amount,first_year,last_year,budget,scenario
Aid,Union,Arc,opex,absolute,20 USD/t,2025,2030,2 billion USD,
""",
    "demand": """\
item,market,year,quantity,scenario
steel,Europe,2025,35 Mt,
steel,Europe,2030,38 Mt,
steel,CHN,,700 Mt,
steel,Far East,,60 Mt,
""",
    "supply": """\
item,market,step,year,price,quantity,scenario
scrap,Europe,cheap,2025,200 USD/t,10 Mt,
scrap,Europe,cheap,2030,200 USD/t,12 Mt,
scrap,Europe,dear,,350 USD/t,,
scrap,CHN,,,250 USD/t,200 Mt,
""",
    "trade_routes": """\
item,exporter,importer,year,freight,quantity,scenario
steel,CHN,Europe,,40 USD/t,,
steel,Far East,Europe,,45 USD/t,5 Mt,
scrap,Europe,Far East,,30 USD/t,,
""",
    "tariffs": """\
item,importer,exporter,year,duty,free_quota,scenario
steel,Europe,,2025,0,,
steel,Europe,,2030,25 %,2 Mt,
steel,Europe,CHN,,100 USD/t,,
""",
    "border_charges": """\
item,importer,year,share,free,scenario
steel,Europe,2026,0,1.3,
steel,Europe,2030,50 %,1.3,
""",
    "limits": """\
name,on,location,technology,year,at_most,cumulative,penalty,scenario
cap,co2_emitted,Union,,2025,60 Mt,,200 USD/t,
cap,co2_emitted,Union,,2030,40 Mt,,200 USD/t,
fuel,hydrogen,World,Sh*,,2 Mt,,,
grid,electricity,Far East,,,0,,,
building,new_capacity,CHN,,2028,50 Mt,true,,
quota,imports:steel,Europe,,,8 Mt,,,policy
""",
}


def write_market_study(folder):
    return write_files(folder, CONFIG, TABLES)
