"""What Song 2016's text says of its method and the four baselines."""

from collections.abc import Callable, Iterator, Sequence
from typing import Any

import pandas as pd

from cfabench.metrics.names import METRICS, MetricInfo
from cfabench.studies.artefacts import Claim
from cfabench.studies.claims import (
    Evidence,
    across,
    decide,
    leads,
    sample,
    similar,
    untestable,
)
from cfabench.studies.context import Results

from .tables import BASELINES, PROPOSED, stand_ins

NO_UPDATE = "song2016[update_weight=0]"
MARGINS = ["leads", "margins"]
BY_IMAGE = ["table2_described", "table2"]
SEEN = "shown in crops"
PSNR = MetricInfo("PSNR", "dB", True, 2)
OURS = "The baselines are our stand-ins, built from a sentence or two each."


def claims(results: Results) -> Iterator[Claim]:
    def tried(weigh: Callable[[pd.DataFrame], Evidence]) -> Evidence:
        return across({name: weigh(scores) for name, scores in stand_ins(results).items()})

    def ahead(metric: str, first: str, rivals: Sequence[str]) -> Evidence:
        return tried(lambda scores: _ahead(scores, metric, first, rivals))

    for metric, published in (("cpsnr", "on 24 of 25 images"), ("scielab", "on every image")):
        claim = f"song2016 beats all four baselines in {METRICS[metric].title}"
        evidence = ahead(metric, PROPOSED, BASELINES)
        yield decide(
            claim, evidence, published=published, headline=True, assumes=OURS, shown_in=MARGINS
        )

    for metric, where, figure in (
        ("psnr_w_short", "short W", "fig7"),
        ("psnr_w_short_horizontal", "short W at horizontal edges", "fig7"),
        ("psnr_w_long", "long W", "fig8"),
        ("psnr_w_long_horizontal", "long W at horizontal edges", "fig8"),
        ("psnr_w_long_diagonal", "long W at diagonal edges", "fig8"),
    ):
        evidence = ahead(metric, PROPOSED, BASELINES)
        yield decide(
            f"song2016 is best on {where}",
            evidence,
            published=SEEN,
            shown_in=[figure, "planes", "variants"],
        )
    update = _ahead(results.pooled("main", "variants"), "psnr_w_short", PROPOSED, [NO_UPDATE])
    yield decide(
        "The eight-direction update improves short W",
        update,
        published="stated",
        shown_in=["variants"],
    )

    for method in ("cm2", "cm3"):
        yield decide(
            f"{method} improves on cm1",
            ahead("cpsnr", method, ["cm1"]),
            published=SEEN,
            shown_in=BY_IMAGE,
        )
    yield decide(
        "cm4 is the best baseline",
        ahead("cpsnr", "cm4", BASELINES[:3]),
        published=SEEN,
        shown_in=BY_IMAGE,
    )
    yield decide("cm3 is similar to cm2", tried(_cm3_like_cm2), published=SEEN, shown_in=BY_IMAGE)

    yield untestable(
        "The values of Tables 2 and 3",
        "not available",
        "Our copy of the paper lacks its tables.",
        ["table2", "table3"],
    )
    yield untestable(
        "The ranking holds on five real captures",
        "Tables 2 and 3",
        "The captures are private.",
        ["table2", "table3"],
    )
    yield decide(
        "song2016 beats all four baselines in RGB CPSNR, even with our additions to them",
        _ahead(results.scores("rgb"), "cpsnr", PROPOSED, BASELINES),
        source="ours",
        shown_in=["rgb"],
    )


def _values(scores: pd.DataFrame, metric: str) -> Callable[[str], Any]:
    return lambda method: sample(scores, metric=metric, algorithm=method)


def _cm3_like_cm2(scores: pd.DataFrame) -> Evidence:
    values = _values(scores, "cpsnr")
    return similar(values("cm3"), values("cm2"), METRICS["cpsnr"])


def _ahead(scores: pd.DataFrame, metric: str, first: str, rivals: Sequence[str]) -> Evidence:
    return leads(_values(scores, metric), [first], rivals, METRICS.get(metric, PSNR))
