"""Tables and curves of quality against light, and each W pattern's crossover with Bayer."""

from collections.abc import Iterator

import numpy as np
import pandas as pd

from cfabench.conditions import get_condition
from cfabench.metric_names import METRICS
from cfabench.patterns import NAMED, get_pattern
from cfabench.spectral.labels import names_camera
from cfabench.studies.artefacts import Artefact, Claim, Figure, Table
from cfabench.studies.context import Results
from cfabench.studies.light.crossover import crossovers, where_ahead
from cfabench.studies.plots import new_figure
from cfabench.studies.views import mean_of, metric_scores

BASELINE = "bayer"
TITLES = {"cpsnr": "CPSNR, dB", "scielab": "S-CIELAB ΔE", "ssim": "SSIM"}


@names_camera
def against_light(results: Results, *, subset: str) -> Iterator[Artefact]:
    """`subset` says in words how the images are cropped."""
    scores = results.scores()
    note = (
        f"Method {', '.join(scores['algorithm'].unique())}, at one exposure time for all patterns, "
        f"after colour correction. Means over {', '.join(scores['image'].unique())}: {subset}."
    )
    means = {metric: _means(results, metric) for metric in TITLES}
    for number, (metric, title) in enumerate(TITLES.items(), 1):
        yield Table(
            f"table{number}",
            f"{title} against light",
            means[metric].rename(columns="{:g} lux".format).reset_index(),
            note,
            METRICS[metric].digits,
            "max" if METRICS[metric].higher_is_better else "min",
            "column",
        )
    leads = {metric: _leads(frame, metric) for metric, frame in means.items()}
    yield _crossovers(leads, note)
    yield _curves(means, leads, note)
    yield from _claims(leads["cpsnr"])


def _means(results: Results, metric: str) -> pd.DataFrame:
    """Patterns x lux, ascending."""
    frame = mean_of(metric_scores(results, metric), ["pattern"], "noise").set_index("pattern")
    return frame.rename(columns=lambda name: get_condition(name).level).sort_index(axis=1)


def _leads(means: pd.DataFrame, metric: str) -> pd.DataFrame:
    """Positive where a pattern is better than Bayer."""
    return (means - means.loc[BASELINE]) * (1 if METRICS[metric].higher_is_better else -1)


def _with_white(leads: pd.DataFrame) -> list[str]:
    return [name for name in leads.index if name in NAMED and "W" in get_pattern(name).channels]


def _crossovers(leads: dict[str, pd.DataFrame], note: str) -> Table:
    lux, rows = leads["cpsnr"].columns.to_numpy(float), []
    for pattern in _with_white(leads["cpsnr"]):
        lead = leads["cpsnr"].loc[pattern].to_numpy()
        points = [] if np.isnan(lead).any() else crossovers(lux, lead)
        rows.append(
            {
                "pattern": pattern,
                "crossover, lux": points[-1] if points else np.nan,
                "largest lead, dB": lead.max(),
                **{
                    f"by {TITLES[metric].removesuffix(', dB')}": where_ahead(
                        lux, frame.loc[pattern].to_numpy()
                    )
                    for metric, frame in leads.items()
                },
            }
        )
    how = "The crossover is the brightest one in CPSNR, interpolated in log lux; a gap means none."
    return Table(
        "crossovers", "Where each W pattern beats Bayer", pd.DataFrame(rows), f"{how} {note}"
    )


def _curves(means: dict[str, pd.DataFrame], leads: dict[str, pd.DataFrame], note: str) -> Figure:
    figure, axes = new_figure(2, len(TITLES), (3.6, 3.0), sharex=True)
    for column, (metric, title) in zip(axes.T, TITLES.items(), strict=True):
        for axis, frame in zip(column, (means[metric], leads[metric]), strict=True):
            for pattern, values in frame.iterrows():
                axis.semilogx(values, label=pattern)
        column[1].xaxis.set_major_formatter("{x:g}")
        column[0].set_ylabel(title)
        column[1].set(xlabel="light on the scene, lux", ylabel=f"lead over Bayer: {title}")
    figure.legend(*axes[0, 0].get_legend_handles_labels(), loc="outside right upper")
    return Figure("light", "Each pattern's scores, and its lead over Bayer", figure, note)


def _claims(leads: pd.DataFrame) -> Iterator[Claim]:
    lux = leads.columns.to_numpy(float)
    for pattern in _with_white(leads):
        lead = leads.loc[pattern].to_numpy()
        failed = bool(np.isnan(lead).any())
        yield Claim(
            f"{pattern} beats Bayer in CPSNR at some light level, after colour correction",
            "no figure; the papers' premise is that W helps in low light",
            f"simulated: {where_ahead(lux, lead)}",
            None if failed else bool((lead > 0).any()),
            "a cell failed" if failed else "",
        )
