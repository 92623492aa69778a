"""The advice that ends a run, which is also the report's."""

import pytest

from dagster_project.cli.output.summary import print_summary
from levelize.study.scope import Scope
from levelize.warehouse.freshness import Freshness
from levelize.warehouse.provenance import recorded
from tests.report.warehouses import free_upgrade


@pytest.fixture
def summary(capsys, monkeypatch):
    def lines(warehouse, *scenarios):
        monkeypatch.setenv("COLUMNS", "160")
        origin = recorded(warehouse)[0]
        print_summary(Freshness.of(warehouse, origin), warehouse, Scope.of(origin.config, None, scenarios or None))
        return [" ".join(line.split()) for line in capsys.readouterr().out.splitlines()]

    return lines


def test_a_free_upgrade_pays_at_once_unless_no_plant_would_run(summary, once):
    assert set(summary(free_upgrade(once))) >= {
        "switch 100.0 > 100.0 0.0 > 0.0 0.0 > 0.0",
        "close 0.0 > 0.0 100.0 > 100.0 0.0 > 0.0",
        "upgrade works better 2025 196 0.0 n/a",
        "slump no switch is best",
        "stuck no switch was tried",
    }


def test_a_run_without_transitions_is_told_that_no_switch_was_tried(summary, once):
    lines = summary(free_upgrade(once), "stuck")
    assert "carry on 100.0 > 100.0" in lines
    assert [line for line in lines if "switch" in line] == [
        "No switch was tried, since the study has no transitions for its plants."
    ]


def test_it_has_the_figures_of_the_report_and_the_tables(summary, warehouse, page):
    lines = summary(warehouse)
    best = page.rows("best_switches", scenario="policy").iloc[0]
    option = f"furnace_group = '{best.furnace_group}' AND kind = 'switch' AND rank = 1 AND pays"
    stored = warehouse.select(f"FROM investment_options WHERE scenario = 'policy' AND {option} ORDER BY year").iloc[0]
    columns = ["technology", "year", "gain", "public_cost", "public_cost_per_tco2"]
    assert best[columns].tolist() == stored[columns].tolist()
    figures = f"{best.gain / 1e6:,.0f} {best.public_cost / 1e6:,.0f} {best.public_cost_per_tco2:.1f}"
    assert f"policy {best.label} {best.technology} {best.year:.0f} {figures}" in lines

    def closing(scenario, year):
        steel = page.rows("actions", scenario=scenario, year=year).query("incumbent != 'Kiln'")
        closed = steel.loc[steel["action"] == "close", "capacity"].sum()
        return f"{100 * closed / steel['capacity'].sum():.1f}"

    shares = [f"{closing(name, 2025)} > {closing(name, 2036)}" for name in ("plain", "policy", "short_sighted")]
    assert f"steel: close {' '.join(shares)}" in lines
