"""The corners of the map as claims, each tried across W's sensitivity and the method."""

from collections.abc import Iterator, Sequence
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
            all_of(
                {METRICS[name].title: _tried(cells, name, pattern, rival) for name in KINDS[kind]}
            ),
            source="ours",
            headline=rival == BAYER and (noise == dim or kind == "CPSNR"),
            assumes=ASSUMES,
            if_fails=FEWER_COLOURS if kind == "colour" else "",
            shown_in=_shown_in(kind, pattern, rival, noise == papers),
        )


def _shown_in(kind: str, pattern: str, rival: str, under_papers_noise: bool) -> list[str]:
    if under_papers_noise:
        return ["differences", "rankings"] if kind == "CPSNR" else ["differences"]
    return [FIGURES[KINDS[kind][0]], map_name(pattern, rival)]


def _tried(scores: pd.DataFrame, metric: str, pattern: str, rival: str) -> Evidence:
    return across_columns(
        scores[scores["metric"] == metric],
        ["algorithm", "white"],
        lambda part: pattern_lead(part, pattern, METRICS[metric], rival),
    )
