"""Runs that are split to fit in memory, and studies that are refused as too large."""

from types import SimpleNamespace

import pytest

from levelize import InputError, evaluate
from levelize.engine import TABLES, load_study
from levelize.fleet.size import Size, size_of
from levelize.study.scope import Scope
from levelize.warehouse.batches import least_batches, scenarios_at_once, years_at_once
from levelize.warehouse.database import Warehouse
from levelize.warehouse.fingerprints import read_study
from levelize.warehouse.freshness import Freshness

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


def test_more_years_than_fit_are_shared_out_and_tables_without_years_are_made_once(study, tmp_path):
    loaded, origin = read_study(study)
    freshness = Freshness.of(Warehouse(tmp_path / "results"), origin)
    scope = Scope.of(loaded.config, [*range(2025, 2031), 2035], ["plain", "policy"])
    batches = least_batches(freshness, scope, set(TABLES), False, at_once=1, most_years=4)

    def making(table):
        return [(batch.years, batch.scenarios) for batch in batches if table in batch.tables]

    spans = range(2025, 2028), range(2028, 2031), range(2035, 2036)
    expected = [(span, (scenario,)) for span in spans for scenario in ("plain", "policy")]
    assert making("active_subsidies") == expected
    assert making("subsidy_coverage") == expected[:2]
    assert making("subsidies") == expected[:1]


def test_a_study_of_which_one_year_would_not_fit_is_refused(study):
    study.add("countries.csv", *(f"X{a}{b},Land {a}{b},South," for a in "ABCDEFGHIJ" for b in "ABCDEFGHIJKLMNOPQRST"))
    with_subsidies(study, *(f"s{n},World,all,opex,absolute,1,USD/t,2025,2036,policy" for n in range(5_000)))
    with pytest.raises(InputError, match=r"subsidies.csv: one year of scenario policy .* limit is 20,000,000. Merge"):
        load_study(study)


def test_evaluate_refuses_more_tables_than_the_machine_can_hold(study, monkeypatch):
    monkeypatch.setattr("psutil.virtual_memory", lambda: SimpleNamespace(total=100_000))
    with pytest.raises(InputError, match="Ask for fewer years or scenarios"):
        evaluate(study)
