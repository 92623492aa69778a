"""The subsidies of each year."""

import pandas as pd

from levelize.core.arrays import Array
from levelize.core.rows import Rows
from levelize.fleet.schemas import ACTIVE_SUBSIDIES
from levelize.fleet.subsidies import active_in
from levelize.study.stage import stage


@stage(ACTIVE_SUBSIDIES)
def active_subsidies(subsidy_coverage: pd.DataFrame, years: Array) -> Rows:
    """A subsidy is active in a year if `first_year <= year <= last_year`."""
    return active_in(subsidy_coverage, years)
