"""Runs that are split to fit in memory, and studies that are refused as too large."""

from types import SimpleNamespace

import pytest

from levelize import InputError, evaluate
from levelize.engine import load_study
from levelize.fleet.size import Size, size_of
from levelize.warehouse.batches import scenarios_at_once, years_at_once
from tests.operations.stored import assert_holds

HEADING = "name,location,technology,cost_item,type,amount,unit,first_year,last_year,scenario\n"


def with_subsidies(study, *rows):
    (study / "subsidies.csv").write_text(HEADING + "".join(f"{row}\n" for row in rows))
    return study


def test_subsidies_count_by_the_countries_technologies_and_years_that_they_reach(study):
    with_subsidies(
        study,
        "wide,World,all,opex,absolute,5,USD/t,2025,2026,",
        "later,North,Arc,opex,absolute,5,USD/t,2030,2031,",
        "own,Union,Kiln,opex,absolute,5,USD/t,2026,2027,policy",
    )
    loaded = load_study(study)
    plain, policy = (size_of(loaded.tables, loaded.config.scenario(name)) for name in ("plain", "policy"))
    groups = loaded.tables["furnace_groups"]["furnace_group"].nunique()
    # Five countries with five technologies, three with one, and two with one. 2026 is the fullest year.
    assert plain.of_subsidies == 3 * (25 + 3) + 25 + groups
    assert policy.of_subsidies == 3 * (25 + 3 + 2) + 27 + groups * 27 // 25


@pytest.mark.parametrize(
    ("fixed", "yearly", "scenarios", "years"),
    [(1_000_000, 100_000, 5, 100), (2_000_000, 1_000_000, 1, 9), (12_000_000, 4_000_000, 1, 1)],
)
def test_the_largest_scenario_decides_how_much_a_run_holds(fixed, yearly, scenarios, years):
    sizes = [Size(10, 10, 0), Size(fixed, yearly, 0)]
    assert (scenarios_at_once(sizes, range(10)), years_at_once(sizes)) == (scenarios, years)


def test_more_years_than_fit_in_memory_are_run_some_at_a_time(project, monkeypatch):
    monkeypatch.setattr("dagster_project.refresh.years_at_once", lambda _: 3)
    project.slow_a_furnace()
    done = project.run()
    assert done.code == 0, done.err
    assert (done.err.count(" s  unit_costs "), done.err.count(" s  furnace_lives ")) == (2, 1)
    assert_holds(project.results, evaluate(project.study))
    assert "Everything is current" in project.ask("status").out


def test_a_study_of_which_one_year_would_not_fit_is_refused(study):
    study.add("countries.csv", *(f"X{a}{b},Land {a}{b},South," for a in "ABCDEFGHIJ" for b in "ABCDEFGHIJKLMNOPQRST"))
    with_subsidies(study, *(f"s{n},World,all,opex,absolute,1,USD/t,2025,2036,policy" for n in range(5_000)))
    with pytest.raises(InputError, match=r"subsidies.csv: one year of scenario policy .* limit is 20,000,000. Merge"):
        load_study(study)


def test_evaluate_refuses_more_tables_than_the_machine_can_hold(study, monkeypatch):
    monkeypatch.setattr("psutil.virtual_memory", lambda: SimpleNamespace(total=100_000))
    with pytest.raises(InputError, match="Ask for fewer years or scenarios"):
        evaluate(study)
