"""Every route valued year by year in plain Python, sharing no code with the engine; and random superstructures."""

import itertools
import math
import random

DEFAULTS = {
    "lang_factor": 2.97,
    "i_operating_expense_escalation": 0.03,
    "i_capital_escalation": 0.036,
    "discount_factor": 0.0577,
    "financing_factor": 0.027,
    "other_costs_factor": 0.15,
    "m_and_sm_costing_factor": 0.02,
    "sa_and_qa_qc_costing_factor": 0.1,
    "s_ip_r_and_d_costing_factor": 0.01,
    "a_and_sl_costing_factor": 0.2,
    "fb_costing_factor": 0.25,
    "pt_and_i_costing_factor": 0.01,
    "total_overnight_capital_fraction_expended": [0.1, 0.6, 0.3],
    "plant_overhead_factor": 0.2,
}


def _equipment(curve, peak):
    points = list(zip(curve["Flowrates"], curve["Costs"], strict=True))
    if peak <= points[0][0]:
        return points[0][1]
    for (x0, y0), (x1, y1) in itertools.pairwise(points):
        if peak <= x1:
            return y0 + (y1 - y0) * (peak - x0) / (x1 - x0)
    return None


def value(given, pathway):
    """The route's figures, or None if it cannot be built."""
    rule, keys = DEFAULTS | given.get("costing", {}), list(enumerate(pathway, 1))
    products = [feed * given["collection_rate"] for _, feed in sorted(given["available_feed"].items())]
    masses, inflow = dict(given["prod_comp_mass"]), {}
    for key in keys:
        inflow[key] = sum(masses.values())
        masses = {name: kg * given["option_efficiencies"][key][name] for name, kg in masses.items()}
    first, later = keys[0], keys[1:]
    bought = [_equipment(given["discretized_purchased_equipment_cost"][k], max(products) * inflow[k]) for k in later]
    if None in bought:
        return None
    units = math.ceil(max(products) / given["processing_rate"][first])
    operators = units * given["operators_per_discrete_unit"][first] + sum(given["num_operators"][k] for k in later)
    wages = math.ceil(round(operators, 9)) * given["labor_rate"]
    plant = units * given["capital_cost_per_unit"][first] + rule["lang_factor"] * sum(bought)
    overnight = plant * (1 + rule["financing_factor"] + rule["other_costs_factor"])
    on_wages = sum(rule[f"{name}_costing_factor"] for name in ("sa_and_qa_qc", "a_and_sl", "fb"))
    on_plant = rule["m_and_sm_costing_factor"] + rule["pt_and_i_costing_factor"]
    byproducts = sum(
        inflow[key] * kg * given["byproduct_values"][name]
        for key in keys
        for name, kg in given["byproduct_opt_conversions"].get(key, {}).items()
    )

    def npv(sales_per_product):
        total = 0
        for n, share in enumerate(rule["total_overnight_capital_fraction_expended"]):
            total -= share * overnight * ((1 + rule["i_capital_escalation"]) / (1 + rule["discount_factor"])) ** n
        for n, count in enumerate(products, 1):
            revenue = count * (sales_per_product + byproducts)
            running = given["opt_var_oc_params"]
            variable = sum(running[k]["a"] * inflow[k] * count + running[k]["b"] for k in later)
            variable += units * given["yearly_cost_per_unit"][first]
            fixed = wages * (1 + on_wages) + plant * on_plant + revenue * rule["s_ip_r_and_d_costing_factor"]
            margin = revenue - (variable + fixed) * (1 + rule["plant_overhead_factor"])
            total += margin * ((1 + rule["i_operating_expense_escalation"]) / (1 + rule["discount_factor"])) ** n
        return total

    # NPV is linear in the price, so two prices give the one at which it is zero.
    unsold = npv(0)
    delivered, probe = sum(masses.values()), abs(unsold) / sum(products) + 1
    return {
        "pathway": list(pathway),
        "npv": npv(sum(kg * given["profit"][keys[-1]][name] for name, kg in masses.items())),
        "cost_of_recovery": -unsold * probe / (npv(probe) - unsold) / delivered if delivered else None,
        "total_impacts": sum(products) * sum(inflow[k] * given["options_environmental_impacts"][k] for k in keys),
    }


def ranked(given):
    """The routes that can be built and have the objective's figure, best first, each with that figure as `loss`."""
    figure, sign = ("npv", -1) if given["obj_func"] == "NET_PRESENT_VALUE" else ("cost_of_recovery", 1)
    routes = []
    for pathway in itertools.product(*(range(1, count + 1) for count in given["options_in_stage"].values())):
        linked = all(to in given["option_outlets"][j, k] for j, (k, to) in enumerate(itertools.pairwise(pathway), 1))
        if linked and (route := value(given, pathway)) and route[figure] is not None:
            routes.append(route | {"loss": sign * route[figure]})
    return sorted(routes, key=lambda route: (route["loss"], route["total_impacts"]))


def front(routes):
    kept = []
    for route in routes:
        if not kept or route["total_impacts"] < kept[-1]["total_impacts"] - 1e-9 * abs(kept[-1]["total_impacts"]):
            kept.append(route)
    return kept


def superstructure(seed, objective, kg_a_year, money=1.0):
    """Arguments for `build_model`. `money` scales the costs that do not follow the flow."""
    rng = random.Random(seed)
    counts = {j: rng.randint(1, 4) for j in range(1, rng.randint(2, 5) + 1)}
    keys = [(j, k) for j, count in counts.items() for k in range(1, count + 1)]
    first, later = [key for key in keys if key[0] == 1], [key for key in keys if key[0] > 1]
    names, years = ["A", "B", "C"][: rng.randint(1, 3)], rng.randint(2, 8)
    feed = {2031 + n: rng.uniform(2e4, 1e5) * (n == 0 or rng.random() > 0.1) for n in range(years)}
    masses = {name: kg_a_year / 1e5 * rng.choice([1, 1, 1e-3]) * rng.uniform(0.2, 1) for name in names}
    peak = max(feed.values()) * 0.5 * sum(masses.values())
    outlets = {(j, k): {rng.randint(1, counts[j + 1])} for j, k in keys if j < len(counts)}
    for (j, k), _ in itertools.product(later, range(3)):
        outlets[j - 1, rng.randint(1, counts[j - 1])].add(k)

    def curve():
        flows = sorted(peak * rng.uniform(0, 1) for _ in range(rng.randint(0, 3)))
        flows = [0.0] * rng.randint(0, 1) + flows + [peak * rng.choice([1.5, 1.5, 1.5, 3, 1e4])] * (rng.random() > 0.15)
        costs = [money * rng.uniform(0, 1e6) for _ in flows or [0]]
        return {"Flowrates": flows or [peak * 0.9], "Costs": costs if rng.random() < 0.3 else sorted(costs)}

    def each(options, low, high):
        return {key: rng.uniform(low, high) for key in options}

    return {
        "obj_func": objective,
        "plant_start": 2030,
        "plant_lifetime": years + 1,
        "available_feed": feed,
        "collection_rate": 0.5,
        "tracked_comps": names,
        "prod_comp_mass": masses,
        "num_stages": len(counts),
        "options_in_stage": counts,
        "option_outlets": {key: sorted(targets) for key, targets in outlets.items()},
        "option_efficiencies": {
            key: {name: rng.choice([0, 1, 1, 1, *(rng.random() for _ in range(5))]) for name in names} for key in keys
        },
        "profit": {key: each(names, 0, 200) for key in keys if key[0] == len(counts)},
        "opt_var_oc_params": {key: {"a": rng.uniform(0, 10), "b": money * rng.uniform(0, 2e5)} for key in later},
        "operators_per_discrete_unit": each(first, 0, 2),
        "yearly_cost_per_unit": each(first, 0, money * 2e4),
        "capital_cost_per_unit": each(first, 0, money * 1e5),
        "processing_rate": each(first, 3e3, 4e4),
        "num_operators": {key: rng.choice([0, 0.5, 0.65, 1.35, 2]) for key in later},
        "labor_rate": money * 6e4,
        "discretized_purchased_equipment_cost": {key: curve() for key in later},
        "options_environmental_impacts": {key: rng.choice([0, 1, 2, rng.uniform(-1, 9)]) for key in keys},
        "byproduct_values": {"slag": rng.uniform(-30, 10), "oxide": rng.uniform(0, 150)},
        "byproduct_opt_conversions": {
            key: {name: rng.random()} for key, name in zip(rng.sample(keys, 2), ["slag", "oxide"], strict=True)
        },
    }
