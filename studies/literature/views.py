"""The comparison with published figures, as data and as tables to read."""

import math
from collections.abc import Iterator
from typing import Any

import pandas as pd

from cfabench.studies.artefacts import Artefact, Data, Finding, Table
from cfabench.studies.context import Results

from .sources import (
    NOISY,
    ROUNDED,
    SOURCES,
    USUAL,
    Way,
    published_figures,
)

COLUMNS = [
    *("algorithm", "published", "reproduced", "difference", "source"),
    *("status", "images", "read", "protocol", "cause"),
]
BESIDE = "published_and_reproduced"
RUN, FAILED, QUOTED, ALONE = "run", "failed here", "quoted, not run", "no published figure"


def comparison(results: Results) -> Iterator[Artefact]:
    figures = published_figures(results.dataset)
    # A figure for another number of images is never set beside ours.
    is_alike = figures["images"] == len(results.images)
    rows = [_beside(results, figure) for figure in figures[is_alike].to_dict("records")]
    listed = {row["algorithm"] for row in rows}
    for way in (USUAL, NOISY):
        rows += [_alone(results, name, way) for name in _run(results, way) if name not in listed]
    frame = pd.DataFrame(rows, columns=COLUMNS).astype({"published": float})
    frame["difference"] = frame["reproduced"] - frame["published"]
    frame = frame.sort_values("status", key=lambda status: status == QUOTED, kind="stable")
    yield Data("comparison", frame)
    yield _finding(frame, results)
    yield from _tables(frame, results)
    if not is_alike.all():
        others = figures[~is_alike]
        titles = others["source"].map(lambda key: f"{SOURCES[key].title}, {SOURCES[key].read}")
        yield Table(
            "other_images",
            "Published for another set of images, so not compared (dB)",
            others.assign(source=titles)[["algorithm", "published", "images", "source"]],
            quoted=True,
        )


def _finding(frame: pd.DataFrame, results: Results) -> Finding:
    compared = frame.dropna(subset="difference")
    if compared.empty:
        return Finding("No answer", f"No published figure is for '{results.dataset}'.", [BESIDE])
    gaps = compared["difference"].abs()
    largest = compared.loc[gaps.idxmax()]
    return Finding(
        "Agreement",
        f"Over {len(compared)} published means, ours differ by a median of {gaps.median():.2f} dB, "
        f"and by at most {gaps.max():.2f} dB, for {largest['algorithm']}.",
        [BESIDE, "causes"],
    )


def _beside(results: Results, figure: dict[Any, Any]) -> dict[str, Any]:
    name, source = figure["algorithm"], SOURCES[figure["source"]]
    row = {**figure, "source": source.title, "read": source.read}
    if way := next((way for way in (source.way, ROUNDED) if name in _run(results, way)), None):
        published_as = "" if way == source.way else f" (published: {source.way.words})"
        return row | _scored(results, name, way, RUN) | {"protocol": way.words + published_as}
    return row | {"reproduced": math.nan, "status": QUOTED, "protocol": source.way.words}


def _alone(results: Results, name: str, way: Way) -> dict[str, Any]:
    row = {"algorithm": name, "images": len(results.images), "protocol": way.words}
    return row | _scored(results, name, way, ALONE) | dict.fromkeys(("source", "read", "cause"), "")


def _run(results: Results, way: Way) -> list[str]:
    return list(results.scores(way.group)["algorithm"].unique())


def _scored(results: Results, name: str, way: Way, status: str) -> dict[str, Any]:
    """Return the mean and its status. One failed image makes a gap."""
    scores = results.scores(way.group)
    values = scores["value"][(scores["algorithm"] == name) & (scores["metric"] == way.score)]
    mean = values.mean(skipna=False) if len(values) == len(results.images) else math.nan
    return {"reproduced": mean, "status": FAILED if math.isnan(mean) else status}


def _tables(frame: pd.DataFrame, results: Results) -> Iterator[Table]:
    ours = frame[frame["status"] != QUOTED]
    quoted = frame[frame["status"] == QUOTED]
    if frame["published"].isna().all():
        note = (
            f"There is nothing to compare with: no published figure is for '{results.dataset}'. "
            "Run this study with dataset=kodak or dataset=mcmaster."
        )
        shown = ours[["algorithm", "reproduced", "protocol"]]
        yield Table(BESIDE, "Mean CPSNR (dB)", shown, note)
        return

    second_hand = ours["source"].isin([each.title for each in SOURCES.values() if each.quoted_in])
    sources = ours["source"].mask(second_hand, ours["source"] + " (second hand)")
    shown = ours.assign(source=sources.mask(sources == "", "none found"))
    yield Table(
        BESIDE,
        f"Published and reproduced: means over {len(results.images)} images (dB)",
        shown[[*COLUMNS[:5], "protocol"]],
        "Each method runs with its defaults, and is scored as its source scored. "
        "A second-hand figure was read in another's account of the paper.",
    )
    explained = ours[ours["cause"] != ""]
    if len(explained):
        causes = explained[["algorithm", "difference", "cause"]]
        yield Table("causes", "Why figures differ", causes)
    if len(quoted):
        yield Table(
            "quoted",
            "Quoted, and not run here: mean CPSNR (dB)",
            quoted[["algorithm", "published", "source", "protocol"]],
            "These are others' figures for networks. We have not checked them.",
            quoted=True,
        )
