"""A flowsheet that has been checked and factorised, ready for any number of prices."""

from collections.abc import Mapping

import numpy as np
from numpy.typing import ArrayLike

from levelize.core.arrays import Array, Number
from levelize.errors import InputError, Problem, in_order, some
from levelize.exergy import boundary
from levelize.exergy.analysis import analyse
from levelize.exergy.definition import Definition
from levelize.exergy.equations import Equations
from levelize.exergy.ledger import Costs, Ledger
from levelize.exergy.wiring import wire
from levelize.study.issues import Issues


class Flowsheet:
    """Made by `read_flowsheet`. `warnings` lists input that is valid but doubtful."""

    def __init__(self, definition: Definition, findings: Issues) -> None:
        self._definition = definition
        self._plant = plant = wire(definition, findings)
        # The rules cannot run on figures that are missing, but mistakes in roles and prices do not hold them up.
        analysed = [] if findings.errors else analyse(plant, findings)
        roles = boundary.assign_roles(definition, plant, findings)
        self._heirs = boundary.check_costs(definition, plant, findings)
        if findings.errors:
            raise InputError(findings.errors)
        self._equations = Equations(plant, analysed, definition.place)
        self._ledger = Ledger(plant, analysed, roles, self._equations)
        self._check_closure()
        self.name: str = definition.name
        self.currency: str = definition.currency
        self.warnings: list[Problem] = in_order(findings.warnings)

    def __repr__(self) -> str:
        return f"<Flowsheet {self.name!r}>"

    def _check_closure(self) -> None:
        """The equations conserve cost, but arithmetic on figures of wildly different size may not."""
        charges = np.ones((len(self._equations.charged), 1))
        solution = self._equations.solve(np.vstack([np.ones((len(self._equations.priced), 1)), charges]))
        total = self._ledger.system(solution, charges)
        if not abs(total["C_P"] - total["C_F"] - total["Z"]) <= 1e-5 * (abs(total["C_F"]) + total["Z"]):
            cause = "the plant's cost balance does not close. Look for a figure that is far too large or too small."
            raise InputError([self._definition.place.problem(cause)])

    def cost(self, prices: Mapping[str, ArrayLike] | None = None, z: Mapping[str, ArrayLike] | None = None) -> Costs:
        """Cost the flowsheet, with `prices` (per GJ of exergy) and `z` (per hour) in place of the file's, by name.

        Give arrays of one length to cost that many cases in one pass. No call changes the flowsheet.
        """
        problems: list[Problem] = []
        new_prices, new_z = _arrays("prices", prices or {}, problems), _arrays("z", z or {}, problems)
        for name in new_prices:
            if cause := boundary.why_unpriceable(name, self._plant):
                problems.append(Problem("prices", cause, column=name))
        for name, amount in new_z.items():
            if cause := boundary.why_unchargeable(name, amount, self._plant):
                problems.append(Problem("z", cause, column=name))
        lengths = {len(values) for values in (*new_prices.values(), *new_z.values()) if values.ndim}
        if len(lengths) > 1:
            problems.append(Problem("prices and z", f"the arrays differ in length: {some(sorted(lengths))}."))
        if problems:
            raise InputError(problems)
        all_prices = self._prices(new_prices)
        charges = {name: charge.amount for name, charge in self._definition.charges.items()} | new_z
        priced, charged = self._equations.priced, self._equations.charged
        inputs = np.empty((len(priced) + len(charged), max(lengths, default=1)))
        # Only a stream that does not flow can be without a price here.
        for row, values in enumerate([*(all_prices.get(name, 0.0) for name in priced), *map(charges.get, charged)]):
            inputs[row] = values
        return Costs(self._ledger, self._equations.solve(inputs), inputs[len(priced) :], bool(lengths))

    def _prices(self, given: Mapping[str, Number]) -> dict[str, Number]:
        own = {name: price for name, price in self._definition.prices.items() if name not in given}
        if lacking := [price for price in own.values() if boundary.study_items(price)]:
            cause = "the price comes from a study. Put the file in a study's exergy folder, or give a price here."
            raise InputError(price.place.problem(cause) for price in lacking)
        prices = {name: boundary.exergy_price(price, self._plant.links[name], {}) for name, price in own.items()}
        prices |= given
        try:
            return prices | boundary.inherited(self._heirs, prices, self._plant)
        except ValueError as error:
            raise InputError([Problem("prices", str(error))]) from None


def market_items(flowsheet: Flowsheet) -> list[str]:
    """The items whose prices it takes from a study."""
    return sorted({item for price in flowsheet._definition.prices.values() for item in boundary.study_items(price)})


def market_prices(flowsheet: Flowsheet, market: Mapping[str, Array]) -> dict[str, Number]:
    """Per GJ of exergy, the price of each stream that takes one from a study."""
    return {
        name: boundary.exergy_price(price, flowsheet._plant.links[name], market)
        for name, price in flowsheet._definition.prices.items()
        if boundary.study_items(price)
    }


def _arrays(argument: str, given: Mapping[str, ArrayLike], problems: list[Problem]) -> dict[str, Array]:
    arrays = {}
    for name, values in given.items():
        array = np.asarray(values)
        if array.dtype.kind in "iuf" and array.ndim <= 1 and array.size and np.isfinite(array).all():
            arrays[str(name)] = array.astype(float)
        else:
            problems.append(Problem(argument, "give a finite number, or a list of them.", column=str(name)))
    return arrays
