"""Whether park2016 beats Honda's method, and what that rests on."""

from collections.abc import Iterator

import pandas as pd

from cfabench.metrics.names import METRICS
from cfabench.studies.artefacts import Claim, Figure
from cfabench.studies.claims import Evidence, across, all_of, decide, lead, sample, untestable
from cfabench.studies.context import Results
from cfabench.studies.leads import draw_rows, forest, panels

PAPERS_METRICS = ("cpsnr", "fsim", "scielab")
AS_PRINTED = "park2016[reading=white_sum]"
HALVED = {"halved_resampled": "the half sampled again", "halved_downscaled": "the result halved"}
UNSCALED = "As printed, the detail of W, which is near R + G + B, is added to G unscaled."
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

    def as_printed(metric: str) -> Evidence:
        return over_honda(metric, "main", "reading", method=AS_PRINTED)

    def under_noise(metric: str) -> dict[str, Evidence]:
        return {noise: over_honda(metric, "noisy", noise=noise) for noise in conditions}

    def published(metric: str) -> str:
        return "means of {park2016:.4g} against {honda:.4g}, on other data".format(
            **paper.loc[metric]
        )

    for metric in PAPERS_METRICS:
        yield decide(
            f"park2016 beats honda in mean {METRICS[metric].title}, without noise",
            over_honda(metric, "main"),
            published=published(metric),
            headline=True,
            shown_in=[f"table{paper.loc[metric, 'table']:.0f}"],
            assumes="It rests on our rescaling W to G's level: with W as printed the lead is "
            f"{as_printed(metric).interval}. {_fate_under_noise(under_noise(metric))}",
        )
    yield decide(
        "park2016 beats honda in CPSNR against the paper's own ground truth, a halved mosaic",
        across({name: over_honda("cpsnr", group) for group, name in HALVED.items()}),
        published=published("cpsnr"),
        assumes="The paper does not say how the two sizes meet.",
        shown_in=["leads", "protocols"],
    )
    yield untestable(
        "W in place of one G raises the tile's mean transmittance by 51% (Fig. 3)",
        "+51.04%",
        "The prototype's curves are not public. Our Fig. 3 has the simulated camera's figure.",
        ["fig3"],
    )

    # What the paper's verdict rests on stands beside it, among the headlines.
    yield decide(
        "park2016 beats honda with W as printed, in CPSNR, FSIM and S-CIELAB ΔE",
        all_of({METRICS[metric].title: as_printed(metric) for metric in PAPERS_METRICS}),
        source="ours",
        headline=True,
        if_fails=UNSCALED,
        shown_in=["as_printed", "readings"],
    )
    noisy = {f"at {noise}": evidence for noise, evidence in under_noise("cpsnr").items()}
    for case, evidence in noisy.items():
        yield decide(
            f"park2016 beats honda in CPSNR {case}",
            evidence,
            source="ours",
            headline=True,
            if_fails=NO_DENOISING,
            shown_in=["leads"],
        )
    other_sensors = {
        "where W is no mix of R, G and B": over_honda("cpsnr", "leaky_white"),
        "on the simulated prototype camera": over_honda("cpsnr", "prototype"),
    }
    for case, evidence in other_sensors.items():
        claim = f"park2016 beats honda in CPSNR {case}"
        yield decide(claim, evidence, source="ours", shown_in=["leads"])

    cases = {
        "without noise": over_honda("cpsnr", "main"),
        "with W as printed": as_printed("cpsnr"),
        **noisy,
        **{name: over_honda("cpsnr", group) for group, name in HALVED.items()},
        **other_sensors,
    }
    figure = forest({case: each.interval for case, each in cases.items()}, "lead in CPSNR, dB")
    note = "Right of 0, park2016 is the better. Lines are paired 95% intervals."
    yield Figure("leads", "The lead of park2016 over honda, case by case", figure, note)

    titles = [METRICS[metric].title for metric in PAPERS_METRICS]
    figure, axes = panels(titles, (2.6, 1.4), sharey=True)
    for axis, metric in zip(axes, PAPERS_METRICS, strict=True):
        readings = {"W rescaled": over_honda(metric, "main"), "W as printed": as_printed(metric)}
        draw_rows(axis, {name: each.interval for name, each in readings.items()})
        axis.locator_params(axis="x", nbins=3)
    yield Figure("as_printed", "The lead over honda with W rescaled, and as printed", figure, note)


def _fate_under_noise(leads: dict[str, Evidence]) -> str:
    survives = [evidence.verdict == "holds" for evidence in leads.values()]
    if all(survives):
        fate = "stays"
    elif any(survives):
        fate = "does not always stay"
    else:
        fate = "is gone"
    figures = " and ".join(f"{evidence.interval} at {noise}" for noise, evidence in leads.items())
    return f"Under noise the lead {fate}: {figures}."
