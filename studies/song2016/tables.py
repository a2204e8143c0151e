"""Where Song 2016's scores are won and lost: by plane, by stand-in and at the frame."""

from collections.abc import Iterator
from dataclasses import replace

import pandas as pd

from cfabench.metrics.names import METRICS
from cfabench.studies.artefacts import Figure, Table
from cfabench.studies.claims import lead, sample
from cfabench.studies.context import Results
from cfabench.studies.leads import forest
from cfabench.studies.views import mean_of, per_image

PROPOSED = "song2016"
BASELINES = ["cm1", "cm2", "cm3", "cm4"]
STAND_INS = {"described": "the baselines as described", "main": "our improved baselines"}
HEADINGS = {
    "cpsnr": "CPSNR",
    "psnr_red": "R",
    "psnr_blue": "B",
    "psnr_w_short": "short W",
    "psnr_w_long": "long W",
    "psnr_w_short_horizontal": "short W, horizontal edges",
    "psnr_w_long_horizontal": "long W, horizontal edges",
    "psnr_w_long_diagonal": "long W, diagonal edges",
}


def stand_ins(results: Results) -> dict[str, pd.DataFrame]:
    """Return the scores under each set of baselines, with no parameters in the methods' names."""
    return {name: _plainly_named(results.scores(group)) for group, name in STAND_INS.items()}


def _plainly_named(scores: pd.DataFrame) -> pd.DataFrame:
    return scores.assign(algorithm=scores["algorithm"].str.replace(r"\[.*", "", regex=True))


def as_described(results: Results) -> Iterator[Table]:
    """Yield Tables 2 and 3 once more, with nothing of ours added to the baselines."""
    plain = replace(results, cells=_plainly_named(results.cells))
    for number, metric in ((2, "cpsnr"), (3, "scielab")):
        title = f"Table {number} with the baselines as described: {METRICS[metric].title}"
        name = f"table{number}_described"
        yield from per_image(plain, name=name, title=title, metric=metric, group="described")


def margins(results: Results) -> Iterator[Table | Figure]:
    rows = []
    cases = {}
    for group, case in (
        ("described", "as described"),
        ("main", "improved"),
        ("whole_frame", "the same, frame scored"),
    ):
        scores = _plainly_named(results.scores(group))
        for baseline in BASELINES:
            rows.append({"baselines": case, "against": baseline})
            for metric in ("cpsnr", "scielab"):
                own, other = (
                    sample(scores, metric=metric, algorithm=m) for m in (PROPOSED, baseline)
                )
                interval = lead(own, other, METRICS[metric]).interval
                rows[-1][METRICS[metric].title] = str(interval)
                if metric == "cpsnr" and group in STAND_INS:
                    cases[f"{baseline}, {case}"] = interval
    note = (
        "Positive where song2016 is better, with the paired 95% interval. The last rows score "
        "every pixel; the others leave out a border."
    )
    yield Table("margins", "The lead of song2016 over each baseline", pd.DataFrame(rows), note)
    note = "Right of 0, song2016 is the better. Lines are paired 95% intervals."
    figure = forest(cases, "lead in CPSNR, dB")
    yield Figure("leads", "The lead of song2016, by how its baselines are built", figure, note)


def mean_scores(results: Results, *groups: str) -> pd.DataFrame:
    """Return the means as methods x metrics, with NaN where a method failed on any image."""
    scores = results.pooled(*groups)
    means = mean_of(scores, ["algorithm"], "metric").set_index("algorithm")
    return means.reindex(columns=[*HEADINGS, "scielab"])


def by_plane(results: Results) -> Iterator[Table]:
    for name, title, groups in (
        ("planes", "Mean PSNR by plane and by kind of edge, dB", ["main"]),
        ("variants", "The same with each method's options changed, dB", ["variants", "described"]),
    ):
        frame = mean_scores(results, *groups)[list(HEADINGS)].rename(columns=HEADINGS)
        yield Table(name, title, frame.reset_index(), best="max", best_of="column")
