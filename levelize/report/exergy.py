"""Each flowsheet's components by the money that they waste."""

from levelize.exergy import Costs
from levelize.report.reader import Frames, Reader

_COMPONENTS = """
SELECT scenario, year, flowsheet AS model, rank, component, destruction_cost, z, f, advice
FROM exergy_costs JOIN shown USING (scenario, year) ORDER BY ALL
"""
_TOTALS = """
SELECT scenario, year, flowsheet AS model, product_cost, product_unit_cost, efficiency
FROM exergy_totals JOIN shown USING (scenario, year) ORDER BY ALL
"""
_SPELT = {"C_D": "destruction_cost", "Z": "z", "C_P": "product_cost", "c_P": "product_unit_cost"}


def stored_flowsheets(source: Reader) -> Frames:
    return {"components": source.select(_COMPONENTS), "flowsheets": source.select(_TOTALS)}


def one_flowsheet(name: str, costs: Costs) -> Frames:
    frames = {
        "components": costs.ranking[["rank", "C_D", "Z", "f", "advice"]].reset_index(),
        "flowsheets": costs.system[["C_P", "c_P", "efficiency"]],
    }
    return {key: rows.rename(columns=_SPELT).assign(model=name) for key, rows in frames.items()}
