"""The study's tables: each measure at each gain, and each method's distance from the leader."""

import math
from collections.abc import Iterator
from typing import Any

import pandas as pd

from cfabench.metrics.names import FURTHER_METRICS, LPIPS_BACKBONES, MetricInfo
from cfabench.sensor.conditions import get_condition
from cfabench.studies.artefacts import Finding, Table
from cfabench.studies.context import Results
from cfabench.studies.leads import in_words
from cfabench.studies.statistics import paired_interval
from cfabench.studies.views import GAP_NOTE, mean_of

METHOD = ["pattern", "algorithm"]


def measures(lpips: str) -> dict[str, tuple[str, int]]:
    """Return the title and digits of each measure. `lpips` names that metric, or is empty."""
    usual = {"psnr": ("PSNR", 2), "ssim_y": ("SSIM", 4), "kld": ("KLD", 4)}
    return (
        usual | {lpips: (FURTHER_METRICS[lpips].title, 4), "score": ("score", 2)}
        if lpips
        else usual
    )


def _lpips_in(scores: pd.DataFrame) -> str:
    return next((name for name in LPIPS_BACKBONES if name in set(scores["metric"])), "")


def scoring_in_words(demosaicer: str, lpips: str) -> str:
    overall = (
        "LPIPS is left out, and with it the challenge's overall score: metrics=lpips adds both."
    )
    if lpips:
        overall = "The score is the mean of each image's PSNR × SSIM × 2^(1 − LPIPS − KLD)."
    if lpips == "lpips_vgg":
        overall += " The challenge's LPIPS is on AlexNet, and this one on VGG16."
    stand_in = "" if demosaicer == "demosaicnet" else " in DemosaicNet's place"
    return (
        "The result and the true frame, both 10-bit Bayer, pass through the MIPI 2022 challenge's "
        f"ISP, with {demosaicer}{stand_in}. PSNR (dB) is on its 8-bit RGB, SSIM on its luma, and "
        f"KLD (lower is better) on the Bayer values. {overall}"
    )


def simulated(results: Results, *, full_well: float, demosaicer: str) -> Iterator[Table | Finding]:
    """Yield the tables and findings. `full_well` is the electrons that fill 10 bits at 0 dB."""
    scores = results.scores()
    electrons = scores["noise"].map(lambda noise: get_condition(noise).level)
    scores = scores.assign(gain=[round(20 * math.log10(full_well / each)) for each in electrons])
    note = (
        f"The captures are simulated, from the middles of {scores['image'].nunique()} images of "
        f"{results.dataset}, so these figures cannot be set beside the challenge's. Its noise "
        f"is not known to us: ours is a phone's, with {full_well:g} electrons at 0 dB, and methods "
        f"are told it. {scoring_in_words(demosaicer, _lpips_in(scores))}"
    )
    yield by_gain("means", "Remosaicing simulated captures: means by gain", scores, note)
    lead = (
        "Each method's PSNR less that of the one with the best mean at that gain, with its paired "
        "95% interval over images, widened by Bonferroni's rule for all pairs of methods."
    )
    yield Table("differences", "PSNR against the leader, dB", _behind(scores), f"{lead} {note}")
    for gain, values in _by_image(scores):
        yield from _finding(gain, values)


def _by_image(scores: pd.DataFrame) -> Iterator[tuple[Any, pd.DataFrame]]:
    """Yield each gain with its PSNR as methods x images, the best method first."""
    for gain, cells in scores[scores["metric"] == "psnr"].groupby("gain"):
        values = mean_of(cells, METHOD, "image").set_index(METHOD)
        means = values.mean(axis=1, skipna=False)
        yield gain, values.loc[means.sort_values(ascending=False, kind="stable").index]


def _finding(gain: int, values: pd.DataFrame) -> Iterator[Finding]:
    names = [f"{algorithm} on {pattern}" for pattern, algorithm in values.dropna().index]
    if len(names) > 1:
        lead = paired_interval(values.iloc[1] - values.iloc[0], math.comb(len(values), 2))
        text = (
            f"On simulated captures {names[0]} has the best mean. The next, {names[1]}, "
            f"is {in_words(lead, MetricInfo('PSNR', 'dB', True, 2))}."
        )
        yield Finding(f"At {gain} dB of gain", text, ["differences"])


def by_gain(name: str, title: str, scores: pd.DataFrame, note: str) -> Table:
    """Return the means by gain. `scores` has image, pattern, algorithm, gain, metric and value."""
    means = mean_of(scores, ["gain", *METHOD], "metric")
    shown = measures(_lpips_in(scores))
    means = means.reindex(columns=["gain", *METHOD, *shown]).sort_values("gain", kind="stable")
    titles = {metric: title for metric, (title, _) in shown.items()}
    frame = means.rename(columns={"gain": "gain, dB", **titles})
    if frame.isna().to_numpy().any():
        note += f" {GAP_NOTE}"
    return Table(name, title, frame, note, dict(shown.values()))


def _behind(scores: pd.DataFrame) -> pd.DataFrame:
    frame = scores[METHOD].drop_duplicates().set_index(METHOD)
    comparisons = max(math.comb(len(frame), 2), 1)
    for gain, values in _by_image(scores):
        leader = values.index[0]
        words = {
            method: str(paired_interval(row - values.loc[leader], comparisons))
            for method, row in values.iterrows()
        }
        if values.loc[leader].notna().all():
            words[leader] = "leads"
        frame[f"{gain} dB"] = [words[method] for method in frame.index]
    return frame.reset_index()
