"""All patterns in order, at each noise level."""

from collections.abc import Iterator

from cfabench.studies.artefacts import Figure, Table
from cfabench.studies.context import Results
from cfabench.studies.plots import COLOURS, new_figure
from cfabench.studies.statistics import bootstrap_interval, rank
from cfabench.studies.white_share.scores import by_condition

_NOTE = (
    "CPSNR in dB, with 95% bootstrap intervals over images. The interval of the difference from "
    "Bayer is paired, and so much narrower. p_holm is Wilcoxon's test against the leader."
)


def rankings(results: Results) -> Iterator[Table | Figure]:
    conditions = list(by_condition(results, "main"))
    figure, axes = new_figure(1, len(conditions), (3.2, 3.4))
    for axis, (noise, scores) in zip(axes.flat, conditions, strict=True):
        table = rank(scores, higher_is_better=True)
        shares = [100 * results.patterns[name].share("W") for name in table["pattern"]]
        table.insert(1, "percent_w", shares)
        gains = (scores.loc[table["pattern"]] - scores.loc["bayer"]).to_numpy()
        low, high = bootstrap_interval(gains)
        table = table.assign(
            from_bayer=gains.mean(axis=1), from_bayer_low=low, from_bayer_high=high
        )
        digits = dict.fromkeys(table.select_dtypes(float), 2) | {"percent_w": 0, "p_holm": 4}
        yield Table(f"ranking_{noise}", f"Patterns under learned: {noise}", table, _NOTE, digits)

        places = range(len(table))
        axis.axvline(0, color=COLOURS[-1], marker="", linewidth=0.8)
        axis.hlines(places, low, high, color=COLOURS[0])
        axis.scatter(table["from_bayer"], places, color=COLOURS[0], s=14)
        labels = [f"{name} ({w:.0f}% W)" for name, w in zip(table["pattern"], shares, strict=True)]
        axis.set_yticks(places, labels)
        axis.invert_yaxis()
        axis.set(title=noise, xlabel="CPSNR less Bayer's, dB")
    note = "Means over images, with paired 95% intervals."
    yield Figure("rankings", "Each pattern against Bayer, under learned", figure, note)
