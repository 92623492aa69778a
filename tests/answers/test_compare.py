import json

import pytest

import levelize
from tests.answers.conftest import ODD_NAMES
from tests.command import levelize as command
from tests.oracle.valuation import Valuation


@pytest.fixture(scope="module")
def policy(stored):
    return levelize.compare("plain", "policy", years=2030, results=stored.results)


@pytest.fixture(scope="module")
def by_hand(small_folder):
    return [Valuation(small_folder, scenario).tables([2030]) for scenario in ("plain", "policy")]


def components(comparison, level, name):
    rows = comparison.components
    return rows[(rows["level"] == level) & (rows["name"] == name)].set_index("component")["change"].to_dict()


def test_each_group_moves_as_in_the_furnace_by_furnace_calculation(policy, by_hand):
    a, b = (side["unit_costs"] for side in by_hand)
    groups = policy.costs[policy.costs["level"] == "furnace_group"].set_index("name")["change"].to_dict()
    assert groups == pytest.approx({k[1]: b[k]["unit_cost"] - a[k]["unit_cost"] for k in a if k[1] != "c-idle"})
    assert set(policy.costs.loc[policy.costs["level"] == "all", "name"]) == {"steel", "cement"}


def test_components_by_hand(policy):
    """The kiln burns 3.4 GJ of gas at 16 EUR/MWh, which goes up by a fifth. Carbon goes from 0 to 20 USD/t."""
    expected = {"natural_gas": 3.4 / 3.6 * 20 * 0.2, "carbon_cost": (0.53 + 3.4 * 0.055) * 20}
    assert components(policy, "country", "EEE") == pytest.approx(expected)
    assert "production mix" in components(policy, "all", "steel")


def test_flips_are_those_of_the_furnace_by_furnace_calculation(policy, by_hand):
    a, b = ({key[1:]: row["npv_net"] for key, row in side["investment_options"].items()} for side in by_hand)

    def best(side):
        ranked = sorted((npv, key) for key, npv in side.items() if npv is not None)
        return {key[0]: key[1:] for _, key in ranked}

    def lead(side, key):
        return side[key] > next(npv for other, npv in side.items() if other[:2] == (key[0], "renovate"))

    def found(decision):
        rows = policy.flips[policy.flips["decision"] == decision]
        return sorted(rows["subject"])

    both = [key for key in a.keys() & b.keys() if a[key] is not None]
    expected = {
        "best option": [name for name, choice in best(a).items() if best(b)[name] != choice],
        "option pays": [key[0] for key in both if (a[key] > 0) != (b[key] > 0)],
        "switch beats renovation": [key[0] for key in both if key[1] == "switch" and lead(a, key) != lead(b, key)],
    }
    assert all(expected.values())
    assert {decision: found(decision) for decision in expected} == {k: sorted(v) for k, v in expected.items()}
    assert policy.options["change"].sum() == pytest.approx(sum(b[key] - a[key] for key in both))
    assert policy.notes == ["Options only in B (1): c-arc (switch to Shaft)."]


def test_the_other_models(project):
    project.change("UPDATE pathways SET npv_net = if(scenario = 'plain', -5, 7), route = scenario")
    comparison = levelize.compare("plain", "policy", years=2030, countries="Ayland", results=project.results)
    flips = comparison.flips[comparison.flips["subject"] == "recycler"]
    assert flips[["decision", "a", "b"]].to_numpy().tolist() == [
        ["pathway", "plain", "policy"],
        ["pathway pays", "does not pay", "pays"],
    ]
    assert "recycler, npv_net, 2030: -5 USD -> 7 USD" in str(comparison)
    assert set(comparison.costs.loc[comparison.costs["level"] == "country", "name"]) == {"AAA"}


def test_folders_with_different_fleets_years_and_scenarios(stored, other):
    comparison = levelize.compare(stored.results, other.results)
    assert comparison.years == [2030, 2031]
    notes = " ".join(comparison.notes)
    for note in (
        "Scenarios only in B (1): extra.",
        "same years on both sides: policy, short_sighted, frozen_plain.",
        "has no results for 2025-2029,2032-2036.",
        "Furnace groups only in A (1): a-shaft-old.",
        "Furnace groups only in B (3)",
        "Superstructures only in A (1): recycler.",
    ):
        assert note in notes
    arc = components(comparison, "furnace_group", "c-arc")
    assert arc.keys() - {"production mix"} == {"scrap", "debt_repayment"}
    assert arc["scrap"] == pytest.approx(110)
    assert components(comparison, "all", "steel").keys() >= {f"groups producing only in {side}" for side in "AB"}
    text = comparison.text(top=None)
    assert all(name.replace("\x1b", "\\x1b") in text for name in ODD_NAMES)
    assert "\x1b" not in text


def test_the_printed_parts_sum_to_the_printed_total(stored):
    done = stored.ask("compare", "plain", "policy", "--top", 2)
    assert (done.code, done.err) == (0, "")
    assert max(map(len, done.out.splitlines())) <= 100
    blocks = [block.splitlines() for block in done.out.split("\n\n") if block.splitlines()[-1].startswith("total")]
    assert {block[0].split()[0] for block in blocks} == {"component", "year", "country", "route", "furnace"}
    for heading, *lines in blocks:
        end = heading.index("  mostly") if "mostly" in heading else None
        *parts, total = (float(line[:end].split()[-1]) for line in lines)
        assert sum(parts) == pytest.approx(total, abs=0.005 * len(lines))


def test_json_and_pairing_scenarios_across_folders(stored, other):
    flags = ["--scenario", "policy", "--against", "plain", "--group", "e-kiln", "--year", 2030, "--json"]
    (answer,) = json.loads(command("compare", stored.results, other.results, *flags).out)["comparisons"]
    assert {row["name"] for row in answer["costs"]} == {"cement", "2030", "EEE", "Kiln", "e-kiln"}
    assert answer["costs"][0]["change"] == pytest.approx(-3.4 / 3.6 * 4 - 0.717 * 20)


@pytest.mark.parametrize("flags", [[], ["--group", "harbour"], ["--group", "c-idle"]])
def test_nothing_moves_against_itself(stored, flags):
    done = stored.ask("compare", "plain", "plain", "--year", 2030, *flags)
    assert "No decision that both sides face has flipped." in done.out
    assert "goes from" not in done.out


def test_what_cannot_be_compared(stored, other, project):
    project.change("""UPDATE warehouse_study SET config = replace(config, '"USD"', '"CHF"')""")
    for arguments, message in [
        (["plain", "polcy"], 'Did you mean "policy"?'),
        (["plain", other.results], "not one of each"),
        (["plain", "policy", "--country", "AAB"], "Did you mean"),
        (["plain", "policy", "--scenario", "plain"], "for two results folders"),
        ([stored.results, other.results, "--years", "2029-2030"], "has no results for 2029."),
        ([stored.results, other.study], "there are no results yet"),
        ([stored.results, project.results], "are in CHF"),
    ]:
        done = stored.ask("compare", *arguments)
        assert (done.code, done.out) == (2, "")
        assert message in done.err
