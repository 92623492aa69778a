"""The decisions that differ between two sets of results, and the moves of options and of the other models."""

from dataclasses import dataclass

import numpy as np
import pandas as pd

from levelize.answers.stored import TOLERANCE
from levelize.engine import TABLES

FLIPS = ["decision", "subject", "option", "year", "a", "b", "npv_a", "npv_b"]
OPTIONS = ["subject", "option", "year", "npv_net_a", "npv_net_b", "change", "npv_change", "cosa_change"]
MOVES = ["model", "name", "figure", "unit", "year", "a", "b", "change"]
NONE = "none"
_SIDES = ("_a", "_b")
_OWNER = ["year", "subject", "is_site"]


@dataclass(frozen=True)
class ComparedModel:
    """`name` is the column that tells its files apart."""

    table: str
    name: str
    figures: tuple[str, ...]


MODELS = (
    ComparedModel("pathways", "superstructure", ("npv_net", "cost_of_recovery")),
    ComparedModel("plant_economics", "plant", ("levelized_cost", "npv", "irr")),
    ComparedModel("exergy_totals", "flowsheet", ("product_cost", "product_unit_cost")),
)


def differ(a: pd.Series, b: pd.Series) -> pd.Series:
    """By more than rounding, or by being there on one side only."""
    return ~pd.Series(np.isclose(a, b, rtol=TOLERANCE / 1000, atol=0, equal_nan=True), a.index)


def _verdict(margin: pd.Series, yes: str, no: str) -> pd.Series:
    return pd.Series(np.select([margin.isna(), margin > 0], ["not available", yes], no), margin.index, "str")


def _flips(decision: str, sides: list[pd.DataFrame], keys: list[str]) -> pd.DataFrame:
    """Each side has the keys, a `choice`, and the `npv` behind it."""
    a, b = (rows[[*keys, "choice", "npv"]].fillna({"choice": NONE}) for rows in sides)
    rows = a.merge(b, on=keys, suffixes=_SIDES).rename(columns={"choice_a": "a", "choice_b": "b"})
    return rows[rows["a"] != rows["b"]].assign(decision=decision).reindex(columns=FLIPS)


def labelled(options: pd.DataFrame) -> pd.DataFrame:
    """investment_options, with a name for each owner and option."""
    return options.assign(
        subject=options["furnace_group"].fillna(options["site"]),
        is_site=options["site"].notna(),
        option=options["kind"].replace("switch", "switch to") + " " + options["technology"],
    )


def _best(options: pd.DataFrame) -> pd.DataFrame:
    best = options.sort_values("rank", kind="stable").drop_duplicates(_OWNER)
    return best.assign(choice=best["option"].where(best["rank"].notna()), npv=best["npv_net"])


def _against_renovation(options: pd.DataFrame) -> pd.DataFrame:
    renovation = options.loc[options["kind"] == "renovate", [*_OWNER, "npv_net"]]
    rows = options[options["kind"] == "switch"].merge(renovation, on=_OWNER, suffixes=("", "_renovation"))
    lead = rows["npv_net"] - rows["npv_net_renovation"]
    return rows.assign(choice=_verdict(lead, "beats it", "does not"), npv=lead)


def _paying(rows: pd.DataFrame, column: str) -> pd.DataFrame:
    return rows.assign(choice=_verdict(rows[column], "pays", "does not pay"), npv=rows[column])


def flips(tables: dict[str, list[pd.DataFrame]]) -> pd.DataFrame:
    """`tables` has both sides of each table, with the options `labelled`."""
    options, each, yearly = tables["investment_options"], [*_OWNER, "option"], ["year", "subject"]
    groups = [
        rows.assign(subject=rows["furnace_group"], choice=rows["reductant"], npv=np.nan)
        for rows in tables["unit_costs"]
    ]
    pathways = [rows.assign(subject=rows["superstructure"], npv=rows["npv_net"]) for rows in tables["pathways"]]
    plants = [rows.assign(subject=rows["plant"]) for rows in tables["plant_economics"]]
    found = [
        _flips("best option", [_best(rows) for rows in options], _OWNER),
        _flips("option pays", [_paying(rows, "npv_net") for rows in options], each),
        _flips("switch beats renovation", [_against_renovation(rows) for rows in options], each),
        _flips("reductant", groups, yearly),
        _flips("pathway", [rows.assign(choice=rows["route"]) for rows in pathways], yearly),
        _flips("pathway pays", [_paying(rows, "npv_net") for rows in pathways], yearly),
        _flips("plant pays", [_paying(rows, "npv") for rows in plants], yearly),
    ]
    ordered = [rows.astype({"option": "str"}).sort_values(["subject", "option", "year"]) for rows in found]
    return pd.concat(ordered, ignore_index=True)


def option_moves(options: list[pd.DataFrame]) -> pd.DataFrame:
    """The options whose net NPV moved: change = npv_change - cosa_change."""
    rows = options[0].merge(options[1], on=[*_OWNER, "option"], suffixes=_SIDES).dropna(subset=["npv_a", "npv_b"])
    rows = rows[differ(rows["npv_net_a"], rows["npv_net_b"])]
    changes = {"change": "npv_net", "npv_change": "npv", "cosa_change": "cosa_charged"}
    rows = rows.assign(**{name: rows[f"{column}_b"] - rows[f"{column}_a"] for name, column in changes.items()})
    return rows[OPTIONS].sort_values(OPTIONS[:3], ignore_index=True)


def model_moves(model: ComparedModel, sides: list[pd.DataFrame], currency: str) -> pd.DataFrame:
    """The headline figures of the files on both sides. Those in different units are not compared."""
    units = {column.name: column.unit.replace("money", currency) for column in TABLES[model.table].columns}
    keys, figures = [model.name, "year", "figure", "unit"], []
    for rows in sides:
        long = [
            rows.assign(figure=name, value=rows[name], unit=rows["unit"] if "{item}" in units[name] else units[name])
            for name in model.figures
        ]
        figures.append(pd.concat(long)[[*keys, "value"]])
    moves = figures[0].merge(figures[1], on=keys).rename(columns={model.name: "name", "value_x": "a", "value_y": "b"})
    moves = moves.assign(model=model.name, change=moves["b"] - moves["a"])
    return moves[MOVES].sort_values(["name", "figure", "year"], ignore_index=True)
