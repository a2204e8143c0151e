"""What Song 2016's text says of its method and the four baselines."""

from collections.abc import Callable, Iterator, Sequence
from itertools import product
from typing import Any

import pandas as pd

from cfabench.metrics.names import METRICS, MetricInfo
from cfabench.studies.artefacts import Claim
from cfabench.studies.claims import (
    Evidence,
    across,
    decide,
    leads,
    on_every_image,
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
WHICH_BASELINES = (
    "The paper gives each baseline a sentence or two. We built them as described, and again with "
    "improvements of our own, such as keeping samples that one of them throws away."
)


def claims(results: Results) -> Iterator[Claim]:
    sets = stand_ins(results)
    remarks = {
        "cm4 is the best baseline": lambda scores: _ahead(scores, "cpsnr", "cm4", BASELINES[:3]),
        "cm3 is similar to cm2": _cm3_like_cm2,
    }
    rejected = {
        name: f"{name}, against the paper's remark that {remark}: the effect is {found.interval} dB"
        for (remark, weigh), (name, scores) in product(reversed(remarks.items()), sets.items())
        # The remarks are of Kodak, so no other photographs can contradict them.
        if results.is_kodak and (found := weigh(scores)).verdict == "fails"
    }

    def tried(weigh: Callable[[pd.DataFrame], Evidence], unless: Any = rejected) -> Evidence:
        return across(
            {name: weigh(scores) for name, scores in sets.items()}, WHICH_BASELINES, unless
        )

    def ahead(metric: str, first: str, rivals: Sequence[str]) -> Evidence:
        return tried(lambda scores: _ahead(scores, metric, first, rivals))

    def counted(scores: pd.DataFrame) -> Evidence:
        own, *rivals = map(_values(scores, "scielab"), (PROPOSED, *BASELINES))
        return on_every_image(own, rivals, METRICS["scielab"])

    yield decide(
        "song2016 beats all four baselines in CPSNR",
        ahead("cpsnr", PROPOSED, BASELINES),
        published="on 24 of 25 images",
        headline=True,
        plainly="Its method has a higher PSNR than all four of its baselines",
        shown_in=MARGINS,
    )
    yield decide(
        "song2016 beats all four baselines in S-CIELAB ΔE on every image",
        tried(counted),
        published="on every image",
        headline=True,
        plainly="It has the least colour error on every image",
        shown_in=["table3_described", "table3"],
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
        shown_in=["planes", "variants"],
    )

    for method in ("cm2", "cm3"):
        yield decide(
            f"{method} improves on cm1",
            ahead("cpsnr", method, ["cm1"]),
            published=SEEN,
            shown_in=BY_IMAGE,
        )
    for remark, weigh in remarks.items():
        assumes = "The baselines are tested by these very remarks, so none is left out here."
        yield decide(remark, tried(weigh, {}), published=SEEN, assumes=assumes, shown_in=BY_IMAGE)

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
        "With our improvements, cm2 beats song2016 in CPSNR",
        _ahead(results.scores("main"), "cpsnr", "cm2", [PROPOSED]),
        source="ours",
        headline=True,
        plainly="Once we improve one of its baselines, that beats its method",
        shown_in=["leads", "table2"],
    )
    yield decide(
        "song2016 beats all four baselines in RGB CPSNR, even with our improvements to them",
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
