"""What the technologies table says of each technology as a whole."""

import pandas as pd

from levelize.core.rows import once_per_table
from levelize.study.recipes import products

product_rows = once_per_table(products)


@once_per_table
def horizon(technologies: pd.DataFrame) -> int:
    """The most years that can pass from a decision to the end of its project, the decision year included."""
    spans = technologies[["lifetime", "construction_years"]].astype(float).max().sum()
    return max(int(spans), 1)
