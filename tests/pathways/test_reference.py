"""Through `levelize pathway FILE --json`: the cases recorded from PrOMMiS, and the right values for its faults."""

import json

import pytest

from tests.command import levelize
from tests.pathways.magnets import NPV, as_json, edited, magnets, residue_at
from tests.shared import SHARED, needs_shared

CASES = sorted((SHARED / "reference/pathways").rglob("*.json"))
CURVES, COR = "discretized_purchased_equipment_cost", "COST_OF_RECOVERY"
FIRST_CURVE = magnets()[CURVES][3, 1]
FREE = {"Flowrates": [0, 1e9], "Costs": [0, 0]}


@pytest.fixture
def solved(tmp_path):
    def run(arguments):
        (tmp_path / "case.json").write_text(json.dumps(as_json(arguments)))
        done = levelize("pathway", tmp_path / "case.json", "--json")
        assert done.code == 0, done.err
        return json.loads(done.out)

    return run


@needs_shared
@pytest.mark.parametrize("path", CASES or [None], ids=lambda path: path and path.stem)
def test_recorded_case(solved, path):
    case = json.loads(path.read_text())
    for key, change in (("expected", {}), ("expected_cost_of_recovery", {"obj_func": COR})):
        got = solved(case["input"] | change) if key in case else {}
        for name, want in case.get(key, {}).items():
            tolerance = case["rel_tol"]
            assert got[name] == (want if name == "status" else pytest.approx(want, rel=tolerance, abs=tolerance)), name


FAULTS = {
    "as published": (magnets(), {"npv": NPV, "pathway": [1, 2, 3], "workers": 9, "disassembly_units": 7}),
    "escalation a year later": (magnets(escalation="from_operation"), {"npv": -15_964_071}),
    "no cap on size": (magnets(collection_rate=0.2), {"npv": -26_436_563.92}),
    "no cap on price": (magnets(collection_rate=0.005, obj_func=COR), {"cost_of_recovery": 1692.1173}),
    "no cap on OPEX": (edited("profit", (3, 2), {"Nd": 700, "Fe": 0}), {"npv": -3_718_061.31, "pathway": [1, 2, 2]}),
    "an unchosen curve's first cost": (
        edited(CURVES, (3, 1), FIRST_CURVE | {"Costs": [100_000, *FIRST_CURVE["Costs"][1:]]}),
        {"npv": NPV},
    ),
    "an unchosen curve without its origin": (
        edited(CURVES, (3, 1), {name: points[1:] for name, points in FIRST_CURVE.items()}),
        {"npv": NPV},
    ),
    "negative revenue": (magnets(**residue_at(-50)), {"npv": -20_582_750.64}),
    "negative cost of recovery": (magnets(**residue_at(300), obj_func=COR), {"cost_of_recovery": -65.1212}),
    "rounding noise": (
        magnets(
            available_feed=dict.fromkeys(range(2025, 2029), 70_000), collection_rate=0.07, processing_rate={(1, 1): 700}
        ),
        {"disassembly_units": 7},
    ),
    # The peak is 48,781.9 motors of 2.691 kg, and this curve falls by 1 for each kg.
    "a falling curve": (
        magnets(
            **{
                CURVES: dict.fromkeys(magnets()[CURVES], FREE)
                | {(3, 3): FREE | {"Costs": [2e5, 0], "Flowrates": [0, 2e5]}}
            }
        ),
        {"total_plant_cost": 2.97 * (2e5 - 48_781.9 * 2.691)},
    ),
    "free equipment": (magnets(**{CURVES: dict.fromkeys(magnets()[CURVES], FREE)}), {"total_overnight_cost": 0}),
}


@pytest.mark.parametrize(("arguments", "expected"), FAULTS.values(), ids=FAULTS)
def test_right_where_the_peer_is_wrong(solved, arguments, expected):
    got = solved(arguments)
    assert got["status"] == "optimal"
    for name, want in expected.items():
        # The published figures have six digits or more.
        assert got[name] == pytest.approx(want, rel=1e-6), name
