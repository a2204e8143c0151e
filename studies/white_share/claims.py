"""The corners of the map as claims, each tried across W's sensitivity and the method."""

from collections.abc import Iterator, Sequence
from functools import partial
from itertools import product

import pandas as pd

from cfabench.metrics.names import METRICS
from cfabench.studies.artefacts import Claim
from cfabench.studies.claims import Evidence, across_columns, all_of, decide
from cfabench.studies.context import Results
from cfabench.studies.leads import BAYER, pattern_lead

from .answer import FIGURES, map_name
from .scores import HALF_WHITE, KINDS, MOSTLY_WHITE, SENSITIVITY, with_sensitivity

QUESTIONS = {
    "50% W beats Bayer": (HALF_WHITE, BAYER),
    "75% W beats 50% W": (MOSTLY_WHITE, HALF_WHITE),
}
ASSUMES = (
    f"50% W is {HALF_WHITE} and 75% W is {MOSTLY_WHITE}. W is the mean of R, G and B, with no "
    "crosstalk and no colour matrix."
)
CHOICES = {
    "algorithm": "A method may suit one pattern, so we tried more than one.",
    "white": "How much more light W gathers than G varies by sensor, so we tried three ratios.",
}
FEWER_COLOURS = "The more pixels are W, the fewer measure colour."


def claims(
    results: Results, *, groups: Sequence[str], dim: str, bright: str, papers: str
) -> Iterator[Claim]:
    """Yield the claims. `dim`, `bright` and `papers` are noise conditions that `groups` hold."""
    scores = with_sensitivity(results.pooled(*groups))
    scores = scores.assign(white=scores[SENSITIVITY].map("W at {:g} times G".format))
    lights = {dim: f"in dim light ({dim})", bright: f"in bright light ({bright})"}
    cases = [*product(QUESTIONS, lights), ("75% W beats 50% W", papers)]
    for (question, noise), kind in product(cases, KINDS):
        cells = scores[scores["noise"] == noise]
        pattern, rival = QUESTIONS[question]
        yield decide(
            f"{question} in {kind}, {lights.get(noise, f'under the noise of Oh 2017 ({noise})')}",
            across_columns(cells, CHOICES, partial(_weighed, kind, pattern, rival)),
            source="ours",
            headline=kind == "CPSNR" and noise != papers,
            assumes=ASSUMES,
            if_fails=FEWER_COLOURS if kind == "colour" else "",
            shown_in=_shown_in(kind, pattern, rival, noise == papers),
        )


def _shown_in(kind: str, pattern: str, rival: str, under_papers_noise: bool) -> list[str]:
    if under_papers_noise:
        return []  # the claim's own measurements are all that there is of these cells
    table = [map_name(pattern, rival)] if kind == "CPSNR" else []
    return [FIGURES[KINDS[kind][0]], *table]


def _weighed(kind: str, pattern: str, rival: str, scores: pd.DataFrame) -> Evidence:
    by_metric = {name: scores[scores["metric"] == name] for name in KINDS[kind]}
    return all_of(
        {
            METRICS[m].title: pattern_lead(own, pattern, METRICS[m], rival)
            for m, own in by_metric.items()
        }
    )
