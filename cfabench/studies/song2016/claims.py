"""What Song 2016's text says of its method and the four baselines."""

from collections.abc import Iterator, Sequence
from dataclasses import replace

import pandas as pd

from cfabench.studies.artefacts import Claim
from cfabench.studies.context import Results
from cfabench.studies.song2016.tables import mean_scores
from cfabench.studies.views import mean_of

PROPOSED = "song2016"
BASELINES = ["cm1", "cm2", "cm3", "cm4"]
NO_UPDATE = "song2016[update_weight=0]"
SIMILAR_DB = 1.0  # our reading of "similar"
SEEN = "shown in crops, with no figure"


def claims(results: Results) -> Iterator[Claim]:
    yield _first(results, "cpsnr", "CPSNR on nearly every image", "24 of 25 images", 24 / 25)
    yield _first(results, "scielab", "S-CIELAB on every image", "all images", 1.0)

    means = mean_scores(results, "main", "variants")
    for metric, where in (
        ("psnr_w_short", "short W"),
        ("psnr_w_short_horizontal", "short W at horizontal edges"),
        ("psnr_w_long", "long W"),
        ("psnr_w_long_horizontal", "long W at horizontal edges"),
        ("psnr_w_long_diagonal", "long W at diagonal edges"),
    ):
        yield _ahead(f"song2016 is best on {where} (PSNR)", means[metric], PROPOSED, BASELINES)
    update = "The eight-direction update improves short W (PSNR)"
    yield replace(
        _ahead(update, means["psnr_w_short"], PROPOSED, [NO_UPDATE]), published="stated, no figure"
    )

    cpsnr = means["cpsnr"]
    for method in ("cm2", "cm3"):
        yield _ahead(f"{method} improves on cm1 (CPSNR)", cpsnr, method, ["cm1"])
    yield _ahead("cm4 is the best baseline (CPSNR)", cpsnr, "cm4", BASELINES[:3])
    gap = cpsnr["cm2"] - cpsnr["cm3"]
    similar = f"cm3 is similar to cm2 (CPSNR within {SIMILAR_DB:g} dB)"
    yield _judged(similar, SEEN, f"{abs(gap):.2f} dB apart", abs(gap) <= SIMILAR_DB, [gap])

    for claim, published, reason in (
        ("The values of Tables 2 and 3", "not available", "our copy of the paper lacks its tables"),
        ("The ranking holds on five real captures", "Tables 2 and 3", "the captures are private"),
    ):
        yield Claim(claim, published, "", None, reason)


def _first(results: Results, metric: str, what: str, published: str, share: float) -> Claim:
    scores = results.scores()
    table = mean_of(scores[scores["metric"] == metric], ["image"], "algorithm")
    table = table.reindex(columns=[PROPOSED, *BASELINES])
    merit = -table if metric == "scielab" else table
    wins = int((merit[PROPOSED] > merit[BASELINES].max(axis=1)).sum())
    against = ", ".join(f"{name} on {(merit[PROPOSED] > merit[name]).sum()}" for name in BASELINES)
    return _judged(
        f"song2016 is first in {what}",
        published,
        f"first on {wins} of {len(table)}; ahead of {against}",
        wins >= round(share * len(table)),
        table.to_numpy().ravel().tolist(),
    )


def _ahead(claim: str, values: pd.Series, method: str, rivals: Sequence[str]) -> Claim:
    values = values.reindex([method, *rivals])
    rival = values[list(rivals)].fillna(0).idxmax()
    reproduced = f"{values[method]:.2f} dB, against {values[rival]:.2f} for {rival}"
    return _judged(claim, SEEN, reproduced, values[method] > values[rival], values.tolist())


def _judged(
    claim: str, published: str, reproduced: str, holds: bool, evidence: Sequence[float]
) -> Claim:
    if pd.isna(list(evidence)).any():
        return Claim(claim, published, "", None, "a method that it needs failed")
    return Claim(claim, published, reproduced, bool(holds))
