"""The decisions that differ between two sets of results, and the moves of options and of the other models."""

from dataclasses import dataclass

import numpy as np
import pandas as pd

from levelize.answers.stored import TOLERANCE
from levelize.engine import TABLES

_SIDES = ("_a", "_b")
FLIPS = ["decision", "subject", "option", "year", "a", "b", "npv_a", "npv_b", "gain_a", "gain_b"]
OPTIONS = [
    *("subject", "option", "year", "npv_net_a", "npv_net_b", "change", "npv_change", "cosa_change"),
    *("gain_a", "gain_b", "gain_change"),
    *(name + side for name in ("public_cost", "public_cost_per_tco2") for side in _SIDES),
]
MOVES = ["model", "name", "figure", "unit", "year", "a", "b", "change"]
NONE = "none"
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


def _verdict(figure: pd.Series, holds: pd.Series, yes: str, no: str) -> pd.Series:
    return pd.Series(np.select([figure.isna(), holds.astype(bool)], ["not available", yes], no), figure.index, "str")


def _flips(decision: str, sides: list[pd.DataFrame], keys: list[str]) -> pd.DataFrame:
    """Each side has the keys, a `choice`, and any `npv` and `gain` behind it."""
    a, b = (rows.reindex(columns=[*keys, "choice", "npv", "gain"]).fillna({"choice": NONE}) for rows in sides)
    rows = a.merge(b, on=keys, suffixes=_SIDES).rename(columns={"choice_a": "a", "choice_b": "b"})
    return rows[rows["a"] != rows["b"]].assign(decision=decision).reindex(columns=FLIPS)


def labelled(options: pd.DataFrame) -> pd.DataFrame:
    """Options with a name for each, and for its owner. Carrying on and closing have no technology in theirs."""
    kind = options["kind"]
    return options.assign(
        subject=options["furnace_group"].fillna(options["site"]),
        is_site=options["site"].notna(),
        option=(kind.replace("switch", "switch to") + " " + options["technology"]).fillna(kind),
    )


def _best(best: pd.DataFrame, options: pd.DataFrame) -> pd.DataFrame:
    rows = best.merge(options[[*_OWNER, "option", "npv_net"]], "left", [*_OWNER, "option"])
    return rows.assign(choice=rows["option"], npv=rows["npv_net"])


def _against_renovation(options: pd.DataFrame) -> pd.DataFrame:
    renovation = options.loc[options["kind"] == "renovate", [*_OWNER, "npv_net", "gain"]]
    rows = options[options["kind"] == "switch"].merge(renovation, on=_OWNER, suffixes=("", "_renovation"))
    lead = rows["gain"] - rows["gain_renovation"]
    choice = _verdict(lead, lead > 0, "beats it", "does not")
    return rows.assign(choice=choice, npv=rows["npv_net"] - rows["npv_net_renovation"], gain=lead)


def _paying(rows: pd.DataFrame, column: str, pays: pd.Series) -> pd.DataFrame:
    return rows.assign(choice=_verdict(rows[column], pays, "pays", "does not pay"), npv=rows[column])


def _investment_flips(options: list[pd.DataFrame], best: list[pd.DataFrame]) -> list[pd.DataFrame]:
    each = [*_OWNER, "option"]
    return [
        _flips("best option", list(map(_best, best, options)), _OWNER),
        _flips("option pays", [_paying(rows, "npv_net", rows["pays"]) for rows in options], each),
        _flips("switch beats renovation", [_against_renovation(rows) for rows in options], each),
    ]


def flips(tables: dict[str, list[pd.DataFrame]], has_gains: bool) -> pd.DataFrame:
    """`tables` has both sides of each table, with the options `labelled`. Without gains, they decide nothing."""
    yearly = ["year", "subject"]
    groups = [rows.assign(subject=rows["furnace_group"], choice=rows["reductant"]) for rows in tables["unit_costs"]]
    pathways = [rows.assign(subject=rows["superstructure"], npv=rows["npv_net"]) for rows in tables["pathways"]]
    plants = [rows.assign(subject=rows["plant"]) for rows in tables["plant_economics"]]
    found = [
        *(_investment_flips(tables["investment_options"], tables["best_options"]) if has_gains else ()),
        _flips("reductant", groups, yearly),
        _flips("pathway", [rows.assign(choice=rows["route"]) for rows in pathways], yearly),
        _flips("pathway pays", [_paying(rows, "npv_net", rows["npv_net"] > 0) for rows in pathways], yearly),
        _flips("plant pays", [_paying(rows, "npv", rows["npv"] > 0) for rows in plants], yearly),
    ]
    ordered = [rows.astype({"option": "str"}).sort_values(["subject", "option", "year"]) for rows in found]
    return pd.concat(ordered, ignore_index=True)


def option_moves(options: list[pd.DataFrame]) -> pd.DataFrame:
    """The options whose gain or net NPV moved. The net NPV moves by `change` = npv_change - cosa_change."""
    rows = options[0].merge(options[1], on=[*_OWNER, "option"], suffixes=_SIDES).dropna(subset=["npv_a", "npv_b"])
    has_gains = rows["gain_a"].notna() & rows["gain_b"].notna()
    rows = rows[differ(rows["npv_net_a"], rows["npv_net_b"]) | (has_gains & differ(rows["gain_a"], rows["gain_b"]))]
    changes = {"change": "npv_net", "npv_change": "npv", "cosa_change": "cosa_charged", "gain_change": "gain"}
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
