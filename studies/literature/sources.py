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
    read: str  # at first hand, or through whom
    way: Way


USUAL = Way("main", "cpsnr", "GRBG, border 10")
ROUNDED = Way("main", "cpsnr_8bit", "GRBG, border 10, 8 bits")
NOISY = Way("noisy", "cpsnr", "GRBG, no border, noise at 20 dB")
_FIRST_HAND = "at first hand"
_SECOND_HAND = "at second hand, in the notes of turgid-secretion/lrt-cinema"

SOURCES = {
    "tan2017": Source("Tan et al., ICME 2017, Table 1", _SECOND_HAND, ROUNDED),
    "monno2017": Source("Monno et al., Sensors 2017", _SECOND_HAND, USUAL),
    "dpir": Source(
        "The table in cszn/DPIR", _FIRST_HAND, Way("rggb", "cpsnr_8bit", "RGGB, border 10, 8 bits")
    ),
    "lrt_cinema": Source(
        "A run in turgid-secretion/lrt-cinema, not reviewed",
        _FIRST_HAND,
        Way("rggb", "cpsnr_unclipped", "RGGB, border 10, not clipped"),
    ),
    "debayer": Source(
        "A run in cheind/pytorch-debayer, not reviewed",
        _FIRST_HAND,
        Way("rggb", "channel_psnr", "RGGB, no border, mean of the channels' PSNR"),
    ),
    "oh2017": Source("Oh et al., Sensors 2017, Table 1", _FIRST_HAND, NOISY),
    # No group of cells has the protocols of these two.
    "rstcanet": Source(
        "The table in xingwz/RSTCANet", _FIRST_HAND, Way("", "", "no border, 8 bits")
    ),
    "groupsc": Source("The table in bruno-31/groupsc", _FIRST_HAND, Way("", "", "no border")),
}


def published_figures(dataset: str) -> pd.DataFrame:
    """Columns algorithm, published, images (their number), source (a key of SOURCES) and cause."""
    figures = pd.read_csv(PUBLISHED / "literature.csv", keep_default_na=False)
    return figures[figures["dataset"] == dataset]
