"""Small random studies with a plan, as settings and rows in tonnes, MWh and dollars."""

from itertools import permutations
from random import Random

import tomlkit

FIRST = 2025
# DDD is a market of its own within the South.
COUNTRIES = {"AAA": "North", "BBB": "North", "CCC": "South", "DDD": "Isle"}
REGIONS = {"AAA": "North", "BBB": "North", "CCC": "South", "DDD": "South"}
MARKETS = ("North", "South", "Isle")
PRODUCTS = {"Blast": "steel", "Capture": "steel", "Arc": "steel", "Shaft": "iron", "Kiln": "cement"}
BILLS = (
    ("Blast", "ore", "", "feedstock", "ore", 1.5),
    ("Blast", "ore", "", "energy", "coal", 5),
    ("Blast", "ore", "", "by_product", "slag", 0.3),
    ("Blast", "ore", "", "emission", "co2_process", 0.3),
    ("Blast", "pellets", "", "feedstock", "pellets", 1.3),
    ("Blast", "pellets", "", "energy", "coal", 4.5),
    ("Blast", "scrap", "", "feedstock", "scrap", 1.1),
    ("Capture", "ore", "", "feedstock", "ore", 1.5),
    ("Capture", "ore", "", "energy", "coal", 5.5),
    ("Capture", "ore", "", "capture", "co2_stored", 1.4),
    ("Arc", "scrap", "", "feedstock", "scrap", 1.1),
    ("Arc", "scrap", "", "energy", "electricity", 0.5),
    ("Arc", "iron", "", "feedstock", "iron", 1.05),
    ("Arc", "iron", "", "energy", "electricity", 0.7),
    ("Arc", "iron", "", "waste", "dust", 0.1),
    ("Shaft", "pellets", "", "feedstock", "pellets", 1.4),
    ("Shaft", "pellets", "gas", "energy", "gas", 3),
    ("Shaft", "pellets", "power", "energy", "electricity", 3.2),
    ("Kiln", "ore", "", "feedstock", "ore", 1.3),
)
PRICES = {
    "ore": 100,
    "pellets": 125,
    "coal": 22,
    "gas": 25,
    "electricity": 45,
    "slag": 20,
    "dust": 40,
    "co2_stored": 20,
}
_HEADINGS = {("technologies", name): f"{name} [USD/t]" for name in ("capex", "renovation_capex", "fixed_opex")}
_HEADINGS["subsidies", "budget"] = "budget [USD]"
LISTED = {"steel": 555, "iron": 444, "scrap": 333, "cement": 111}


def _cell(table, row, column):
    if column in row and (table, column) == ("limits", "penalty"):
        return f"{row[column]} USD/{row['unit'].removesuffix('/yr')}"
    return str(row.get(column, ""))


class RandomStudy:
    def __init__(self, seed):
        self._random = random = Random(seed)
        self.last = FIRST + random.randint(3, 6)
        settings = {"plan_discount_rate": random.choice((0, 0.04, 0.1)), "shortage_price": "4000 USD/t"}
        self.config = {"format_version": 1, "first_year": FIRST, "last_year": self.last, "currency": "USD"}
        self.config["settings"] = settings
        self.tables = {}
        for part in (self._costs, self._technologies, self._fleet, self._markets, self._trade, self._limits, self._aid):
            part()

    def write(self, folder):
        (folder / "study.toml").write_text(tomlkit.dumps(self.config))
        for name, rows in self.tables.items():
            columns = list(dict.fromkeys(column for row in rows for column in row))
            lines = [[_HEADINGS.get((name, column), column) for column in columns]]
            lines += [[_cell(name, row, column) for column in columns] for row in rows]
            (folder / f"{name}.csv").write_text("".join(",".join(line) + "\n" for line in lines))

    def _add(self, table, **row):
        self.tables.setdefault(table, []).append({name: cell for name, cell in row.items() if cell not in (None, "")})

    def _near(self, size, spread=0.3):
        return round(size * self._random.uniform(1 - spread, 1 + spread), 3)

    def _maybe(self, chance, value=True):
        return value if self._random.random() < chance else None

    def _series(self, table, column, size, spread=0.3, **row):
        for year in self._random.choice(((None,), (FIRST, self.last), (FIRST, FIRST + 2))):
            self._add(table, year=year, **row, **{column: size and self._near(size, spread)})

    def _costs(self):
        for iso3, market in COUNTRIES.items():
            self._add("countries", iso3=iso3, region=REGIONS[iso3], market=market)
            for item in ("coal", "gas", "electricity"):
                self._series("prices", "price", PRICES[item], 0.6, item=item, location=iso3, unit="USD/MWh")
            equity = self._random.choice((0.2, 0.5, 1))
            terms = {"cost_of_debt": self._near(0.06), "equity_share": equity}
            self._series("financing", "cost_of_equity", 0.11, location=iso3, **terms)
        for item, price in (PRICES | LISTED).items():
            if item not in ("coal", "gas", "electricity"):
                self._series("prices", "price", price, item=item, location="World", unit="USD/t")
        for market, level in zip(MARKETS, (110, self._random.choice((0, 25)), 40), strict=True):
            location = "DDD" if market == "Isle" else market
            self._series("prices", "price", level, 0.7, item="co2_emitted", location=location, unit="USD/t")
        for item, scope, factor in (("coal", "direct", 0.34), ("gas", "direct", 0.2), ("electricity", "indirect", 0.3)):
            self._add("emission_factors", item=item, location="World", scope=scope, factor=factor, unit="t/MWh")

    def _technologies(self):
        random = self._random
        for (name, product), capex in zip(PRODUCTS.items(), (350, 500, 120, 200, 50), strict=True):
            place = {"technology": name, "location": "World"}
            self._series(
                "technologies",
                "capex",
                capex,
                **place,
                product=product,
                renovation_capex=self._near(capex / 3),
                fixed_opex=self._near(35),
                fixed_opex_per=random.choice(("product", "capacity")),
                lifetime=random.randint(2, 7),
                construction_years=random.randint(0, 2),
                available_from=self._maybe(0.2, FIRST + 1),
                available_until=self._maybe(0.2, FIRST + 2),
                min_utilisation=self._maybe(0.5, self._near(0.45)),
                max_utilisation=self._maybe(0.7, self._near(0.9, 0.1)),
            )
            if self._maybe(0.3):
                own = {"lifetime": random.randint(2, 5), "max_utilisation": 0.75}
                self._add("technologies", technology=name, location=random.choice(list(COUNTRIES)), **own)
        if self._maybe(0.3):
            for year, built in ((FIRST, 1000), (self.last, 30000)):
                self._add("learning", technology="Shaft", year=year, cumulative_capacity=built)
        for old, new in permutations(("Blast", "Capture", "Arc"), 2):
            if self._maybe(0.6):
                self._add("transitions", from_technology=old, to_technology=new, capex_share=self._near(0.6))
        # Each feedstock's share, and its least and most.
        shares = {("Blast", "ore"): [0.6], ("Blast", "pellets"): [0.2], ("Blast", "scrap"): [0.2]}
        shares |= {("Arc", "scrap"): [0.7], ("Arc", "iron"): [0.3]}
        shares |= random.choice(
            (
                {},
                {("Blast", "scrap"): [0.2, 0.1, 0.3]},
                {("Blast", "scrap"): [0.2, None, 0.25], ("Blast", "ore"): [0.6, 0.3]},
                {
                    ("Blast", "scrap"): [0.2, 0.05, 0.3],
                    ("Blast", "ore"): [0.6, 0.2, 0.8],
                    ("Blast", "pellets"): [0.2, 0],
                },
            )
        )
        shares |= random.choice(({}, {("Arc", "scrap"): [1, 0.2], ("Arc", "iron"): [0, None, 0.9]}))
        for technology, feedstock, reductant, flow, item, quantity in BILLS:
            own = shares.get((technology, feedstock), []) if flow == "feedstock" else []
            self._add(
                "bills_of_materials",
                **{"technology": technology, "feedstock": feedstock, "reductant": reductant, "flow": flow},
                **{"item": item, "quantity": quantity, "unit": "MWh/t" if flow == "energy" else "t/t"},
                **dict(zip(("share", "min_share", "max_share"), own, strict=False)),
            )

    def _fleet(self):
        random = self._random
        for iso3 in COUNTRIES:
            for number in range(random.randint(0 if iso3 == "BBB" else 2, 4)):
                self._add(
                    "furnace_groups",
                    furnace_group=f"{iso3} {number}",
                    iso3=iso3,
                    technology=random.choice(("Blast", "Arc", *PRODUCTS) if number else ("Blast",)),
                    capacity=self._near(450 if number else 900),
                    utilisation=0.8,
                    life_start=random.randint(FIRST - 9, FIRST + (3 if number else 0)),
                    last_investment=random.choice(("new", "renovation")),
                )

    def _markets(self):
        for market in MARKETS:
            self._series("demand", "quantity", 750, 0.4, item="steel", market=market, unit="t/yr")
            for step, price, quantity in (
                ("cheap", 170, 200),
                ("dear", 300, 200),
                ("last", 600, self._maybe(0.3, 300)),
            ):
                offer = {"item": "scrap", "market": market, "step": step, "unit": "USD/t"}
                self._series("supply", "price", price, quantity=quantity and self._near(quantity), **offer)
        for item, price in (("scrap", 260), ("pellets", 110)):
            if self._maybe(0.4):
                pool = {"item": item, "market": "World", "unit": "USD/t"}
                self._series("supply", "quantity", 400, step="1", price=self._near(price), **pool)
                self._add("supply", step="2", price=self._near(3 * price), **pool)
        if self._maybe(0.2):
            self._series("demand", "quantity", 60, item="scrap", market="South", unit="t/yr")

    def _trade(self):
        for item in ("steel", "iron", "scrap"):
            for importer in MARKETS:
                exporters = [market for market in MARKETS if market != importer and self._maybe(0.75)]
                place = {"item": item, "importer": importer}
                for exporter in exporters:
                    route, quantity = place | {"exporter": exporter, "unit": "USD/t"}, self._maybe(0.4, self._near(100))
                    self._series("trade_routes", "freight", 20, step="1", quantity=quantity, **route)
                    if quantity and self._maybe(0.6):
                        self._add("trade_routes", step="2", freight=self._near(60), **route)
                for exporter in (None, *exporters[:1]) if exporters else ():
                    if self._maybe(0.3):
                        duty, unit = self._random.choice(((50, "USD/t"), (0.1, "fraction")))
                        quota = self._maybe(0.6, self._near(80))
                        self._series("tariffs", "duty", duty, exporter=exporter, unit=unit, free_quota=quota, **place)
                if exporters and item != "scrap" and self._maybe(0.4):
                    self._series("border_charges", "share", 0.7, free=self._random.choice((0, 0.3, 1)), **place)

    def _limits(self):
        random = self._random
        # With a year's size for the whole world, and a penalty.
        subjects = (
            ("co2_emitted", 2200, 90),
            ("co2_stored", 400, 40),
            ("gas", 500, 15),
            ("scrap", 800, 80),
            ("dust", 15, 300),
            ("new_capacity", 250, 60),
            ("added_capacity", 300, 60),
            ("closed_capacity", 400, 15),
            ("imports:steel", 200, 40),
            ("exports:steel", 200, 40),
            ("exports:iron", 100, 30),
        )
        for on, size, penalty in random.sample(subjects, random.randint(0, 4)):
            is_trade = ":" in on
            location = random.choice(MARKETS if is_trade else ("World", "World", "AAA", *MARKETS))
            row = {"name": on, "on": on, "location": location, "unit": "MWh/yr" if on == "gas" else "t/yr"}
            row["technology"] = "all" if is_trade else random.choice(("all", "all", "Arc", "*a*"))
            # Capacity that may not be renewed has to close, so a hard limit on that could leave no plan.
            row["penalty"] = self._maybe(1 if on == "closed_capacity" else 0.4, self._near(penalty))
            size /= 1 if location == "World" else 3
            if self._maybe(0.3):
                for year in random.choice(((None,), (FIRST + 2,), (FIRST + 1, self.last))):
                    at_most = self._near(size * ((year or self.last) + 1 - FIRST))
                    self._add("limits", year=year, at_most=at_most, cumulative=True, **row)
            else:
                self._series("limits", "at_most", size, cumulative=False, **row)

    def _aid(self):
        random = self._random
        # With whether it may have a duration, and the size of a budget that would bind.
        kinds = (
            ("opex", "absolute", 50, "USD/t", True, 30_000),
            ("electricity", "relative", 0.5, "fraction", True, 15_000),
            ("co2_stored", "absolute", 70, "USD/t", True, 40_000),
            ("scrap", "relative", 0.15, "fraction", True, 20_000),
            ("steel", "absolute", 40, "USD/t", True, 30_000),
            ("co2_emitted", "benchmark", 0.8, "t/t", False, None),
            ("co2_emitted", "relative", 0.5, "fraction", False, 40_000),
            ("capex", "relative", 0.4, "fraction", False, 30_000),
            ("cost_of_debt", "absolute", 0.02, "fraction", False, None),
            ("coal", "absolute", -5, "USD/MWh", False, None),
        )
        for number, (item, kind, amount, unit, lasts, budget) in enumerate(random.sample(kinds, random.randint(0, 4))):
            first = random.randint(FIRST - 4, FIRST + 2)
            self._add(
                "subsidies",
                name=f"aid {number}",
                location=random.choice(("World", "North", "South", "AAA")),
                technology=random.choice(("all", "all", "Arc", "Capture", "*a*")),
                **{"cost_item": item, "type": kind, "amount": self._near(amount), "unit": unit},
                first_year=first,
                last_year=max(first, FIRST) + random.randint(0, 3),
                duration_years=self._maybe(0.7 * lasts, random.randint(1, 4)),
                budget=self._maybe(0.4, budget and self._near(budget)),
            )
