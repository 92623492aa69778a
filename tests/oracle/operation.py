"""What one plant pays, earns and emits per tonne in one year."""

from collections import Counter, namedtuple
from fnmatch import fnmatchcase
from functools import cache

Plant = namedtuple("Plant", "iso3 technology construction_start first_year")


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
        for name in ("price", "ceiling", "subsidies", "lines", "year"):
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
        return use * self.price("electricity", iso3, year) + rest

    def ceiling(self, region, year):
        members = [row["iso3"] for row in self.inputs.rows("countries") if row["region"] == region]
        return percentile(
            [self.lcoh(iso3, year) for iso3 in members], self.inputs.settings["hydrogen_ceiling_percentile"]
        )

    def subsidies(self, iso3, technology, item):
        return [
            row
            for row in self.inputs.rows("subsidies")
            if row["cost_item"] == item
            and row["location"] in self.inputs.locations(iso3)
            and named_by(row["technology"], technology)
        ]

    def subsidy(self, plant, item, cost, calendar_year, operating_year):
        total = 0
        for row in self.subsidies(plant.iso3, plant.technology, item):
            first, last = int(row["first_year"]), int(row["last_year"])
            if row["duration_years"]:
                ends = plant.first_year + int(row["duration_years"])
                paid = first <= plant.construction_start <= last and operating_year < ends
            else:
                paid = first <= calendar_year <= last
            if paid:
                total += self.inputs.number(row["amount"]) * (cost if row["type"] == "relative" else 1)
        return total

    def sides(self, plant, item, price_year, year):
        """The input price and the output price."""
        price = self.price(item, plant.iso3, price_year)
        subsidy = self.subsidy(plant, item, price, price_year, year) if price else 0
        return max(0, price - subsidy), price - subsidy if item.startswith("co2_") else price + subsidy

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
                    for applies_to in ("", reductant)
                    for row in rows
                    if row["feedstock"] == feedstock and row["reductant"] == applies_to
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
                    factor = self.inputs.value(
                        "emission_factors", "factor", plant.iso3, carbon_year, item=item, scope=scope
                    )
                    totals[name] += quantity * (factor or 0)
            elif flow == "by_product":
                totals["by_products"] -= quantity * self.sides(plant, item, price_year, year)[1]
            elif flow == "waste":
                totals["by_products"] += quantity * self.sides(plant, item, price_year, year)[0]
            elif flow == "capture":
                totals["by_products"] += quantity * self.sides(plant, item, price_year, year)[1]
                totals["emissions"] -= quantity
            elif flow == "emission":
                totals["emissions"] += quantity
        totals["carbon_cost"] = totals["emissions"] * self.sides(plant, "co2_emitted", carbon_year, year)[0]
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

    def year(self, plant, year, decided=None):
        """Figures per tonne in `year`, as someone deciding in `decided` expects them."""
        inputs = self.inputs
        price_year = decided if decided and inputs.settings["foresight"] == "myopic" else year
        reductant = self.reductant(plant, price_year, max(price_year, plant.first_year))
        result = {"reductant": reductant or None}
        for share, lines in self.lines(plant.technology)[reductant].values():
            totals = self.charge(plant, lines, price_year, year, year)
            for name in ("variable_opex", "by_products", "carbon_cost", "emissions", "indirect_emissions"):
                result[name] = result.get(name, 0) + share * totals[name]
        result["fixed_opex"] = inputs.value("technologies", "fixed_opex", plant.iso3, year, technology=plant.technology)
        opex = result["variable_opex"] + result["fixed_opex"]
        subsidised = max(0, opex - self.subsidy(plant, "opex", opex, year, year))
        result["opex_subsidy"] = opex - subsidised
        result["operating_cost"] = subsidised + result["carbon_cost"] + result["by_products"]
        product = next(r["product"] for r in inputs.rows("technologies") if r["technology"] == plant.technology)
        result["product_price"] = self.sides(plant, product, year, year)[1]
        return result
