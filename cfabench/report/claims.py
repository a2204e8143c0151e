"""A study's claims as files, and in words."""

import math
from collections.abc import Mapping, Sequence
from dataclasses import replace
from pathlib import Path
from typing import Any

import pandas as pd

from cfabench.report.marks import Marks
from cfabench.report.tables import write_csv
from cfabench.studies.artefacts import PLAIN_INTERVAL, Claim, Outcome
from cfabench.studies.statistics import Interval

_TEXT = ["claim", "published", "reproduced", "verdict", "reason", "source"]
_EFFECT = ["effect", "low", "high", "unit", "holds_above", "holds_below"]
_COLUMNS = [*_TEXT, *_EFFECT, "headline", "bracket", "tally"]
_SHOWN = ["plainly", "cause", "outcomes", "shown_in"]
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
            claim = replace(claim, published="", holds=None, undecided="untestable", tally="")
            claim = replace(claim, reason=reason, cause=reason)
        row = {column: getattr(claim, column) for column in (*_COLUMNS, *_SHOWN)}
        row |= {column: str(row[column]) for column in _TEXT}
        row |= {ours: marks.added_to(row[ours]) for ours in ("reproduced", "reason", "cause")}
        outcomes = [Outcome(*outcome) for outcome in claim.outcomes]
        row["outcomes"] = [
            each._replace(verdict=each.verdict.replace("fails", claim.refuted))
            if compared
            else each._replace(verdict="untestable")
            for each in outcomes
        ]
        rows.append(row)
    return sorted(rows, key=lambda row: (not row["headline"], row["source"] != "paper"))


def write_claims(rows: Sequence[Mapping[str, Any]], folder: Path) -> list[str]:
    """Write the claims, and their outcomes under each choice. Return the names of the files."""
    outcomes = [(row["claim"], *outcome) for row in rows for outcome in row["outcomes"]]
    in_words = [with_effect(row)["measured"] for row in rows]
    frames = {
        "claims.csv": pd.DataFrame(rows, columns=_COLUMNS).assign(in_words=in_words),
        "claims_by_choice.csv": pd.DataFrame(outcomes, columns=["claim", *Outcome._fields]),
    }
    names = [name for name, frame in frames.items() if len(frame)]
    for name in names:
        write_csv(folder / name, frames[name])
    return names


def with_effect(claim: Mapping[str, Any]) -> dict[str, Any]:
    """Return the claim with its effect, its threshold and a row for each choice, all as text.

    The effect quotes those rows, so the two cannot differ.
    """
    if math.isnan(claim["effect"]):
        return {**claim, "measured": "", "threshold": "", "rows": []}
    own = ["", *(claim[key] for key in ("verdict", "effect", "low", "high", "reproduced"))]
    outcomes = [Outcome(*outcome) for outcome in claim["outcomes"] or [own]]
    is_count = claim["unit"].startswith("images of")

    def shown(outcome: Outcome) -> str:
        interval = Interval(outcome.effect, outcome.low, outcome.high)
        return f"{outcome.effect:.0f}" if is_count else str(interval)

    counted = sorted((o for o in outcomes if not o.rejected_by), key=lambda o: o.effect)
    unit = claim["unit"] if is_count else f"in {claim['unit']}"
    least, most = (shown(each).split()[0] for each in (counted[0], counted[-1]))
    if len(counted) > 1:
        span = least if least == most else f"from {least} to {most}"
        measured = f"{span} {unit}, over {len(counted)} choices"
    else:
        is_plain = is_count or claim["bracket"] in ("", PLAIN_INTERVAL)
        measured = f"{shown(counted[0])} {unit}" + ("" if is_plain else f"; a {claim['bracket']}")
    bounds = {"above": claim["holds_above"], "below": claim["holds_below"]}
    needed = " and ".join(f"{word} {b:z.2g}" for word, b in bounds.items() if math.isfinite(b))
    return {
        **claim,
        "measured": measured,
        "threshold": "on all" if is_count else needed.replace("-", "−"),
        "rows": [outcome._asdict() | {"effect": shown(outcome)} for outcome in outcomes],
    }
