"""Whether park2016 beats Honda's method, and what that rests on."""

from collections.abc import Iterator
from itertools import product

import pandas as pd

from cfabench.metrics.names import METRICS
from cfabench.studies.artefacts import Claim, Figure
from cfabench.studies.claims import Evidence, across, decide, lead, sample, untestable
from cfabench.studies.context import Results
from cfabench.studies.leads import draw_rows, forest, panels

PAPERS_METRICS = {
    "cpsnr": "Its method has a higher PSNR than its baseline",
    "fsim": "It keeps more structure than its baseline",
    "scielab": "It has less colour error than its baseline",
}
READINGS = {"W scaled down": "park2016", "W as printed": "park2016[reading=white_sum]"}
RESCALING = (
    "As printed, its equations add the detail of the white pixel to green, though white is about "
    "three times as bright. Its camera may have scaled white down first, so we tried both."
)
HALVED = {"halved_resampled": "the half sampled again", "halved_downscaled": "the result halved"}
SIZES = "Its true image has half the size of its results, and it does not say how the two meet."
NO_DENOISING = "Neither method denoises, and honda averages more, so strong noise costs it less."


def park2016_claims(results: Results, paper: pd.DataFrame) -> Iterator[Claim | Figure]:
    """Yield the claims, and plots of the lead. `paper` has the published means, by metric."""
    conditions = list(results.scores("noisy")["noise"].unique())

    def over_honda(metric: str, *groups: str, method: str = "park2016", **where: str) -> Evidence:
        scores = results.pooled(*groups)
        own, other = (
            sample(scores, metric=metric, algorithm=m, **where) for m in (method, "honda")
        )
        return lead(own, other, METRICS[metric])

    def tried(metric: str, *groups: str, **where: str) -> Evidence:
        under = {
            name: over_honda(metric, *groups, method=m, **where) for name, m in READINGS.items()
        }
        return across(under, RESCALING)

    def published(metric: str) -> str:
        return "means of {park2016:.4g} against {honda:.4g}, on other data".format(
            **paper.loc[metric]
        )

    for metric, plainly in PAPERS_METRICS.items():
        yield decide(
            f"park2016 beats honda in mean {METRICS[metric].title}, without noise",
            tried(metric, "main", "reading"),
            published=published(metric),
            headline=True,
            plainly=plainly,
            shown_in=[f"table{paper.loc[metric, 'table']:.0f}", "as_printed"],
        )
    halved = {
        (size, reading): over_honda("cpsnr", group, method=method)
        for (group, size), (reading, method) in product(HALVED.items(), READINGS.items())
    }
    yield decide(
        "park2016 beats honda in CPSNR against the paper's own ground truth, a halved mosaic",
        across(halved, [SIZES, RESCALING]),
        published=published("cpsnr"),
        shown_in=["leads", "protocols"],
    )
    yield untestable(
        "W in place of one G raises the tile's mean transmittance by 51% (Fig. 3)",
        "+51.04%",
        "The prototype's curves are not public. Our Fig. 3 has the simulated camera's figure.",
        ["fig3"],
    )

    others = {f"at {noise}": ("noisy", {"noise": noise}) for noise in conditions}
    others["where W is no mix of R, G and B"] = "leaky_white", {}
    others["on the simulated prototype camera"] = "prototype", {}
    for case, (group, where) in others.items():
        yield decide(
            f"park2016 beats honda in CPSNR {case}",
            tried("cpsnr", group, **where),
            source="ours",
            if_fails=NO_DENOISING if group == "noisy" else "",
            shown_in=["leads"],
        )

    cases = {
        "without noise": over_honda("cpsnr", "main"),
        **{name: over_honda("cpsnr", group) for group, name in HALVED.items()},
        **{case: over_honda("cpsnr", group, **where) for case, (group, where) in others.items()},
    }
    figure = forest({case: each.interval for case, each in cases.items()}, "lead in CPSNR, dB")
    note = "Right of 0, park2016 is the better. Lines are paired 95% intervals."
    yield Figure(
        "leads", "The lead of park2016 over honda with W scaled down, case by case", figure, note
    )

    titles = [METRICS[metric].title for metric in PAPERS_METRICS]
    figure, axes = panels(titles, (2.6, 1.4), sharey=True)
    for axis, metric in zip(axes, PAPERS_METRICS, strict=True):
        readings = {n: over_honda(metric, "main", "reading", method=m) for n, m in READINGS.items()}
        draw_rows(axis, {name: each.interval for name, each in readings.items()})
        axis.locator_params(axis="x", nbins=3)
    yield Figure(
        "as_printed", "The lead over honda with W scaled down, and as printed", figure, note
    )
