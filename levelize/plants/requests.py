"""The `analysis` table of a plant's files: which analyses to run beside the plain result."""

from collections.abc import Iterator
from typing import Any

from pydantic import Field

from levelize.plants.analysis import MonteCarlo, Sensitivity, Tornado
from levelize.plants.case import Case
from levelize.plants.read.fields import Fault
from levelize.plants.sensitivity import parameter_key
from levelize.study.read.documents import Section


class _Block(Section):
    """The breakdowns are always reported and nothing is plotted, so only `run` and some `args` have an effect."""

    run: bool = False
    args: Any = None
    plot_args: Any = None


class _MonteCarloBlock(_Block):
    args: MonteCarlo = MonteCarlo()
    metric: Any = None
    plot_inputs: Any = None


class _TornadoBlock(_Block):
    args: Tornado = Tornado(plus_minus_value=0.2)


class _Curve(Section):
    name: str | None = None
    args: Sensitivity
    plot_args: Any = None


class _SensitivityBlock(Section):
    run: bool = False
    cases: list[_Curve] = Field(default_factory=list)


class Requests(Section):
    direct_costs: _Block = _Block()
    fixed_capital: _Block = _Block()
    fixed_opex: _Block = _Block()
    variable_opex: _Block = _Block()
    levelized_cost: _Block = _Block()
    cash_flow: _Block = _Block()
    monte_carlo: _MonteCarloBlock = _MonteCarloBlock()
    tornado: _TornadoBlock = _TornadoBlock()
    sensitivity: _SensitivityBlock = _SensitivityBlock()

    @property
    def curves(self) -> list[_Curve]:
        return self.sensitivity.cases if self.sensitivity.run else []

    def faults(self, case: Case) -> Iterator[Fault]:
        for position, curve in enumerate(self.curves):
            try:
                parameter_key(case, curve.args.parameter)
            except ValueError as error:
                yield ["sensitivity", "cases", position, "args", "parameter"], str(error)
