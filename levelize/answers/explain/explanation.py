"""Why a stored figure is what it is."""

import sys
from collections import defaultdict
from collections.abc import Iterable, Iterator
from dataclasses import dataclass, replace
from typing import Any

import pandas as pd

from levelize.answers.explain.inputs import Inputs, Originals
from levelize.answers.explain.outline import KEY, listing, outline
from levelize.answers.explain.plan import PLAN_TABLES, RENT, takes_plan_prices
from levelize.answers.explain.tracer import Tracer
from levelize.answers.explain.tree import Node, folded
from levelize.answers.figures import digits, span, wrapped
from levelize.answers.stored import MismatchError, Row, Stored, opened, records, refusal, spelt
from levelize.core.display import Block, Folded, Shown
from levelize.core.hints import quoted
from levelize.core.table import Table
from levelize.errors import not_known, some
from levelize.fleet.schemas import BEST_OPTIONS, INVESTMENT_OPTIONS, STRANDED_COSTS, UNIT_COSTS
from levelize.study.names import Names
from levelize.study.schemas import SUBSIDIES
from levelize.warehouse.database import Warehouse, Where
from levelize.warehouse.freshness import CURRENT, MISSING, years_text

_ACTIONS = {
    "renovate": "renovating {technology}",
    "switch": "switching from {incumbent} to {technology}",
    "expand": "adding a second {technology} plant",
    "new": "building a new {technology} plant",
}


@dataclass(frozen=True, repr=False)
class Explanation(Shown):
    """`tree` comes to `value`, which is `stored[figure]`. `stored` is the figure's row in the warehouse.

    An option also has the trees of its `gain` and its `public_cost`, and the `advice` that follows for its owner.
    `notes` say what the figure takes from the plan, and where the study's prices stand in.
    """

    title: str
    figure: str
    stored: dict[str, Any]
    tree: Node
    gain: Node | None = None
    public_cost: Node | None = None
    advice: str = ""
    notes: tuple[str, ...] = ()

    @property
    def value(self) -> float | None:
        return self.stored[self.figure]

    @property
    def subsidies(self) -> list[Node]:
        """Each row of the study's subsidies that enters the figure."""
        found = {
            node.source.row: replace(node, subtracted=False)
            for node in _entering(self.tree)
            if node.source and node.source.table == SUBSIDIES.name
        }
        return [found[row] for row in sorted(found)]

    def _rents(self) -> list[str]:
        """Each limit's rent with its range, since the years that hold it are folded at first."""
        found = defaultdict(list)
        for node in (node for tree in (self.gain, self.tree) if tree for node in _entering(tree)):
            if node.operation == "plan" and node.label.startswith(RENT):
                found[node.label, node.unit].append(node.value)
        return [f"It includes the {label}: {span(found[label, unit], unit)}." for label, unit in sorted(found)]

    def text(
        self, *, depth: int | None = None, unfold: Iterable[str] = (), everything: bool = False, width: int = 100
    ) -> str:
        """By default, other years and rejected alternatives are folded. `unfold` names figures to show the parts of."""
        unfold = [unfold] if isinstance(unfold, str) else list(unfold)
        lines = [*(line for text in self._heading() for line in wrapped(text, width)), ""]
        lines += outline(self._trees(), width, sys.maxsize if everything else depth, unfold)
        if subsidies := self.subsidies:
            lines += ["", "Subsidies and taxes applied:", *outline(subsidies, width)]
        return "\n".join([*lines, "", *wrapped(self._verdict(), width), *wrapped(KEY, width)])

    def _heading(self) -> list[str]:
        return [self.title, self.advice, " ".join([*self.notes[:1], *self._rents()]), *self.notes[1:]]

    def _trees(self) -> list[Node]:
        return [tree for tree in (self.gain, self.tree, self.public_cost) if tree]

    def _verdict(self) -> str:
        if self.value is None:
            return f"The warehouse has no {self.figure} for it: {self.stored['reason']}."
        return f"This adds up to the stored {self.figure} of {' '.join(digits(self.value, self.tree.unit))}."

    def _blocks(self) -> Iterator[Block]:
        yield from filter(None, self._heading())
        # An option's three trees would fill several screens.
        for tree in (trees := self._trees()):
            label = f"{tree.label}: {' '.join(digits(tree.value, tree.unit))}"
            yield Folded(label, [listing([tree])], is_open=len(trees) == 1)
        if subsidies := self.subsidies:
            yield Folded("Subsidies and taxes applied", [listing(subsidies)])
        yield f"{self._verdict()} {KEY}"

    def __repr__(self) -> str:
        return f"Explanation(title={self.title!r}, figure={self.figure!r}, value={self.value!r})"

    def to_dict(self) -> dict[str, Any]:
        """What `levelize explain --json` prints."""
        return {
            "title": self.title,
            "figure": self.figure,
            "value": self.value,
            "unit": self.tree.unit,
            "stored": self.stored,
            "subsidies": [node.to_dict() for node in self.subsidies],
            "tree": self.tree.to_dict(),
            "gain": self.gain and self.gain.to_dict(),
            "public_cost": self.public_cost and self.public_cost.to_dict(),
            "advice": self.advice,
            "notes": list(self.notes),
        }

    def __str__(self) -> str:
        return self.text()


def _entering(tree: Node) -> Iterator[Node]:
    waiting = [tree]
    while waiting:
        yield (node := waiting.pop())
        # A rule's grounds, such as a rival reductant's costs, are not in the figure.
        waiting += [*node.parts, *(node.given if node.operation != "rule" else ())]


def explain_stored(
    warehouse: Warehouse, name: str, year: int, scenario: str | None, technology: str | None, kind: str | None
) -> Explanation:
    if kind is not None and kind not in _ACTIONS:
        raise refusal("kind", not_known(kind, "a kind of investment", _ACTIONS))
    with opened(warehouse) as stored:
        config = stored.origin.config
        if year not in config.years:
            raise refusal(warehouse.results, f"the study has {years_text(config.years)}, without {year}.")
        scenario = _first_with_results(stored, year) if scenario is None else stored.scenario(scenario)
        originals = Originals.of(warehouse)
        inputs = Inputs(originals, config.scenario(scenario))
        if takes_plan_prices(inputs):
            inputs = Inputs(replace(originals, tables=originals.tables | _plan(stored, scenario)), inputs.scenario)
        question = _Question(stored, inputs, year)
        column, name = question.owner(originals, name, kind)
        try:
            if column == "furnace_group" and technology is None and kind is None:
                return question.unit_cost(name)
            return question.option(column, name, technology, kind)
        except MismatchError as error:
            advice = "The results were changed, or made by another release. `levelize run --force` renews them."
            raise MismatchError(f"{warehouse.path}: the explanation does not add up: {error} {advice}") from None


def _plan(stored: Stored, scenario: str) -> dict[str, pd.DataFrame]:
    """The plan's tables, if they follow from the stored inputs."""
    names, cells = [table.name for table in PLAN_TABLES], stored.cells
    current = set(cells.loc[(cells["scenario"] == scenario) & (cells["state"] == CURRENT), "table_name"])
    if lacking := [name for name in names if name not in current]:
        cause = f"{scenario} takes the plan's prices, and its {lacking[0]} is missing or from earlier inputs."
        raise refusal(stored.warehouse.results, f"{cause} Run `levelize run --scenario {quoted(scenario)}`.")
    return dict(zip(names, stored.warehouse.read_together(*PLAN_TABLES, scenario=[scenario]), strict=True))


def _first_with_results(stored: Stored, year: int) -> str:
    names = stored.origin.config.scenario_names
    cells = stored.cells[(stored.cells["table_name"] == UNIT_COSTS.name) & (stored.cells["year"] == year)]
    computed = set(cells.loc[cells["state"] != MISSING, "scenario"])
    return next((name for name in names if name in computed), names[0])


@dataclass(frozen=True)
class _Question:
    stored: Stored
    inputs: Inputs
    year: int

    def owner(self, originals: Originals, name: str, kind: str | None) -> tuple[str, str]:
        """Whether the name is a furnace group's or a site's, and its spelling."""
        tables = {"furnace_group": "furnace_groups", "site": "sites"}
        known = {column: originals.tables[table][column].tolist() for column, table in tables.items()}
        if not any(known.values()):
            raise self._refusal("the study has no furnace groups or sites to explain.")
        names = [*known["furnace_group"], *known["site"]]
        name = spelt(name, "a furnace group or site", names, self.stored.warehouse.results)
        for column in reversed(tables) if kind == "new" else tables:
            if self.inputs.rows(tables[column], **{column: name}):
                return column, name
        raise self._refusal(f'"{name}" is not in the scenario {self.inputs.scenario.name}.')

    def unit_cost(self, name: str) -> Explanation:
        (row,) = self._rows(UNIT_COSTS, "furnace_group", name)
        title = self._title(row, name, f"a tonne of {row['product']} from {row['technology']}")
        tracer = Tracer(self.inputs)
        tree = tracer.unit_cost(row)
        return Explanation(title, "unit_cost", row, tree, notes=tracer.plan.notes(row["iso3"]))

    def option(self, column: str, name: str, technology: str | None, kind: str | None) -> Explanation:
        rows = self._rows(INVESTMENT_OPTIONS, column, name)
        if kind is not None:
            kinds = list(dict.fromkeys(row["kind"] for row in rows))
            if not (rows := [row for row in rows if row["kind"] == kind]):
                raise self._refusal(f'"{name}" has no option of the kind {kind}. Choose from: {", ".join(kinds)}.')
        if technology is None:
            rows.sort(key=lambda row: row["rank"] or sys.maxsize)
        else:
            offered = list(dict.fromkeys(row["technology"] for row in rows))
            if (found := Names(offered).find(technology)) is None:
                what = f'a technology that "{name}" can ' + {"switch": "switch to", "new": "build"}.get(
                    kind or "", kind or "invest in"
                )
                if Names(self.inputs.table("technologies")["technology"]).find(technology):
                    raise self._refusal(f'"{technology}" is not {what}. Choose from: {some(offered)}.')
                raise self._refusal(not_known(technology, what, offered))
            rows = sorted((r for r in rows if r["technology"] == found), key=lambda r: list(_ACTIONS).index(r["kind"]))
        row = rows[0]
        stranded = self._rows(STRANDED_COSTS, column, name)[0] if row["kind"] == "switch" else None
        action = _ACTIONS[row["kind"]].format(**row) + (f", its option of rank {row['rank']}" if row["rank"] else "")
        tracer, title = Tracer(self.inputs), self._title(row, name, action)
        tree = tracer.option(row, stranded)
        if row["gain"] is None:
            return Explanation(title, "npv_net", row, tree, notes=tracer.plan.notes(row["iso3"]))
        gain, public_cost = tracer.gain(row, tree.parts[0]), folded(tracer.public_cost(row))
        advice, notes = self._advice(row, column, name), tracer.plan.notes(row["iso3"])
        return Explanation(title, "npv_net", row, tree, gain, public_cost, advice, notes)

    def _advice(self, row: Row, column: str, name: str) -> str:
        amount = " ".join(digits(abs(row["gain"]), self.inputs.money))
        otherwise = "carrying on" if row["kind"] in ("switch", "renovate") else "not building it"
        advice = (
            f"It pays: it gains {amount} over {otherwise}."
            if row["pays"]
            else f"It does not pay: it falls {amount} short of {otherwise}."
        )
        if self.year not in self.stored.years(self.inputs.scenario.name, [BEST_OPTIONS])[0]:
            return advice
        (best,) = self._rows(BEST_OPTIONS, column, name)
        action = _ACTIONS[best["action"]].format(**best) if best["technology"] else best["action"]
        return f"{advice} Best in {self.year}: {action}."

    def _title(self, row: Row, name: str, what: str) -> str:
        return f"{name} ({row['iso3']}), {self.year}, scenario {row['scenario']}: {what}"

    def _rows(self, table: Table, column: str, name: str) -> list[Row]:
        """The owner's stored rows, if they follow from the stored inputs."""
        scenario = self.inputs.scenario.name
        current, older = self.stored.years(scenario, [table])
        if self.year not in current:
            state = "is from earlier inputs than those stored, which cannot explain it" if self.year in older else ""
            advice = f"Run `levelize run --years {self.year} --scenario {quoted(scenario)}`."
            raise self._refusal(f"{table.name} of {scenario} in {self.year} {state or 'is missing'}. {advice}")
        where: Where = {"scenario": [scenario], "year": [self.year], column: [name]}
        if rows := records(self.stored.warehouse.read(table, **where)):
            return rows
        groups = self.inputs.rows("furnace_groups", furnace_group=name) if column == "furnace_group" else []
        if groups and (start := groups[0]["life_start"]) > self.year:
            raise self._refusal(f'"{name}" has no figures in {self.year}: its first operating year is {start}.')
        raise MismatchError(f'{table.name} has no row for "{name}".')

    def _refusal(self, cause: str) -> Exception:
        return refusal(self.stored.warehouse.results, cause)
