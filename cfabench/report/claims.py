"""A study's claims as files, and in words."""

import math
from collections.abc import Mapping, Sequence
from dataclasses import replace
from pathlib import Path
from typing import Any

import pandas as pd

from cfabench.report.marks import Marks
from cfabench.report.tables import write_csv
from cfabench.studies.artefacts import Claim
from cfabench.studies.statistics import Interval

_TEXT = ["claim", "published", "reproduced", "verdict", "reason", "source"]
_COLUMNS = [*_TEXT, "effect", "low", "high", "unit", "holds_above", "holds_below", "headline"]
_NO_MARKS = Marks([])


def claim_rows(
    records: Sequence[Mapping[str, Any]], compared: bool, marks: Marks = _NO_MARKS
) -> list[dict[str, Any]]:
    """Return a row for each claim: headlines first, then the paper's, then ours.

    `compared` says whether the data set can be compared with a paper's. If not, none is decided.
    """
    rows = []
    for record in records:
        claim = Claim(**{key: value for key, value in record.items() if key != "kind"})
        claim = replace(claim, source=claim.source or ("paper" if claim.published else "ours"))
        if not compared:
            reason = "The data set 'samples' is a stand-in, on which no claim is decided."
            claim = replace(
                claim, published="", holds=None, undecided="untestable", reason=reason, outcomes=()
            )
        row = {column: getattr(claim, column) for column in (*_COLUMNS, "outcomes", "shown_in")}
        row |= {column: str(row[column]) for column in _TEXT}
        rows.append(row | {ours: marks.added_to(row[ours]) for ours in ("reproduced", "reason")})
    return sorted(rows, key=lambda row: (not row["headline"], row["source"] != "paper"))


def write_claims(rows: Sequence[Mapping[str, Any]], folder: Path) -> list[str]:
    """Write the claims, and their outcomes under each choice. Return the names of the files."""
    outcomes = [(row["claim"], *outcome) for row in rows for outcome in row["outcomes"]]
    frames = {
        "claims.csv": pd.DataFrame(rows, columns=_COLUMNS),
        "claims_by_choice.csv": pd.DataFrame(
            outcomes, columns=["claim", "choice", "verdict", "effect", "low", "high"]
        ),
    }
    names = [name for name, frame in frames.items() if len(frame)]
    for name in names:
        write_csv(folder / name, frames[name])
    return names


def with_effect(claim: Mapping[str, Any]) -> dict[str, Any]:
    """Return the claim with its effect and its threshold in words, where it has them."""
    if math.isnan(claim["effect"]):
        return {**claim, "measured": "", "threshold": ""}
    interval = Interval(claim["effect"], claim["low"], claim["high"])
    bounds = {"above": claim["holds_above"], "below": claim["holds_below"]}
    threshold = " and ".join(f"{word} {b:z.2g}" for word, b in bounds.items() if math.isfinite(b))
    words = {"measured": f"{interval} in {claim['unit']}", "threshold": threshold.replace("-", "−")}
    return {**claim, **words}
