"""The example with no steel and no hydrogen does what its README says."""

from pathlib import Path

import pytest

from levelize.engine import evaluate
from tests.command import levelize

CEMENT = Path(__file__).parents[2] / "examples/cement"


@pytest.fixture(scope="module")
def tables():
    return evaluate(CEMENT)


def test_it_has_no_warning():
    checked = levelize("validate", CEMENT)
    assert (checked.code, checked.err) == (0, "")


def test_each_kiln_emits_what_its_limestone_and_coal_hold(tables):
    made = tables["plan_production"].groupby("technology", observed=True)[["emissions", "production"]].sum()
    dry = 0.39 + 2.6 * 0.095
    assert (made["emissions"] / made["production"]).to_dict() == pytest.approx(
        {"Dry kiln": dry, "Clay blend": 0.26 + 2.4 * 0.095, "Kiln with capture": dry - 0.573}
    )
    assert tables["hydrogen_prices"].empty


def test_the_policy_brings_capture_and_stops_imports(tables):
    assert set(tables["plans"]["status"]) == {"optimal"}
    captures = tables["plan_production"].query("technology == 'Kiln with capture' and production > 0")
    assert set(zip(captures["scenario"], captures["iso3"], strict=True)) == {("capture_policy", "DEU")}
    shipped = tables["plan_trade"].query("exporter == 'Türkiye' and year == 2040 and quantity > 0")
    assert shipped.groupby("scenario", observed=True)["quantity"].sum().to_dict() == pytest.approx(
        {"carbon_price": 1.5e6 + 0.5e6}
    )
