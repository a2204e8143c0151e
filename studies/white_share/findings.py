"""What the ideal filters add to the answer of the study `light`, in a few sentences."""

from collections.abc import Iterator, Sequence

from cfabench.metrics.names import METRICS
from cfabench.studies.artefacts import Finding
from cfabench.studies.context import Results
from cfabench.studies.leads import BAYER, INTERVALS, in_words, pattern_lead, standing
from cfabench.studies.statistics import Interval
from cfabench.studies.words import condition_in_words, counted, listed, with_share

from .answer import map_name
from .scores import HALF_WHITE, MOSTLY_WHITE, SENSITIVITY, under_learned


def findings(results: Results, *, groups: Sequence[str], dim: str) -> Iterator[Finding]:
    """Yield the findings in dim light. The share of W is judged at the middle sensitivity."""
    scores = under_learned(results, *groups)
    scores = scores[scores["noise"] == dim]
    ratios = sorted(scores[SENSITIVITY].unique())
    usual = ratios[len(ratios) // 2]

    def lead(metric: str, ratio: float, pattern: str = HALF_WHITE, rival: str = BAYER) -> Interval:
        rows = scores[(scores["metric"] == metric) & (scores[SENSITIVITY] == ratio)]
        return pattern_lead(rows, pattern, METRICS[metric], rival).interval

    more = {m: lead(m, usual, MOSTLY_WHITE, HALF_WHITE) for m in ("cpsnr", "scielab")}
    gains = {ratio: lead("cpsnr", ratio) for ratio in ratios}
    grows = "grows" if gains[ratios[-1]].mean > gains[ratios[0]].mean else "does not grow"
    yield Finding(
        "In short",
        "On a simulated sensor with ideal filters, "
        f"the gain from white pixels in dim light {grows} "
        "with the light that they gather. "
        "With three quarters of the pixels white in place of half, "
        f"the picture is {standing(more['cpsnr'])}. For a camera with real filters, "
        "see the study light.",
        ["where_w_helps"],
    )
    half, mostly = (with_share(n, results.patterns[n]) for n in (HALF_WHITE, MOSTLY_WHITE))
    by_ratio = [f"{gain} dB at {ratio:g}" for ratio, gain in gains.items()]
    yield Finding(
        "W's sensitivity",
        f"With {condition_in_words(dim)}, the lead of {half} over Bayer in CPSNR is "
        f"{listed(by_ratio)} times G's light.",
        ["answer"],
    )
    said = [in_words(gain, METRICS[metric]) for metric, gain in more.items()]
    yield Finding(
        "More W",
        f"In that light, and at {usual:g} times, {mostly} against {half} is {', and '.join(said)}.",
        [map_name(MOSTLY_WHITE, HALF_WHITE)],
    )
    yield Finding(
        "What it rests on",
        "W is the mean of R, G and B, with no crosstalk and no colour matrix, which flatters it. "
        "One neural network reconstructs every pattern, on crops of "
        f"{counted(scores['image'].nunique(), 'image')} of one data set. {INTERVALS}",
        ["key"],
    )
