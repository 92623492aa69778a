"""The transition plan again, as a linear programme in which each life of a plant is a vintage of its own.

The engine pools the lives of a country and technology. Here each has its own capacity in each of its years, and earns
subsidies by its own start. A study is its settings and its tables' rows, in tonnes, MWh and one currency.
"""

from collections import Counter, defaultdict, namedtuple
from functools import cache
from itertools import combinations, product
from math import inf

from scipy.optimize import linprog
from scipy.sparse import coo_array

from tests.oracle.inputs import DEFAULTS, SIZES, Inputs, interpolate
from tests.oracle.operation import Operation, Plant, named_by
from tests.oracle.valuation import Valuation

BOUGHT = ("feedstock", "energy", "material")
Recipe = namedtuple("Recipe", "cost carbon_cost emissions amounts")


class Programme:
    """Minimises over variables that are at least 0. A sum is a list of (variable, coefficient)."""

    def __init__(self):
        self.costs, self.rows, self.named = [], [], {}

    def variable(self, cost=0):
        self.costs.append(cost)
        return len(self.costs) - 1

    def at_most(self, terms, bound, name=None):
        self.named[name] = len(self.rows)
        self.rows.append((list(terms), bound))

    def equal(self, terms, value):
        self.at_most(terms, value)
        self.at_most(negated(terms), -value)

    def solve(self, changes=None):
        """The optimum, with the named rows' bounds raised by `changes`. It is infinite if there is no solution."""
        cells = [(value, row, column) for row, (terms, _) in enumerate(self.rows) for column, value in terms]
        values, *places = zip(*cells, strict=True)
        bounds = [bound for _, bound in self.rows]
        for name, change in (changes or {}).items():
            bounds[self.named[name]] += change
        found = linprog(self.costs, coo_array((values, places), (len(bounds), len(self.costs))), bounds)
        assert found.status in (0, 2), found.message
        return found.fun if found.status == 0 else inf


def ones(variables):
    return [(variable, 1) for variable in variables]


def negated(terms):
    return [(variable, -value) for variable, value in terms]


class Tables(Inputs):
    """A study of one scenario, in memory. A cell that is absent is empty."""

    def __init__(self, config, tables):
        self.years = range(config["first_year"], config["last_year"] + 1)
        self.sizes, self.lineage, self.scales = SIZES | {"USD": 1}, [""], {}
        self.settings = DEFAULTS | config["settings"]
        self.tables = {
            name: [
                defaultdict(str, {column: str(cell) for column, cell in row.items()}, row=number, scenario="")
                for number, row in enumerate(rows)
            ]
            for name, rows in tables.items()
        }
        for row in (*self.rows("technologies"), *self.rows("limits")):
            row["location"] = row["location"] or "World"
            if row["fixed_opex_per"] == "capacity":
                row["fixed_opex"] += " USD/(t/yr)"
        for name in ("locations", "series", "points", "number"):
            setattr(self, name, cache(getattr(self, name)))

    def rows(self, table):
        return self.tables.get(table, [])

    def each(self, table, *key):
        """The rows of each series."""
        found = defaultdict(list)
        for row in self.rows(table):
            found[tuple(row[name] for name in key)].append(row)
        return found

    def figure(self, rows, column, year, empty=None):
        points = [(int(row["year"] or 0), self.number(row[column])) for row in rows if row[column]]
        return interpolate(points, year) if points else empty


class Plan(Valuation):
    def __init__(self, config, tables):
        self.inputs = inputs = Tables(config, tables)
        self.operation, self.lp = Operation(inputs), Programme()
        self.years, self.first = inputs.years, inputs.years[0]
        self.market = {row["iso3"]: row["market"] or row["region"] for row in inputs.rows("countries")}
        self.product = {row["technology"]: row["product"] for row in inputs.rows("technologies") if row["product"]}
        self.planned = {row["item"] for row in (*inputs.rows("demand"), *inputs.rows("supply"))}
        self.planned.update(self.product.values())
        self.budgets = {row["name"]: inputs.number(row["budget"]) for row in inputs.rows("subsidies") if row["budget"]}
        # By (item, market, year): what the market gains or loses, and what it could export.
        self.flows, self.sources = defaultdict(list), defaultdict(list)
        # By what a limit can be on, and year: (country or market, technology, variable, coefficient).
        self.counted = defaultdict(list)
        self.paid = defaultdict(list)
        for iso3 in self.market:
            self.fleet(iso3)
        self.supply()
        self.trade()
        self.balances()
        self.limits()
        for name, budget in self.budgets.items():
            self.lp.at_most(self.paid[name], budget)

    def weight(self, year):
        return (1 + self.inputs.number(self.inputs.settings["plan_discount_rate"])) ** (self.first - year)

    def technologies(self):
        """Those whose product has demand, or goes into one that has."""
        needed = {row["item"] for row in self.inputs.rows("demand")}
        for _ in self.product:
            bills = (row for row in self.inputs.rows("bills_of_materials") if row["flow"] in BOUGHT)
            needed |= {row["item"] for row in bills if self.product[row["technology"]] in needed}
        return [technology for technology, made in self.product.items() if made in needed]

    def ways(self, plant, is_grant):
        """The plant once for each set of budgeted subsidies that it can take, with those names."""
        rows = [
            row
            for row, _ in self.operation.reaching(plant.iso3, plant.technology)
            if row["name"] in self.budgets and (row["cost_item"] == "capex") == is_grant
        ]
        names = sorted({row["name"] for row in rows})
        for taken in (own for count in range(len(names) + 1) for own in combinations(names, count)):
            yield plant._replace(declined=frozenset(row["row"] for row in rows if row["name"] not in taken)), taken

    def without(self, plant, name):
        rows = {row["row"] for row in self.inputs.rows("subsidies") if row["name"] == name}
        return plant._replace(declined=plant.declined | rows)

    def fleet(self, iso3):
        """Capacity that leaves a vintage is renewed, switched or closed in that year."""
        lp, technologies = self.lp, self.technologies()
        living, freed, arriving = defaultdict(list), defaultdict(list), Counter()

        def vintage(plant, size):
            """`size` is a sum, which `freed` has in the first year and loses as the vintage takes it up."""
            technology, end = plant.technology, plant.first_year + int(self.term("lifetime", iso3, plant.technology))
            for year in range(max(plant.first_year, self.first), min(end, self.years[-1]) + 1):
                freed[technology, year] += size
                if year < end:
                    alive = lp.variable()
                    if size:
                        lp.at_most([(alive, 1), *negated(size)], 0)
                    freed[technology, year].append((alive, -1))
                    living[technology, year].append((plant, alive))
                    size = [(alive, 1)]

        def start(technology, year, column, share=1):
            """The variables for lives that begin in the year. Such a life runs in its first year."""
            lag = 0 if column == "renovation_capex" else int(self.term("construction_years", iso3, technology))
            if year - lag < self.first or not self.available(iso3, technology, year - lag):
                return []
            life = range(year, min(year + int(self.term("lifetime", iso3, technology)), self.years.stop))
            plant, started = Plant(iso3, technology, year - lag, year, inf, frozenset()), []
            for own, taken in self.ways(plant, is_grant=True):
                started.append(lp.variable(self.charge(own, column, share) * sum(map(self.weight, life))))
                for name in taken:
                    grant = (
                        self.capital(self.without(own, name), column, share)[0] - self.capital(own, column, share)[0]
                    )
                    self.paid[name].append((started[-1], grant))
            begun[plant] += ones(started)
            return started

        for group in self.inputs.rows("furnace_groups"):
            if group["iso3"] == iso3 and group["technology"] in technologies:
                arriving[self.todays_life(group)] += self.inputs.number(group["capacity"])
        for plant, capacity in arriving.items():
            lp.equal(size := [(lp.variable(), 1)], capacity)
            vintage(plant, size)
        begun, leaving = defaultdict(list), defaultdict(list)
        for technology, year in product(technologies, self.years):
            new, closed = start(technology, year, "capex"), lp.variable()
            leaving[technology, year] += [closed, *start(technology, year, "renovation_capex")]
            counted = [("new_capacity", technology, new), ("added_capacity", technology, new)]
            for row in self.inputs.rows("transitions"):
                if row["from_technology"] == technology:
                    switched = start(row["to_technology"], year, "capex", self.inputs.number(row["capex_share"] or 1))
                    leaving[technology, year] += switched
                    counted.append(("added_capacity", row["to_technology"], switched))
            for on, name, variables in (*counted, ("closed_capacity", technology, [closed])):
                self.counted[on, year] += [(iso3, name, variable, 1) for variable in variables]
        for plant, size in begun.items():
            vintage(plant, size)
            lp.equal([(living[plant.technology, plant.first_year][-1][1], 1), *negated(size)], 0)
        for technology, year in product(technologies, self.years):
            lp.equal([*freed[technology, year], *negated(ones(leaving[technology, year]))], 0)
            self.run(iso3, technology, year, living[technology, year])

    def todays_life(self, group):
        """The life that covers the year before the study's first, or the one that is being built."""
        iso3, technology, start = group["iso3"], group["technology"], int(group["life_start"])
        lag, lifetime = (int(self.term(name, iso3, technology)) for name in ("construction_years", "lifetime"))
        while start + lifetime < self.first:
            start, lag = start + lifetime, 0
        return Plant(iso3, technology, start - lag, start, inf, frozenset())

    def run(self, iso3, technology, year, living):
        """Vintages that earn the same subsidies in the year run together. The least utilisation is that of them all."""
        lp, alike, output = self.lp, defaultdict(list), []
        least, most = (self.term(name, iso3, technology, year) for name in ("min_utilisation", "max_utilisation"))
        items = {row["cost_item"] for row in self.inputs.rows("subsidies") if row["duration_years"]}
        for plant, alive in living:
            earned = frozenset(row["row"] for item in items for row in self.operation.paid(plant, item, year))
            alike[earned].append((plant, alive))
            lp.costs[alive] += self.weight(year) * self.operation.fixed_opex(plant, year)[1]
        for vintages in alike.values():
            own = [
                self.make(plant, taken, reductant, blend, year)
                for plant, taken in self.ways(vintages[0][0], is_grant=False)
                for reductant in self.operation.lines(technology)
                for blend in self.blends(technology)
            ]
            lp.at_most([*ones(own), *((alive, -(most or 1)) for _, alive in vintages)], 0)
            output += own
        lp.at_most([*negated(ones(output)), *((alive, least or 0) for _, alive in living)], 0)

    def blends(self, technology):
        """The corners: each feedstock with a range is at an end of it, but for one that makes up the rest."""
        number = self.inputs.number
        rows = {
            row["feedstock"]: row
            for row in self.inputs.rows("bills_of_materials")
            if (row["technology"], row["flow"]) == (technology, "feedstock")
        }
        ranges = {
            name: (number(row["min_share"] or 0), number(row["max_share"] or 1))
            for name, row in rows.items()
            if row["min_share"] or row["max_share"]
        }
        fixed = {name: number(row["share"] or 1) for name, row in rows.items() if name not in ranges}
        if len(ranges) == 1:
            ((name, ends),), total = ranges.items(), sum(fixed.values())
            return [{name: end} | {other: (1 - end) * own / total for other, own in fixed.items()} for end in ends]
        corners = []
        for free, (low, high) in ranges.items():
            others = {name: ends for name, ends in ranges.items() if name != free}
            for ends in product(*others.values()):
                if low - 1e-9 <= (rest := 1 - sum(ends) - sum(fixed.values())) <= high + 1e-9:
                    corners.append(fixed | dict(zip(others, ends, strict=True)) | {free: rest})
        return corners or [fixed]

    def recipe(self, plant, reductant, blend, year):
        """Subsidies are valued at the listed prices. A planned item's listed price is then taken out of the cost."""
        operation, totals, amounts = self.operation, Counter(), Counter()
        for feedstock, (_, lines) in operation.lines(plant.technology)[reductant].items():
            for name, value in operation.charge(plant, lines, year, year, year).items():
                totals[name] += blend[feedstock] * value
            for flow, item, quantity in lines:
                amounts[flow, item] += blend[feedstock] * quantity
        opex = totals["variable_opex"] + operation.fixed_opex(plant, year)[0]
        cost = (
            max(0, opex - operation.subsidy(plant, "opex", opex, year)) + totals["carbon_cost"] + totals["by_products"]
        )
        for (flow, item), quantity in amounts.items():
            if flow in BOUGHT and item in self.planned:
                cost -= quantity * operation.price(item, plant.iso3, year)
        made = self.product[plant.technology]
        cost -= operation.sides(plant, made, year, year)[1] - operation.price(made, plant.iso3, year)
        return Recipe(cost, totals["carbon_cost"], totals["emissions"], amounts)

    def make(self, plant, taken, reductant, blend, year):
        iso3, technology, market = plant.iso3, plant.technology, self.market[plant.iso3]
        recipe = self.recipe(plant, reductant, blend, year)
        made = self.lp.variable(self.weight(year) * recipe.cost)
        for name in taken:
            self.paid[name].append(
                (made, self.recipe(self.without(plant, name), reductant, blend, year).cost - recipe.cost)
            )
        self.flows[self.product[technology], market, year].append((made, 1))
        self.sources[self.product[technology], market, year].append((made, recipe))
        self.counted["co2_emitted", year].append((iso3, technology, made, recipe.emissions))
        for (flow, item), quantity in recipe.amounts.items():
            if flow in BOUGHT and item in self.planned:
                self.flows[item, market, year].append((made, -quantity))
            if flow in (*BOUGHT, "waste", "capture"):
                self.counted[item, year].append((iso3, technology, made, quantity))
        return made

    def supply(self):
        for ((item, market, _), rows), year in product(
            self.inputs.each("supply", "item", "market", "step").items(), self.years
        ):
            bought = []
            for buyer in sorted(set(self.market.values())) if market == "World" else [market]:
                bought.append(self.lp.variable(self.weight(year) * self.inputs.figure(rows, "price", year)))
                self.flows[item, buyer, year].append((bought[-1], 1))
                self.sources[item, buyer, year].append((bought[-1], None))
            if (quantity := self.inputs.figure(rows, "quantity", year)) is not None:
                self.lp.at_most(ones(bought), quantity)

    def listed(self, item, market, year):
        (price,) = {self.operation.price(item, iso3, year) for iso3, own in self.market.items() if own == market}
        return price

    def border_charge(self, item, importer, recipe, year):
        if not (rows := self.inputs.each("border_charges", "item", "importer").get((item, importer))):
            return 0
        share, free = self.inputs.figure(rows, "share", year, 1), self.inputs.figure(rows, "free", year, 0)
        due = (recipe.emissions - free) * self.listed("co2_emitted", importer, year)
        return share * max(0, due - max(0, recipe.carbon_cost))

    def trade(self):
        """Each shipment is traced to what the exporter made or bought."""
        lp, inputs = self.lp, self.inputs
        tariffs = inputs.each("tariffs", "item", "importer", "exporter")
        for year in self.years:
            shipped, dutiable, sent = defaultdict(list), defaultdict(list), defaultdict(list)
            for (*route, _), rows in inputs.each("trade_routes", "item", "exporter", "importer", "step").items():
                shipped[*route].append(step := lp.variable(self.weight(year) * inputs.figure(rows, "freight", year)))
                if (quantity := inputs.figure(rows, "quantity", year)) is not None:
                    lp.at_most([(step, 1)], quantity)
            for (item, exporter, importer), steps in shipped.items():
                self.flows[item, importer, year] += ones(steps)
                self.flows[item, exporter, year] += negated(ones(steps))
                self.counted[f"imports:{item}", year] += [(importer, "", step, 1) for step in steps]
                self.counted[f"exports:{item}", year] += [(exporter, "", step, 1) for step in steps]
                dutiable[item, importer, exporter if (item, importer, exporter) in tariffs else ""] += steps
                traced = []
                for source, recipe in self.sources[item, exporter, year]:
                    traced.append(lp.variable(self.weight(year) * self.border_charge(item, importer, recipe, year)))
                    sent[source].append(traced[-1])
                lp.equal([*ones(steps), *negated(ones(traced))], 0)
            for source, parts in sent.items():
                lp.at_most([*ones(parts), (source, -1)], 0)
            for (item, importer, exporter), rows in tariffs.items():
                duty = inputs.figure(rows, "duty", year)
                if rows[0]["unit"] == "fraction":
                    duty *= self.listed(item, importer, year)
                beyond = lp.variable(self.weight(year) * duty)
                lp.at_most(
                    [*ones(dutiable[item, importer, exporter]), (beyond, -1)],
                    inputs.figure(rows, "free_quota", year, 0),
                )

    def balances(self):
        demands = self.inputs.each("demand", "item", "market")
        for item, market, year in product(sorted(self.planned), sorted(set(self.market.values())), self.years):
            demand = self.inputs.figure(demands.get((item, market), []), "quantity", year, 0)
            short = self.lp.variable(self.weight(year) * self.inputs.number(self.inputs.settings["shortage_price"]))
            self.lp.at_most([(short, 1)], demand)
            self.lp.at_most(negated([*self.flows[item, market, year], (short, 1)]), -demand, (item, market, year))

    def limits(self):
        for (name,), rows in self.inputs.each("limits", "name").items():
            on, location, pattern = rows[0]["on"], rows[0]["location"], rows[0]["technology"] or "all"
            inside = {iso3 for iso3 in self.market if location in self.inputs.locations(iso3)}
            in_market = {iso3 for iso3, market in self.market.items() if market == location}
            inside = {self.market[iso3] for iso3 in in_market or inside} if ":" in on else inside or in_market
            if rows[0]["cumulative"] == "True":
                spans = [([row], range(self.first, int(row["year"] or self.years[-1]) + 1)) for row in rows]
            else:
                spans = [(rows, [year]) for year in self.years]
            for own, years in spans:
                used = [
                    (variable, value)
                    for year in years
                    for place, technology, variable, value in self.counted[on, year]
                    if place in inside and named_by(pattern, technology)
                ]
                if (penalty := self.inputs.figure(own, "penalty", years[-1])) is not None:
                    used.append((self.lp.variable(self.weight(years[-1]) * penalty), -1))
                self.lp.at_most(used, self.inputs.figure(own, "at_most", years[-1]), (name, years[-1]))

    def worth(self, name, optimum, step=0.01):
        """The least and the most that a unit more on the right of a balance or a limit saves, in its year's money."""
        more, less = (self.lp.solve({name: change}) for change in (step, -step))
        return (optimum - more) / step / self.weight(name[-1]), (less - optimum) / step / self.weight(name[-1])
