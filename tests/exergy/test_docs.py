"""The manual's examples give the figures that it quotes."""

import re
from pathlib import Path

from levelize.exergy import read_flowsheet
from levelize.study.folders import builtin_study
from tests.exergy.sheets import about, costed

DOCS = Path(__file__).parents[2] / "docs"


def test_the_worked_example():
    page = (DOCS / "exergy.md").read_text(encoding="utf-8")
    quoted = re.findall(r"^\| ([a-z ]+) \| ((?:[0-9.]+ \| ){5})([a-z ]+) \|$", page, re.MULTILINE)
    ranking = read_flowsheet(builtin_study() / "exergy/cgam.toml").cost({"natural gas": 3.8635}).ranking.head(6)
    assert quoted == [
        (name, "".join(f"{row[column]:.2f} | " for column in ("C_D+Z", "C_D", "Z", "f", "r")), row["advice"])
        for name, row in ranking.iterrows()
    ]


def test_the_electrolyser_files(tmp_path):
    page = (DOCS / "exergy-files.md").read_text(encoding="utf-8")
    blocks = re.findall(r"```\w+\n(.*?)```", page, re.DOTALL)
    for name, text in zip(("plant.toml", "streams.csv", "components.csv"), blocks, strict=False):
        (tmp_path / name).write_text(text, encoding="utf-8")
    assert "costs 5,148 USD" in page
    assert costed(tmp_path / "plant.toml").system["C_P"][0] == about(5148)
