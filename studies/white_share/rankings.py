"""All patterns in order, at each noise level."""

from collections.abc import Iterator

import numpy as np

from cfabench.metrics.names import METRICS
from cfabench.studies.artefacts import Figure, Table
from cfabench.studies.context import Results
from cfabench.studies.equal_light import EXTRA_LIGHT, EXTRA_LIGHT_MEANING, rank_at_equal_light
from cfabench.studies.leads import draw_rows, pattern_lead
from cfabench.studies.plots import new_figure
from cfabench.studies.words import with_share

from .scores import under_learned

_NOTE = (
    "CPSNR in dB, with 95% bootstrap intervals over images. The interval of the difference from "
    "Bayer is paired, and so much narrower. p is of Wilcoxon's test against rank 1."
)


def rankings(results: Results) -> Iterator[Table | Figure]:
    cells = under_learned(results, "main")
    conditions = list(cells[cells["metric"] == "cpsnr"].groupby("noise", sort=False))
    columns = 1 if len(conditions) % 2 else 2
    figure, axes = new_figure(len(conditions) // columns, columns, (4.2, 2.9))
    any_apart = False
    for axis, (noise, scores) in zip(axes.flat, conditions, strict=True):
        by_image = scores.pivot(index="pattern", columns="image", values="value")
        table = rank_at_equal_light(by_image, str(noise), results.patterns, METRICS["cpsnr"])
        apart = table.pop("extra_light")
        shares = [100 * results.patterns[name].share("W") for name in table["pattern"]]
        table.insert(1, "percent_w", shares)
        leads = [pattern_lead(scores, name, METRICS["cpsnr"]).interval for name in table["pattern"]]
        gain, low, high = np.array(leads).T
        table = table.assign(from_bayer=gain, from_bayer_low=low, from_bayer_high=high)
        digits = dict.fromkeys(table.select_dtypes(float), 2) | {"percent_w": 1}
        marked = [(row, "mean") for row in np.flatnonzero(apart).tolist()]
        title = f"Patterns under learned: {noise}"
        yield Table(f"ranking_{noise}", title, table, _NOTE, digits, extra_light=marked)

        labels = [
            with_share(name, results.patterns[name]) + (EXTRA_LIGHT if is_apart else "")
            for name, is_apart in zip(table["pattern"], apart, strict=True)
        ]
        any_apart |= bool(apart.any())
        draw_rows(axis, dict(zip(labels, leads, strict=True)))
        axis.set(title=noise, xlabel="CPSNR less Bayer's, dB")
    at = ", ".join(str(noise) for noise, _ in conditions)
    note = f"Means over whole images at {at}, with ideal filters and paired 95% intervals."
    if any_apart:
        note += f" {EXTRA_LIGHT_MEANING}"
    yield Figure("rankings", "Each pattern against Bayer, under learned", figure, note)
