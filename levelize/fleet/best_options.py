"""The one thing that each furnace group and site does best to do in a year."""

import numpy as np
import pandas as pd

from levelize.core.rows import Rows, distinct, name_where
from levelize.fleet.grid import look_up
from levelize.fleet.schemas import BEST_OPTIONS, CARRY_ON, CLOSE, DO_NOT_BUILD
from levelize.study.stage import stage


@stage(BEST_OPTIONS)
def best_options(investment_options: pd.DataFrame, carry_on_values: pd.DataFrame) -> Rows:
    """The option of rank 1, if it pays. If none does, a site is not built on.

    A furnace group then carries on, renovating when that is due, unless no run of years from now covers its costs. In
    that case it closes.
    """
    options = Rows(investment_options)
    rank = np.nan_to_num(np.asarray(options["rank"], float), nan=np.inf)
    options = options.assign(position=np.arange(len(options)), rank=rank).sorted_by("rank")
    best = distinct(options, "year", "furnace_group", "site")[0].sorted_by("position")
    pays = (best["rank"] == 1) & np.asarray(best["pays"], bool)
    is_site = np.asarray(pd.notna(best["site"]))

    # A group's first stretch is the life that starts now.
    from_now = carry_on_values.drop_duplicates(["year", "furnace_group"])
    closes = np.zeros(len(best), bool)
    closes[~is_site] = look_up(best.take(~is_site), from_now, "year", "furnace_group")["years_run"] == 0

    actions = {kind: pays & (best["kind"] == kind) for kind in ("switch", "renovate", "new")}
    figures = {name: np.where(pays, best[name], 0.0) for name in ("gain", "investment", "public_cost")}
    names = {name: pd.Series(best[name]).where(pays) for name in ("technology", "reductant")}
    return best.assign(
        **figures, **names, action=name_where(actions | {DO_NOT_BUILD: is_site, CLOSE: closes, CARRY_ON: ~closes})
    )
