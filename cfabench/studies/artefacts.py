"""What a view or an experiment yields. Names become file names in the study's folder."""

import math
from collections.abc import Mapping, Sequence
from dataclasses import KW_ONLY, dataclass
from typing import TYPE_CHECKING, Literal, NamedTuple

import pandas as pd

if TYPE_CHECKING:
    import matplotlib.figure

Verdict = Literal[
    "holds", "depends", "fails", "not_reproduced", "inconclusive", "untestable", "by_construction"
]
# What a claim's `low` and `high` may be, besides a span over choices.
PLAIN_INTERVAL = "95% interval"
COUNT = "none, as images are counted"


@dataclass(frozen=True)
class Table:
    """Written as CSV, Markdown and LaTeX, and shown in the report.

    The frame's index is dropped and its column names are plain text. NaN is a marked gap.
    An approximated method's name gets its mark. The report sets tables named `<name>_published`
    and `<name>_difference` beside `<name>`, and a table named `answer` before all other tables.
    """

    name: str
    title: str
    frame: pd.DataFrame
    note: str = ""
    digits: int | Mapping[str, int] = 2  # for all columns of floats, or by column
    best: Literal["max", "min", ""] = ""  # which value is set in bold
    best_of: Literal["row", "column"] = "row"
    best_among: Sequence[str] = ()  # the columns that compete; by default all with floats
    # Cells, by row number and column, whose pattern got extra light: marked, and never the best.
    extra_light: Sequence[tuple[int, str]] = ()
    also: str = ""  # a second name, under which the same files are written
    quoted: bool = False  # all its figures are a paper's own, so no name gets our mark
    names_camera: bool = False  # its note already says which camera data it was made with


@dataclass(frozen=True)
class Figure:
    """Written to figures/ as PNG, a plot also as PDF and SVG, and shown in the report."""

    name: str
    title: str
    figure: "matplotlib.figure.Figure"
    note: str = ""


@dataclass(frozen=True)
class Data:
    """Written as CSV only. Views can read an experiment's data by its name."""

    name: str
    frame: pd.DataFrame


class Outcome(NamedTuple):
    """What a claim comes to under one of our choices."""

    choice: str
    verdict: str
    effect: float
    low: float
    high: float
    compared: str = ""
    rejected_by: str = ""  # the paper's figure that rules this choice out, if any does


@dataclass(frozen=True)
class Claim:
    """A row of claims.csv, best made by `cfabench.studies.claims.decide`.

    `holds` is computed. Where it is None the verdict is `undecided`, for `reason`.
    """

    claim: str
    published: str
    reproduced: str
    holds: bool | None
    reason: str = ""
    _: KW_ONLY
    source: Literal["paper", "ours", ""] = ""  # if not given, the paper wherever it is `published`
    effect: float = math.nan
    low: float = math.nan
    high: float = math.nan
    unit: str = ""
    holds_above: float = math.nan  # the claim is that the effect lies between these two
    holds_below: float = math.nan
    headline: bool = False
    plainly: str = ""  # the claim, for a reader who has not seen the paper
    cause: str = ""  # the part of `reason` that says why the verdict is what it is
    bracket: str = ""  # what `low` and `high` are
    tally: str = ""
    undecided: Verdict = "untestable"
    refuted: Verdict = "fails"
    outcomes: Sequence[Outcome] = ()
    shown_in: Sequence[str] = ()  # names of the study's figures and tables, which the report links

    @property
    def verdict(self) -> Verdict:
        return self.undecided if self.holds is None else "holds" if self.holds else self.refuted


@dataclass(frozen=True)
class Finding:
    """A sentence or two of the study's conclusion.

    The first opens its page, with the first figure that it is `shown_in`.
    """

    topic: str
    text: str
    shown_in: Sequence[str] = ()  # as a claim's; "key" is the page's list of names and settings


Artefact = Table | Figure | Data | Claim | Finding
