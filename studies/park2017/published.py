"""The paper's Tables 2 and 3, which were measured in its own lab."""

import pandas as pd

from cfabench.io.paths import PUBLISHED

DIFFERENT_DATA = "Published figures are from the authors' lab: different data, so compare orders."


def published(table: int) -> pd.Series:
    """Indexed by row, measure and method."""
    figures = pd.read_csv(PUBLISHED / "park2017_tables.csv")
    return figures[figures["table"] == table].set_index(["row", "measure", "method"])["value"]
