"""The map in a few sentences: what W gains, in what light, and at what price."""

from collections.abc import Iterator, Sequence

from cfabench.metrics.names import METRICS
from cfabench.sensor.conditions import get_condition
from cfabench.studies.artefacts import Finding
from cfabench.studies.context import Results
from cfabench.studies.leads import BAYER, INTERVALS, by_level, in_words, pattern_lead
from cfabench.studies.statistics import Interval
from cfabench.studies.words import brightest_first, condition_in_words, counted, with_share

from .answer import map_name
from .scores import HALF_WHITE, MOSTLY_WHITE, SENSITIVITY, under_learned


def findings(results: Results, *, groups: Sequence[str], dim: str) -> Iterator[Finding]:
    """Yield the findings at the middle one of the groups' sensitivities, with the others beside."""
    scores = under_learned(results, *groups)
    ratios = sorted(scores[SENSITIVITY].unique())
    usual = ratios[len(ratios) // 2]

    def lead(
        metric: str, noise: str, ratio: float = usual, pattern: str = HALF_WHITE, rival: str = BAYER
    ) -> Interval:
        rows = scores[(scores["metric"] == metric) & (scores["noise"] == noise)]
        rows = rows[rows[SENSITIVITY] == ratio]
        return pattern_lead(rows, pattern, METRICS[metric], rival).interval

    def said(metric: str, pattern: str = HALF_WHITE, rival: str = BAYER) -> str:
        return in_words(lead(metric, dim, usual, pattern, rival), METRICS[metric])

    def at_other_ratios(metric: str) -> str:
        unit = f" {METRICS[metric].unit}".rstrip()
        leads = [f"{lead(metric, dim, r)}{unit} at {r:g} times" for r in ratios if r != usual]
        return f" Its lead is {' and '.join(leads)}." if leads else ""

    half, mostly = (with_share(n, results.patterns[n]) for n in (HALF_WHITE, MOSTLY_WHITE))
    yield Finding(
        "The gain",
        f"Against Bayer in dim light ({condition_in_words(dim)}), {half} is {said('cpsnr')}, "
        f"if W gathers {usual:g} times G's light.{at_other_ratios('cpsnr')}",
        ["where_w_helps", "answer"],
    )
    conditions = sorted(scores["noise"].unique(), key=brightest_first, reverse=True)
    levels = {get_condition(noise).level: lead("cpsnr", noise) for noise in conditions}
    yield Finding(
        "In what light",
        f"By electrons at white, its CPSNR at {usual:g} times is {by_level(levels)}.",
        ["where_w_helps"],
    )
    more = (MOSTLY_WHITE, HALF_WHITE)
    yield Finding(
        "Colour",
        f"In that dim light it is {said('scielab')}.{at_other_ratios('scielab')}",
        ["where_w_helps_colour"],
    )
    yield Finding(
        "More W",
        f"Against it, there and at {usual:g} times, {mostly} is {said('cpsnr', *more)}, and "
        f"{said('scielab', *more)}.",
        [map_name(*more)],
    )
    yield Finding(
        "Assumptions",
        "Ideal filters (W is the mean of R, G and B), no crosstalk and no colour matrix. One "
        "neural network, learned, reconstructs every pattern, on crops of "
        f"{counted(scores['image'].nunique(), 'image')}. {INTERVALS} The claims are stricter: "
        "they also try other sensitivities and methods.",
        ["key"],
    )
