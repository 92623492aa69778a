"""Costs one of a study's flowsheets for one scenario and year, without running the rest of the study."""

from pathlib import Path

from levelize._stage import run_stages
from levelize.errors import InputError, Problem
from levelize.exergy._costs import Costs
from levelize.exergy._flowsheet import Flowsheet
from levelize.exergy._reading import KIND, stored_flowsheet
from levelize.exergy._stage import price_exergy
from levelize.fleet import forecast_prices, match_subsidies
from levelize.study._documents import Document
from levelize.study._loading import load_study
from levelize.study._scope import Scope


def cost_in_study(path: Path, year: int | None, scenario: str | None) -> tuple[Flowsheet, Costs, str, int]:
    """The flowsheet and its costs, with the scenario and the year, which default to the study's first."""
    name = Document.read(path, str(path)).data.get("name", path.stem)
    study = load_study(path.absolute().parents[1])
    config, tables = study.config, study.tables
    scope = Scope.of(config, config.first_year if year is None else year, scenario or config.scenario_names[0])
    rows = tables["flowsheets"][tables["flowsheets"]["flowsheet"] == name]
    if rows.empty:
        raise InputError([Problem(str(path), f"the study beside {KIND.folder}/ does not read this file.")])
    tables = run_stages((match_subsidies, forecast_prices, price_exergy), tables, scope)
    flowsheet = stored_flowsheet(rows["definition"].iloc[0])
    prices = tables["exergy_prices"]
    prices = prices[(prices["flowsheet"] == name) & (prices["year"] == scope.years[0])]
    costs = flowsheet.cost(dict(zip(prices["stream"], prices["price"], strict=True)))
    flowsheet.warnings = [doubt for doubt in study.warnings if doubt.file.startswith(f"{KIND.folder}/")]
    return flowsheet, costs, scope.scenarios[0].name, scope.years[0]
