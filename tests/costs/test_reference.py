"""Every case recorded from Steel-IQ, and every function that its specification names."""

import re

import pytest

from levelize import costs
from tests.shared import SHARED, needs_shared, reference

pytestmark = needs_shared
CASES = reference("costs/cases.json") if SHARED.is_dir() else [None]


def convert(name, value):
    if name.endswith("subsidies"):
        if isinstance(value, dict):
            return {carrier: convert(name, records) for carrier, records in value.items()}
        return [costs.Subsidy(**record) for record in value]
    if name.startswith("dynamic_business_case"):
        return [costs.PrimaryFeedstock(**record) for record in value]
    if name == "disposal_cost_outputs":
        return set(value)
    if isinstance(value, dict):
        return {int(key) if key.isdigit() else key: convert("", inner) for key, inner in value.items()}
    return value


def assert_same(got, want):
    if isinstance(want, dict):
        assert set(got) == set(want)
        for key in want:
            assert_same(got[key], want[key])
    elif isinstance(want, list):
        for inner_got, inner_want in zip(got, want, strict=True):
            assert_same(inner_got, inner_want)
    else:
        assert got == (want if isinstance(want, str) else pytest.approx(want, rel=1e-9, abs=0))


@pytest.mark.parametrize("case", CASES, ids=lambda case: case and case["function"])
def test_reference_case(case):
    function = getattr(costs, case["function"])
    arguments = {name: convert(name, value) for name, value in case["arguments"].items()}
    if case["expected"] == {"raises": "ValueError"}:
        with pytest.raises(ValueError, match="equally long"):
            function(**arguments)
    else:
        assert_same(function(**arguments), case["expected"])


def test_every_function_in_the_specification_is_offered():
    listed = set(re.findall(r"• (\w+)\(\) - ", (SHARED / "spec/costs.txt").read_text()))
    assert len(listed) > 25
    assert listed <= set(costs.__all__)
