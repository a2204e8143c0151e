"""Tables and curves of quality against light, and each W pattern's crossover with Bayer."""

from collections.abc import Iterator, Mapping, Sequence
from itertools import product
from typing import Any

import numpy as np
import pandas as pd

from cfabench.sensor.conditions import get_condition
from cfabench.studies.artefacts import Artefact, Data, Figure, Table
from cfabench.studies.context import Results
from cfabench.studies.labels import names_camera
from cfabench.studies.leads import panels
from cfabench.studies.views import mean_of, metric_scores
from cfabench.studies.words import with_share

from .answer import answer_table, claims, findings
from .cases import HALF, MEASURES, Cases
from .crossover import end_of_lead, where_ahead

TITLES = {"cpsnr": "CPSNR, dB", "scielab": "S-CIELAB ΔE", "ssim": "SSIM"}
PARTS = {"psnr_luma": "brightness (luma)", "psnr_chroma": "colour (chroma)", "cpsnr": "together"}
BOUNDS = ["lead", "low", "high"]
_BANDS = "Above 0 it is better than Bayer. Bands are paired 95% intervals."


@names_camera
def against_light(
    results: Results, *, dim: str, bright: str, lamps: Mapping[str, str]
) -> Iterator[Artefact]:
    cases = Cases(results, dim, bright, lamps)
    note = "Under learned, on the middle of each image, after colour correction."
    yield answer_table(cases, note)
    yield from findings(cases)
    for metric, title in TITLES.items():
        yield Table(
            f"{metric}_by_light",
            f"{title} against light: {cases.all[0]}",
            _means(results, metric).rename(columns="{:g} lux".format).reset_index(),
            note,
            MEASURES[metric].digits,
            "max" if MEASURES[metric].higher_is_better else "min",
            "column",
        )
    rows = [
        (*case, metric, pattern, lux, *cases.lead(case, metric, noise, pattern).interval)
        for case, metric, pattern in product(cases.all, PARTS | TITLES, cases.patterns)
        for noise, lux in cases.levels.items()
    ]
    leads = pd.DataFrame(rows, columns=["scenes", "lamp", "metric", "pattern", "lux", *BOUNDS])
    yield Data("leads", leads)
    yield _crossovers(leads, note)
    if HALF in cases.patterns:
        own = leads[leads["pattern"] == HALF]
        curves = {title: own[own["metric"] == metric] for metric, title in PARTS.items()}
        title = "Half the pixels white, against Bayer"
        yield Figure("light", title, _curves(curves), f"The pattern is {HALF}. {_BANDS} {note}")
    net = leads[leads["metric"] == "cpsnr"]
    curves = {with_share(n, results.patterns[n]): net[net["pattern"] == n] for n in cases.patterns}
    yield Figure("by_share", "Each pattern's lead in CPSNR", _curves(curves), f"{_BANDS} {note}")
    yield from claims(cases)


def _means(results: Results, metric: str) -> pd.DataFrame:
    """Return the means as patterns x lux, with lux ascending."""
    frame = mean_of(metric_scores(results, metric), ["pattern"], "noise").set_index("pattern")
    return frame.rename(columns=lambda name: get_condition(name).level).sort_index(axis=1)


def _crossovers(leads: pd.DataFrame, note: str) -> Table:
    lux = leads["lux"].unique()
    names = ["pattern", "scenes", "lamp"]
    ends = ("crossover, lux", "at least", "at most")
    rows = []
    for key, part in leads.groupby(names, sort=False):
        curves = {metric: own[BOUNDS].to_numpy() for metric, own in part.groupby("metric")}
        rows.append(
            dict(zip(names, key, strict=True))
            | dict(zip(ends, end_of_lead(lux, curves["cpsnr"]), strict=True))
            | {f"by {MEASURES[m].title}": where_ahead(lux, curves[m][:, 1]) for m in TITLES}
        )
    how = (
        "A pattern is ahead where the paired 95% interval of its lead is above 0. A crossover is "
        "where the brightest such lead in CPSNR turns into a clear loss, interpolated in log lux; "
        "its bounds are where the interval's ends cross 0. A gap means none."
    )
    title = "Where each W pattern beats Bayer"
    return Table("crossovers", title, pd.DataFrame(rows), f"{how} {note}", dict.fromkeys(ends, 0))


def _curves(by_panel: Mapping[str, pd.DataFrame]) -> Any:
    """Return a panel of leads against light for each title, with a line for each case."""
    figure, axes = panels(list(by_panel), (2.6, 2.9), sharex=True, sharey=True)
    for axis, leads in zip(axes, by_panel.values(), strict=True):
        axis.axhline(0, color="0.35", marker="", linewidth=0.8)
        for case, own in leads.groupby(["scenes", "lamp"], sort=False):
            (line,) = axis.semilogx(own["lux"], own["lead"], label=", ".join(case))
            band = {"color": line.get_color(), "alpha": 0.15, "linewidth": 0}
            axis.fill_between(own["lux"], own["low"], own["high"], **band)
        axis.xaxis.set_major_formatter("{x:g}")
        axis.set_xlabel("lux on the scene")
    axes[0].set_ylabel("lead over Bayer, dB")
    labels: Sequence[Any] = axes[0].get_legend_handles_labels()
    figure.legend(*labels, loc="outside upper center", ncols=int(np.clip(len(axes), 2, 4)) // 2 * 2)
    return figure
