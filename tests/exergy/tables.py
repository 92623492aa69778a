"""An electrolyser and its compressor in the table format, with round figures."""

from tests.small_study import StudyFolder

MODEL = """\
name = "electrolysis"
currency = "USD"
ambient_temperature = "25 °C"
streams = "streams.csv"
components = "components.csv"
fuel = ["power", "water", "drive"]
product = ["pressed"]
loss = ["oxygen"]

[prices]
power = "72 USD/MWh"
drive = "20 USD/GJ"
water = "2 USD/t"

[economics]
interest_rate = 0
lifetime = 10
operating_hours = 5000
capital_factor = 2
maintenance_share = "5 %"
"""

STREAMS = """\
stream,kind,from,to,m [t/h],T [°C],e_PH [MJ/kg],e_CH [MJ/kg],energy_flow [GJ/h]
power,power,,cell,,,,,200
water,,,cell,9,25,0,0.05,
hydrogen,,cell,compressor,1,60,3,117,
oxygen,,cell,,8,60,0.125,0.125,
drive,power,,compressor,,,,,4
pressed,,compressor,,1,80,6,117,
"""

COMPONENTS = """\
component,type,Z,purchased_cost [million USD],fuel,product
cell,Electrolyser,,20,power - oxygen,hydrogen - water
compressor,compressor,50 USD/h,,,
"""


def write_tables(folder, model=MODEL):
    folder.mkdir(exist_ok=True)
    for name, text in (("plant.toml", model), ("streams.csv", STREAMS), ("components.csv", COMPONENTS)):
        (folder / name).write_text(text, encoding="utf-8")
    return StudyFolder(folder)
