"""Loans, unit costs, stranded costs, investment options and routes, one furnace group at a time."""

from functools import cache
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
        self.life, self.charge = cache(self.life), cache(self.charge)

    def term(self, column, iso3, technology, year=0):
        return self.inputs.value("technologies", column, iso3, year, technology=technology)

    def finance(self, column, iso3, year):
        return self.inputs.value("financing", column, iso3, year)

    def available(self, iso3, technology, year):
        first, last = (self.term(name, iso3, technology) for name in ("available_from", "available_until"))
        return (first or year) <= year <= (last or year)

    def capital(self, plant, column, share=1):
        """CAPEX per tonne of capacity and the interest rate, after the subsidies of the year of the decision."""
        year, settings = plant.construction_start, self.inputs.settings
        capex = share * self.term(column, plant.iso3, plant.technology, year)
        if built := self.inputs.points("learning", "cumulative_capacity", None, technology=plant.technology):
            doublings = log2(interpolate(built, year) / min(built)[1])
            capex *= (1 - self.inputs.number(settings["learning_rate"])) ** doublings
        capex = max(0, capex - self.operation.subsidy(plant, "capex", capex, year))
        rate = self.finance("cost_of_debt", plant.iso3, year) - self.operation.subsidy(plant, "cost_of_debt", 0, year)
        return capex, max(rate, self.inputs.number(settings["risk_free_rate"]))

    def charge(self, plant, column, share=1):
        """The equal payment in each operating year that is worth as much as the equity and the loan's payments."""
        year, lifetime = plant.construction_start, int(self.term("lifetime", plant.iso3, plant.technology))
        capex, rate = self.capital(plant, column, share)
        equity, lag = capex * self.finance("equity_share", plant.iso3, year), [0] * (plant.first_year - year)
        equity_rate = self.finance("cost_of_equity", plant.iso3, year)
        paid = equity + discounted(lag + loan_schedule(capex - equity, rate, lifetime), equity_rate)
        return paid / discounted(lag + [1] * lifetime, equity_rate)

    def life(self, iso3, technology, decided, start, utilisation, column, seen_from, years, share=1):
        """The plant, with the exclusive subsidies that earn it most in those years."""
        plants = [
            Plant(iso3, technology, decided, start, utilisation, rows)
            for rows in self.operation.choices(iso3, technology)
        ]

        def worth(plant):
            earned = [
                self.operation.margin(plant, year, seen_from) - self.charge(plant, column, share) for year in years
            ]
            return discounted(earned, self.finance("cost_of_equity", iso3, decided))

        return max(plants, key=worth) if len(plants) > 1 else plants[0]

    def present(self, group, year):
        """The group's plant in that year, the column of its CAPEX, and the years to which it is committed."""
        iso3, technology, start = group["iso3"], group["technology"], int(group["life_start"])
        lifetime, decided = (
            int(self.term("lifetime", iso3, technology)),
            start - int(self.term("construction_years", iso3, technology)),
        )
        column, renewed = "renovation_capex" if group["last_investment"] == "renovation" else "capex", False
        while year >= start + lifetime:
            decided = start = start + lifetime
            column, renewed = "renovation_capex", True
        first, utilisation = self.inputs.years[0], self.inputs.number(group["utilisation"])
        plant = self.life(
            iso3,
            technology,
            decided,
            start,
            utilisation,
            column,
            max(decided, first),
            range(max(start, first), start + lifetime),
        )
        return plant, column, range(year, year if renewed and year == start else start + lifetime)

    def furnace(self, group, year):
        """The group's unit costs and stranded costs."""
        plant, column, left = self.present(group, year)
        iso3, start, capacity = plant.iso3, plant.first_year, self.inputs.number(group["capacity"])
        production = capacity * plant.utilisation
        capex, rate = self.capital(plant, column)
        debt = capex * capacity * (1 - self.finance("equity_share", iso3, plant.construction_start))
        payments = loan_schedule(debt, rate, int(self.term("lifetime", iso3, plant.technology)))

        costs = self.operation.year(plant, year) | {"public_support": self.operation.support(plant, year)}
        costs["debt_repayment"] = payments[year - start] / production if production else 0
        costs["unit_cost"] = costs["operating_cost"] + costs["debt_repayment"]
        if not production:
            costs |= {name: 0 for name in costs if name not in ("reductant", "product_price")}

        equity_rate = self.finance("cost_of_equity", iso3, year)
        margin = discounted([self.operation.margin(plant, later, year) * capacity for later in left], equity_rate)
        owed = discounted([payments[later - start] for later in left], equity_rate)
        charged = max(margin + owed, owed) if self.inputs.settings["cosa_debt_floor"] else margin + owed
        stranded = {"foregone_margin": margin, "remaining_debt": owed, "cosa": margin + owed, "cosa_charged": charged}
        return costs | {"production": production}, stranded | {"remaining_years": len(left)}

    def earnings(self, group, year):
        """What the group earns in each year from `year` on without a new plant, until it may not be renovated."""
        plant, _, left = self.present(group, year)
        iso3, technology, lifetime = (
            plant.iso3,
            plant.technology,
            int(self.term("lifetime", plant.iso3, plant.technology)),
        )
        rows = self.inputs.rows("technologies")
        last = year + sum(max(int(row[name] or 0) for row in rows) for name in ("lifetime", "construction_years"))
        earned = [self.operation.margin(plant, later, year) for later in left]
        while (start := year + len(earned)) < last and self.available(iso3, technology, start):
            years = range(start, min(start + lifetime, last))
            plant = self.life(iso3, technology, start, start, plant.utilisation, "renovation_capex", year, years)
            earned += [
                self.operation.margin(plant, later, year) - self.charge(plant, "renovation_capex") for later in years
            ]
        return [amount * self.inputs.number(group["capacity"]) for amount in earned]

    def runs(self, earnings, iso3, year, lag, lifetime):
        """The present value of running for none, one, two ... of a new plant's years."""
        own, rate = earnings[lag : lag + lifetime], self.finance("cost_of_equity", iso3, year)
        return [discounted([0] * lag + own[:count], rate) for count in range(len(own) + 1)]

    def project(self, owner, technology, year, column="capex", share=1, cosa=0, earnings=()):
        iso3, number = owner["iso3"], self.inputs.number
        lag, lifetime = (int(self.term(name, iso3, technology)) for name in ("construction_years", "lifetime"))
        years, capacity = range(year + lag, year + lag + lifetime), number(owner["capacity"])
        plant = self.life(iso3, technology, year, years[0], number(owner["utilisation"]), column, year, years, share)
        capex, rate = self.capital(plant, column, share)
        investment = capex * capacity + number(owner.get("infrastructure_cost", 0))
        production = capacity * plant.utilisation
        equity = investment * self.finance("equity_share", iso3, year)
        payments = loan_schedule(investment - equity, rate, lifetime)
        ahead = [self.operation.year(plant, later, year) for later in years]

        def value(flows):
            return discounted([0] * lag + list(flows), self.finance("cost_of_equity", iso3, year))

        npv = value(self.operation.margin(plant, later, year) * capacity for later in years) - value(payments) - equity
        annuity, carrying_on = value([1] * lifetime), max(self.runs(list(earnings), iso3, year, lag, lifetime))
        outgoings = value(a["operating_cost"] * production for a in ahead) + value(payments) + equity
        break_even = outgoings / (annuity * production) if production else None
        list_price, list_rate = self.capital(self.operation.unsubsidised(plant), column, share)
        interest_saved = value(loan_schedule(investment - equity, list_rate, lifetime)) - value(payments)
        support = value(self.operation.support(plant, later, year) * production for later in years)
        return {
            "reductant": ahead[0]["reductant"],
            "investment": investment,
            "cost_of_debt": rate,
            "npv": npv,
            "cosa_charged": cosa,
            "npv_net": npv - cosa,
            "carry_on_value": carrying_on,
            "gain": 0 if abs(npv - carrying_on) < 1e-4 else npv - carrying_on,
            "break_even_price": break_even,
            "emissions": value(a["emissions"] + a["indirect_emissions"] for a in ahead) / annuity,
            "public_cost": (list_price - capex) * capacity + interest_saved + support,
            "abatement_cost": None,
            "public_cost_per_tco2": None,
            "before_carbon": break_even and break_even - value(a["carbon_cost"] for a in ahead) / annuity,
            "present_tonnes": annuity * production,
        }

    def ranked(self, options, iso3, year):
        alternatives = []
        for (kind, technology), option in options.items():
            del option["before_carbon"], option["present_tonnes"]
            if not self.available(iso3, technology, year):
                option.update({name: None for name in option if name != "cosa_charged"})
            elif kind != "expand":
                alternatives.append(option)
            option.update(rank=None, pays=(option["gain"] or 0) > 0)
        for rank, option in enumerate(sorted(alternatives, key=lambda option: -option["gain"]), start=1):
            option["rank"] = rank
        return options

    def group_options(self, group, year, cosa, earnings):
        own = group["technology"]
        options = {
            ("renovate", own): (baseline := self.project(group, own, year, "renovation_capex", earnings=earnings))
        }
        for row in self.inputs.records("transitions", "from_technology", "to_technology"):
            if row["from_technology"] == own:
                share = self.inputs.number(row["capex_share"] or 1)
                switch = self.project(group, row["to_technology"], year, share=share, cosa=cosa, earnings=earnings)
                saved = baseline["emissions"] - switch["emissions"]
                if saved > 0 and switch["before_carbon"] is not None:
                    switch["abatement_cost"] = (switch["before_carbon"] - baseline["before_carbon"]) / saved
                    switch["public_cost_per_tco2"] = switch["public_cost"] / (saved * switch["present_tonnes"])
                options["switch", row["to_technology"]] = switch
        options["expand", own] = self.project(group, own, year)
        return self.ranked(options, group["iso3"], year)

    def best(self, options, otherwise):
        for (kind, technology), option in options.items():
            if option["rank"] == 1 and option["pays"]:
                return {"action": kind, "technology": technology, "gain": option["gain"]}
        return {"action": otherwise, "technology": None, "gain": 0}

    def route(self, iso3, technology, reductant, year, utilisation):
        """The levelised figures of a new plant that keeps to one reductant."""
        lag, lifetime = (int(self.term(name, iso3, technology)) for name in ("construction_years", "lifetime"))
        rate, routes = self.finance("cost_of_equity", iso3, year), []
        for declined in self.operation.choices(iso3, technology):
            plant = Plant(iso3, technology, year, year + lag, utilisation, declined)
            ahead = [self.operation.year(plant, year + lag + k, year, reductant) for k in range(lifetime)]
            names = ("product_price", "operating_cost", "carbon_cost", "emissions", "indirect_emissions")
            level = {
                name: discounted([a[name] for a in ahead], rate) / discounted([1] * lifetime, rate) for name in names
            }
            routes.append(
                level | {"levelised_cost": level["operating_cost"] + self.charge(plant, "capex") / utilisation}
            )
        return max(routes, key=lambda route: route.pop("product_price") - route["levelised_cost"])

    def tables(self, years=None):
        """By (year, owner), and for investment_options by (year, owner, kind, technology)."""
        unit_costs, stranded_costs, options, best = {}, {}, {}, {}
        technologies = dict.fromkeys(row["technology"] for row in self.inputs.rows("technologies"))
        for year in years or self.inputs.years:
            for group in self.inputs.records("furnace_groups", "furnace_group"):
                if int(group["life_start"]) <= year:
                    key, earnings = (year, group["furnace_group"]), self.earnings(group, year)
                    unit_costs[key], stranded_costs[key] = self.furnace(group, year)
                    found = self.group_options(group, year, stranded_costs[key]["cosa_charged"], earnings)
                    options |= {(*key, *option): figures for option, figures in found.items()}
                    lifetime = int(self.term("lifetime", group["iso3"], group["technology"]))
                    pays = any(value >= 0 for value in self.runs(earnings, group["iso3"], year, 0, lifetime)[1:])
                    best[key] = self.best(found, "carry on" if pays else "close")
            for site in self.inputs.records("sites", "site"):
                built = {
                    ("new", t): self.project(site, t, year) for t in technologies if named_by(site["technology"], t)
                }
                found = self.ranked(built, site["iso3"], year)
                options |= {(year, site["site"], *option): figures for option, figures in found.items()}
                best[year, site["site"]] = self.best(found, "do not build")
        return {
            "unit_costs": unit_costs,
            "stranded_costs": stranded_costs,
            "investment_options": options,
            "best_options": best,
        }
