"""What the built-in study promises about itself."""

from levelize.engine import load_study
from levelize.study.schemas import FILE_TABLES


def test_it_is_valid_without_a_warning_and_every_row_has_a_source():
    study = load_study()
    assert study.warnings == []
    assert [table.name for table in FILE_TABLES if study.tables[table.name]["source"].isna().any()] == []


def test_it_covers_95_percent_of_the_worlds_capacity(builtin):
    world = 2_202_484_520  # Global Energy Monitor, December 2025
    added = 56e6 + 60e6  # what China's and India's published output needs beyond that, as data/README.md says
    groups = builtin["furnace_groups"]
    capacity = groups["capacity"][groups["life_start"] <= 2025].sum()
    assert 0.95 * world <= capacity - added <= world
    assert round(capacity / 1e6) == 2249
    assert 0 < groups["capacity"].sum() - capacity <= 192_124_000  # all that it lists as under construction


def test_policy_only_raises_the_carbon_cost_of_a_blast_furnace(builtin):
    """Its unit cost may fall, since policy also moves the plan's price of scrap and its utilisation."""
    costs = builtin["unit_costs"].query("technology == 'BF-BOF'")
    by_scenario = costs.pivot(index=["furnace_group", "year"], columns="scenario", values=["carbon_cost", "unit_cost"])
    carbon, at_the_end = by_scenario["carbon_cost"], by_scenario["unit_cost"].xs(2050, level="year")
    assert (carbon["current_policy"] >= carbon["no_policy"] - 1e-9).all()
    assert (at_the_end["high_ambition"] > at_the_end["no_policy"]).all()
