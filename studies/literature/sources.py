"""Where the figures of data/published/literature.csv come from, and how each source scored."""

from typing import NamedTuple

import pandas as pd

from cfabench.io.paths import PUBLISHED


class Way(NamedTuple):
    """A way to score: a group of the study's cells, and one of their scores."""

    group: str
    score: str
    words: str


class Source(NamedTuple):
    title: str
    way: Way
    quoted_in: str = ""  # where we read its figures, if not in the source itself

    @property
    def read(self) -> str:
        return f"at second hand, in {self.quoted_in}" if self.quoted_in else "at first hand"


USUAL = Way("main", "cpsnr", "GRBG, border 10")
ROUNDED = Way("main", "cpsnr_8bit", "GRBG, border 10, 8 bits")
NOISY = Way("noisy", "cpsnr", "GRBG, no border, noise at 20 dB")
_NOTES = "the notes of turgid-secretion/lrt-cinema"

SOURCES = {
    "tan2017": Source("Tan et al., ICME 2017, Table 1", USUAL, _NOTES),
    "tan2017_green": Source(
        "Tan et al., ICME 2017, Table 1",
        Way("main", "green_psnr", "GRBG, border 10, G alone"),
        _NOTES,
    ),
    "monno2017": Source("Monno et al., Sensors 2017", USUAL, _NOTES),
    "dpir": Source("The table in cszn/DPIR", Way("rggb", "cpsnr_8bit", "RGGB, border 10, 8 bits")),
    "lrt_cinema": Source(
        "A run in turgid-secretion/lrt-cinema, not reviewed",
        Way("rggb", "cpsnr_unclipped", "RGGB, border 10, not clipped"),
    ),
    "debayer": Source(
        "A run in cheind/pytorch-debayer, not reviewed",
        Way("rggb", "channel_psnr", "RGGB, no border, mean of the channels' PSNR"),
    ),
    "oh2017": Source("Oh et al., Sensors 2017, Table 1", NOISY),
    # No group of cells has the protocols of these two.
    "rstcanet": Source("The table in xingwz/RSTCANet", Way("", "", "no border, 8 bits")),
    "groupsc": Source("The table in bruno-31/groupsc", Way("", "", "no border")),
}


def published_figures(dataset: str) -> pd.DataFrame:
    """Return the data set's rows: algorithm, published, images (a count), source and cause."""
    figures = pd.read_csv(PUBLISHED / "literature.csv", keep_default_na=False)
    return figures[figures["dataset"] == dataset]
