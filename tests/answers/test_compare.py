import json

import pytest

import levelize
from tests.answers.conftest import ODD_NAMES
from tests.command import levelize as command
from tests.oracle.valuation import Valuation
from tests.report.warehouses import first_format, free_upgrade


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


def test_net_npvs_move_as_in_the_furnace_by_furnace_calculation(policy, by_hand):
    a, b = ({key[1:]: row["npv_net"] for key, row in side["investment_options"].items()} for side in by_hand)
    both = [key for key in a.keys() & b.keys() if a[key] is not None]
    assert policy.options["change"].sum() == pytest.approx(sum(b[key] - a[key] for key in both))
    assert policy.notes == ["Options only in B (1): c-arc (switch to Shaft)."]


def test_flips_and_moves_follow_the_stored_gains(policy, stored):
    def paired(table, keys):
        a, b = (f"(FROM {table} WHERE year = 2030 AND scenario = '{name}')" for name in ("plain", "policy"))
        owner = "coalesce(a.furnace_group, a.site) = coalesce(b.furnace_group, b.site)"
        return f"FROM {a} a JOIN {b} b ON {' AND '.join([owner, *(f'a.{key} = b.{key}' for key in keys)])}"

    options = paired("investment_options", ["kind", "technology"])
    renovation = """(SELECT rank FROM investment_options r WHERE r.kind = 'renovate'
        AND (r.scenario, r.year, r.furnace_group) = ({0}.scenario, {0}.year, {0}.furnace_group))"""
    queries = {
        "best option": f"{paired('best_options', [])} WHERE a.action <> b.action OR a.technology <> b.technology",
        "option pays": f"{options} WHERE a.pays <> b.pays",
        "switch beats renovation": f"{options} WHERE a.kind = 'switch'"
        f" AND (a.rank < {renovation.format('a')}) <> (b.rank < {renovation.format('b')})",
    }
    for decision, rows in queries.items():
        expected = stored.select(f"SELECT coalesce(a.furnace_group, a.site) AS subject {rows}")["subject"]
        assert sorted(policy.flips.loc[policy.flips["decision"] == decision, "subject"]) == sorted(expected) != []
    sums = stored.select(f"SELECT sum(b.gain - a.gain), sum(b.public_cost_per_tco2) {options}").iloc[0]
    assert policy.options[["gain_change", "public_cost_per_tco2_b"]].sum().tolist() == pytest.approx(sums.tolist())
    assert "Their public cost, in million USD and in USD per tonne of CO2 saved:" in str(policy)


def test_a_fall_in_price_turns_a_free_upgrade_into_closing(once):
    """At 470 USD/t the better plant loses 10 USD/t, and the old one would not run. The annuity is 9.818."""
    comparison = levelize.compare("upgrade", "slump", years=2025, results=free_upgrade(once).results)
    (best,) = comparison.flips.query("decision == 'best option'").itertuples()
    assert (best.a, best.b, best.gain_a, best.gain_b) == ("switch to better", "close", pytest.approx(196.363e6), 0)
    (move,) = comparison.options.query("option == 'switch to better'").itertuples()
    assert move.gain_change == pytest.approx(-30 * 9.818147e6)
    assert "works switch to better 2025 196.36 -98.18 -294.54" in " ".join(str(comparison).split())


def test_results_without_gains_say_so_and_compare_net_npvs(stored, tmp_path):
    with pytest.warns(levelize.StudyWarning):
        comparison = levelize.compare(
            first_format(tmp_path).results, stored.results, scenario="plain", against="policy"
        )
    assert not comparison.has_gains
    assert not {"best option", "option pays", "switch beats renovation"} & set(comparison.flips["decision"])
    assert "Gains are not computed in A" in str(comparison)
    assert "Gains are not computed in B" not in str(comparison)
    assert "Options whose net NPV moved" in str(comparison)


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
