"""The one thing that each furnace group and site does best to do in a year."""

import numpy as np
import pandas as pd

from levelize.core.rows import Rows, distinct, is_matched, name_where
from levelize.fleet.schemas import BEST_OPTIONS, CARRY_ON, CLOSE, DO_NOT_BUILD
from levelize.study.stage import stage


@stage(BEST_OPTIONS)
def best_options(investment_options: pd.DataFrame, carry_on_values: pd.DataFrame) -> Rows:
    """The option of rank 1, if it pays. If none does, a site is not built on.

    A furnace group then carries on, renovating when that is due, unless no run of years from now covers its costs. In
    that case it closes.
    """
    options = Rows(investment_options)
    options = options.assign(position=np.arange(len(options)), leads=np.asarray(options["rank"], float) == 1)
    owners, owner = distinct(options, "year", "furnace_group", "site")
    # An owner that has no option of rank 1 keeps its first, which does not count as paying.
    position = owners["position"].copy()
    position[owner[options["leads"]]] = np.flatnonzero(options["leads"])
    best = options.take(np.sort(position))
    pays = best["leads"] & np.asarray(best["pays"], bool)
    is_site = np.asarray(pd.notna(best["site"]))

    # A group's first stretch is the life that starts now.
    from_now = distinct(Rows(carry_on_values), "year", "furnace_group")[0]
    closes = is_matched(best, from_now.take(from_now["years_run"] == 0), "year", "furnace_group")

    actions = {kind: pays & (best["kind"] == kind) for kind in ("switch", "renovate", "new")}
    figures = {name: np.where(pays, best[name], 0.0) for name in ("gain", "investment", "public_cost")}
    names = {name: pd.Series(best[name]).where(pays) for name in ("technology", "reductant")}
    return best.assign(
        **figures, **names, action=name_where(actions | {DO_NOT_BUILD: is_site, CLOSE: closes, CARRY_ON: ~closes})
    )
