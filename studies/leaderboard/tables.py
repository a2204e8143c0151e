"""The views of the all-against-all study."""

from collections.abc import Iterator
from dataclasses import replace

import numpy as np
import pandas as pd

from cfabench.metrics.names import COSTS
from cfabench.studies import statistics
from cfabench.studies.artefacts import Artefact, Data, Table
from cfabench.studies.context import Results
from cfabench.studies.equal_light import extra_light, rank_at_equal_light
from cfabench.studies.views import means, means_by, metric_scores
from cfabench.studies.words import counted

LEADERS_SHOWN = 3
_METHOD = ["pattern", "algorithm"]


def metric_tables(results: Results) -> Iterator[Table]:
    """Yield a table of means for each metric. They are also written as table1 onwards."""
    for number, (metric, facts) in enumerate(results.metrics.items(), start=1):
        unit = f", {facts.unit}" if facts.unit else ""
        title = f"Mean {facts.title}{unit}, over {counted(len(results.images), 'image')}"
        for table in means(results, name=f"mean_{metric}", title=title, metric=metric):
            yield replace(table, also=f"table{number}")


def rankings(results: Results, *, metric: str = "cpsnr") -> Iterator[Artefact]:
    """Yield ranks with their uncertainty: as data for every metric, and as tables for one."""
    ranked = []
    for (name, noise), scores in results.scores().groupby(["metric", "noise"], sort=False):
        by_image = scores.groupby([*_METHOD, "image"], sort=False)["value"].mean().unstack()
        ranks = rank_at_equal_light(by_image, noise, results.patterns, results.metrics[name])
        ranked.append(ranks.assign(metric=name, noise=noise))
    ranking = pd.concat(ranked)
    columns = ["rank", *_METHOD, "mean", "ci_low", "ci_high", "from_leader", "p_holm"]
    yield Data("ranking", ranking[["metric", "noise", *columns, "extra_light"]])

    facts = results.metrics[metric]
    shown = ranking[ranking["metric"] == metric].reset_index(drop=True)
    # Means that read the same share a rank.
    alike = shown.groupby(["noise", shown["mean"].map(f"{{:.{facts.digits}f}}".format)])["rank"]
    shown["rank"] = alike.transform("min").where(shown["rank"].notna())
    digits = dict.fromkeys(columns, facts.digits)
    interval = (
        f"Low and high bound the {statistics.CONFIDENCE:.0%} bootstrap interval of the mean over "
        f"{counted(len(results.images), 'image')}."
    )
    test = "p is of Wilcoxon's signed-rank test against rank 1, with Holm's correction."
    leaders = shown.dropna(subset="rank").groupby("noise", sort=False).head(LEADERS_SHOWN)
    title = f"The best at each noise level, by mean {facts.title}"
    apart = shown[shown["extra_light"]].groupby("pattern")["noise"].unique()
    left_out = "".join(
        f" Left out, as it gets extra light there: {pattern} at {' and '.join(noise)}."
        for pattern, noise in apart.items()
    )
    yield Table("leaders", title, leaders[["noise", *columns[:6]]], interval + left_out, digits)
    for noise, ranks in shown.groupby("noise", sort=False):
        title = f"Ranking by {facts.title} at {noise}"
        marked = [(row, "mean") for row in np.flatnonzero(ranks["extra_light"]).tolist()]
        note = f"{interval} {test} {results.left_out().get(str(noise), '')}".strip()
        yield Table(f"ranking_{noise}", title, ranks[columns], note, digits, extra_light=marked)


def matrices(results: Results, *, metric: str = "cpsnr") -> Iterator[Table]:
    """Yield algorithms against patterns at each noise level, and why any cell is empty."""
    facts = results.metrics[metric]
    scores = metric_scores(results, metric)
    refused = pd.DataFrame(results.refusals, columns=["group", *_METHOD, "noise", "reason"])
    refused = refused[refused["group"] == "main"]
    failed = scores[scores["status"] != "ok"].rename(columns={"message": "reason"})
    failed = failed.drop_duplicates([*_METHOD, "noise"])
    listed = pd.concat([scores[_METHOD], refused[_METHOD]])
    note = "Patterns compare fairly only along a row. 'Why a cell is empty' explains each –."
    for noise, cells in scores.groupby("noise", sort=False):
        matrix = means_by(cells, ["algorithm", "pattern"]).unstack()
        matrix = matrix.reindex(listed["algorithm"].unique(), columns=listed["pattern"].unique())
        frame = matrix.rename_axis(index="algorithm", columns=None).reset_index()
        title = f"Mean {facts.title} at {noise}: every algorithm on every pattern"
        marked = [
            (row, pattern)
            for pattern in cells["pattern"][extra_light(cells, results.patterns)].unique()
            for row in np.flatnonzero(frame[pattern].notna()).tolist()
        ]
        table = Table(f"matrix_{noise}", title, frame, note, facts.digits, extra_light=marked)
        yield replace(table, best="max" if facts.higher_is_better else "min", best_of="column")

    def joined(names: pd.Series) -> str:
        return ", ".join(names.unique())

    empty = pd.concat([failed, refused]).groupby(["algorithm", "reason"], sort=False)
    reasons = empty.agg(patterns=("pattern", joined), noise=("noise", joined)).reset_index()
    yield Table("empty", "Why a cell is empty", reasons)


def costs(results: Results) -> Iterator[Table]:
    """Yield time and memory, which stay out of scores.csv as they differ from run to run."""
    cells = results.scores().drop_duplicates([*_METHOD, "noise", "seed", "image"])
    frame = cells.groupby(_METHOD, sort=False).agg(
        seconds=("seconds", "median"),
        compile_seconds=("compile_seconds", "max"),
        peak_megabytes=("peak_megabytes", "max"),
    )
    measured = results.scores().groupby(_METHOD, sort=False)[list(COSTS)].first()
    frame = frame.join(measured.dropna(axis="columns", how="all"))
    note = (
        "Seconds are the median wall time for one image on one core, without compilation, so a "
        "busy machine lengthens them; metrics=cpu_seconds does not depend on that. Compiling is "
        "the longest for one image size; far less once JAX has cached it. Memory is that of the "
        "whole worker process while the method ran, JAX and the reference image included."
    )
    digits = {"seconds": 3, "compile_seconds": 1, "peak_megabytes": 0}
    digits |= {name: facts.digits for name, facts in COSTS.items()}
    yield Table("costs", "Run time, compile time and memory", frame.reset_index(), note, digits)
