"""All patterns in order, at each noise level."""

from collections.abc import Iterator

import numpy as np

from cfabench.metrics.names import METRICS
from cfabench.papers.white_share.scores import by_condition
from cfabench.studies.artefacts import Figure, Table
from cfabench.studies.context import Results
from cfabench.studies.equal_light import EXTRA_LIGHT, EXTRA_LIGHT_MEANING, rank_at_equal_light
from cfabench.studies.plots import COLOURS, new_figure
from cfabench.studies.statistics import paired_interval

_NOTE = (
    "CPSNR in dB, with 95% bootstrap intervals over images. The interval of the difference from "
    "Bayer is paired, and so much narrower. p_holm is Wilcoxon's test against the leader."
)


def rankings(results: Results) -> Iterator[Table | Figure]:
    conditions = list(by_condition(results, "main"))
    figure, axes = new_figure(1, len(conditions), (3.2, 3.4))
    any_apart = False
    for axis, (noise, scores) in zip(axes.flat, conditions, strict=True):
        table = rank_at_equal_light(scores, noise, results.patterns, METRICS["cpsnr"])
        apart = table.pop("extra_light")
        shares = [100 * results.patterns[name].share("W") for name in table["pattern"]]
        table.insert(1, "percent_w", shares)
        gains = (scores.loc[table["pattern"]] - scores.loc["bayer"]).to_numpy()
        gain, low, high = np.array([paired_interval(row) for row in gains]).T
        table = table.assign(from_bayer=gain, from_bayer_low=low, from_bayer_high=high)
        digits = dict.fromkeys(table.select_dtypes(float), 2) | {"percent_w": 0, "p_holm": 4}
        marked = [(row, "mean") for row in np.flatnonzero(apart).tolist()]
        title = f"Patterns under learned: {noise}"
        yield Table(f"ranking_{noise}", title, table, _NOTE, digits, extra_light=marked)

        places = range(len(table))
        axis.axvline(0, color=COLOURS[-1], marker="", linewidth=0.8)
        axis.hlines(places, low, high, color=COLOURS[0])
        axis.scatter(table["from_bayer"], places, color=COLOURS[0], s=14)
        names = zip(table["pattern"], apart, shares, strict=True)
        labels = [f"{name}{EXTRA_LIGHT * more} ({w:.0f}% W)" for name, more, w in names]
        any_apart |= bool(apart.any())
        axis.set_yticks(places, labels)
        axis.invert_yaxis()
        axis.set(title=noise, xlabel="CPSNR less Bayer's, dB")
    note = "Means over images, with paired 95% intervals." + f" {EXTRA_LIGHT_MEANING}" * any_apart
    yield Figure("rankings", "Each pattern against Bayer, under learned", figure, note)
