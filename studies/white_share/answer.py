"""Whether W helps, as a map: by light, by W's sensitivity, and by what is measured."""

from collections.abc import Iterator, Sequence
from itertools import chain, product

import pandas as pd

from cfabench.metrics.names import FURTHER_METRICS, METRICS
from cfabench.sensor.conditions import get_condition
from cfabench.studies.artefacts import Artefact, Data, Figure, Table
from cfabench.studies.context import Results
from cfabench.studies.leads import BAYER, panels, pattern_lead
from cfabench.studies.plots import COLOURS
from cfabench.studies.statistics import Interval
from cfabench.studies.words import brightest_first, with_share

from .scores import HALF_WHITE, KINDS, MOSTLY_WHITE, SENSITIVITY, under_learned

MEASURES = METRICS | FURTHER_METRICS
SHOWN = {
    "cpsnr": "CPSNR, dB",
    "psnr_luma": "luma, dB",
    "psnr_chroma": "chroma, dB",
    "ssim": "structure (SSIM)",
    "scielab": "colour (S-CIELAB ΔE)",
}
FIGURES = {
    "cpsnr": "where_w_helps",
    "ssim": "where_w_helps_structure",
    "scielab": "where_w_helps_colour",
}
_BOUNDS = ["difference", "ci_low", "ci_high"]
_WORDS = {"holds": "better", "fails": "worse", "inconclusive": "no clear difference"}
READING = (
    "Positive where the first is better, with the paired 95% interval; an interval that includes 0 "
    "is no lead. One method, learned, reconstructs every pattern."
)
_CUT = "Where W clips, a curve may leave its panel; the tables have its value."
_SENSOR = (
    "Light is in electrons at white in G. W/G is the light that W gathers, over G's. W is the mean "
    "of R, G and B, with shot and read noise, no crosstalk and no colour matrix. It clips where it "
    "fills the well."
)


def answer(results: Results, *, groups: Sequence[str]) -> Iterator[Artefact]:
    """Yield the map. `groups` hold the same patterns and light, each at one sensitivity of W."""
    scores = under_learned(results, *groups)
    pairs = [(name, BAYER) for name in scores["pattern"].unique() if name != BAYER]
    pairs.append((MOSTLY_WHITE, HALF_WHITE))
    leads = pd.concat(
        leads_of(part, pairs).assign(white_sensitivity=sensitivity)
        for sensitivity, part in scores.groupby(SENSITIVITY)
    )
    yield Data("map", leads)

    note = f"{READING} {_SENSOR} On crops of {scores['image'].nunique()} images."
    for (pattern, rival), part in leads.groupby(["pattern", "against"], sort=False):
        name = map_name(pattern, rival)
        if name.replace("_", "").isalnum():  # a tile's own letters cannot name a file
            yield Table(
                name,
                _title(results, pattern, rival),
                as_map(part, "white_sensitivity", "W/G"),
                note,
            )
    for metric in FIGURES:
        yield _figure(results, leads[leads["against"] == BAYER], metric, note)

    rivals = [(MOSTLY_WHITE, HALF_WHITE), (MOSTLY_WHITE, BAYER)]
    details = leads_of(under_learned(results, "main"), rivals)
    details = details[details["metric"].isin(list(SHOWN))].drop(columns="pattern")
    digits = dict.fromkeys(_BOUNDS, 4)
    yield Table(
        "differences",
        "75% W less its rivals, under learned",
        details,
        f"{READING} On whole images.",
        digits,
    )


def map_name(pattern: str, rival: str) -> str:
    """Return the name of the table that holds the lead of `pattern` over `rival`."""
    if rival != BAYER:
        return f"map_{pattern}_{rival}"
    return "answer" if pattern == HALF_WHITE else f"map_{pattern}"


def leads_of(scores: pd.DataFrame, pairs: Sequence[tuple[str, str]]) -> pd.DataFrame:
    rows = []
    scored = set(scores["metric"])
    metrics = [m for m in dict.fromkeys(chain(*KINDS.values(), SHOWN)) if m in scored]
    cells = dict(list(scores.groupby(["metric", "noise"])))
    conditions = sorted(scores["noise"].unique(), key=brightest_first, reverse=True)
    for (pattern, rival), metric, noise in product(pairs, metrics, conditions):
        evidence = pattern_lead(cells[metric, noise], pattern, MEASURES[metric], rival)
        verdict = _WORDS.get(evidence.verdict, "not decided")
        rows.append((pattern, rival, metric, noise, *evidence.interval, verdict))
    return pd.DataFrame(
        rows, columns=["pattern", "against", "metric", "noise", *_BOUNDS, "verdict"]
    )


def _title(results: Results, pattern: str, rival: str) -> str:
    first, second = (with_share(n, results.patterns[n]) for n in (pattern, rival))
    return f"With ideal filters, the lead of {first} over {'Bayer' if rival == BAYER else second}"


def as_map(leads: pd.DataFrame, varied: str, heading: str) -> pd.DataFrame:
    rows = [
        {"measure": title, heading: f"{value:g}"}
        | {row["noise"]: str(Interval(*row[_BOUNDS])) for _, row in part.iterrows()}
        for metric, title in SHOWN.items()
        for value, part in leads[leads["metric"] == metric].groupby(varied)
    ]
    return pd.DataFrame(rows)


def _figure(results: Results, leads: pd.DataFrame, metric: str, note: str) -> Figure:
    shown = leads[leads["metric"] == metric]
    patterns = list(shown["pattern"].unique())
    titles = [with_share(name, results.patterns[name]) for name in patterns]
    figure, axes = panels(titles, (2.4, 2.6), sharex=True, sharey=True)
    for axis, pattern in zip(axes, patterns, strict=True):
        axis.axhline(0, color=COLOURS[-1], marker="", linewidth=0.8)
        for ratio, own in shown[shown["pattern"] == pattern].groupby("white_sensitivity"):
            light = [get_condition(noise).level for noise in own["noise"]]
            (line,) = axis.semilogx(light, own["difference"], label=f"W/G = {ratio:g}")
            band = {"color": line.get_color(), "alpha": 0.2, "linewidth": 0}
            axis.fill_between(light, own["ci_low"], own["ci_high"], **band)
        axis.xaxis.set_major_formatter("{x:g}")
        axis.set_xlabel("electrons at white in G")
    axes[0].set_ylabel(f"lead in {SHOWN[metric]}")
    unclipped = shown[shown["noise"] != shown["noise"].iloc[-1]]
    if (reach := 1.1 * unclipped[_BOUNDS].abs().max().max()) > 0:
        axes[0].set_ylim(-reach, reach)
    figure.legend(*axes[0].get_legend_handles_labels(), loc="outside upper center", ncols=6)
    note = f"Above 0 the pattern is better than Bayer. Bands are the intervals. {_CUT} {note}"
    title = f"With ideal filters, each pattern's lead over Bayer in {SHOWN[metric]}"
    return Figure(FIGURES[metric], title, figure, note)
