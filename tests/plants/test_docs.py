"""The manual says what the product does."""

import re
from pathlib import Path

from levelize.plants.read.configuration import Configuration
from tests.command import levelize

DOCS = Path(__file__).parents[2] / "docs"


def block(language):
    return re.search(rf"```{language}\n(.*?)```", (DOCS / "plants.md").read_text(encoding="utf-8"), re.DOTALL)[1]


def test_the_worked_example(tmp_path, monkeypatch, capsys):
    monkeypatch.chdir(tmp_path)
    Path("solvent.toml").write_text(block("toml"))
    printed = levelize("plant", "solvent.toml", "--tornado", "--samples", 100_000).out
    assert set(block("text").splitlines()) <= set(printed.splitlines())
    exec(block("python"), {})
    assert capsys.readouterr().out.splitlines() == re.findall(r"print.*  # (.*)", block("python"))


def test_the_reference_names_every_key():
    reference = (DOCS / "plants-reference.md").read_text(encoding="utf-8")
    assert [key for key in Configuration.model_fields if f"`{key}" not in reference] == []
