"""What a named run measured, and how."""

from collections.abc import Mapping, Sequence
from dataclasses import KW_ONLY, dataclass, field
from functools import cached_property
from typing import Any, NamedTuple

import pandas as pd

from cfabench.io.pictures import ImageFile
from cfabench.metrics.names import MetricInfo
from cfabench.patterns import Pattern
from cfabench.report.marks import title_of
from cfabench.studies.comparisons import SIGNIFICANT, compare
from cfabench.studies.equal_light import extra_light

PLACE = ["dataset", "pattern", "noise", "metric"]


class DataSet(NamedTuple):
    title: str
    images: Sequence[ImageFile]
    scored: int  # how many of them


def _no_rows() -> pd.DataFrame:
    return pd.DataFrame(columns=[*PLACE, "algorithm", "value", "source", "origin"])


@dataclass(frozen=True)
class Contents:
    name: str
    scores: pd.DataFrame  # a row for each cell and metric, with its origin
    datasets: Mapping[str, DataSet]
    patterns: Mapping[str, Pattern]
    methods: Mapping[str, Mapping[str, Any]]  # traits by label
    metrics: Mapping[str, MetricInfo]
    against: str  # the method that the others are tested against, or "" for no tests
    border: int
    seeds: Sequence[int]
    rebuilt: Sequence[str]  # the methods that are our code
    noise_notes: Mapping[str, str]  # by unit
    notices: Sequence[str]
    _: KW_ONLY
    suite: str = ""  # with its version
    is_unprocessed: bool = False  # some of its photographs are
    protocol: str = ""  # the name of a user's own
    unranked: Sequence[str] = ()  # its scores of which nothing says which way is better
    costs: pd.DataFrame = field(default_factory=_no_rows)  # as rows of scores
    shown_costs: Sequence[str] = ()
    quoted: pd.DataFrame = field(default_factory=_no_rows)  # means, with their source

    @cached_property
    def ranked(self) -> pd.DataFrame:
        """The scores that are ranked and tested."""
        return self.scores[~self.scores["metric"].isin(self.unranked)]

    @cached_property
    def comparisons(self) -> pd.DataFrame:
        return compare(self.ranked, self.against, self.metrics)

    @cached_property
    def differing(self) -> dict[tuple[str, ...], bool]:
        """Whether each significant difference is a lead, by method and place."""
        significant = self.comparisons[self.comparisons["p_holm"] < SIGNIFICANT]
        return {
            tuple(row[key] for key in ("algorithm", *PLACE)): (row["difference"] > 0)
            == self.metrics[row["metric"]].higher_is_better
            for row in significant.to_dict("records")
        }

    @cached_property
    def given_extra_light(self) -> set[tuple[str, str]]:
        """Each pattern and noise condition in which the pattern gets more light than others."""
        favoured = self.scores[extra_light(self.scores, self.patterns)]
        return set(zip(favoured["pattern"], favoured["noise"], strict=True))

    @cached_property
    def origins(self) -> dict[tuple[str, str], str]:
        """Whether each pattern's and method's scores are computed, recorded or quoted."""
        rows = self.scores.groupby(["pattern", "algorithm"], sort=False)["origin"].unique()
        quoted = zip(self.quoted["pattern"], self.quoted["algorithm"], strict=True)
        return dict.fromkeys(quoted, "quoted") | rows.map(" and ".join).to_dict()

    @cached_property
    def first_costs(self) -> dict[tuple[str, ...], float]:
        """The costs on the first data set, by pattern, method and name."""
        first = self.costs[self.costs["dataset"] == next(iter(self.datasets))]
        return first.set_index(["pattern", "algorithm", "metric"])["value"].to_dict()

    def title(self, label: str) -> str:
        return title_of(label, self.methods[label]) if label in self.methods else label
