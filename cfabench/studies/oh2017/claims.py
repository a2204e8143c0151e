"""What the paper says in prose, each with a computed verdict."""

from collections.abc import Callable, Iterator
from itertools import combinations

import numpy as np
import pandas as pd

from cfabench.metric_names import METRICS
from cfabench.studies.artefacts import Claim
from cfabench.studies.context import Results
from cfabench.studies.oh2017.published import (
    COLUMNS,
    FSIM_TOLERANCE,
    FSIM_VARIANTS,
    NOISES,
    reproduced,
)
from cfabench.studies.oh2017.tables import column_agreement, compared_cells

FSIM = FSIM_VARIANTS[0]
PLAIN = ["dlmmse", "ri", "sony_remosaic"]
DENOISED_BAYER = ["akiyama", "bm3d_cfa"]
STATED_GAINS = {"20db": (3.2934, 3.2938, 0.8639), "23db": (2.7725, 2.3157, 0.5639)}  # over PLAIN
SIMILAR_DB = 0.5
CLEAR_GAP_DB = 0.6
ONLY_KODAK = "the figure is for Kodak"
UNTESTABLE = {
    "At 100 lux colorization aliases more than Bayer on circles, and less on stripes (Fig. 11)": (
        "the filter-wheel captures are not public"
    ),
    "Aliasing peaks at line 16 of the chart, then falls with the lens's diffraction (Fig. 16)": (
        "the lens and the chart are not described"
    ),
    "Other methods of white balance make little difference": (
        "the captures are not public, and only grey world is implemented"
    ),
}


def from_tables(results: Results) -> Iterator[Claim]:
    for noise in NOISES:
        yield from _stated_gains(results, noise)
        for metric in ("cpsnr", FSIM):
            means = reproduced(results, metric, noise).mean(skipna=False)
            where = f"mean {METRICS[metric].title} at {noise}"
            yield _leads(
                f"Colorization beats DLMMSE, RI and Sony in {where}", means, ["colorization"], PLAIN
            )
            yield _leads(
                f"The three methods with BM3D beat plain colorization in {where}",
                means,
                [*DENOISED_BAYER, "colorization_bm3d"],
                ["colorization"],
            )
        yield from _against_denoised_bayer(results, noise)
    if results.is_kodak:
        yield from _reproduction(column_agreement(compared_cells(results)))
    for claim, reason in UNTESTABLE.items():
        yield Claim(claim, "as stated", "", None, reason)


def against_levin(results: Results, *, group: str) -> Iterator[Claim]:
    means = reproduced(results, "cpsnr", "20db", group).mean(skipna=False)
    claim = "Under noise the proposed diffusion beats Levin's (mean CPSNR at 20db)"
    yield _leads(claim, means, ["colorization"], ["levin"])


def _judged(
    claim: str, published: str, values: pd.Series, test: Callable[[pd.Series], bool], note: str = ""
) -> Claim:
    """A verdict on named figures, or none if a failed cell left a gap among them."""
    if values.isna().any():
        return Claim(claim, published, "", None, "a method that it needs failed")
    figures = "; ".join(f"{name} {value:.4g}" for name, value in values.items())
    return Claim(claim, published, figures, bool(test(values)), note)


def _leads(claim: str, means: pd.Series, ahead: list[str], behind: list[str]) -> Claim:
    return _judged(
        claim, "higher", means[ahead + behind], lambda v: v[ahead].min() > v[behind].max()
    )


def _stated_gains(results: Results, noise: str) -> Iterator[Claim]:
    means = reproduced(results, "cpsnr", noise).mean(skipna=False)
    for method, stated in zip(PLAIN, STATED_GAINS[noise], strict=True):
        gain, tolerance = means["colorization"] - means[method], COLUMNS[method].tolerance
        claim = f"Colorization's mean gain over {method} at {noise}, within {tolerance} dB"
        if np.isnan(gain):
            yield Claim(claim, f"{stated} dB", "", None, "a method that it needs failed")
        elif not results.is_kodak:
            yield Claim(claim, f"{stated} dB", f"{gain:.2f} dB", None, ONLY_KODAK)
        else:
            slip = "the paper's own Table 1 gives 2.7373" * ((method, noise) == ("ri", "20db"))
            holds = abs(gain - stated) <= tolerance
            yield Claim(claim, f"{stated} dB", f"{gain:.2f} dB", holds, slip)


def _against_denoised_bayer(results: Results, noise: str) -> Iterator[Claim]:
    means = reproduced(results, "cpsnr", noise).mean(skipna=False)
    yield _judged(
        f"Colorization with BM3D is within {SIMILAR_DB} dB of both Bayer denoisers at {noise}",
        "similar",
        (means["colorization_bm3d"] - means[DENOISED_BAYER]).add_prefix("less "),
        lambda gaps: gaps.abs().max() <= SIMILAR_DB,
    )
    scores = reproduced(results, FSIM, noise)
    rivals = scores[DENOISED_BAYER].max(axis=1, skipna=False)
    lead = scores["colorization_bm3d"] - rivals
    counts = pd.Series({"wins": (lead > 0).sum(), "images": len(lead)})
    yield _judged(
        f"Colorization with BM3D has a higher FSIM than both on every image at {noise}",
        "all images",
        counts if lead.notna().all() else counts * np.nan,
        lambda count: count["wins"] == count["images"],
    )


def _reproduction(columns: pd.DataFrame) -> Iterator[Claim]:
    """The tables themselves, taken as claims."""
    tolerances = pd.Series({name: column.tolerance for name, column in COLUMNS.items()})
    for noise in NOISES:
        rows = columns[columns["noise"] == noise].set_index(["metric", "algorithm"])
        yield _judged(
            f"Each column's mean PSNR at {noise} is the published one, within 0.3 dB (Sony 0.7)",
            "difference 0",
            rows.loc["cpsnr", "difference"].round(3),
            lambda differences: (differences.abs() <= tolerances[differences.index]).all(),
        )
        for metric in FSIM_VARIANTS:
            yield _judged(
                f"Each column's mean {METRICS[metric].title} at {noise} is the published FSIM, "
                f"within {FSIM_TOLERANCE}",
                "difference 0",
                rows.loc[metric, "difference"].round(4),
                lambda differences: differences.abs().max() <= FSIM_TOLERANCE,
            )
        yield _same_order(noise, rows.loc["cpsnr", "published"], rows.loc["cpsnr", "reproduced"])


def _same_order(noise: str, theirs: pd.Series, ours: pd.Series) -> Claim:
    ranked = theirs.sort_values(ascending=False).index
    pairs = [(a, b) for a, b in combinations(ranked, 2) if theirs[a] - theirs[b] > CLEAR_GAP_DB]
    counts = pd.Series({"in order": sum(ours[a] > ours[b] for a, b in pairs), "pairs": len(pairs)})
    return _judged(
        f"Methods over {CLEAR_GAP_DB} dB apart at {noise} come in the published order",
        f"{len(pairs)} pairs",
        counts if ours.notna().all() else counts * np.nan,
        lambda count: count["in order"] == count["pairs"],
    )
