"""The studies that are timed, all made from the built-in one."""

import csv
import shutil
import tomllib
from pathlib import Path

from benchmarks.processes import INPUTS, levelize

COPY = "_copy_"


def builtin(folder: Path) -> Path:
    levelize("init", folder)
    return folder


def plant_level(folder: Path, *flags: str) -> str:
    """Makes the study, and says what its fleet is."""
    builtin(folder)
    if trackers := sorted((INPUTS / "data/fleet").glob("Plant-level*.xlsx")):
        levelize("import", "gem", trackers[-1], "--into", folder, *flags)
        return "plant-level fleet"
    more_furnaces(folder, 8)
    return "stand-in for the plant-level fleet (the built-in one eight times)"


def without_models(folder: Path) -> None:
    for name in ("pathways", "plants", "exergy"):
        shutil.rmtree(folder / name)


def without_plan(folder: Path) -> Path:
    """At the study's own prices, so that each furnace's figures are independent of the others'."""
    from levelize.study.schemas import MARKET_TABLES

    for table in MARKET_TABLES:
        (folder / f"{table.name}.csv").unlink()
    text = (settings := folder / "study.toml").read_text(encoding="utf-8")
    settings.write_text(text.replace('prices_from = "plan"', 'prices_from = "study"'), encoding="utf-8")
    return folder


def more_furnaces(folder: Path, times: int) -> None:
    """Each copy has another size and age, so that none can be answered from its original."""
    with (path := folder / "furnace_groups.csv").open(newline="", encoding="utf-8-sig") as file:
        groups = list(csv.DictReader(file))
    with path.open("a", newline="", encoding="utf-8") as file:
        writer = csv.DictWriter(file, list(groups[0]))
        for k in range(1, times):
            for row, group in enumerate(groups):
                own = {"capacity": float(group["capacity"]) * (1 + k / 100), "life_start": int(group["life_start"]) - k}
                writer.writerow(group | own | {"furnace_group": f"{row}{COPY}{len(groups)}_{k}"})


def scenarios(folder: Path) -> list[str]:
    return list(tomllib.loads((folder / "study.toml").read_text(encoding="utf-8"))["scenarios"])


def more_scenarios(folder: Path, times: int) -> None:
    """Each copy has other prices for electricity, which reach every cost."""
    names = scenarios(folder)
    with (folder / "study.toml").open("a", encoding="utf-8") as file:
        for k in range(1, times):
            for name in names:
                file.write(f'\n[scenarios.{name}{COPY}{k}]\ninherits = "{name}"\n')
                file.write(f"scale_prices = {{ electricity = {1 + k / 50} }}\n")
