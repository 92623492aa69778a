"""The plan's story in `levelize plan`, the summary, `compare` and `export`, against plans worked by hand."""

import json

import highspy
import pandas as pd
import pytest

import levelize
from levelize.answers.plan.layout import in_columns
from tests.answers.two_plants import ANNUITY, with_results
from tests.command import levelize as command
from tests.report.warehouses import first_format


@pytest.fixture
def project(once, monkeypatch):
    monkeypatch.setenv("COLUMNS", "80")
    return with_results(once)


def lines_of(done):
    assert done.code == 0, done.err
    # A path or a command that was broken across lines could not be pasted.
    whole = ("Results:", "Report:", "Explore:", "`levelize ")
    assert max(len(line) for line in done.out.splitlines() if not line.lstrip().startswith(whole)) <= 80
    return [" ".join(line.split()) for line in done.out.splitlines()]


def only(*scenarios):
    return [part for name in scenarios for part in ("--scenario", name)]


def test_the_story_has_each_figure_side_by_side_and_over_time(project):
    done = project.ask("plan", project.study, *only("capped", "taxed", "export"))
    assert "Nothing has changed" in done.err
    assert set(lines_of(done)) >= {
        "Plan, 2025 > 2028 capped taxed export",
        "Blast 40.0 > 40.0 20.0 > 20.0 85.0 > 85.0",
        "direct CO2, t 80.0 > 80.0 40.0 > 40.0 170 > 170",
        "scrap supplied, t 60.0 > 60.0 80.0 > 80.0 40.0 > 40.0",
        "steel price, USD/t 500 > 500 520 > 520 406 > 406",
        "subsidies paid 0 3,200 0",
        "free allocation, not paid 0 3,200 0",
        f"real cost {40_000 * ANNUITY:,.0f} {42_000 * ANNUITY:,.0f} {48_500 * ANNUITY:,.0f}",
        "cap: 2025-2028 50.0 USD/t",
        "No limit binds in taxed.",
        "Aid 800 1,600 2,400 3,200",
        "South 430 430 430 430",
        "North to South 25.0 25.0 25.0 25.0",
        "duties collected 250 500 750 1,000",
    }
    assert not any(word in done.out for word in ("*", "Warning", "period's mean", "gap"))


def test_a_penalty_is_marked_and_never_shown_as_a_price(project):
    done = project.ask("plan", project.study, *only("short", "broken"))
    assert set(lines_of(done)) >= {
        "status shortage broken limit",
        "SHORTAGE of steel, t 0 0 0 20.0",
        "steel price, USD/t 400 400 400 *",
        "soft (BROKEN): 2025-2028 *",
    }
    assert done.out.startswith("Warning: The plan of short: There is a shortage of steel in North in 2028.")
    assert "7,777" not in done.out
    assert "optimal" not in done.out

    told = json.loads(project.ask("plan", project.study, "--json", *only("short", "broken")).out)
    prices = pd.DataFrame(told["figures"]).query("figure == 'price' and item == 'steel' and scenario == 'short'")
    assert prices["is_penalty"].tolist() == prices["value"].isna().tolist() == [False, False, False, True]
    assert [(limit["name"], limit["highest"], limit["is_broken"]) for limit in told["limits"]] == [("soft", None, True)]


def test_longer_steps_show_means_and_whole_plants_their_gap(project):
    done = project.ask("plan", project.study, *only("coarse", "whole"))
    # 10 USD/t on 60 t in 2026 alone is 300 in each year of the first period.
    assert set(lines_of(done)) >= {
        "coarse 2025 2027",
        "subsidies paid 300 0",
        "subsidies paid 600 0",
        "whole plants' gap divisible 0.00 %",
        "The plan takes steps of 2 years, so a year's figures are its period's mean.",
    }


def test_long_names_wrap_and_further_columns_go_below():
    lines = [("", ["first scenario", "second"]), ("  a name that is too long for its column", ["1,000", "2"])]
    assert in_columns(lines, 42).splitlines() == [
        "                            first scenario",
        "  a name that is too long            1,000",
        "    for its column",
        "",
        "                                    second",
        "  a name that is too long for its        2",
        "    column",
    ]


def test_the_model_is_written_for_another_solver(project, tmp_path):
    done = command("plan", project.study, "--write", tmp_path / "a.mps", *only("capped"), "--results", tmp_path / "r")
    assert (done.code, (tmp_path / "r").exists()) == (0, False)
    solver = highspy.Highs()
    solver.silent()
    solver.readModel(str(tmp_path / "a.mps"))
    solver.run()
    assert solver.getObjectiveValue() == pytest.approx(40_000 * ANNUITY)
    for flags, cause in (
        ([tmp_path / "a.txt"], "ends in .lp or .mps"),
        ([tmp_path / "a.lp", *only("base", "capped")], "name only one"),
    ):
        refused = command("plan", project.study, "--write", *flags)
        assert (refused.code, cause in refused.err) == (2, True)


def test_a_study_without_demand_is_refused(small_folder, tmp_path):
    done = command("plan", small_folder, "--results", tmp_path / "results")
    assert (done.code, (tmp_path / "results").exists()) == (2, False)
    assert "there is no demand, and so no plan" in done.err


def test_the_summary_leads_with_the_plan_and_warns_of_scenarios_that_it_does_not_show(project):
    done = project.ask("run", project.study, "--years", "2026-2027")
    lines = lines_of(done)
    assert lines[2].startswith("Warning: The plan of short: There is a shortage")
    assert lines.index("Plan, 2026 > 2027 base capped taxed") < lines.index("Blast 400 > 400 400 > 400 520 > 520")
    assert set(lines) >= {
        "steel price, USD/t 400 > 400 500 > 500 520 > 520",
        'In capped, 1 limit binds: "cap" at 50.0 USD/t.',
        "Ranked plant by plant, with no limit on what they buy in base, capped.",
    }
    assert "switch" not in done.out
    assert "no limit" not in project.ask("run", project.study, *only("taxed")).out


def test_the_cost_of_co2_avoided_leaves_transfers_out(project):
    moved = levelize.compare("base", "taxed", years=2026, results=project.results)
    assert moved.plan.cost_per_tco2 == pytest.approx((42_000 - 38_000) / (120 - 40))
    yearly = {"real cost": 4000, "carbon charges, gross": 3200, "duties": 0, "border charges": 0}
    yearly |= {"subsidies paid": 800, "free allocation, not paid": 800, "discounted CO2": -80}
    changes = moved.plan.totals.set_index("figure")["change"].to_dict()
    assert changes == pytest.approx({name: ANNUITY * amount for name, amount in yearly.items()})
    text = " ".join(moved.text(width=80).split())
    assert "avoids CO2 at a real cost of 50.0 USD a tonne" in text
    assert "The plan in 2026 A B change steel made, t 100 100 0 Arc 40.0 80.0 40.0" in text
    assert "are of all the plan's years, not only of those chosen" in text


@pytest.mark.parametrize(
    ("a", "b", "reason"),
    [
        ("short", "capped", "not like for like, since A has a shortage, and they meet different demand"),
        ("export", "capped", "not like for like, since they meet different demand"),
        ("base", "coarse", "different steps (1 and 2 years)"),
        ("base", "patient", "different discount rates (25 and 0 %)"),
        ("base", "whole", "only one has whole plants"),
        ("capped", "base", "B emits more than A"),
        ("base", "base", "B emits as much as A"),
    ],
)
def test_unlike_plans_get_a_reason_in_place_of_a_cost(project, a, b, reason):
    moved = levelize.compare(a, b, results=project.results)
    assert moved.plan.cost_per_tco2 is None
    assert reason in " ".join(moved.text().split())


def test_a_comparison_follows_the_years_and_marks_penalties(project):
    def steel_price(*flags):
        (moved,) = json.loads(project.ask("compare", "base", "short", "--json", *flags).out)["comparisons"]
        (row,) = (row for row in moved["plan"]["figures"] if (row["figure"], row["item"]) == ("price", "steel"))
        return row["b"], row["change"], row["is_penalty_b"]

    assert steel_price("--years", "2025-2027") == (pytest.approx(400), pytest.approx(0), False)
    assert steel_price() == (None, None, True)
    narrowed = levelize.compare("base", "capped", countries="AAA", results=project.results)
    assert narrowed.plan is None
    assert "compared only as wholes" in narrowed.text()


def test_a_time_limit_is_never_taken_for_an_optimum(project, tmp_path):
    project = project.copy(tmp_path)
    project.change("UPDATE plans SET status = 'time limit', gap = 0.012, warning = 'Late.' WHERE scenario = 'whole'")
    shown = set(lines_of(project.ask("plan", project.study, *only("whole"))))
    assert shown >= {"Warning: The plan of whole: Late.", "status time limit", "whole plants' gap 1.20 %"}
    assert "time ran out before B" in levelize.compare("base", "whole", results=project.results).plan.reason


def test_exports_filter_the_plans_years_and_carry_its_warning(project, tmp_path):
    tables = ("--table", "plan_prices", "--table", "plans")
    done = project.ask("export", "--format", "csv", "-o", tmp_path / "out", "--years", 2028, *tables, *only("short"))
    assert set(pd.read_csv(tmp_path / "out/plan_prices.csv")["year"]) == {2028}
    assert pd.read_csv(tmp_path / "out/plans.csv")["status"].tolist() == ["shortage"]
    about = json.loads((tmp_path / "out/export.json").read_text())["warning"]
    for told in (about, done.err, project.ask("status").err, project.ask("query", "FROM plan_prices").err):
        assert "The plan of short: There is a shortage" in told
    assert "broken" not in about
    assert project.ask("query", "FROM unit_costs").err == ""


def test_the_last_releases_warehouse_has_no_plan_to_compare_or_export(project, tmp_path):
    old = first_format(tmp_path)
    with pytest.warns(levelize.StudyWarning, match="stale"):
        assert levelize.compare("plain", "policy", years=2030, results=old.results).plan is None
    assert command("status", "--results", old.results).code == 0
    refused = command("export", "--table", "plans", "--results", old.results)
    assert (refused.code, "not computed in these results: plans" in refused.err) == (2, True)
