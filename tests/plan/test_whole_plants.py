"""No furnace group is split, and the gap to the divisible plan is true."""

from itertools import combinations

import numpy as np
import pytest

from levelize.plan import Plan
from levelize.plan.rounding import rounded
from tests.plan.works import GROUPS, TECHNOLOGIES, solved, works

SWITCH = "from_technology,to_technology\nCoal,Gas\n"


def fleet(folder, sizes, cap):
    """Demand needs every plant. From 2026 the cap asks for a share of gas, which only switching can give."""
    total = sum(sizes)
    groups = GROUPS + "".join(f"g{n},DEU,Coal,{size},0.8,{2012 + n % 9}\n" for n, size in enumerate(sizes))
    limits = f"name,on,year,at_most\ncap,co2_emitted,2025,{2 * total}\ncap,co2_emitted,2026,{total * (2 - 1.5 * cap)}\n"
    tables = {"demand": f"item,market,quantity\nsteel,North,{total}\n", "limits": f"{limits}sites,new_capacity,,0\n"}
    return solved(works(folder, "whole_plants = true\n", furnace_groups=groups, transitions=SWITCH, **tables))


def assert_whole(tables, sizes):
    decisions = tables["plan_decisions"]
    assert not decisions.duplicated(["year", "furnace_group"]).any()
    assert decisions["capacity"].tolist() == pytest.approx(
        [sizes[int(name[1:])] for name in decisions["furnace_group"]]
    )


@pytest.mark.parametrize("seed", range(2))
def test_a_small_fleet_gets_the_best_of_all_choices(tmp_path, seed):
    sizes = np.random.default_rng(seed).integers(20, 90, 6).tolist()
    tables, needed = fleet(tmp_path, sizes, cap=0.37), 0.37 * sum(sizes)
    least = min(sum(some) for n in range(7) for some in combinations(sizes, n) if sum(some) >= needed)
    (plan,) = tables["plans"].itertuples()
    assert plan.status == "optimal"
    assert plan.bound == pytest.approx(1600 * sum(sizes) + 3 * 100 * needed)
    assert plan.objective == pytest.approx(1600 * sum(sizes) + 3 * 100 * least)
    assert plan.gap == pytest.approx(1 - plan.bound / plan.objective)
    assert_whole(tables, sizes)


def test_a_large_fleet_is_rounded_and_says_so(tmp_path):
    sizes = np.random.default_rng(0).integers(20, 90, 90).tolist()
    tables = fleet(tmp_path, sizes, cap=0.3712)
    (plan,) = tables["plans"].itertuples()
    assert plan.status == "rounded"
    assert 0 < plan.gap < 0.005
    assert_whole(tables, sizes)
    assert tables["plan_prices"]["unmet"].sum() == 0


def test_rounding_keeps_a_limit_that_a_group_misses_by_a_hair(tmp_path):
    """Nobody needs the large plant, and all but ten kilograms of it may close in a year. So it must stay."""
    study = works(
        tmp_path,
        technologies=f"{TECHNOLOGIES}\nCoal,steel,2000,400,10,20,1\nGas,steel,500,200,0,10,1\n",
        furnace_groups=f"{GROUPS}large,DEU,Coal,1000,0.8,2015\nsmall,DEU,Gas,200,0.8,2024\n",
        limits="name,on,at_most\nclosing,closed_capacity,999.99\n",
    )
    programme = solved(study, Plan)._formulation.programme
    moves, amounts = programme.moves, np.zeros(len(programme.moves))
    closings = moves.query("action == 'close' and from_technology == 'Coal'").sort_values("period")["move"]
    amounts[closings.iloc[:2]] = 999.99, 0.01
    assert rounded(programme, amounts).empty
