"""From solved unit costs to the SPECO indicators. Every figure is an array of (name, case)."""

from collections.abc import Iterator, Mapping, Sequence
from functools import cached_property
from typing import Any

import numpy as np
import pandas as pd

from levelize.core.arrays import Array
from levelize.core.display import Block, Folded, Shown, Tabular
from levelize.exergy.analysis import Analysed
from levelize.exergy.definition import FUEL, GJ_PER_HOUR, LOSS, PARTS, PRODUCT, ROLES
from levelize.exergy.equations import Equations
from levelize.exergy.wiring import Wiring

CUT_INVESTMENT, RAISE_EFFICIENCY = ADVICE = ("cut investment", "raise efficiency")

Figures = dict[str, Array]


def _ratio(above: Array, below: Array) -> Array:
    """Undefined, not infinite, where the divisor is zero."""
    return above / np.where(below == 0, np.nan, below) + 0.0


def _column(values: Sequence[float]) -> Array:
    return np.array(values, float).reshape(-1, 1)


class Ledger:
    """All that the results need and that does not depend on prices."""

    def __init__(
        self, plant: Wiring, analysed: Sequence[Analysed], roles: dict[str, str], equations: Equations
    ) -> None:
        self._equations = equations
        listed = [found for found in analysed if found.rule.fuel is not None]
        fuels = [found.rule.fuel for found in listed if found.rule.fuel is not None]
        self.component_labels = {
            "component": [found.unit.name for found in listed],
            "type": [found.unit.component.type for found in listed],
        }
        self._fuel_rates = equations.rates(fuels)
        self._gain_rates = equations.rates(found.gain for found in listed)
        self._fuel = _column([fuel.watts for fuel in fuels])
        self._product = _column([np.nan if f.rule.product is None else f.rule.product.watts for f in listed])
        self._destruction = _column([found.destruction for found in listed])
        self._by_name = np.argsort(np.array(self.component_labels["component"], str), kind="stable")

        links = list(plant.links.values())
        self.stream_labels: dict[str, list[str | None]] = {
            "stream": [link.name for link in links],
            "kind": [link.stream.kind for link in links],
            "source": [link.source for link in links],
            "target": [link.target for link in links],
            "role": [roles.get(link.name) for link in links],
        }
        self._branches = _column([link.branches for link in links])
        wholes = [link.whole for link in links]
        self._stream_rates = equations.rates(wholes)
        self._exergy = _column([flow.watts for flow in wholes])
        self._parts = {
            name: (
                _column([link.parts[name].watts if name in link.parts else np.nan for link in links]),
                equations.rates(link.only(name) for link in links),
            )
            for name in PARTS
            if any(name in link.parts for link in links)
        }
        outwards = np.array([1.0 if link.source else -1.0 for link in links])
        role_of = np.array(self.stream_labels["role"], object)
        self.signs = {role: (role_of == role) * outwards * (-1 if role == FUEL else 1) for role in ROLES}
        sold = (self.signs[PRODUCT] > 0) * np.maximum(self._exergy[:, 0], 0)
        delivered = sold * np.array([not link.stored for link in links])
        bearers = delivered if delivered.any() else sold
        self._loss_shares = (bearers / bearers.sum())[:, None]

    def components(self, solution: Array, z: Array) -> Figures:
        """The SPECO indicators, with E in W, C and Z in money per hour, and c in money per GJ.

        c_F = C_F / E_F and c_P = C_P / E_P. Destruction costs C_D = c_F x E_D, or all of C_F where there is no product.
        The exergoeconomic factor is f = Z / (Z + C_D), and the relative cost difference r = (c_P - c_F) / c_F.
        """
        fuel_cost = self._fuel_rates @ solution
        dissipative = np.isnan(self._product)
        # From the streams, not from Z, so that C_P = C_F + Z + Z_diss is a real test of the solution.
        product_cost = np.where(dissipative, np.nan, fuel_cost + self._gain_rates @ solution)
        fuel_price = _ratio(fuel_cost, self._fuel * GJ_PER_HOUR)
        product_price = _ratio(product_cost, self._product * GJ_PER_HOUR)
        wasted = np.where(self._destruction == 0, 0.0, fuel_price * self._destruction * GJ_PER_HOUR)
        wasted = np.where(dissipative, fuel_cost, wasted)
        return {
            "E_F": self._fuel,
            "E_P": self._product,
            "E_D": self._destruction,
            "efficiency": _ratio(self._product, self._fuel),
            "C_F": fuel_cost,
            "C_P": product_cost,
            "c_F": fuel_price,
            "c_P": product_price,
            "C_D": wasted,
            "Z": z,
            "Z_diss": self._equations.received(solution),
            "f": _ratio(z, z + wasted),
            "r": _ratio(product_price - fuel_price, fuel_price),
            "rank": self._ranks(z + np.nan_to_num(wasted)),
        }

    def _ranks(self, burden: Array) -> Array:
        """1 for the largest. Ties go by name, and single precision keeps rounding from breaking them."""
        order = self._by_name[np.argsort(-burden[self._by_name].astype(np.float32), axis=0, kind="stable")]
        return np.argsort(order, axis=0) + 1

    def _net(self, role: str, values: Array) -> Array:
        listed = np.flatnonzero(self.signs[role])
        return (self.signs[role][listed, None] * values[listed]).sum(axis=0)

    def _losses(self, costs: Array, solution: Array) -> Array:
        return self._net(LOSS, costs) + self._equations.unassigned(solution)

    def streams(self, solution: Array) -> Figures:
        """A stream that stands for parallel branches is shown as the one branch that its file describes."""
        before = self._stream_rates @ solution
        after = before + self._loss_shares * self._losses(before, solution)
        figures = {
            "E": self._exergy / self._branches,
            "C_TOT": after / self._branches,
            "c_TOT": _ratio(after, self._exergy * GJ_PER_HOUR),
            "C_before_loss": before / self._branches,
        }
        for name, (exergy, rates) in self._parts.items():
            cost = np.where(np.isnan(exergy), np.nan, rates @ solution)
            figures[f"E_{name}"], figures[f"C_{name}"] = exergy / self._branches, cost / self._branches
            figures[f"c_{name}"] = _ratio(cost, exergy * GJ_PER_HOUR)
        return figures

    def losses(self, solution: Array) -> Figures:
        """Signed: what enters the plant to carry a loss away counts against it."""
        signs = self.signs[LOSS][:, None]
        return {"E_L": signs * self._exergy + 0.0, "C_L": signs * (self._stream_rates @ solution) + 0.0}

    def system(self, solution: Array, z: Array) -> Figures:
        """The whole plant: E_D = E_F - E_P - E_L in W, and C_P = C_F + Z in money per hour, with C_L inside C_P."""
        costs = self._stream_rates @ solution
        fuel, product, loss = (self._net(role, self._exergy) for role in ROLES)
        fuel_cost, loss_cost = self._net(FUEL, costs), self._losses(costs, solution)
        product_cost = self._net(PRODUCT, costs) + loss_cost
        return {
            "E_F": fuel,
            "E_P": product,
            "E_L": loss,
            "E_D": fuel - product - loss,
            "efficiency": _ratio(product, fuel),
            "C_F": fuel_cost,
            "Z": z.sum(axis=0),
            "C_P": product_cost,
            "C_L": loss_cost,
            "c_F": _ratio(fuel_cost, fuel * GJ_PER_HOUR),
            "c_P": _ratio(product_cost, product * GJ_PER_HOUR),
        }


def advice(figures: Figures) -> Array:
    """Positions in `ADVICE`: act on whichever of Z and C_D is larger. -1 where neither costs anything."""
    z, wasted = figures["Z"], np.nan_to_num(figures["C_D"])
    return np.where(np.maximum(z, wasted) > 0, (wasted >= z).astype(int), -1)


class Costs(Shown):
    """What `Flowsheet.cost` returns. Exergy is in W, cost rates per hour, unit costs per GJ, and f and r are fractions.

    Tables are indexed by name, or by `case` and name where prices or Z were arrays. An undefined figure is NaN.
    """

    def __init__(self, ledger: Ledger, solution: Array, z: Array, is_batch: bool) -> None:
        self._ledger, self._solution, self._z, self._is_batch = ledger, solution, z, is_batch
        self._cases = pd.RangeIndex(solution.shape[1], name="case")

    def _frame(self, labels: Mapping[str, Sequence[str | None]], figures: Figures) -> pd.DataFrame:
        (key, names), *others = labels.items()
        cases, index = len(self._cases), pd.Index(names, name=key, dtype="str")
        positions = np.tile(np.arange(len(names)), cases)
        if self._is_batch:
            codes = [np.repeat(np.arange(cases), len(names)), positions]
            index = pd.MultiIndex([self._cases, index], codes, names=["case", key], verify_integrity=False)
        columns = {name: pd.Categorical(values).take(positions) for name, values in others}
        columns |= {name: np.broadcast_to(values, (len(names), cases)).T.flatten() for name, values in figures.items()}
        return pd.DataFrame(columns, index=index, copy=False)

    @cached_property
    def components(self) -> pd.DataFrame:
        """The indicators of every component but splitters, buses and cycle closers."""
        figures = self._ledger.components(self._solution, self._z)
        rows = self._frame(self._ledger.component_labels, figures)
        return rows.assign(advice=pd.Categorical.from_codes(advice(figures).T.ravel(), ADVICE))

    @cached_property
    def streams(self) -> pd.DataFrame:
        """Every stream's exergy, cost rate and unit cost, whole and by part. A product's `C_TOT` includes losses."""
        return self._frame(self._ledger.stream_labels, self._ledger.streams(self._solution))

    @cached_property
    def losses(self) -> pd.DataFrame:
        """The exergy and cost of each stream listed as a loss."""
        lost = np.flatnonzero(self._ledger.signs[LOSS])
        names = [self._ledger.stream_labels["stream"][position] for position in lost]
        figures = {name: values[lost] for name, values in self._ledger.losses(self._solution).items()}
        return self._frame({"stream": names}, figures)

    @cached_property
    def system(self) -> pd.DataFrame:
        """The totals of the whole plant, one row per case. `C_P` includes the net cost of losses, `C_L`."""
        totals = self._ledger.system(self._solution, self._z)
        return pd.DataFrame({name: np.resize(values, len(self._cases)) for name, values in totals.items()}, self._cases)

    @cached_property
    def ranking(self) -> pd.DataFrame:
        """The components by C_D + Z, largest first, and whether to cut investment or raise efficiency."""
        rows = self.components
        cases = np.repeat(np.arange(len(self._cases)), len(self._z))
        rows = rows.assign(**{"C_D+Z": rows["C_D"] + rows["Z"]})[["rank", "C_D+Z", "C_D", "Z", "f", "r", "advice"]]
        return rows.iloc[np.lexsort((rows["rank"], cases))]

    def __repr__(self) -> str:
        return f"<Costs of {len(self._z)} components in {len(self._cases):,} case{'s' * (len(self._cases) > 1)}>"

    def _blocks(self) -> Iterator[Block]:
        yield "Exergoeconomic costs"
        yield "Exergy E is in W, cost rates C and Z are per hour, and unit costs c are per GJ of exergy."
        yield Tabular.of(self.system if self._is_batch else self.system.reset_index(drop=True), "system")
        yield Tabular.of(self.ranking, "ranking")
        yield from (Folded(name, [Tabular.of(getattr(self, name))]) for name in ("components", "streams", "losses"))

    def to_dict(self) -> dict[str, Any]:
        """A single case as plain values, with None where a figure is undefined."""
        if self._is_batch:
            raise ValueError("to_dict() describes one case. Use the tables for several.")

        def plain(rows: pd.DataFrame) -> dict[Any, dict[str, Any]]:
            return rows.astype(object).where(rows.notna(), None).to_dict("index")

        return {
            "components": plain(self.components),
            "connections": plain(self.streams),
            "losses": plain(self.losses),
            "system": plain(self.system)[0],
            "ranking": list(self.ranking.index),
        }
