"""A page with one model's part of the report."""

from pathlib import Path

from levelize.core.version import code_version
from levelize.report.html import render, save
from levelize.report.reader import Frames


def write_model_report(
    path: Path, name: str, frames: Frames, currency: str, scenario: str | None, year: int | None
) -> None:
    view = {"scenario": scenario or "", "year": year or 0}
    facts = {"currency": currency, "scenarios": [view["scenario"]], "years": [view["year"]], "alone": True}
    setting = [f"Scenario {scenario}"] * bool(scenario) + [str(year)] * bool(year) + [f"Money in {currency}"]
    page = render(
        {key: rows.assign(**view) for key, rows in frames.items()},
        facts,
        title=name,
        subtitle=" · ".join(setting),
        fingerprint={"Levelize": code_version()},
    )
    save(path, page)
