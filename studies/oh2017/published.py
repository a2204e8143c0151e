"""The paper's four tables, and our cells in the same shape."""

from typing import NamedTuple

import pandas as pd

from cfabench.io.paths import PUBLISHED
from cfabench.studies.context import Results


class Column(NamedTuple):
    pattern: str
    heading: str  # in data/published/oh2017_tables.csv


# In the paper's order.
COLUMNS = {
    "dlmmse": Column("bayer", "dlmmse"),
    "ri": Column("bayer", "ri"),
    "sony_remosaic": Column("sony_rgbw", "sony_rgbw"),
    "colorization": Column("random_rgbw", "proposed"),
    "akiyama": Column("bayer", "akiyama"),
    "bm3d_cfa": Column("bayer", "bm3d_cfa"),
    "colorization_bm3d": Column("random_rgbw", "proposed_bm3d"),
}
NOISES = ("20db", "23db")
# The paper does not say which FSIM it used. Its tables are set with the first; both are compared.
FSIM_VARIANTS = ("fsim", "fsimc")


class PaperTable(NamedTuple):
    """One of the paper's tables, by its number, with a metric that it may hold."""

    table: int
    metric: str
    noise: str


PAPER_TABLES = (
    PaperTable(1, "cpsnr", "20db"),
    PaperTable(2, "cpsnr", "23db"),
    *(PaperTable(3, metric, "20db") for metric in FSIM_VARIANTS),
    *(PaperTable(4, metric, "23db") for metric in FSIM_VARIANTS),
)


def published(table: int) -> pd.DataFrame:
    """Return images x methods, without the printed averages: Table 3 has two of them swapped."""
    rows = pd.read_csv(PUBLISHED / "oh2017_tables.csv")
    rows = rows[(rows["table"] == table) & (rows["image"] != "average")].set_index("image")
    return pd.DataFrame({name: rows[column.heading] for name, column in COLUMNS.items()})


def published_scores(metric: str, noise: str) -> pd.DataFrame:
    """Return the paper's table for that metric and noise."""
    (number,) = (
        each.table for each in PAPER_TABLES if (each.metric, each.noise) == (metric, noise)
    )
    return published(number)


def reproduced(results: Results, metric: str, noise: str, group: str = "main") -> pd.DataFrame:
    """Return our scores as images x methods, with NaN where a cell failed."""
    scores = results.scores(group)
    scores = scores[(scores["metric"] == metric) & (scores["noise"] == noise)]
    wide = scores.groupby(["image", "algorithm"])["value"].mean(skipna=False).unstack()
    methods = list(COLUMNS) if group == "main" else scores["algorithm"].unique()
    return wide.reindex(index=scores["image"].unique(), columns=methods).rename_axis(columns=None)


def side_by_side(results: Results, source: PaperTable) -> tuple[pd.DataFrame, pd.DataFrame]:
    """Return our table and the paper's, on the Kodak images that were run."""
    ours = reproduced(results, source.metric, source.noise)
    return ours, published(source.table).reindex(ours.index)
