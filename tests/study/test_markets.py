"""The plan's inputs: how they may be written, and what is refused or doubted in them."""

import pandas as pd
import pytest

from levelize import InputError
from levelize.engine import load_study
from levelize.study import schemas
from levelize.study.template import write_workbook
from tests.study.market_study import TABLES, write_market_study


@pytest.fixture
def market(tmp_path):
    return write_market_study(tmp_path / "market")


@pytest.fixture(scope="module")
def clean(tmp_path_factory):
    return load_study(write_market_study(tmp_path_factory.mktemp("clean") / "market"))


def assert_says(problems, *expected):
    """Each expected text is a place, a colon, and words of the cause."""
    found = sorted(str(problem).partition(": ")[::2] for problem in problems)
    wanted = sorted(text.partition(": ")[::2] for text in expected)
    assert [place for place, _ in found] == [place for place, _ in wanted], found
    assert [cause for (_, cause), (_, words) in zip(found, wanted, strict=True) if words not in cause] == []


def assert_refused(study, *expected):
    with pytest.raises(InputError) as refused:
        load_study(study)
    assert_says(refused.value.problems, *expected)


def assert_same_tables(study, other):
    for table in (schemas.COUNTRIES, schemas.BILLS_OF_MATERIALS, schemas.SUBSIDIES, *schemas.MARKET_TABLES):
        one, two = (own.tables[table.name].drop(columns="input_row").astype(object) for own in (study, other))
        pd.testing.assert_frame_equal(one, two)


def test_the_study_has_no_warning_and_zero_takes_the_unit_of_its_item_or_series(clean):
    assert clean.warnings == []
    assert clean.tables["tariffs"][["duty", "unit"]].to_numpy().tolist() == [
        [0, "fraction"],
        [0.25, "fraction"],
        [100, "USD/t"],
    ]
    limits = clean.tables["limits"].set_index("name")
    assert limits.loc["fuel", ["at_most", "unit"]].tolist() == [2e9, "kg/yr"]
    assert limits.loc["grid", "unit"] == "MWh/yr"


def test_names_in_any_spelling_and_years_across_the_columns(market, clean):
    market.edit("countries.csv", "Pact,Far East", "Pact,far-east")
    market.edit("countries.csv", "Club2,CHN", "Club2,chn")
    market.edit("demand.csv", "steel,CHN", "Steel,China")
    market.edit("trade_routes.csv", "steel,Far East,Europe", "STEEL,FAR EAST,europe")
    market.edit("tariffs.csv", "CHN", "CN")
    (market / "supply.csv").write_text(
        "item,market,step,price,quantity,quantity 2025,quantity 2030\n"
        "Scrap,Europe,cheap,200 USD/t,,10 Mt,12 Mt\nscrap,Europe,dear,350 USD/t\nscrap,china,,250 USD/t,200 Mt\n"
    )
    (market / "border_charges.csv").write_text("item,importer,free,2026,2030\nsteel,Europe,1.3,0,50 %\n")
    for old, new in (
        ("cap,co2_emitted,Union,,2030", "Cap,CO2 emitted,union,,2030"),
        ("hydrogen,World,Sh*", "Hydrogen,global,sh*"),
        ("Far East", "far east"),
        ("new_capacity,CHN", "New capacity,China"),
        ("imports:steel", "Steel imports"),
    ):
        market.edit("limits.csv", old, new)
    assert_same_tables(load_study(market), clean)


def test_bare_years_in_limits_are_the_bound_and_each_keeps_the_rows_penalty(market):
    (market / "limits.csv").write_text(
        "name,on,cumulative,penalty,2027 [Mt],2030 [Mt]\nbudget,co2_emitted,yes,90 USD/t,5000,9000\n"
    )
    rows = load_study(market).tables["limits"][["year", "at_most", "cumulative", "penalty"]]
    assert rows.to_numpy().tolist() == [[2027, 5e9, True, 90], [2030, 9e9, True, 90]]


def test_the_workbook_holds_the_same_study(clean, tmp_path):
    write_workbook(clean, tmp_path / "market.xlsx")
    study = load_study(tmp_path / "market.xlsx")
    assert study.warnings == []
    assert_same_tables(study, clean)


def test_markets_and_items_that_are_not_known(market):
    market.add("demand.csv", "steel,World,,1 Mt", "steel,Eurpe,,1 Mt", "stel,CHN,,1 Mt", "steel,Japan,,1 Mt")
    market.add("demand.csv", "co2_stored,CHN,,1 Mt", "ore,CHN,,1 Mt")
    market.add("supply.csv", "scrp,World,,,1 USD/t")
    market.add("trade_routes.csv", "steel,CHN,CHN,,0", "lime,CHN,Europe,,0", "steel,World,CHN,,0")
    market.add("tariffs.csv", "lime,Europe,,,0", "steel,CHN,CHN,,0")
    market.add("border_charges.csv", "scrap,Europe")
    assert_refused(
        market,
        "demand.csv, row 6, market: Give a row for each of Europe, CHN, Far East",
        'demand.csv, row 7, market: Did you mean "Europe"?',
        'demand.csv, row 8, item: Did you mean "steel"?',
        "demand.csv, row 9, market: It lies in Far East",
        "demand.csv, row 10, item: has no demand or supply",
        "demand.csv, row 11, item: not a technology's product or an item with supply",
        'supply.csv, row 6, item: Did you mean "scrap"?',
        "trade_routes.csv, row 5, exporter: cannot sell to itself",
        "trade_routes.csv, row 6, item: not an item with demand or supply",
        "trade_routes.csv, row 7, exporter: only supply can be in World",
        "tariffs.csv, row 5, item: not an item with demand or supply",
        "tariffs.csv, row 6, exporter: cannot sell to itself",
        "border_charges.csv, row 4, item: not a technology's product",
    )


def test_an_item_has_one_measure_in_every_table(market):
    market.add("supply.csv", "electricity,CHN,,,50 USD/MWh,900", "scrap,World,,,9 USD/GJ", "natural_gas,CHN,,,0,0")
    market.add("demand.csv", "electricity,CHN,,5 TWh")
    market.add("tariffs.csv", "steel,Europe,,2028,50 USD/t", "scrap,Far East,,,0,3 GWh")
    market.add("limits.csv", "a,closed_capacity,,,,5 GWh", "b,natural_gas,,,,5 TWh,,3 USD/t")
    assert_refused(
        market,
        'supply.csv, row 6, quantity: "electricity" is counted in MWh',
        'supply.csv, row 7, price: "scrap" is counted in t',
        "demand.csv, row 6, item: demand is by mass",
        "tariffs.csv, row 5, duty: all percentages, or all money",
        'tariffs.csv, row 6, free_quota: "scrap" is counted in t',
        'limits.csv, row 8, at_most: "closed_capacity" is counted in t',
        'limits.csv, row 9, penalty: "natural_gas" is counted in MWh',
    )


def test_limits_that_cannot_be_meant(market):
    market.add(
        "limits.csv",
        "a,new_capcity,,,,0",
        "b,steel,,,,0",
        "c,imports,,,,0",
        "d,exports:stel,,,,0",
        "e,imports:steel,DEU,,,0",
        "f,imports:steel,Asia,Arc,,0",
        "g,ore,Far Est,Blst,,0",
        "cap,ore,World,Arc,2028,0,true",
        "h,co2_process,,,,0",
    )
    assert_refused(
        market,
        'limits.csv, row 8, on: Did you mean "new_capacity"?',
        'limits.csv, row 9, on: no bill buys, wastes or captures "steel"',
        'limits.csv, row 10, on: "imports:steel"',
        'limits.csv, row 11, on: Did you mean "steel"?',
        "limits.csv, row 12, location: DEU holds only part of Europe",
        "limits.csv, row 13, technology: counts all technologies",
        'limits.csv, row 14, location: Did you mean "Far East"?',
        'limits.csv, row 14, technology: Did you mean "Blast"?',
        *(
            f"limits.csv, row 15, {name}: row 2 has the same name"
            for name in ("on", "location", "technology", "cumulative")
        ),
        "limits.csv, row 16, on: Direct CO2 is co2_emitted",
    )


def test_bands_of_utilisation_as_each_country_has_them(market):
    market.add("technologies.csv", "Blast,JPN,2025,,,,,,,,80 %,policy", "Blast,JPN,2030,,,,,,,,30 %,policy")
    market.edit("countries.csv", "Union;Club,", "Union;Club;Ring,")
    market.add("technologies.csv", "Arc,Club,,,,,,,,10 %", "Arc,Ring,,,,,,,,20 %")
    assert_refused(market, "technologies.csv, row 9, location: DEU is in both Club and Ring")
    market.edit("technologies.csv", "Arc,Ring,,,,,,,,20 %", "Arc,FRA,,,,,,,,,95 %")
    assert_refused(market, "technologies.csv, row 2, min_utilisation: max_utilisation of 40 % (row 6) for JPN in 2029")
    market.edit("technologies.csv", "95 %", "0")
    assert_refused(market, "technologies.csv, row 9, max_utilisation: cannot run")


def test_blends_that_cannot_be_made(market):
    market.edit("bills_of_materials.csv", "1.5,t/t,80 %,,", "1.5,t/t,80 %,,60 %")
    market.edit("bills_of_materials.csv", "0,,50 %", "0,55 %,60 %")
    market.edit("bills_of_materials.csv", "1.3,t/t,,,", "1.3,t/t,,,90 %")
    market.add("bills_of_materials.csv", "Shaft,ore,gas,feedstock,ore,1.4,t/t,,,90 %,policy")
    names = ("Many", "Upside", "Astray")
    market.add("technologies.csv", *(f"{name},World,,cement" for name in names))
    market.add("bills_of_materials.csv", *(f"Many,f{n},,feedstock,lime,1,t/t,{int(n == 0)},0" for n in range(7)))
    market.add("bills_of_materials.csv", "Upside,a,,feedstock,lime,1,t/t,,0.6,0.4")
    market.add("bills_of_materials.csv", "Astray,a,,feedstock,lime,1,t/t", "Astray,a,,material,ore,1,t/t,,0.1")
    assert_refused(
        market,
        "bills_of_materials.csv, row 2, max_share: the most shares come to 90 %",
        "bills_of_materials.csv, row 5, min_share: the least shares come to 105 %",
        "bills_of_materials.csv, row 11, max_share: nothing can make up the rest",
        "bills_of_materials.csv, row 12, max_share: one range, whatever the reductant",
        "bills_of_materials.csv, row 13, min_share: 7 feedstocks with a range",
        "bills_of_materials.csv, row 20, max_share: below min_share",
        "bills_of_materials.csv, row 22, min_share: only a feedstock row",
    )


def test_budgets(market):
    row = "{},Union,Arc,opex,absolute,{} USD/t,{},2040,{},{}"
    market.add("subsidies.csv", row.format("Aid", 5, 2031, "1 bn USD", "policy"))
    market.add("subsidies.csv", *(row.format(f"Aid {n}", 5, 2025, "1 bn USD", "") for n in range(5)))
    assert load_study(market).warnings == []
    market.add("subsidies.csv", row.format("Seventh", 5, 2025, "1 bn USD", "policy"))
    assert_refused(market, "subsidies.csv, row 2, budget: Arc in DEU could choose its exclusive and budgeted")
    market.add("subsidies.csv", row.format("", 5, 2025, "1 bn USD", ""), row.format("aid", 5, 2031, "3 bn USD", ""))
    market.add("subsidies.csv", row.format("Aid 1", -5, 2025, "", "policy"))
    assert_refused(
        market,
        "subsidies.csv, row 10, name: Give this one a name",
        'subsidies.csv, row 11, budget: row 2 gives "Aid" another budget',
        "subsidies.csv, row 12, amount: not a tax",
    )


def test_planned_items_and_technologies_that_only_the_plan_builds_need_prices(market):
    market.edit("prices.csv", "iron,World", "iron,Asia")
    market.edit("prices.csv", "natural_gas,World", "natural_gas,Europe")
    assert_refused(
        market,
        "bills_of_materials.csv, row 6, item: for DEU, FRA. The plan sets its own price, but subsidies are valued",
        "technologies.csv, row 4, product: it stands in where the plan's is a penalty",
        'bills_of_materials.csv, row 9, item: "natural_gas" has no price in prices.csv for CHN, JPN.',
    )


def test_what_a_scenario_lacks(market):
    market.edit("prices.csv", "steel,World,,600,USD/t,", "steel,Union,,600,USD/t\nsteel,Club2,,600,USD/t")
    market.edit("prices.csv", "co2_emitted,World", "co2_emitted,Club2")
    market.add("tariffs.csv", "steel,Far East,,,10 %", "ore,CHN,,,0")
    market.add("border_charges.csv", "steel,Far East,,,,policy")
    market.add("supply.csv", "ore,World,,,90 USD/t,,policy")
    market.add("demand.csv", "ore,CHN,,1 Mt")
    market.add("trade_routes.csv", "ore,CHN,Europe,,0")
    market.add("limits.csv", "ore,exports:ore,CHN,,,0")
    assert_refused(
        market,
        'tariffs.csv, row 5, duty: "steel" has no price in prices.csv for KOR. The duty is a percentage of it.',
        "border_charges.csv, row 4, importer: for KOR. The charge is at this carbon price. (Scenario: policy.)",
        'demand.csv, row 6, item: nothing makes or supplies "ore". (Scenario: plain.)',
    )
    market.edit("demand.csv", "ore,CHN,,1 Mt\n", "")
    market.add("prices.csv", "steel,KOR,,600,USD/t", "co2_emitted,KOR,,0,USD/t")
    assert_refused(
        market,
        "trade_routes.csv, row 5, item: or a technology's product. (Scenario: plain.)",
        "tariffs.csv, row 6, item: (Scenario: plain.)",
        "limits.csv, row 8, on: (Scenario: plain.)",
    )


def test_without_demand_nothing_reads_the_plans_inputs(market):
    (market / "demand.csv").unlink()
    first_cells = [f"{name}.csv, row 2, item" for name in ("supply", "trade_routes", "tariffs", "border_charges")]
    first_cells += [
        "limits.csv, row 2, name",
        "subsidies.csv, row 2, budget",
        "study.toml, row 7, settings.shortage_price",
    ]
    first_cells += [f"technologies.csv, row 2, {end}_utilisation" for end in ("min", "max")]
    first_cells += [f"bills_of_materials.csv, row 3, {end}_share" for end in ("min", "max")]
    assert_says(load_study(market).warnings, *(f"{cell}: only the plan reads it" for cell in first_cells))
    (market / "demand.csv").write_text(TABLES["demand"].replace(",\n", ",plain\n"))
    assert_says(load_study(market).warnings, "limits.csv, row 7, name: only the plan reads it")
    market.edit("study.toml", "[settings]", '[settings]\nprices_from = "plan"')
    assert_refused(market, "study.toml, row 7, settings.prices_from: only if demand.csv has rows. (Scenario: policy.)")


def test_markets_that_are_cut_off(market):
    market.edit("demand.csv", "steel,CHN,,700 Mt,", "scrap,Far East,,1 Mt,policy")
    market.edit("trade_routes.csv", "steel,CHN,Europe,,40 USD/t,,", "scrap,Far East,CHN,,40 USD/t")
    market.edit("trade_routes.csv", "scrap,Europe,Far East,,30 USD/t,,\n", "")
    market.edit("study.toml", "5000", "500")
    assert_says(
        load_study(market).warnings,
        'furnace_groups.csv, row 4, iso3: "steel" has no demand, user or export route in CHN',
        'furnace_groups.csv, row 5, technology: this needs "scrap", which has no supply in Far East',
        "demand.csv, row 4, market: can only go short. (Scenario: policy.)",
        'trade_routes.csv, row 2, exporter: Far East has no supply of "scrap"',
        'tariffs.csv, row 4, exporter: no route carries "steel" from CHN to Europe',
        "study.toml, row 7, settings.shortage_price: below the 600 USD/t",
    )
    market.add("bills_of_materials.csv", "Blast,ore,,by_product,scrap,0.3,t/t")
    assert [doubt for doubt in load_study(market).warnings if "scrap" in doubt.cause] == []


def test_rows_that_take_no_effect_or_more_than_was_meant(market):
    market.add(
        "supply.csv", "lime,World,,,9 USD/t", "scrap,Europe,cheap,2028,200 USD/t", "scrap,Europe,,,99 USD/t,,policy"
    )
    market.add("trade_routes.csv", "cement,CHN,Europe,,9 USD/t", "steel,Europe,Far East,,9 USD/t,,policy")
    market.add("tariffs.csv", "steel,CHN,,,10 %", "steel,Europe,Far East,2028,10 %", "steel,Far East,,,10 %")
    market.add("border_charges.csv", "steel,CHN", "steel,Far East")
    market.add("demand.csv", "steel,CHN,2030,600 Mt,policy")
    market.add(
        "limits.csv", "a,exports:iron,Asia,,,0", "b,ore,,Arc,,0", "c,new_capacity,,Kiln,,0", "d,ore,,,2020,0,true"
    )
    market.add("limits.csv", "e,ore,,,2028,900 Mt", "cap,co2_emitted,Union,,2028,50 Mt")
    market.add("supply.csv", "scrap,Europe,dear.,,350 USD/t")
    market.add("study.toml", 'settings.prices_from = "plan"', "scale_prices = { ore = 2, electricity = 2 }")
    market.add("supply.csv", "ore,World,,,100 USD/t")
    market.add("prices.csv", "ore,World,,150,USD/t,policy")
    # These are not idle: the plan can build a shaft, and can choose a feedstock whose share is 0.
    market.add("technologies.csv", "Shaft,World,,,350 USD/t,,,,,,,policy")
    market.add("bills_of_materials.csv", "Arc,iron,,energy,electricity,0.6,MWh/t,,,,policy")
    assert_says(
        load_study(market).warnings,
        'supply.csv, row 6, item: nothing in the plan needs "lime"',
        "supply.csv, row 7, quantity: empty means unlimited",
        "study.toml, row 13, scenarios.policy.scale_prices.ore: buys this item at the prices in supply.csv",
        "prices.csv, row 11, price: buys this item at the prices in supply.csv",
        'supply.csv, row 9, step: "dear." and "dear" look like one step',
        "supply.csv, row 8, step: adds a step to those inherited (cheap, dear, dear.)",
        'trade_routes.csv, row 5, item: nothing in the plan needs "cement"',
        "tariffs.csv, row 2, importer: each exporter has a row of its own",
        'tariffs.csv, row 5, importer: no route carries "steel" to CHN',
        "tariffs.csv, row 6, year: also holds before 2028",
        'border_charges.csv, row 4, importer: no route carries "steel" to CHN',
        "demand.csv, row 6, year: also holds before 2030",
        'limits.csv, row 8, on: no route carries "iron" from Asia',
        'limits.csv, row 9, on: counts uses "ore"',
        'limits.csv, row 10, technology: what "Kiln" makes',
        "limits.csv, row 11, year: the sum begins in 2025",
        "limits.csv, row 12, year: also holds before 2028",
        "limits.csv, row 13, penalty: empty means a hard limit",
        "border_charges.csv, row 5, importer: the row takes no effect",
    )


def test_sizes_that_suggest_a_slip_of_unit(market):
    market.edit("demand.csv", "700 Mt", "700")
    market.edit("demand.csv", "38 Mt", "38 kt")
    market.edit("supply.csv", "250 USD/t,200 Mt", "250 USD/kg,200")
    market.edit("trade_routes.csv", "30 USD/t", "30 USD/kg")
    market.edit("tariffs.csv", "100 USD/t", "0.25 USD/t")
    market.edit("border_charges.csv", "50 %,1.3", "50 %,1300")
    market.edit("limits.csv", "50 Mt", "50")
    market.edit("limits.csv", ",2 Mt", ",2")
    market.edit("subsidies.csv", "2 billion USD", "2 USD")
    assert_says(
        load_study(market).warnings,
        "demand.csv, row 3, quantity: far from the 35,000,000 t/yr in row 2",
        "demand.csv, row 4, quantity: 700 t/yr is far from the 900,000,000 t/yr that CHN can make",
        "supply.csv, row 5, quantity: 990,000,000 t/yr that plants in CHN could use",
        "supply.csv, row 5, price: 250,000 USD/t is far from",
        "trade_routes.csv, row 4, freight: is unlikely",
        "tariffs.csv, row 4, duty: is unlikely",
        "border_charges.csv, row 3, free: is unlikely",
        "limits.csv, row 4, at_most: 2,000 kg/yr is far from",
        "limits.csv, row 6, at_most: 900,000,000 t/yr of capacity in CHN",
        "subsidies.csv, row 2, budget: is unlikely",
    )
