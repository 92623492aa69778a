"""What a scenario takes from its stored plan: prices, rents and utilisation, and why the study's sometimes stand in."""

from collections import defaultdict
from dataclasses import replace

from levelize.answers.explain.inputs import Inputs
from levelize.answers.explain.tree import Node, agreeing, total
from levelize.answers.stored import TOLERANCE, MismatchError, Row, records
from levelize.errors import some
from levelize.fleet.schemas import PLAN_TERMS
from levelize.plan.schemas import PLAN_LIMITS, PLAN_PRICES, PLANS
from levelize.study.names import BY_PRODUCT, matching, years_text

PLAN_TABLES = (PLANS, PLAN_TERMS, PLAN_PRICES, PLAN_LIMITS)
RENT = "rent of the limit"
_HANDED_ON = "the plan handed on"


def takes_plan_prices(inputs: Inputs) -> bool:
    return inputs.settings.prices_from == "plan" and bool(inputs.rows("demand"))


class PlanTerms:
    """Says nothing in a scenario that takes the study's prices. It keeps note of what it was asked, for `notes`."""

    def __init__(self, inputs: Inputs) -> None:
        self._inputs, self._last = inputs, inputs.scenario.study_years[-1]
        self._is_used = takes_plan_prices(inputs)
        self._rows: dict[tuple[object, ...], dict[int, list[Row]]] = {}
        self._gaps: dict[str, tuple[set[str], set[int]]] = defaultdict(lambda: (set(), set()))

    def _found(self, table: str, year: int, **key: str) -> list[Row]:
        if not self._is_used:
            return []
        if (memo := (table, *key.values())) not in self._rows:
            rows, self._rows[memo] = self._inputs.results(table), defaultdict(list)
            for name, value in key.items():
                rows = rows[rows[name] == value]
            for row in records(rows):
                self._rows[memo][row["year"]].append(row)
        return self._rows[memo][min(year, self._last)]

    def _terms(self, item: str, iso3: str, technology: str, year: int, column: str) -> float | None:
        rows = self._found(PLAN_TERMS.name, year, iso3=iso3, technology=technology)
        return next((row[column] for row in rows if row["item"] == item), None)

    def _market(self, iso3: str) -> str:
        (country,) = self._inputs.rows("countries", iso3=iso3)
        return str(country["market"] or country["region"])

    def _balances(self, iso3: str, year: int) -> dict[str, Row]:
        return {row["item"]: row for row in self._found(PLAN_PRICES.name, year, market=self._market(iso3))}

    def _when(self, year: int) -> str:
        return f"in {year}" if year <= self._last else f"flat from {self._last}, the plan's last year"

    def price(self, item: str, iso3: str, technology: str, year: int, unit: str) -> Node | None:
        """The plan's price before any rent, if it sets one."""
        if (price := self._terms(item, iso3, technology, year, "price")) is None:
            return None
        market, own = self._market(iso3), self._balances(iso3, year).get(item, {}).get("price")
        if own is None:
            raise MismatchError(f"{_HANDED_ON} a price for {item} in {market} in {year}, and plan_prices has none.")
        node = Node("price", own, unit, "plan", note=f"the plan's, in the market {market}, {self._when(year)}")
        if abs(price - own) <= TOLERANCE * max(abs(own), 1.0) or not self._sells(item, technology):
            return agreeing(node, price, _HANDED_ON)
        note = "what a unit made there earns abroad or at a border, beyond the market's price"
        premium = Node("producer's premium", price - own, unit, "plan", note=note)
        return total("price", unit, [replace(node, label="market price"), premium], note="the plan's, for a producer")

    def _sells(self, item: str, technology: str) -> bool:
        made = [row["product"] for row in self._inputs.rows("technologies", technology=technology)]
        given_off = self._inputs.rows("bills_of_materials", technology=technology, flow=BY_PRODUCT)
        return item in [*made, *(row["item"] for row in given_off)]

    def _limits(self, item: str, iso3: str, technology: str, year: int) -> list[Row]:
        """The rows of plan_limits for the limits on the item that reach the plant."""
        places = self._inputs.locations

        def reaches(name: str) -> bool:
            limit = min(self._inputs.rows("limits", name=name), key=lambda row: row["depth"])
            is_place = any(limit["location"] in own for own in places.values())
            is_there = limit["location"] in (places[iso3] if is_place else [self._market(iso3)])
            return is_there and bool(matching(limit["technology"], [technology]))

        return [row for row in self._found(PLAN_LIMITS.name, year, on=item) if reaches(row["name"])]

    def rents(self, item: str, iso3: str, technology: str, year: int, unit: str) -> list[Node]:
        """That of each limit which binds the plant's use of the item."""
        if not (rent := self._terms(item, iso3, technology, year, "rent")):
            return []
        note = f"the plan's shadow price, {self._when(year)}"
        rents = [
            Node(f'{RENT} "{row["name"]}"', row["shadow_price"], unit, "plan", note=note)
            for row in self._limits(item, iso3, technology, year)
            if row["shadow_price"]
        ]
        agreeing(total(f"the rent on {item}", unit, rents), rent, _HANDED_ON)
        return rents

    def standing_in(self, listed: Node, item: str, iso3: str, technology: str, year: int) -> Node:
        """The study's price, with the reason if the plan would otherwise have set it or added a rent."""
        market, balances = self._market(iso3), self._balances(iso3, year)
        if any(row["is_penalty"] for row in balances.values()):
            if item not in balances and not self._limits(item, iso3, technology, year):
                return listed
            cause = "a shortage" if any(row["shortage"] for row in balances.values()) else "a broken limit"
            why = f"{cause} sets the plan's prices in {market}"
        elif item in balances and balances[item]["price"] is None:
            why = f"none can be had in {market} in the plan"
        else:
            return listed
        self._gaps[why][0].add(item)
        self._gaps[why][1].add(year)
        return replace(listed, note="; ".join(filter(None, [f"the study's, with no rent, since {why}", listed.note])))

    def utilisation(self, listed: Node, iso3: str, technology: str, year: int) -> Node:
        """The plan's, if it runs the technology in that country and year. Otherwise the study's, with the reason."""
        if not self._is_used:
            return listed
        rows = self._found(PLAN_TERMS.name, year, iso3=iso3, technology=technology)
        if (planned := next((row["utilisation"] for row in rows if row["utilisation"] is not None), None)) is not None:
            note = f"the plan's, for {technology} in {iso3} in {year}"
            return Node(listed.label, planned, listed.unit, "plan", note=note)
        is_penalty = any(row["is_penalty"] for row in self._balances(iso3, year).values())
        why = "a penalty sets the plan's prices" if is_penalty else f"the plan does not run {technology} there"
        return replace(listed, note="; ".join(filter(None, [f"the study's, since {why} in {year}", listed.note])))

    def notes(self, iso3: str) -> tuple[str, ...]:
        """What a reader must know of the figures that were traced so far."""
        if not self._is_used:
            return ()
        notes = [
            f"Prices, rents and utilisation are the plan's, for the market {self._market(iso3)}. "
            f"Prices and rents stay flat after {self._last}, its last year."
        ]
        notes += [
            f"The study's own price of {some(sorted(items))} stands in for {years_text(years)}, since {why}."
            for why, (items, years) in self._gaps.items()
        ]
        warnings = self._inputs.results(PLANS.name)["warning"].dropna()
        return (*notes, *(f"The plan has a warning: {text}" for text in warnings))
