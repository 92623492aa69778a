"""The small study with the policy instruments, own power and fixed OPEX per tonne of capacity, for five years."""

from tests.small_study import write_study

SCENARIOS = ["policy", "short_sighted"]
_SUBSIDIES = """\
name,location,technology,cost_item,type,amount,unit,first_year,last_year,duration_years,baseline,exclusive,scenario
allocation,Union,Blast*,co2_emitted,benchmark,1.5,t/t,2025,2030,,,,policy
allocation,Union,Shaft,co2_emitted,benchmark,1200,kg/t,2025,2034,,,,policy
allocation,BBB,all,co2_emitted,benchmark,0.4,t/t,2027,2028,,,,short_sighted
share,Union,all,co2_emitted,relative,10,%,2025,2040,,,,policy
contract,AAA,Shaft,co2_emitted,strike,150,USD/t,2025,2028,7,1.9,,policy
contract,AAA,Shaft,co2_emitted,strike,0,USD/t,2027,2027,7,1.9,,short_sighted
standing contract,DDD,Shaft,co2_emitted,strike,200,EUR/t,2027,2033,,1.6,,policy
low contract,BBB,Blast,co2_emitted,strike,80,USD/t,2025,2035,,2.1,,policy
fuel credit,BBB,all,hydrogen,absolute,3,USD/kg,2020,2028,6,,credits,policy
storage credit,BBB,all,co2_stored,absolute,85,USD/t,2026,2032,5,,credits,policy
grant,BBB,Shaft,capex,relative,45,%,2025,2040,,,credits,policy
,CCC,Arc,electricity,relative,40,%,2025,2031,,,power,policy
,CCC,Arc,electricity,absolute,60,USD/MWh,2026,2040,,,power,policy
steps,CCC,Arc,opex,absolute,9,USD/t,2025,2026,,,running,policy
steps,CCC,Arc,opex,absolute,7,USD/t,2027,2032,,,running,policy
loan,CCC,Arc,cost_of_debt,absolute,2,pp,2025,2040,,,running,policy
relief,South,all,opex,relative,5,%,2025,2029,,,,policy
premium,AAA,Shaft,steel,absolute,30,USD/t,2028,2035,,,,policy
"""


def write_instruments(folder):
    study = write_study(folder).keep_scenarios(*SCENARIOS)
    (study / "pathways/recycler.toml").unlink()
    study.edit("study.toml", "last_year = 2036", "last_year = 2029")
    (study / "subsidies.csv").write_text(_SUBSIDIES)
    study.edit("technologies.csv", "200 EUR/t,110 USD/t", "200 EUR/t,90 USD/(t/yr)")
    study.edit("technologies.csv", "190 USD/t,120 USD/t", "190 USD/t,95 USD/t/yr")
    (study / "electrolysers.csv").write_text(
        "location,year,electricity_use,capex_opex,power_item\n"
        "World,2025,55 kWh/kg,1.6 USD/kg,\nWorld,2040,48 kWh/kg,0.4 USD/kg,\nUnion,,,,wind\n"
    )
    study.add("prices.csv", "wind,Union,2025,50,USD/MWh,", "wind,Union,2040,25,USD/MWh,")
    study.edit("emission_factors.csv", "hydrogen,World,,indirect,1,kg/kg", "wind,Union,,indirect,12,g/kWh")
    return study
