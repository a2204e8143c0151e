"""The one way in which a study decides a claim. docs/studies.md gives the rules.

`lead` and `similar` turn paired measurements into `Evidence`. `all_of`, `any_of` and `across`
combine evidence, and `decide` makes it a row of claims.csv.
"""

import math
from collections.abc import Callable, Mapping, Sequence
from dataclasses import dataclass, replace
from itertools import product
from typing import Any, Literal

import numpy as np
import pandas as pd

from cfabench.metrics.names import MetricInfo
from cfabench.studies.artefacts import Claim, Verdict
from cfabench.studies.statistics import Interval, paired_interval

# Two results are similar if the error of one is within 5% of the other's.
MARGIN = 0.05
MARGIN_DB = 20 * math.log10(1 + MARGIN)

_WEAKEST_FIRST = ("fails", "untestable", "inconclusive", "holds")
_MISSING = "A score that it needs is missing, or infinite."


@dataclass(frozen=True)
class Evidence:
    """An effect, and the range in which the claim says that it lies."""

    interval: Interval
    unit: str
    figures: str  # what was compared, in words
    above: float = 0.0
    below: float = math.inf
    outcomes: tuple[tuple[str, "Evidence"], ...] = ()  # by stand-in

    @property
    def verdict(self) -> Verdict:
        if math.isnan(self.interval.mean):
            return "untestable"
        if self.above < self.interval.low and self.interval.high < self.below:
            return "holds"
        if self.interval.high < self.above or self.below < self.interval.low:
            return "fails"
        # A stand-in decides it if one gives a clear verdict, and another's effect is the reverse.
        outcomes = [outcome for _, outcome in self.outcomes]
        clear = any(outcome.verdict in ("holds", "fails") for outcome in outcomes)
        disputed = len({outcome.room > 0 for outcome in outcomes}) > 1
        return "untestable" if clear and disputed else "inconclusive"

    @property
    def room(self) -> float:
        """How far the effect lies inside the claimed range. It is negative outside the range."""
        return min(self.interval.mean - self.above, self.below - self.interval.mean)


def sample(rows: pd.DataFrame, value: str = "value", by: str = "image", **where: Any) -> Any:
    """Return a table of images (or what `by` names) x seeds, from the rows that match `where`.

    For a single scene, `by="seed"` returns one value for each seed.
    """
    matches = np.ones(len(rows), bool)
    for column, wanted in where.items():
        matches &= (rows[column] == wanted).to_numpy(bool, na_value=False)
    rows = rows[matches]
    if by == "seed":
        return rows.set_index("seed")[value]
    return rows.pivot(index=by, columns="seed", values=value)


def lead(first: Any, second: Any, measure: MetricInfo, among: int = 1) -> Evidence:
    """Return the evidence that `first` is better than `second`.

    Each is a table of images or patches x seeds, or one value for each image or seed. `among` is
    the number of leads from which `any_of` will pick.
    """
    gains = (first - second) * (1 if measure.higher_is_better else -1)
    figures = _means(first, second, measure)
    if np.ndim(gains) == 2:
        wins = np.asarray(gains, float).sum(axis=1) > 0
        is_by_patch = isinstance(gains, pd.DataFrame) and gains.index.name == "patch"
        units = "patches" if is_by_patch else "images"
        figures += f", ahead on {wins.sum()} of {len(wins)} {units}"
    return Evidence(paired_interval(gains, among), _unit(measure), figures)


def leads(
    values: Callable[[str], Any], ahead: Sequence[str], behind: Sequence[str], measure: MetricInfo
) -> Evidence:
    """Return the evidence that each name in `ahead` is better than each name in `behind`."""
    pairs = product(ahead, behind)
    return all_of({f"{a} against {b}": lead(values(a), values(b), measure) for a, b in pairs})


def similar(first: Any, second: Any, measure: MetricInfo) -> Evidence:
    """Return the evidence that the two are within the margin, in dB or as a share of `second`."""
    figures = _means(first, second, measure)
    if measure.unit == "dB":
        interval = paired_interval(first - second)
        return Evidence(interval, _unit(measure), figures, -MARGIN_DB, MARGIN_DB)
    interval = paired_interval(100 * (first - second) / (abs(_mean(second)) or math.nan))
    return Evidence(interval, f"{measure.title}, %", figures, -100 * MARGIN, 100 * MARGIN)


def clear_lead(first: Any, second: Any, measure: MetricInfo) -> Evidence:
    """Return the evidence that `first` is better by more than the margin, as "greatly" needs."""
    gap = similar(first, second, measure)
    mean, low, high = gap.interval
    gain = gap.interval if measure.higher_is_better else Interval(-mean, -high, -low)
    return replace(gap, interval=gain, above=gap.below, below=math.inf)


def all_of(parts: Mapping[str, Evidence]) -> Evidence:
    """Return the weakest of `parts`, since a claim is only as strong as its weakest part."""
    return _part(min(parts, key=lambda name: _strength(parts[name])), parts, "weakest")


def any_of(parts: Mapping[str, Evidence]) -> Evidence:
    """Return the strongest of `parts`. Make each with `among`, or chance alone would find one."""
    if any(math.isnan(part.interval.mean) for part in parts.values()):
        return all_of(parts)
    return _part(max(parts, key=lambda name: _strength(parts[name])), parts, "strongest")


def across(stand_ins: Mapping[str, Evidence]) -> Evidence:
    """Return the first stand-in's effect, with an interval that spans those of all stand-ins."""
    if not stand_ins:
        return Evidence(paired_interval([]), "", "")
    (name, first), *others = stand_ins.items()
    if not others:
        return first
    means, lows, highs = np.array([evidence.interval for evidence in stand_ins.values()]).T
    mean = math.nan if np.isnan(means).any() else first.interval.mean
    return replace(
        first,
        interval=Interval(mean, float(lows.min()), float(highs.max())),
        figures=f"{name}: {first.figures}",
        outcomes=tuple(stand_ins.items()),
    )


def across_columns(
    rows: pd.DataFrame, choices: list[str], weigh: Callable[[pd.DataFrame], Evidence]
) -> Evidence:
    """Weigh the rows of each stand-in, which the columns `choices` name, and apply `across`."""
    groups = rows.groupby(choices, sort=False)
    return across({", ".join(names): weigh(part) for names, part in groups})


def decide(
    claim: str,
    evidence: Evidence,
    *,
    published: str = "",
    source: Literal["paper", "ours"] = "paper",
    headline: bool = False,
    assumes: str = "",
    by_construction: bool = False,
    if_fails: str = "",
    shown_in: Sequence[str] = (),
) -> Claim:
    """Return the claim with the verdict that `evidence` gives.

    `assumes` is stated beside the verdict. Under `by_construction` it says why the claim could not
    fail. `if_fails` is a known cause, which is stated only if the claim fails.
    """
    if math.isnan(evidence.interval.mean):
        missing = untestable(claim, published, _MISSING, shown_in)
        return replace(missing, source=source, headline=headline)
    verdict = "by_construction" if by_construction else evidence.verdict
    cause = if_fails if verdict == "fails" else ""
    reasons = [_explained(evidence), cause, assumes]
    return Claim(
        claim,
        published,
        evidence.figures,
        {"holds": True, "fails": False}.get(verdict),
        assumes if by_construction else " ".join(filter(None, reasons)),
        source=source,
        effect=evidence.interval.mean,
        low=evidence.interval.low,
        high=evidence.interval.high,
        unit=evidence.unit,
        holds_above=evidence.above,
        holds_below=evidence.below if math.isfinite(evidence.below) else math.nan,
        headline=headline,
        undecided="untestable" if verdict in ("holds", "fails") else verdict,
        outcomes=[(name, each.verdict, *each.interval) for name, each in evidence.outcomes],
        shown_in=shown_in,
    )


def untestable(claim: str, published: str, reason: str, shown_in: Sequence[str] = ()) -> Claim:
    """Return a paper's claim for which we have no measurement at all."""
    return Claim(claim, published, "", None, reason, source="paper", shown_in=shown_in)


def _explained(evidence: Evidence) -> str:
    if math.isnan(evidence.interval.low):
        return "One image, patch or seed gives no interval."
    if evidence.outcomes:
        weakest, *_, strongest = sorted(evidence.outcomes, key=lambda pair: _strength(pair[1]))
        worst, best = (
            f"{each.interval}, with {name} ({each.verdict})" for name, each in (weakest, strongest)
        )
        start = {
            "untestable": "Our choices decide it.",
            "inconclusive": "It is not clear under every choice of ours.",
            "fails": f"{_how_it_fails(evidence)} No choice of ours changes that.",
        }.get(evidence.verdict, "No choice of ours changes the verdict.")
        return f"{start} At worst {worst}; at best {best}."
    return {
        "inconclusive": "The interval includes the threshold, so this sample cannot tell.",
        "fails": _how_it_fails(evidence),
    }.get(evidence.verdict, "")


def _how_it_fails(evidence: Evidence) -> str:
    if math.isfinite(evidence.below):
        return "The two differ by more than the margin."
    if evidence.interval.high < 0:
        return "The reverse is found."
    return "The lead is under the margin."


def _strength(evidence: Evidence) -> tuple[int, float]:
    if math.isnan(evidence.interval.mean):  # a gap is weaker than any verdict
        return -1, 0.0
    return _WEAKEST_FIRST.index(evidence.verdict), evidence.room


def _part(name: str, parts: Mapping[str, Evidence], role: str) -> Evidence:
    label = f"{name} (the {role} of {len(parts)})" if len(parts) > 1 else name
    return replace(parts[name], figures=f"{label}: {parts[name].figures}")


def _mean(values: Any) -> float:
    return float(np.mean(np.asarray(values, float))) if np.size(values) else math.nan


def _means(first: Any, second: Any, measure: MetricInfo) -> str:
    means = " against ".join(f"{_mean(values):.{measure.digits}f}" for values in (first, second))
    return f"means of {means} {measure.unit}".strip()


def _unit(measure: MetricInfo) -> str:
    return ", ".join(filter(None, (measure.title, measure.unit)))
