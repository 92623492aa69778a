"""The report functions, and the same content as tables."""

import pyomo.environ as pyo
import pytest

from levelize import pathways
from tests.pathways.magnets import impacts, magnets, residue_at

REPORTS = {
    pathways.report_optimal_pathway: ["option 3", "NPV: -16,454,574 USD", "Workers: 9"],
    pathways.report_economics: ["72,660.52", "85,521.44", "2,750,400", "-8,552.14"],
    pathways.report_material_flows: ["17,938.87", "Residue", "19,528.12"],
    pathways.report_superstructure_environmental_impacts: ["156,225", "Total impacts: 1,801,964", "Limit: none"],
}


def model(**changes):
    return pathways.build_model(**magnets(**residue_at(-0.17), **impacts(0, 1, 2, 0, 0, 3), **changes))


@pytest.mark.parametrize("solver", [pathways.solve, pyo.SolverFactory("highs").solve], ids=["ours", "Pyomo's"])
@pytest.mark.parametrize("report", REPORTS)
def test_a_report_has_its_figures(capsys, report, solver):
    report(built := model(), solver(built))
    printed = capsys.readouterr().out
    assert [figure for figure in REPORTS[report] if figure not in printed] == []


@pytest.mark.parametrize(
    ("name", "figure"),
    [("results_overview", "NPV: -16,454,574 USD"), ("costing", "72,660.52"), ("streams", "17,938.87")],
)
def test_the_names_in_prommis_code_work_too(capsys, name, figure):
    getattr(pathways, f"report_superstructure_{name}")(built := model(), results=pathways.solve(built))
    assert figure in capsys.readouterr().out


@pytest.mark.parametrize("report", REPORTS)
def test_without_an_optimum_a_report_is_a_notice(capsys, report):
    built = model(epsilon=1)
    for results in (None, pathways.solve(built), pathways.solve(model(), time_limit=1e-9)):
        report(built, results)
        (line,) = capsys.readouterr().out.splitlines()
        assert line.startswith("There")


@pytest.mark.parametrize(("objective", "npv"), [("NET_PRESENT_VALUE", -16_454_574.2083), ("COST_OF_RECOVERY", 0)])
def test_the_tables_add_up(objective, npv):
    tables = pathways.solve(model(obj_func=objective)).tables()
    economics, cash = tables["economics"].set_index("item")["value"], tables["cash_flow"]
    assert economics.filter(like="present_").sum() == pytest.approx(npv, abs=1e-3)
    assert cash["present_value"].sum() == pytest.approx(npv, abs=1e-3)
    assert cash.loc[:, "sales":"capital"].sum(axis=1).tolist() == pytest.approx(cash["cash_flow"].tolist())
    assert economics["total_plant_cost":"other_owner_costs"].sum() == pytest.approx(85_521.4373329)
    assert tables["route"]["plant_cost"].sum() == pytest.approx(72_660.5244969)
    assert tables["impacts"]["impacts"].sum() == pytest.approx(5 * 133_925.2 * 2.691)
    last = tables["flows"].query("year == 2028 and stage == 3").set_index("item")
    assert last["outflow"].to_dict() == pytest.approx(
        {"Nd": 48_781.9 * 0.618, "Fe": 0, "Residue": 48_781.9 * 2.691 * 0.25}
    )
