"""Our stand-ins for Sony's conversion, and which of them the paper's own tables reject."""

from collections.abc import Iterator
from itertools import product

import pandas as pd

from cfabench.metrics.names import METRICS
from cfabench.studies.artefacts import Table
from cfabench.studies.claims import Evidence, all_of, sample, similar
from cfabench.studies.context import Results

from .published import NOISES, published_scores

SONY = "sony_remosaic"
ABOUT = (
    "Sony's method is not public, so we built a stand-in that takes each colour from a square of "
    "pixels, and tried three sizes."
)
# Each stand-in's side, by its name. The first is the method's default.
WINDOWS = {f"a square of {side} × {side}": side for side in (7, 5, 9)}
LABELS = {name: SONY if side == 7 else f"{SONY}[window={side}]" for name, side in WINDOWS.items()}


def under_each_sony(method: str) -> dict[str, dict[str, int] | None]:
    """Return the method's parameters under each stand-in for Sony's conversion.

    Other methods run once, under the first stand-in. None says that this result is used again.
    """
    if method == SONY:
        return {name: {"window": side} for name, side in WINDOWS.items()}
    return dict.fromkeys(WINDOWS) | {next(iter(WINDOWS)): {}}


def fits(results: Results) -> dict[str, Evidence]:
    """Return the evidence that each stand-in has the published column's mean CPSNR."""
    scores = results.pooled("main", "sony_windows")

    def at(noise: str, label: str) -> Evidence:
        ours = sample(scores, metric="cpsnr", noise=noise, algorithm=label)
        theirs = dict.fromkeys(ours, published_scores("cpsnr", noise)[SONY])
        return similar(ours, pd.DataFrame(theirs, index=ours.index), METRICS["cpsnr"])

    run = {name: label for name, label in LABELS.items() if label in set(scores["algorithm"])}
    return {name: all_of({n: at(n, label) for n in NOISES}) for name, label in run.items()}


def rejected(results: Results) -> dict[str, str]:
    """Return the figure that rules out each unreasonable stand-in. Only Kodak has any."""
    return {
        name: f"{name}, whose mean CPSNR is {fit.interval} dB from the paper's column for Sony"
        for name, fit in (fits(results) if results.is_kodak else {}).items()
        if fit.verdict == "fails"
    }


def stand_ins(results: Results) -> Iterator[Table]:
    scores = results.pooled("main", "sony_windows")
    rows = []
    for noise, (name, label) in product(NOISES, LABELS.items()):
        cells = scores[scores["noise"] == noise]
        means = cells.groupby(["algorithm", "metric"])["value"].mean(skipna=False)
        row = {"noise": noise, "stand-in": name}
        for metric in ("cpsnr", "fsim"):
            title = METRICS[metric].title
            row[f"its {title}"] = means.get((label, metric))
            row[f"colorization's {title}"] = means.get(("colorization", metric))
        if results.is_kodak:
            row["Sony's CPSNR as published"] = published_scores("cpsnr", noise)[SONY].mean()
        rows.append(row)
    note = "Means over the images. Tables 1 to 4 have the first stand-in."
    digits = dict.fromkeys(("its FSIM", "colorization's FSIM"), 4)
    yield Table("sony", "Our stand-ins for Sony's method", pd.DataFrame(rows), note, digits)
