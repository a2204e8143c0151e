"""Each pattern's rank and lead over Bayer, and whether the layout matters at one share of W."""

import math
from collections.abc import Iterator
from dataclasses import replace
from itertools import product

import pandas as pd

from cfabench.io.datasets import title_of
from cfabench.metrics.names import METRICS
from cfabench.sensor.conditions import get_condition
from cfabench.studies.artefacts import Artefact, Claim, Data, Finding, Table
from cfabench.studies.claims import MARGIN_DB, Evidence, across, decide
from cfabench.studies.context import Results
from cfabench.studies.labels import names_camera
from cfabench.studies.leads import BAYER, pattern_lead
from cfabench.studies.statistics import Interval
from cfabench.studies.views import means_by
from cfabench.studies.words import counted, listed, percent

from .figure import atlas_figure

CPSNR = METRICS["cpsnr"]
_METHODS = "A method may suit one layout, so we tried a linear one and a neural network."

Cells = dict[tuple[str, str], pd.DataFrame]  # the scores by method and noise
Spreads = dict[tuple[float, str, str], tuple[str, str, Evidence]]  # by share, method and noise


@names_camera
def atlas(results: Results) -> Iterator[Artefact]:
    scores = results.cells[results.cells["metric"] == "cpsnr"]
    sizes = scores.groupby("dataset", sort=False)["image"].nunique()
    images = listed(
        [f"{counted(n, 'image')} of {title_of(str(name))}" for name, n in sizes.items()]
    )
    note = f"On the middle of {images}, after colour correction."
    cells: Cells = dict(list(scores.groupby(["algorithm", "noise"], sort=False)))
    names = list(scores["pattern"].unique())
    rival = BAYER if BAYER in names else names[0]
    leads = pd.concat(
        _ranked(results, own, rival).assign(algorithm=m, noise=n) for (m, n), own in cells.items()
    )
    yield Data("leads", leads)
    yield atlas_figure(leads, results.patterns, rival, note)
    for method, own in leads.groupby("algorithm", sort=False):
        texts = [
            f"{row.rank:.0f}: {Interval(row.lead, row.low, row.high)}" for row in own.itertuples()
        ]
        frame = own.assign(text=texts).pivot(index="pattern", columns="noise", values="text")
        frame = frame.loc[own["pattern"].unique(), own["noise"].unique()]
        title = f"Rank, and lead over {rival} in CPSNR, under {method}"
        how = "In dB, with the paired 95% interval. Neighbours in rank seldom differ clearly."
        yield Table(f"ranking_{method}", title, frame.reset_index(), f"{how} {note}")

    spreads = _spreads(results, cells)
    rows = [
        (percent(share), method, noise, best, worst, str(gap.interval))
        for (share, method, noise), (best, worst, gap) in spreads.items()
    ]
    columns = ["share of W", "algorithm", "noise", "best", "worst", "gap, dB"]
    how = (
        "Among patterns of R, G, B and W alone. The 95% interval is widened for the pick of a pair."
    )
    yield Table(
        "layouts",
        "How far layouts with one share of W differ",
        pd.DataFrame(rows, columns=columns),
        f"{how} {note}",
    )
    yield from _findings(leads, spreads, rival, images)
    yield from _claims(spreads, leads)


def _ranked(results: Results, scores: pd.DataFrame, rival: str) -> pd.DataFrame:
    rows = [
        (
            name,
            results.patterns[name].share("W"),
            *pattern_lead(scores, name, CPSNR, rival).interval,
        )
        for name in scores["pattern"].unique()
    ]
    frame = pd.DataFrame(rows, columns=["pattern", "white_share", "lead", "low", "high"])
    frame["rank"] = frame["lead"].rank(method="min", ascending=False)
    return frame.sort_values("rank")


def _spreads(results: Results, cells: Cells) -> Spreads:
    """Return the best and the worst layout of each share, and the evidence that they are alike."""
    spreads: Spreads = {}
    plain = {n: p for n, p in results.patterns.items() if p.channels in ("RGB", "RGBW")}
    for share, (key, scores) in product(
        sorted({p.share("W") for p in plain.values()}), cells.items()
    ):
        means = means_by(scores, ["pattern"]).dropna()
        means = means[[name in plain and plain[name].share("W") == share for name in means.index]]
        if len(means) > 1:
            best, worst = str(means.idxmax()), str(means.idxmin())
            gap = pattern_lead(scores, best, CPSNR, worst, among=math.comb(len(means), 2))
            spreads[share, *key] = best, worst, replace(gap, above=-MARGIN_DB, below=MARGIN_DB)
    return spreads


def _ends(leads: pd.DataFrame) -> dict[str, str]:
    levels = sorted(leads["noise"].unique(), key=lambda noise: get_condition(noise).level)
    return {"dim": levels[0], "bright": levels[-1]}


def _findings(leads: pd.DataFrame, spreads: Spreads, rival: str, images: str) -> Iterator[Finding]:
    method = leads["algorithm"].iloc[0]
    ends = _ends(leads)
    first = {
        light: leads[(leads["algorithm"] == method) & (leads["noise"] == noise)].iloc[0]
        for light, noise in ends.items()
    }
    best = [
        f"{row['pattern']} ({percent(row['white_share'])} W) in {light} light"
        for light, row in first.items()
    ]
    matters = []
    for light, noise in ends.items():
        own = {key[0]: gap for key, (*_, gap) in spreads.items() if key[1:] == (method, noise)}
        shares = [f"{percent(share)} W" for share, gap in own.items() if gap.verdict == "fails"]
        matters.append(f"in {light} light at {listed(shares) or 'no share'}")
    yield Finding(
        "In short",
        f"On our simulated camera and under {method}, the best mean is that of {listed(best)}. "
        "Once the share of white pixels is fixed, "
        f"the layout clearly matters {', and '.join(matters)}.",
        ["atlas", f"ranking_{method}", "layouts"],
    )
    for light, noise in ends.items():
        gaps = {key[:2]: found for key, found in spreads.items() if key[2] == noise}
        if gaps:
            share, algorithm = max(gaps, key=lambda key: gaps[key][2].interval.mean)
            ahead, behind, gap = gaps[share, algorithm]
            text = (
                f"At {noise} layouts differ most at {percent(share)} W, under {algorithm}: "
                f"{ahead} leads {behind} by {gap.interval} dB."
            )
            yield Finding(f"The layout in {light} light", text, ["layouts"])
    yield Finding(
        "What it rests on",
        f"Crops of {images}. A layout matters if its gap exceeds the margin of 5% in error. The "
        "network was trained most often on Bayer, and lmmse takes no random layout. Its "
        "window also grows with the tile, which favours large tiles in dim light. "
        f"Leads are over {rival}.",
        ["key"],
    )


def _claims(spreads: Spreads, leads: pd.DataFrame) -> Iterator[Claim]:
    for share, (light, noise) in product(
        dict.fromkeys(key[0] for key in spreads), _ends(leads).items()
    ):
        tried = {
            key[1]: gap for key, (*_, gap) in spreads.items() if (key[0], key[2]) == (share, noise)
        }
        yield decide(
            f"With {percent(share)} W the layout makes little difference, "
            f"in {light} light ({noise})",
            across(tried, _METHODS),
            source="ours",
            headline=share == 0.5,
            shown_in=["layouts", "atlas"],
        )
