"""Thresholds in the tiny study. Per tonne, renovating is worth 200 A - 50 and switching 100 A - 300.

For the group "due", carrying on is renovating. "young" earns 200 for a year, and then that less a charge of 50 / A.
"""

import json

import pytest

from levelize import InputError, evaluate, sweeps
from levelize.sweeps.thresholds import Question, find_threshold, scan
from tests.command import levelize
from tests.sweeps.tiny import ANNUITY as A

SHORT_OF_ZERO, SHORT_OF_RENOVATING = 300 - 100 * A, 250 + 100 * A
YOUNG_CARRIES_ON = 200 * A - 50 / A / 1.1**2


def ask(study, vary, **others):
    return find_threshold(
        study, Question(vary, **{"option": "Shaft", "year": 2030, "group": "due", "steps": 3} | others)
    )


@pytest.mark.parametrize(
    ("vary", "others", "value", "unit", "pays"),
    [
        ("new_subsidy:hydrogen", {}, SHORT_OF_RENOVATING / (50 * A), "USD/kg", "above"),
        ("new_subsidy:opex", {"duration": 1}, SHORT_OF_RENOVATING * 1.1, "USD/t", "above"),
        ("new_subsidy:opex", {"group": "young"}, (SHORT_OF_ZERO + YOUNG_CARRIES_ON) / A, "USD/t", "above"),
        ("new_subsidy:hydrogen=0..100 %", {}, SHORT_OF_RENOVATING / (3 * A), "%", "above"),
        ("new_subsidy:opex=0..200 EUR/t", {}, SHORT_OF_RENOVATING / A / 1.25, "EUR/t", "above"),
        ("price:co2_emitted", {"against": "renovate"}, SHORT_OF_RENOVATING / (2 * A), "USD/t", "above"),
        ("price:hydrogen=0..1 x", {"against": "best"}, 1 - SHORT_OF_RENOVATING / (300 * A), "x", "below"),
    ],
)
def test_a_threshold_worked_by_hand(tiny_study, vary, others, value, unit, pays):
    found = ask(tiny_study, vary, **others)
    (crossing,) = found.crossings
    assert (found.status, found.unit, crossing.pays, crossing.jumps) == ("found", unit, pays, False)
    assert found.value == pytest.approx(value, rel=1e-7)
    assert not found.already_pays


@pytest.mark.parametrize(
    ("vary", "others", "status", "already_pays"),
    [
        # Even a free plant earns less than the renovated one.
        ("new_subsidy:capex", {"against": "Blast"}, "never", False),
        ("price:coal=100..150 USD/t", {"option": "expand"}, "always", False),
        ("price:hydrogen=0..0.5 USD/kg", {}, "always", False),
        # A renovation that is due is what carrying on does anyway, so it gains nothing, or loses.
        ("price:coal=100..500 USD/t", {"option": "renovate"}, "never", False),
        ("price:steel=500..777 USD/t", {"against": "renovate"}, "no_effect", False),
    ],
)
def test_no_threshold(tiny_study, vary, others, status, already_pays):
    found = ask(tiny_study, vary, **others)
    assert (found.status, found.value, found.already_pays) == (status, None, already_pays)


def test_the_best_rival_may_be_to_carry_on_or_to_close_but_not_to_expand(tiny):
    """Blast is free to build, so an expansion gains most. "young" loses by renovating a year early."""
    tiny.edit("technologies.csv", "Blast,steel,400", "Blast,steel,0")
    question = {"option": "Shaft", "year": 2030, "group": "young", "against": "best", "steps": 2}
    found = sweeps.threshold(tiny, vary="price:coal=200..900 USD/t", **question)
    assert [(point.rival, point.rival_gain) for point in found.scanned] == [("carry on", 0), ("close", 0)]
    assert [point.gain for point in found.scanned] == pytest.approx(
        [-3000 * (SHORT_OF_ZERO + YOUNG_CARRIES_ON), -3000 * SHORT_OF_ZERO]
    )
    found = sweeps.threshold(tiny, vary="price:coal=200..900 USD/t", **question | {"option": "expand"})
    assert (found.value, found.as_given.rival, found.already_pays) == (pytest.approx(400), "do not build", True)


def test_a_group_that_would_close_needs_only_an_npv_of_zero(tiny):
    tiny.edit("prices.csv", "coal,World,200", "coal,World,500")
    found = sweeps.threshold(tiny, vary="subsidy:grant=0..200 EUR/t", option="Shaft", year=2030, group="due", steps=2)
    assert found.value == pytest.approx(SHORT_OF_ZERO / 1.25)


def test_the_command_prints_the_value_the_gains_and_the_public_cost(tiny):
    tiny.edit("furnace_groups.csv", "due,AAA,Blast,1000", "due,AAA,Blast,1000000")
    question = ["threshold", tiny, "--group", "due", "--year", 2030, "--option", "shaft", "--against", "renovate"]
    question += ["--vary", "new_subsidy:hydrogen", "--steps", 3]
    _, verdict, gains, costs, basis = (part.splitlines() for part in levelize(*question).out.split("\n\n"))
    # The state pays the whole shortfall, for 2 t of CO2 a tonne.
    cost, per_tonne = f"{SHORT_OF_RENOVATING:.2f}", f"{SHORT_OF_RENOVATING / (2 * A):.2f}"
    assert verdict == [
        'Break-even: 4.881 USD/kg. It beats "renovate Blast" above that.',
        f"Cost to the state there: {cost} million USD, or {per_tonne} USD for each tonne of CO2 saved.",
    ]
    assert [line.split()[-2:] for line in gains[1:]] == [["-423.55", "0.00"], ["0.00", "0.00"]]
    assert costs[-1].split()[-2:] == [cost, per_tonne]
    assert "present values in 2030, at the owner's cost of equity of 10 %" in basis[0]
    assert basis[-1].startswith("Prices are held fixed. They are the study's own")
    answer = json.loads(levelize(*question, "--json").out)
    assert answer["value"] == pytest.approx(SHORT_OF_RENOVATING / (50 * A))
    assert answer["public_cost"] == pytest.approx(1e6 * SHORT_OF_RENOVATING)
    assert answer["crossings"][0]["rival_npv_net"] == pytest.approx(1e6 * (200 * A - 50))
    assert answer["as_given"]["gain"] == pytest.approx(-1e6 * SHORT_OF_RENOVATING)


def test_a_break_even_at_which_another_option_is_better_says_so(tiny):
    """Arc costs 100 to build and 300 a tonne to run, so it gains 100 A - 50 over renovating."""
    tiny.add("technologies.csv", "Arc,steel,100,50,200,2,0")
    tiny.add("bills_of_materials.csv", "Arc,ore,,feedstock,ore,1,t/t")
    tiny.add("transitions.csv", "Blast,Arc")
    question = {"vary": "new_subsidy:opex", "option": "Shaft", "year": 2030, "group": "due", "steps": 2}
    found = sweeps.threshold(tiny, **question)
    (crossing,) = found.crossings
    assert (crossing.beaten_by, crossing.beaten_by_margin) == ("switch to Arc", pytest.approx(1000 * (100 * A - 50)))
    assert 'not enough to be chosen: "switch to Arc"' in str(found)
    found = sweeps.threshold(tiny, against="best", **question)
    assert found.value == pytest.approx((SHORT_OF_RENOVATING + 100 * A - 50) / A)
    assert found.crossings[0].beaten_by is None


def test_a_change_of_reductant_gives_two_crossings_and_can_give_a_jump(tiny):
    """Shaft may burn 4 MWh of gas instead of hydrogen, which it does below 75 USD/MWh. Blast takes 1 MWh."""
    tiny.add("bills_of_materials.csv", "Shaft,ore,gas,energy,gas,4,MWh/t", "Blast,ore,,energy,gas,1,MWh/t")
    tiny.add("bills_of_materials.csv", "Shaft,ore,gas,emission,co2_process,2,t/t")
    tiny.add("prices.csv", "gas,World,10,USD/MWh")
    question = {"vary": "price:gas=0..300 USD/MWh", "option": "Shaft", "year": 2030, "group": "due", "steps": 6}
    found = sweeps.threshold(tiny, against="renovate", **question)
    assert (found.status, [crossing.pays for crossing in found.crossings]) == ("several", ["below", "above"])
    assert [crossing.value for crossing in found.crossings] == pytest.approx([(200 - 250 / A) / 3, 100 + 250 / A])

    # The choice ignores 200 a tonne of carbon, which is saved all at once.
    tiny.edit("prices.csv", "co2_emitted,World,0", "co2_emitted,World,100")
    tiny.edit("prices.csv", "steel,World,600", "steel,World,750")
    # Per tonne, the switch then gains 175 A - 250 with hydrogen, and 200 A less with gas.
    (jump,) = sweeps.threshold(tiny, **question | {"vary": "price:gas=60..90 USD/MWh", "steps": 2}).crossings
    assert (jump.value, jump.npv_net, jump.jumps) == (pytest.approx(75), pytest.approx(1000 * (250 * A - 300)), True)
    assert jump.gain == pytest.approx(1000 * (175 * A - 250))


def test_the_study_edited_to_a_sites_threshold_breaks_even(small_study, study):
    question = {"group": None, "site": "harbour", "year": 2029, "scenario": "policy", "against": "Arc"}
    found = ask(small_study, "new_subsidy:opex=-300..300 USD/t", **question)
    study.add("subsidies.csv", f"AAA,Shaft,opex,absolute,{found.value},USD/t,2029,2200,,")
    options = evaluate(study, years=2029, scenarios="policy")["investment_options"].query("site == 'harbour'")
    npvs = options.set_index("technology")["npv_net"]
    assert [npvs["Shaft"], npvs["Arc"]] == pytest.approx([found.crossings[0].npv_net] * 2, rel=1e-7)


def test_the_study_edited_to_a_groups_threshold_has_no_gain(small_study, study):
    found = ask(small_study, "new_subsidy:opex=-900..900 USD/t", group="a-blast", year=2027, scenario="policy")
    study.add("subsidies.csv", f"AAA,Shaft,opex,absolute,{found.value},USD/t,2027,2200,,")
    options = evaluate(study, years=2027, scenarios="policy")["investment_options"]
    (option,) = options.query("furnace_group == 'a-blast' and technology == 'Shaft'").itertuples()
    assert option.carry_on_value > 0
    assert (option.npv, option.public_cost) == pytest.approx((option.carry_on_value, found.crossings[0].public_cost))


@pytest.mark.parametrize(
    ("others", "message"),
    [
        ({"group": "a-blst"}, '--group: "a-blst" is not a furnace group of the study. Did you mean "a-blast"?'),
        ({"site": "harbour"}, "name one furnace group with --group, or one site"),
        ({"group": "b-capture", "year": 2026}, "is not operating in 2026"),
        ({"option": "Kiln"}, '--option: "Kiln" is not one of its options'),
        ({"option": "Blast+CCS", "year": 2026}, "not available there"),
        ({"against": "Shaft"}, "there must be another option"),
        ({"vary": "price:ore=1, 2 x"}, "give a range"),
        ({"vary": "new_subsidy:capex", "duration": 5}, "--duration: only a new subsidy that is paid in operating"),
        ({"baseline": 2.0}, "--baseline: only new_subsidy:strike takes one"),
        ({"vary": "new_subsidy:strike", "baseline": float("nan")}, "--baseline: give the t of CO2"),
        ({"vary": "new_subsidy:strike", "group": None, "site": "harbour"}, "Give a threshold its --baseline"),
        ({"vary": "new_subsidy:strike=-5..5 USD/t"}, "a strike cannot be negative"),
        ({"vary": "new_subsidy:strike=0..50 %"}, "wrong kind of unit"),
        ({"vary": "new_subsidy:benchmark=0..50 %"}, "t/t"),
        ({"vary": "new_subsidy:benchmark=0..50 USD/t"}, "wrong kind of unit"),
        ({"vary": "new_subsidy:benchmark@AAA:recycler"}, "reaches furnaces only"),
    ],
)
def test_a_bad_question_is_refused(small_study, others, message):
    with pytest.raises(InputError) as refusal:
        ask(small_study, **{"vary": "new_subsidy:hydrogen", "group": "a-blast"} | others)
    assert message in str(refusal.value)


def test_a_stretch_that_is_flat_at_zero_counts_from_its_edge():
    _, (root,) = scan(lambda x: max(x - 0.3, 0), 0, 1, 3)
    assert (root.at, root.rising, root.jumps) == (pytest.approx(0.3), True, False)
