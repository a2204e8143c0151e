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
from cfabench.studies.artefacts import COUNT, PLAIN_INTERVAL, Claim, Outcome, Verdict
from cfabench.studies.choices import Case, Choices
from cfabench.studies.statistics import Interval, paired_interval

# Two results are similar if the error of one is within 5% of the other's.
MARGIN = 0.05
MARGIN_DB = 20 * math.log10(1 + MARGIN)

_WEAKEST_FIRST = ("untestable", "fails", "depends", "inconclusive", "holds")
_MISSING = "A score that it needs is missing, or infinite."


@dataclass(frozen=True)
class Evidence:
    """An effect, and the range in which the claim says that it lies."""

    interval: Interval
    unit: str
    figures: str  # what was compared, in words
    above: float = 0.0
    below: float = math.inf
    bracket: str = PLAIN_INTERVAL  # what the interval's bounds are
    choices: Choices | None = None  # under which it was tried

    @property
    def verdict(self) -> Verdict:
        if math.isnan(self.interval.mean):
            return "untestable"
        if self.choices:
            return self.choices.verdict
        if self.above < self.interval.low and self.interval.high < self.below:
            return "holds"
        if self.interval.high < self.above or self.below < self.interval.low:
            return "fails"
        return "inconclusive"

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
    gains = _gains(first, second, measure)
    figures = _means(first, second, measure)
    if np.ndim(gains) == 2:
        wins = np.asarray(gains, float).sum(axis=1) > 0
        is_by_patch = isinstance(gains, pd.DataFrame) and gains.index.name == "patch"
        units = "patches" if is_by_patch else "images"
        figures += f", ahead on {wins.sum()} of {len(wins)} {units}"
    bracket = PLAIN_INTERVAL + (f", widened for the pick among {among}" if among > 1 else "")
    return Evidence(paired_interval(gains, among), _unit(measure), figures, bracket=bracket)


def leads(
    values: Callable[[str], Any], ahead: Sequence[str], behind: Sequence[str], measure: MetricInfo
) -> Evidence:
    """Return the evidence that each name in `ahead` is better than each name in `behind`."""
    pairs = product(ahead, behind)
    return all_of({f"{a} against {b}": lead(values(a), values(b), measure) for a, b in pairs})


def on_every_image(
    first: pd.DataFrame, rivals: Sequence[pd.DataFrame], measure: MetricInfo
) -> Evidence:
    """Return the evidence that `first` beats every rival on every image, which is a count."""
    gains = [_gains(first, rival, measure).mean(axis=1, skipna=False) for rival in rivals]
    least = pd.concat(gains, axis=1).min(axis=1, skipna=False)
    if least.empty or least.isna().any():
        return Evidence(paired_interval([]), "", "")
    wins = float((least > 0).sum())
    figures = f"best on {wins:g} of {len(least)} images, and least so on {least.idxmin()}"
    unit = f"images of {len(least)}"
    return Evidence(Interval(wins, wins, wins), unit, figures, len(least) - 0.5, bracket=COUNT)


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


def across(
    stand_ins: Mapping[Any, Evidence],
    about: str | Sequence[str] = "",
    rejected: Mapping[str, str] | None = None,
) -> Evidence:
    """Return the evidence under all our choices: the first one's effect, and their span.

    `about` is a sentence that says what had to be chosen. Where several things had, it has one for
    each, and each key is a tuple of options. `rejected` gives, for an option that the paper's own
    figures rule out, the figure that does so.
    """
    cases = []
    for key, each in stand_ins.items():
        options = key if isinstance(key, tuple) else (key,)
        reason = next((rejected[o] for o in options if rejected and o in rejected), "")
        words = ", ".join(options), each.verdict, *each.interval, each.figures, reason
        cases.append(Case(options, Outcome(*words)))
    if len(cases) < 2:
        return next(iter(stand_ins.values()), Evidence(paired_interval([]), "", ""))
    choices = Choices.of(cases, [about] if isinstance(about, str) else about)
    counted = [case.outcome for case in choices.counted]
    first = list(stand_ins.values())[choices.cases.index(choices.counted[0])]
    means, lows, highs = np.array([(each.effect, each.low, each.high) for each in counted]).T
    mean = math.nan if np.isnan(means).any() else first.interval.mean
    is_span = len(counted) > 1
    return replace(
        first,
        interval=Interval(mean, float(lows.min()), float(highs.max())),
        figures=f"{counted[0].choice}: {first.figures}",
        bracket=f"span over {len(counted)} choices" if is_span else first.bracket,
        choices=choices,
    )


def across_columns(
    rows: pd.DataFrame,
    choices: Mapping[str, str],
    weigh: Callable[[pd.DataFrame], Evidence],
    rejected: Mapping[str, str] | None = None,
) -> Evidence:
    """Weigh the rows of each choice, and apply `across`. `choices` has a sentence by column."""
    groups = rows.groupby(list(choices), sort=False)
    return across({names: weigh(part) for names, part in groups}, [*choices.values()], rejected)


def decide(
    claim: str,
    evidence: Evidence,
    *,
    published: str = "",
    source: Literal["paper", "ours"] = "paper",
    headline: bool = False,
    plainly: str = "",
    assumes: str = "",
    by_construction: bool = False,
    if_fails: str = "",
    shown_in: Sequence[str] = (),
) -> Claim:
    """Return the claim with the verdict that `evidence` gives.

    `plainly` says it again for a reader who has not seen the paper. `assumes` is stated beside the
    verdict. Under `by_construction` it says why the claim could not fail. `if_fails` is a known
    cause, which is stated only if the claim fails.
    """
    if math.isnan(evidence.interval.mean):
        missing = untestable(claim, published, _MISSING, shown_in)
        return replace(missing, source=source, headline=headline, plainly=plainly, cause=_MISSING)
    verdict = "by_construction" if by_construction else evidence.verdict
    choices = evidence.choices
    found = [_explained(evidence), if_fails if verdict == "fails" else ""]
    cause = assumes if by_construction else " ".join(filter(None, found))
    details = [choices.in_full() if choices else "", assumes]
    return Claim(
        claim,
        published,
        evidence.figures,
        {"holds": True, "fails": False}.get(verdict),
        cause if by_construction else " ".join(filter(None, [cause, *details])),
        source=source,
        effect=evidence.interval.mean,
        low=evidence.interval.low,
        high=evidence.interval.high,
        unit=evidence.unit,
        holds_above=evidence.above,
        holds_below=evidence.below if math.isfinite(evidence.below) else math.nan,
        headline=headline,
        plainly=plainly,
        cause=cause,
        bracket=evidence.bracket,
        tally=choices.tally if choices and not by_construction else "",
        undecided="untestable" if verdict in ("holds", "fails") else verdict,
        refuted="not_reproduced" if source == "paper" else "fails",
        outcomes=[case.outcome for case in choices.cases] if choices else [],
        shown_in=shown_in,
    )


def untestable(claim: str, published: str, reason: str, shown_in: Sequence[str] = ()) -> Claim:
    """Return a paper's claim whose data can be neither had nor simulated."""
    return Claim(claim, published, "", None, reason, source="paper", shown_in=shown_in)


def _explained(evidence: Evidence) -> str:
    if math.isnan(evidence.interval.low):
        return "One image, patch or seed gives no interval."
    own = {
        "inconclusive": "The interval includes the threshold, so this sample cannot tell.",
        "fails": _how_it_fails(evidence),
    }.get(evidence.verdict, "")
    return " ".join(filter(None, [own, evidence.choices.in_short() if evidence.choices else ""]))


def _how_it_fails(evidence: Evidence) -> str:
    if evidence.unit.startswith("images of"):
        most = evidence.interval.high
        return (
            f"It is so on {'only' if most == evidence.interval.low else 'at most'} {most:g} "
            f"{evidence.unit}."
        )
    if math.isfinite(evidence.below):
        return "The two differ by more than the margin."
    if evidence.above > 0 and evidence.interval.high >= 0:
        return "The lead is under the margin."
    return "The reverse is found."


def _strength(evidence: Evidence) -> tuple[int, float]:
    room = 0.0 if math.isnan(evidence.room) else evidence.room
    return _WEAKEST_FIRST.index(evidence.verdict), room


def _part(name: str, parts: Mapping[str, Evidence], role: str) -> Evidence:
    label = f"{name} (the {role} of {len(parts)})" if len(parts) > 1 else name
    return replace(parts[name], figures=f"{label}: {parts[name].figures}")


def _gains(first: Any, second: Any, measure: MetricInfo) -> Any:
    return (first - second) * (1 if measure.higher_is_better else -1)


def _mean(values: Any) -> float:
    return float(np.mean(np.asarray(values, float))) if np.size(values) else math.nan


def _means(first: Any, second: Any, measure: MetricInfo) -> str:
    means = " against ".join(f"{_mean(values):z.{measure.digits}f}" for values in (first, second))
    return f"means of {means} {measure.unit}".strip()


def _unit(measure: MetricInfo) -> str:
    return ", ".join(filter(None, (measure.title, measure.unit)))
