"""Fetched years replace the study's own, and nothing else moves."""

import numpy as np
import pandas as pd
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from levelize import InputError
from levelize.study.config import StudyConfig
from levelize.study.resolution import Places, for_scenario
from levelize.study.schemas import PRICES
from levelize.study.sources.splicing import ItemSeries, Point, Splice
from tests.sources.publisher import LONG, ORE, figures, monthly

GAS = 'kind = "table"\nunit = "USD/MWh"\ncolumns = { date = "Month", value = "Price" }'


def problems(study):
    with pytest.raises(InputError) as caught:
        study.load()
    return str(caught.value)


def doubts(loaded):
    return "\n".join(map(str, loaded.warnings))


def test_later_years(study):
    settings = {"DEU": "", "FRA": 'later_years = "scale"', "GBR": 'later_years = "hold"'}
    feeds = [f'item = "ore"\nlocation = "{country}"\n{setting}' for country, setting in settings.items()]
    loaded = study.from_file(monthly(y2026=[130, 134]), LONG, *feeds).fetched()
    assert figures(loaded, "ore", "DEU") == pytest.approx([100, 132, 120, 130, 140, 150])
    assert figures(loaded, "ore", "FRA") == pytest.approx([100, 132, 144, 156, 168, 180])
    assert figures(loaded, "ore", "GBR") == pytest.approx([100, 132, 132, 132, 132, 132])
    assert loaded.warnings == []


def test_a_year_without_figures_keeps_the_studys_own_and_a_part_year_can_be_skipped(study):
    content = monthly(y2024=70, y2025=90, y2026=["", ":", "..."], y2027=110, y2028=[99])
    assert figures(study.from_file(content, LONG, ORE).fetched(), "ore") == [90, 110, 110, 99, 140, 150]
    study.edit("study.toml", "unit =", 'part_years = "skip"\nunit =')
    assert figures(study.load(), "ore") == [90, 110, 110, 130, 140, 150]


def test_figures_from_before_the_study_are_said_to_change_nothing_and_can_be_carried_on(study):
    assert "end in 2024, before the study" in doubts(study.from_file(monthly(y2024=80), LONG, ORE).fetched())
    study.add("study.toml", 'later_years = "scale"')
    assert figures(study.load(), "ore") == pytest.approx([80, 88, 96, 104, 112, 120])


def test_a_bloc_whose_countries_have_different_paths_keeps_each(study):
    study.edit("countries.csv", "CAN,America,", "CAN,America,EU")
    study.add("prices.csv", "natural_gas,Europe,,30,USD/MWh,", "natural_gas,FRA,,35,USD/MWh,")
    loaded = study.from_file(monthly(y2025=25), GAS, 'item = "Natural Gas"\nlocation = "eu"').fetched()
    found = {country: figures(loaded, "natural_gas", country)[:2] for country in ("DEU", "CAN", "FRA", "GBR")}
    assert found == {"DEU": [25, 30], "CAN": [25, 20], "FRA": [35, 35], "GBR": [30, 30]}


def test_a_scenarios_own_rows_stand_unless_the_entry_names_it(study):
    study.add("study.toml", "[scenarios.dear]", "[scenarios.heir]", 'inherits = "dear"')
    study.add("prices.csv", "natural_gas,World,,36,USD/MWh,dear")
    loaded = study.from_file(monthly(y2025=25), GAS, 'item = "natural_gas"\nlocation = "United States"').fetched()

    def by_scenario(loaded):
        return [figures(loaded, "natural_gas", "USA", name)[:2] for name in ("base", "dear", "heir")]

    assert by_scenario(loaded) == [[25, 20], [36, 36], [36, 36]]
    assert ["dear, heir will not get these figures" in doubt.cause for doubt in loaded.warnings] == [True]
    study.add("study.toml", 'scenario = "dear"')
    assert (by_scenario(loaded := study.load()), loaded.warnings) == ([[20, 20], [25, 36], [25, 36]], [])


LOCATIONS = {"World": "ABCD", "North": "ABC", "Pair": "AB", "Club": "BCD", "AAA": "A", "DDD": "D"}
SCENARIOS = {"one": {}, "two": {"inherits": "one"}, "other": {}}
owners = st.tuples(st.sampled_from(list(LOCATIONS)), st.sampled_from([None, *SCENARIOS]))
dated = st.dictionaries(st.integers(2023, 2032), st.integers(1, 99), min_size=1, max_size=3)


@settings(max_examples=40)
@given(st.dictionaries(owners, dated, max_size=6), dated, owners, st.sets(st.integers(2025, 2030), min_size=1))
def test_the_engine_sees_the_fetched_figure_or_the_one_it_saw_before(own, world, target, fetched):

    years, (location, scenario) = np.arange(2025, 2034), target
    blocs = ["Pair", "Pair;Club", "Club", "Club"]
    places = Places(
        pd.DataFrame({"iso3": [c * 3 for c in "ABCD"], "region": ["North"] * 3 + ["South"], "blocs": blocs})
    )
    keys = {"format_version": 1, "first_year": 2025, "last_year": 2030, "currency": "USD", "scenarios": SCENARIOS}
    config, own = StudyConfig.model_validate(keys), {("World", None): world} | own

    def seen(paths, lineage):
        """By country and year the figure, and the row that holds in the first year."""
        made = [("x", *owner, point.year, point.value, point.row) for owner, path in paths.items() for point in path]
        rows = pd.DataFrame(made, columns=["item", "location", "scenario", "year", "price", "row"])
        rows = for_scenario(PRICES, rows.astype({"scenario": "str"}), lineage)
        return places.resolve(rows, "price", years), places.resolve(rows, "row", years)[:, 0].astype(int)

    before = {
        owner: [Point(year, path[year], number, None) for year in sorted(path)]
        for number, (owner, path) in enumerate(own.items())
    }
    series = ItemSeries(dict(before), places, config)
    series.splice(Splice({y: Point(y, 500, -1, "") for y in fetched}, "keep", 2025, "", -1, ""), location, scenario)
    narrow_first = ["AAA", "DDD", "Pair", "Club", "North", "World"]
    for name in SCENARIOS:
        expected, holders = seen(before, config.lineage(name))
        for at, (country, holder) in enumerate(zip("ABCD", holders, strict=True)):
            place, whose = list(own)[holder]
            is_inherited = whose is None or (scenario and whose in config.lineage(scenario))
            is_reached = country in LOCATIONS[location] and narrow_first.index(place) >= narrow_first.index(location)
            if scenario in (None, *config.lineage(name)) and is_inherited and is_reached:
                expected[at, np.isin(years, list(fetched))] = 500
        assert seen(series.paths, config.lineage(name))[0] == pytest.approx(expected)


def test_units(study):
    cases = [
        ("EUR/MMBtu", "natural_gas", "DEU", "", 8 * 1.25 / 0.293071070172),
        ("EUR cents/kWh", "electricity", "DEU", 'times = 1.1\nplus = "20 USD/MWh"', 8 * 12.5 * 1.1 + 20),
        ("USD/t", "natural_gas", "USA", 'heat_content = "1.8 GJ/t"', 16),
        ("USD/GJ", "ore", "DEU", 'heat_content = "10 MJ/kg"', 80),
    ]
    for number, (unit, item, country, keys, _) in enumerate(cases):
        feed = f'item = "{item}"\nlocation = "{country}"\n{keys}'
        study.from_file(monthly(y2025=8), LONG.replace("USD/t", unit), feed, name=f"s{number}")
    loaded = study.fetched()
    assert [figures(loaded, *case[1:3])[0] for case in cases] == pytest.approx([case[-1] for case in cases])


def test_a_copy_that_the_study_cannot_use_is_refused_at_its_entry(study):
    gas, carbon = ORE.replace("ore", "natural_gas"), 'item = "co2_emitted"\nlocation = "EU"\nlater_years = "scale"'
    study.edit("prices.csv", "co2_emitted,World,,0", "co2_emitted,World,2030,90,USD/t,\nco2_emitted,World,2025,0")
    cases = {
        '"GBP" has no exchange rate': ("GBP/t", ORE),
        "1 % of metal": ("USD/dmtu", ORE),
        "comes to USD/t, and the study has natural_gas in USD/MWh": ("USD/t", gas),
        'Did you mean "Europe"?': ("USD/t", ORE.replace("World", "Europa")),
        'Did you mean "steel"?': ("USD/t", ORE.replace("ore", "steeel")),
        'Did you mean "base"?': ("USD/t", f'{ORE}\nscenario = "bsae"'),
        'Did you mean "Price"?': ("USD/t", f'{ORE}\nseries = "Prize"'),
        "the price is negative": ("USD/t", f'{ORE}\nplus = "-200 USD/t"'),
        "feeds ore in World already": ("USD/t", ORE),
        "is 0, which cannot be scaled": ("USD/t", carbon),
    }
    for number, (unit, feed) in enumerate(cases.values()):
        study.from_file(monthly(y2025=100), LONG.replace("USD/t", unit), feed, name=f"s{number}")
    for words, outcome in zip(cases, study.fetch(), strict=True):
        assert outcome.cause.startswith("study.toml, row ")
        assert words in outcome.cause
    assert list(study.glob("fetched/[!.]*")) == []


def test_an_item_may_have_no_price_but_the_sources_once_that_is_fetched(study):
    study.edit("prices.csv", "ore,World,2025,100,USD/t,\nore,World,2030,150,USD/t,\n", "")
    assert "never been fetched" in problems(study.from_file(monthly(y2025=90, y2027=110), LONG, ORE))
    assert figures(study.fetched(), "ore") == [90, 100, 110, 110, 110, 110]


def test_a_faulty_row_is_reported_though_a_source_replaces_it_and_does_not_stop_the_fetch(study):
    study.add("prices.csv", "ore,World,2025,101,USD/t,")
    assert study.from_file(monthly(y2025=90), LONG, ORE).fetch()[0].state == "new"
    assert problems(study) == "prices.csv, row 8, item: row 2 has the same item, location, year."


def test_a_jump_is_warned_of_by_the_fetch_and_at_every_reading(study):
    cases = {
        "DEU": (monthly(y2024=100, y2025=1000), "is 1000 USD/t in 2025, after 100 in 2024."),
        "FRA": (monthly(y2025=[100] * 11 + [0]), "ranges from 0 to 100"),
        "USA": (monthly(y2025=45), "makes 45 USD/t where the study has 100."),
    }
    for country, (content, _) in cases.items():
        study.from_file(content, LONG, ORE.replace("World", country), name=country.lower())
    outcomes, later = study.fetch(), doubts(study.load())
    for (_, words), outcome in zip(cases.values(), outcomes, strict=True):
        assert (outcome.state, words in outcome.warnings[0], words in later) == ("new", True, True)


def test_a_revision_is_set_against_the_copy_before(study):
    study.from_file(monthly(y2025=60), LONG, ORE).fetch()
    (study / "market.dat").write_text(monthly(y2025=150))
    assert "has changed since it was fetched" in doubts(study.load())
    assert "was 60 in the copy before" in doubts(study.fetched())
    study.edit("study.toml", "unit =", "largest_jump = 3.0\nunit =")
    assert study.load().warnings == []


def test_a_copy_that_is_old_damaged_or_read_otherwise_does_not_pass(study):
    study.from_file(monthly(y2025=[100]), LONG, ORE).fetch()
    study.edit("study.toml", "max_age_days = 100000", "")
    assert "newest figure is of 2025-01-31, which is more than 100 days ago" in doubts(study.load())
    study.edit("study.toml", 'value = "Price"', 'value = "Cost"')
    assert "was read with other keys of the source" in problems(study)
    study.edit("study.toml", 'value = "Cost"', 'value = "Price"')
    study.edit("fetched/market.json", "100.0", "NaN")
    assert problems(study) == "fetched/market.json: the copy is damaged. `levelize fetch` makes a new one."
    assert figures(study.fetched(), "ore")[0] == 100


TRACKER = """\
Plant ID,Plant name (English),Country/Area,Status,Start date,\
Nominal crude steel capacity (ttpa),Nominal BOF steel capacity (ttpa)
P1,Rhine works,Germany,operating,2023,1200,1200
P2,Lake works,United States,operating,2024,900,900
P3,Old works,France,retired,1950,700,700
P4,Loire works,France,construction,2028,500,500
"""


def test_the_tracker_becomes_the_fleet_and_a_scenario_cannot_bring_back_a_group_that_is_gone(study):
    routes = ", ".join(f'{route} = "Shaft"' for route in ("blast_furnace", "scrap", "direct_reduction"))
    groups = study.from_file(TRACKER, f'kind = "gem"\ntechnologies = {{ {routes} }}').fetched().tables["furnace_groups"]
    assert groups[["furnace_group", "iso3", "capacity", "utilisation"]].to_numpy().tolist() == [
        ["P1 Shaft", "DEU", 1_200_000, 0.8],
        ["P2 Shaft", "USA", 900_000, 0.8],
    ]
    assert groups["source"][0].startswith("source market: Global Energy Monitor")
    assert study.fetch()[0].state == "unchanged"
    study.add("study.toml", "under_construction = true")
    coming = study.fetched().tables["furnace_groups"].iloc[2:]
    assert coming[["iso3", "capacity", "life_start"]].to_numpy().tolist() == [["FRA", 500_000, 2028]]
    (study / "market.dat").write_text(TRACKER.partition("P2")[0])
    assert "may be cut off" in study.fetch()[0].cause
    study.edit("furnace_groups.csv", "life_start\n", "life_start,scenario\ngerman,DEU,Shaft,5000,0.5,2024,base\n")
    assert "would count twice" in problems(study)
