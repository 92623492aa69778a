"""Loans, unit costs, stranded costs and investment options, one furnace group at a time."""

from math import log2

from tests.oracle.inputs import Inputs, interpolate
from tests.oracle.operation import Operation, Plant, named_by


def loan_schedule(debt, rate, years):
    payments, balance = [], debt
    for _ in range(years):
        after = balance - debt / years
        payments.append(debt / years + rate * (balance + after) / 2)
        balance = after
    return payments


def discounted(flows, rate):
    return sum(flow / (1 + rate) ** t for t, flow in enumerate(flows, start=1))


class Valuation:
    def __init__(self, folder, scenario):
        self.inputs = Inputs(folder, scenario)
        self.operation = Operation(self.inputs)

    def term(self, column, iso3, technology, year=0):
        return self.inputs.value("technologies", column, iso3, year, technology=technology)

    def finance(self, column, iso3, year):
        return self.inputs.value("financing", column, iso3, year)

    def capital(self, plant, column, share=1):
        """CAPEX per tonne of capacity and the interest rate, after the subsidies of the year of the decision."""
        year, settings = plant.construction_start, self.inputs.settings
        capex = share * self.term(column, plant.iso3, plant.technology, year)
        if built := self.inputs.points("learning", "cumulative_capacity", None, technology=plant.technology):
            doublings = log2(interpolate(built, year) / min(built)[1])
            capex *= (1 - self.inputs.number(settings["learning_rate"])) ** doublings
        capex = max(0, capex - self.operation.subsidy(plant, "capex", capex, year, year))
        rate = self.finance("cost_of_debt", plant.iso3, year) - self.operation.subsidy(
            plant, "cost_of_debt", 0, year, year
        )
        return capex, max(rate, self.inputs.number(settings["risk_free_rate"]))

    def furnace(self, group, year):
        """The group's unit costs and stranded costs."""
        iso3, technology, start = group["iso3"], group["technology"], int(group["life_start"])
        lifetime = int(self.term("lifetime", iso3, technology))
        plant = Plant(iso3, technology, start - int(self.term("construction_years", iso3, technology)), start)
        column, renewed = "renovation_capex" if group["last_investment"] == "renovation" else "capex", False
        while year >= start + lifetime:
            start += lifetime
            plant, column, renewed = Plant(iso3, technology, start, start), "renovation_capex", True
        capacity = self.inputs.number(group["capacity"])
        production = capacity * self.inputs.number(group["utilisation"])
        capex, rate = self.capital(plant, column)
        debt = capex * capacity * (1 - self.finance("equity_share", iso3, plant.construction_start))
        payments = loan_schedule(debt, rate, lifetime)

        costs = dict(self.operation.year(plant, year))
        costs["debt_repayment"] = payments[year - start] / production if production else 0
        costs["unit_cost"] = costs["operating_cost"] + costs["debt_repayment"]
        if not production:
            costs |= {name: 0 for name in costs if name not in ("reductant", "product_price")}

        left = [] if renewed and year == start else range(year, start + lifetime)
        ahead = [self.operation.year(plant, later, year) for later in left]
        equity_rate = self.finance("cost_of_equity", iso3, year)
        margin = discounted([(a["product_price"] - a["operating_cost"]) * production for a in ahead], equity_rate)
        owed = discounted([payments[later - start] for later in left], equity_rate)
        charged = max(margin + owed, owed) if self.inputs.settings["cosa_debt_floor"] else margin + owed
        stranded = {"foregone_margin": margin, "remaining_debt": owed, "cosa": margin + owed, "cosa_charged": charged}
        return costs | {"production": production}, stranded | {"remaining_years": len(left)}

    def project(self, owner, technology, year, column="capex", share=1, cosa=0):
        iso3, number = owner["iso3"], self.inputs.number
        lag, lifetime = (int(self.term(name, iso3, technology)) for name in ("construction_years", "lifetime"))
        plant = Plant(iso3, technology, year, year + lag)
        capex, rate = self.capital(plant, column, share)
        investment = capex * number(owner["capacity"]) + number(owner.get("infrastructure_cost", 0))
        production = number(owner["capacity"]) * number(owner["utilisation"])
        equity = investment * self.finance("equity_share", iso3, year)
        payments = loan_schedule(investment - equity, rate, lifetime)
        ahead = [self.operation.year(plant, year + lag + k, year) for k in range(lifetime)]

        def value(flows):
            return discounted([0] * lag + list(flows), self.finance("cost_of_equity", iso3, year))

        outgoings = value(a["operating_cost"] * production + paid for a, paid in zip(ahead, payments, strict=True))
        npv = value(a["product_price"] * production for a in ahead) - outgoings - equity
        annuity = value([1] * lifetime)
        break_even = (outgoings + equity) / (annuity * production) if production else None
        return {
            "reductant": ahead[0]["reductant"],
            "investment": investment,
            "cost_of_debt": rate,
            "npv": npv,
            "cosa_charged": cosa,
            "npv_net": npv - cosa,
            "break_even_price": break_even,
            "emissions": value(a["emissions"] + a["indirect_emissions"] for a in ahead) / annuity,
            "abatement_cost": None,
            "before_carbon": break_even and break_even - value(a["carbon_cost"] for a in ahead) / annuity,
        }

    def ranked(self, options, iso3, year):
        open_options = []
        for (_, technology), option in options.items():
            del option["before_carbon"]
            first, last = (self.term(name, iso3, technology) for name in ("available_from", "available_until"))
            if (first or year) <= year <= (last or year):
                open_options.append(option)
            else:
                option.update({name: None for name in option if name != "cosa_charged"}, rank=None)
        for rank, option in enumerate(sorted(open_options, key=lambda option: -option["npv_net"]), start=1):
            option["rank"] = rank
        return options

    def group_options(self, group, year, cosa):
        own = group["technology"]
        options = {("renovate", own): (baseline := self.project(group, own, year, "renovation_capex"))}
        for row in self.inputs.records("transitions", "from_technology", "to_technology"):
            if row["from_technology"] == own:
                share = self.inputs.number(row["capex_share"] or 1)
                switch = self.project(group, row["to_technology"], year, share=share, cosa=cosa)
                saved = baseline["emissions"] - switch["emissions"]
                if saved > 0 and switch["before_carbon"] is not None:
                    switch["abatement_cost"] = (switch["before_carbon"] - baseline["before_carbon"]) / saved
                options["switch", row["to_technology"]] = switch
        options["expand", own] = self.project(group, own, year)
        return self.ranked(options, group["iso3"], year)

    def tables(self, years=None):
        """unit_costs and stranded_costs by (year, group); investment_options by (year, owner, kind, technology)."""
        unit_costs, stranded_costs, options = {}, {}, {}
        technologies = dict.fromkeys(row["technology"] for row in self.inputs.rows("technologies"))
        for year in years or self.inputs.years:
            for group in self.inputs.records("furnace_groups", "furnace_group"):
                if int(group["life_start"]) <= year:
                    key = year, group["furnace_group"]
                    unit_costs[key], stranded_costs[key] = self.furnace(group, year)
                    found = self.group_options(group, year, stranded_costs[key]["cosa_charged"])
                    options |= {(*key, *option): figures for option, figures in found.items()}
            for site in self.inputs.records("sites", "site"):
                built = {
                    ("new", t): self.project(site, t, year) for t in technologies if named_by(site["technology"], t)
                }
                found = self.ranked(built, site["iso3"], year)
                options |= {(year, site["site"], *option): figures for option, figures in found.items()}
        return {"unit_costs": unit_costs, "stranded_costs": stranded_costs, "investment_options": options}
