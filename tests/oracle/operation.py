"""What one plant pays, earns and emits per tonne in one year."""

from collections import Counter, namedtuple
from fnmatch import fnmatchcase
from functools import cache
from itertools import product

from tests.oracle.inputs import interpolate

# `declined` are the rows of the subsidies that the plant does not take.
Plant = namedtuple("Plant", "iso3 technology construction_start first_year utilisation declined")


def named_by(pattern, technology):
    return pattern == "all" or fnmatchcase(technology, pattern)


def percentile(values, rank):
    values = sorted(values)
    position = (len(values) - 1) * rank / 100
    below = int(position)
    above = min(below + 1, len(values) - 1)
    return values[below] + (values[above] - values[below]) * (position - below)


class Operation:
    def __init__(self, inputs):
        self.inputs = inputs
        for name in ("price", "ceiling", "reaching", "paid", "choices", "factor", "lines", "year"):
            setattr(self, name, cache(getattr(self, name)))

    def price(self, item, iso3, year):
        inputs = self.inputs
        if item != "hydrogen":
            return inputs.value("prices", "price", iso3, year, item=item) * inputs.scales.get(item, 1)
        region = inputs.locations(iso3)[-2]
        offers = [self.lcoh(iso3, year), self.ceiling(region, year)]
        for route in inputs.rows("hydrogen_trade") if inputs.settings["hydrogen_trade"] else []:
            if route["importer"] == region:
                key = {"importer": region, "exporter": route["exporter"]}
                transport = inputs.value("hydrogen_trade", "transport_cost", None, year, **key)
                offers.append(self.ceiling(route["exporter"], year) + transport)
        return min(offers)

    def lcoh(self, iso3, year):
        use, rest = (self.inputs.value("electrolysers", name, iso3, year) for name in ("electricity_use", "capex_opex"))
        return use * self.price(self.power(iso3), iso3, year) + rest

    def power(self, iso3):
        return next(
            (row["power_item"] for row in self.inputs.series("electrolysers", "power_item", iso3)), "electricity"
        )

    def factor(self, item, scope, iso3, year):
        given = self.inputs.value("emission_factors", "factor", iso3, year, item=item, scope=scope)
        if given is None and (item, scope) == ("hydrogen", "indirect"):
            of_power = sum(self.factor(self.power(iso3), each, iso3, year) for each in ("direct", "indirect"))
            return self.inputs.value("electrolysers", "electricity_use", iso3, year) * of_power
        return given or 0

    def ceiling(self, region, year):
        members = [row["iso3"] for row in self.inputs.rows("countries") if row["region"] == region]
        return percentile(
            [self.lcoh(iso3, year) for iso3 in members], self.inputs.settings["hydrogen_ceiling_percentile"]
        )

    def reaching(self, iso3, technology):
        """Each subsidy, with the years that a nearer scenario's row of its name leaves to it."""
        inputs = self.inputs
        rows = [
            r
            for r in inputs.rows("subsidies")
            if r["location"] in inputs.locations(iso3) and named_by(r["technology"], technology)
        ]
        found = []
        for row in rows:
            years, depth = (
                set(range(int(row["first_year"]), int(row["last_year"]) + 1)),
                inputs.lineage.index(row["scenario"]),
            )
            for other in rows:
                if row.get("name") and (other["name"], other["cost_item"]) == (row["name"], row["cost_item"]):
                    if inputs.lineage.index(other["scenario"]) < depth:
                        years -= set(range(int(other["first_year"]), int(other["last_year"]) + 1))
                    elif inputs.lineage.index(other["scenario"]) > depth and not inputs.number(row["amount"]):
                        years = set()
            found += [(row, years)] if years else []
        return found

    def choices(self, iso3, technology):
        """For each way to take one of each exclusive set, the rows that are declined."""
        sets = {}
        for row, _ in self.reaching(iso3, technology):
            if row.get("exclusive"):
                sets.setdefault(row["exclusive"], {}).setdefault(row.get("name") or row["row"], []).append(row["row"])
        every = {row for rivals in sets.values() for rows in rivals.values() for row in rows}
        return [
            frozenset(every.difference(*taken)) for taken in product(*(rivals.values() for rivals in sets.values()))
        ]

    def paid(self, plant, item, year):
        found = []
        for row, years in self.reaching(plant.iso3, plant.technology):
            if row["cost_item"] != item or row["row"] in plant.declined:
                continue
            if not row["duration_years"]:
                found += [row] if year in years else []
            elif plant.construction_start in years and year < plant.first_year + int(row["duration_years"]):
                found.append(row)
        return found

    def subsidy(self, plant, item, cost, year):
        sizes = {"absolute": 1, "relative": cost}
        return sum(
            self.inputs.number(row["amount"]) * sizes.get(row["type"], 0) for row in self.paid(plant, item, year)
        )

    def sides(self, plant, item, price_year, year):
        """The input price and the output price."""
        price = self.price(item, plant.iso3, price_year)
        subsidy = self.subsidy(plant, item, price, year) if price else 0
        return max(0, price - subsidy), price - subsidy if item.startswith("co2_") else price + subsidy

    def carbon_cost(self, plant, emissions, price_year, year):
        price, number = self.price("co2_emitted", plant.iso3, price_year), self.inputs.number
        cost = emissions * self.sides(plant, "co2_emitted", price_year, year)[0]
        for row in self.paid(plant, "co2_emitted", year):
            if row["type"] == "benchmark":
                cost -= number(row["amount"]) * price
            elif row["type"] == "strike":
                cost -= (number(row["amount"]) - price) * (number(row["baseline"]) - emissions)
        return cost

    def fixed_opex(self, plant, year):
        """Per tonne of product, and per tonne of capacity."""
        rows = self.inputs.series("technologies", "fixed_opex", plant.iso3, technology=plant.technology)
        points = [
            (int(row["year"] or 0), self.inputs.number(row["fixed_opex"]), "yr" in row["fixed_opex"]) for row in rows
        ]
        return [
            interpolate([(at, value if own == per_capacity else 0) for at, value, own in points], year)
            for per_capacity in (False, True)
        ]

    def lines(self, technology):
        """{reductant: {feedstock: (share, [(flow, item, quantity)])}}, largest feedstock first."""
        key = ("technology", "feedstock", "reductant", "flow", "item")
        rows = [row for row in self.inputs.records("bills_of_materials", *key) if row["technology"] == technology]
        shares = {r["feedstock"]: self.inputs.number(r.get("share") or 1) for r in rows if r["flow"] == "feedstock"}
        recipes = {}
        for reductant in [row["reductant"] for row in rows if row["reductant"]] or [""]:
            recipes[reductant] = {}
            for feedstock in sorted(shares, key=lambda name: -shares[name]):
                amounts = {
                    (row["flow"], row["item"]): self.inputs.number(row["quantity"])
                    for scenario in reversed(self.inputs.lineage)
                    for applies_to in ("", reductant)
                    for row in rows
                    if (row["scenario"], row["feedstock"], row["reductant"]) == (scenario, feedstock, applies_to)
                }
                recipes[reductant][feedstock] = shares[feedstock], [(*line, q) for line, q in amounts.items()]
        return recipes

    def charge(self, plant, lines, price_year, carbon_year, year):
        """Totals for a tonne made from one feedstock."""
        totals = Counter()
        for flow, item, quantity in lines:
            if flow in ("feedstock", "energy", "material"):
                cost = quantity * self.sides(plant, item, price_year, year)[0]
                totals["variable_opex"] += cost
                totals["energy"] += 0 if flow == "feedstock" else cost
                for scope, name in (("direct", "emissions"), ("indirect", "indirect_emissions")):
                    totals[name] += quantity * self.factor(item, scope, plant.iso3, carbon_year)
            elif flow == "by_product":
                totals["by_products"] -= quantity * self.sides(plant, item, price_year, year)[1]
            elif flow == "waste":
                totals["by_products"] += quantity * self.sides(plant, item, price_year, year)[0]
            elif flow == "capture":
                totals["by_products"] += quantity * self.sides(plant, item, price_year, year)[1]
                totals["emissions"] -= quantity
            elif flow == "emission":
                totals["emissions"] += quantity
        totals["carbon_cost"] = self.carbon_cost(plant, totals["emissions"], carbon_year, year)
        return totals

    def reductant(self, plant, price_year, year):
        recipes = self.lines(plant.technology)
        full = self.inputs.settings["reductant_choice"] == "full_cost"
        counted = ("variable_opex", "by_products", "carbon_cost") if full else ("energy",)
        votes = Counter()
        for feedstock in next(iter(recipes.values())):
            scores = {}
            for reductant, recipe in recipes.items():
                totals = self.charge(plant, recipe[feedstock][1], price_year, price_year, year)
                scores[reductant] = sum(totals[name] for name in counted)
            votes[min(scores, key=scores.get)] += 1
        return votes.most_common(1)[0][0]

    def year(self, plant, year, decided=None, reductant=None):
        """Figures per tonne in `year`, as someone deciding in `decided` expects them."""
        inputs = self.inputs
        price_year = decided if decided and inputs.settings["foresight"] == "myopic" else year
        if reductant is None:
            reductant = self.reductant(plant, price_year, max(price_year, plant.first_year))
        result = {"reductant": reductant or None}
        for share, lines in self.lines(plant.technology)[reductant].values():
            totals = self.charge(plant, lines, price_year, year, year)
            for name in ("variable_opex", "by_products", "carbon_cost", "emissions", "indirect_emissions"):
                result[name] = result.get(name, 0) + share * totals[name]
        per_tonne, per_capacity = self.fixed_opex(plant, year)
        result["fixed_opex"] = per_tonne + per_capacity / (plant.utilisation or 1)
        opex = result["variable_opex"] + result["fixed_opex"]
        subsidised = max(0, opex - self.subsidy(plant, "opex", opex, year))
        result["opex_subsidy"] = opex - subsidised
        result["operating_cost"] = subsidised + result["carbon_cost"] + result["by_products"]
        product = next(r["product"] for r in inputs.rows("technologies") if r["technology"] == plant.technology)
        result["product_price"] = self.sides(plant, product, year, year)[1]
        return result

    def margin(self, plant, year, decided):
        """Per tonne of capacity."""
        if not plant.utilisation:
            return -self.fixed_opex(plant, year)[1]
        figures = self.year(plant, year, decided)
        return (figures["product_price"] - figures["operating_cost"]) * plant.utilisation

    def unsubsidised(self, plant):
        return plant._replace(declined=frozenset(row["row"] for row, _ in self.reaching(plant.iso3, plant.technology)))

    def support(self, plant, year, decided=None, reductant=None):
        """What all of its subsidies add to a tonne's margin."""
        own = self.year(plant, year, decided, reductant)
        bare = self.year(self.unsubsidised(plant), year, decided, own["reductant"] or "")
        return (own["product_price"] - own["operating_cost"]) - (bare["product_price"] - bare["operating_cost"])
