"""A claim's outcomes under the choices that a paper leaves open: their verdict, and its cause."""

from collections import defaultdict
from collections.abc import Sequence
from itertools import combinations
from typing import NamedTuple

from cfabench.studies.artefacts import Outcome, Verdict
from cfabench.studies.words import listed


class Case(NamedTuple):
    options: tuple[str, ...]  # what was taken, for each thing that had to be chosen
    outcome: Outcome


class Choices(NamedTuple):
    cases: Sequence[Case]
    about: Sequence[str]  # a sentence on each thing that had to be chosen

    @classmethod
    def of(cls, cases: Sequence[Case], about: Sequence[str]) -> "Choices":
        """Where the paper rejects every case, none is more reasonable than another."""
        if all(case.outcome.rejected_by for case in cases):
            cases = [Case(c.options, c.outcome._replace(rejected_by="")) for c in cases]
        return cls(cases, [*about, *[""] * (len(cases[0].options) - len(about))])

    @property
    def counted(self) -> list[Case]:
        return [case for case in self.cases if not case.outcome.rejected_by]

    @property
    def verdict(self) -> Verdict:
        """An unclear choice does not overrule clear ones that agree."""
        found = {case.outcome.verdict for case in self.counted}
        if "depends" in found or {"holds", "fails"} <= found:
            return "depends"
        if "holds" in found:
            return "holds"
        return "fails" if "fails" in found else "inconclusive"

    @property
    def tally(self) -> str:
        count = len(self.counted)
        return (
            f"holds under {_count(self.counted, 'holds')} of {count} choices" if count > 1 else ""
        )

    def in_short(self) -> str:
        """Return the choice that decides most, or else what the paper's own figures rule out."""
        if self.verdict == "depends":
            return self._how_it_decides(self._deciding()[0])
        rejected = [case for case in self.cases if case.outcome.rejected_by]
        if any(c.outcome.verdict in {"holds", "fails"} - {self.verdict} for c in rejected):
            (index, options), *_ = self._rejected().items()
            ruled_out = f"It would be otherwise with {listed(options)}, which the paper rules out."
            return f"{self.about[index]} {ruled_out}".strip()
        if len(self.counted) == 1 and any(c.outcome.verdict != self.verdict for c in rejected):
            index = next(iter(self._rejected()))
            fits = f"The paper's own results agree only with {self.counted[0].options[index]}."
            return f"{self.about[index]} {fits}".strip()
        return ""

    def in_full(self) -> str:
        """Return what `in_short` leaves out: the tally, other choices, and each rejection."""
        sentences = []
        if self.tally:
            unclear = _count(self.counted, "inconclusive")
            sentences.append(
                f"It {self.tally}{f', and is unclear under {unclear}' * bool(unclear)}."
            )
        if self.verdict == "depends":
            sentences += map(self._how_it_decides, self._deciding()[1:])
        reasons = dict.fromkeys(case.outcome.rejected_by for case in self.cases)
        return " ".join([*sentences, *(f"Left out: {reason}." for reason in reasons if reason)])

    def _rejected(self) -> dict[int, list[str]]:
        """Return the options that no counted case has, by the index of what they are options of."""
        found = {}
        for index in range(len(self.about)):
            kept = {case.options[index] for case in self.counted}
            options = dict.fromkeys(case.options[index] for case in self.cases)
            if lost := [option for option in options if option not in kept]:
                found[index] = lost
        return found

    def _deciding(self) -> list[int]:
        """Return what had to be chosen, by how often it alone turns the verdict round."""
        turns = [0.0] * len(self.about)
        for one, other in combinations(self.counted, 2):
            if {one.outcome.verdict, other.outcome.verdict} == {"holds", "fails"}:
                differing = [n for n, own in enumerate(one.options) if own != other.options[n]]
                for index in differing:
                    turns[index] += 1 if len(differing) == 1 else 1e-6
        order = sorted(range(len(turns)), key=lambda index: -turns[index])
        return [index for index in order if turns[index] >= 1] or order[:1]

    def _how_it_decides(self, index: int) -> str:
        by_option = defaultdict(list)
        for case in self.counted:
            by_option[case.options[index]].append(case)
        by_fate = defaultdict(list)
        for option, cases in by_option.items():
            by_fate[_fate(cases)].append(option)
        fates = [f"{fate} with {' or '.join(options)}" for fate, options in by_fate.items()]
        return f"{self.about[index]} It {'; it '.join(fates)}.".strip()


def _count(cases: Sequence[Case], verdict: Verdict) -> int:
    return sum(case.outcome.verdict == verdict for case in cases)


def _fate(cases: Sequence[Case]) -> str:
    holds, fails = _count(cases, "holds"), _count(cases, "fails")
    if holds and fails:
        return "sometimes holds"
    if not holds + fails:
        return "is unclear"
    return ("holds" if holds else "fails") + " or is unclear" * (holds + fails < len(cases))
