"""Costs one of a study's flowsheets for one scenario and year, without running the rest of the study."""

from pathlib import Path

from levelize.engine import load_study
from levelize.errors import InputError, Problem
from levelize.exergy.flowsheet import Flowsheet
from levelize.exergy.ledger import Costs
from levelize.exergy.read.files import FOLDER, stored_flowsheet
from levelize.exergy.stages import price_exergy
from levelize.fleet.projects import priced, scope_of_one
from levelize.study.read.documents import Document


def cost_in_study(
    path: Path, folder: Path, year: int | None, scenario: str | None
) -> tuple[Flowsheet, Costs, str, int]:
    """The flowsheet and its costs, with the scenario and the year, which default to the study's first."""
    name = Document.read(path, str(path)).data.get("name", path.stem)
    study = load_study(folder)
    scope, tables = scope_of_one(study.config, year, scenario), study.tables
    rows = tables["flowsheets"][tables["flowsheets"]["flowsheet"] == name]
    if rows.empty:
        raise InputError([Problem(str(path), f"the study beside {FOLDER}/ does not read this file.")])
    tables = priced(tables, scope, price_exergy)
    flowsheet = stored_flowsheet(rows["definition"].iloc[0])
    prices = tables["exergy_prices"]
    prices = prices[(prices["flowsheet"] == name) & (prices["year"] == scope.years[0])]
    costs = flowsheet.cost(dict(zip(prices["stream"], prices["price"], strict=True)))
    flowsheet.warnings = [doubt for doubt in study.warnings if doubt.file.startswith(f"{FOLDER}/")]
    return flowsheet, costs, scope.scenarios[0].name, scope.years[0]
