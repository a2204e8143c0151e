"""All patterns in order, at each noise level."""

from collections.abc import Iterator

import numpy as np

from cfabench.metrics.names import METRICS
from cfabench.studies.artefacts import Figure, Table
from cfabench.studies.context import Results
from cfabench.studies.equal_light import EXTRA_LIGHT, EXTRA_LIGHT_MEANING, rank_at_equal_light
from cfabench.studies.leads import draw_rows
from cfabench.studies.plots import new_figure
from cfabench.studies.statistics import paired_interval
from cfabench.studies.words import with_share

from .scores import by_condition

_NOTE = (
    "CPSNR in dB, with 95% bootstrap intervals over images. The interval of the difference from "
    "Bayer is paired, and so much narrower. p is of Wilcoxon's test against rank 1."
)


def rankings(results: Results) -> Iterator[Table | Figure]:
    conditions = list(by_condition(results, "main"))
    columns = 2 - len(conditions) % 2
    figure, axes = new_figure(len(conditions) // columns, columns, (4.2, 2.9))
    any_apart = False
    for axis, (noise, scores) in zip(axes.flat, conditions, strict=True):
        table = rank_at_equal_light(scores, noise, results.patterns, METRICS["cpsnr"])
        apart = table.pop("extra_light")
        shares = [100 * results.patterns[name].share("W") for name in table["pattern"]]
        table.insert(1, "percent_w", shares)
        gains = (scores.loc[table["pattern"]] - scores.loc["bayer"]).to_numpy()
        leads = [paired_interval(row) for row in gains]
        gain, low, high = np.array(leads).T
        table = table.assign(from_bayer=gain, from_bayer_low=low, from_bayer_high=high)
        digits = dict.fromkeys(table.select_dtypes(float), 2) | {"percent_w": 1}
        marked = [(row, "mean") for row in np.flatnonzero(apart).tolist()]
        title = f"Patterns under learned: {noise}"
        yield Table(f"ranking_{noise}", title, table, _NOTE, digits, extra_light=marked)

        names = zip(table["pattern"], apart, strict=True)
        labels = [with_share(n, results.patterns[n]) + EXTRA_LIGHT * more for n, more in names]
        any_apart |= bool(apart.any())
        draw_rows(axis, dict(zip(labels, leads, strict=True)))
        axis.set(title=noise, xlabel="CPSNR less Bayer's, dB")
    at = ", ".join(noise for noise, _ in conditions)
    note = f"Means over whole images at {at}, with ideal filters and paired 95% intervals."
    note += f" {EXTRA_LIGHT_MEANING}" * any_apart
    yield Figure("rankings", "Each pattern against Bayer, under learned", figure, note)
