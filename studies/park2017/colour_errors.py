"""Table 2 and Figs. 4 and 9 to 13: how well G is restored on the chart, under three lights."""

from collections.abc import Iterator, Mapping
from dataclasses import dataclass
from itertools import product

import numpy as np
import pandas as pd

from cfabench.metrics.names import MetricInfo
from cfabench.patterns import get_pattern
from cfabench.sensor.spectral import colorimetry, scenes
from cfabench.sensor.spectral.calibration import fit_rwb_to_rgb
from cfabench.sensor.spectral.model import get_camera
from cfabench.studies.artefacts import Artefact, Claim, Data, Table
from cfabench.studies.claims import (
    Evidence,
    across,
    all_of,
    clear_lead,
    decide,
    lead,
    sample,
    similar,
)
from cfabench.studies.context import SEEDS, Lab
from cfabench.studies.labels import names_camera

from . import colour_figures
from .bench import (
    DIFFERENT_DATA,
    DOUBLE,
    ERRORS,
    LUX,
    SATURATED,
    SENSORS,
    UNLIMITED_TIME,
    UNSATURATED,
    Bench,
    published,
)
from .colour_figures import TARGET, UNCONVERTED

PUBLISHED_LIGHTS = {
    "fluorescent": (5000, "200 for Fig. 5; 300 for Figs. 8, 9 and 14"),
    "incandescent": (3000, "150 for Fig. 4; 200 for Fig. 10"),
    "daylight": (6000, "340 for Fig. 11"),
}
SAME, HELD_OUT = "same patches", "held out"
MEASURES = {"angular error": "angular error", "delta_e": "ΔE"}
SPREAD = MetricInfo("Spread from green to purple", "CbCr", True, 4)
SATURATION = MetricInfo("Saturation", "", True, 3)


@dataclass(frozen=True)
class Conversion:
    fitted_on: str
    applied_to: str
    offset: bool = False
    one_beta: bool = False

    def fit(self, bench: Bench, rwb: np.ndarray, target: np.ndarray) -> np.ndarray:
        raw = bench.camera.responses().sum(axis=1)[::2] if self.one_beta else None
        return fit_rwb_to_rgb(rwb, target, offset=self.offset, one_beta=raw)


CCM, REFITTED, STRONGEST = "CCM", "CCM, refitted", "CCM, W unclipped"
PROPOSED, ONE_BETA = "proposed", "proposed, one β"
CONVERSIONS = {
    CCM: Conversion(UNSATURATED, SATURATED),
    REFITTED: Conversion(SATURATED, SATURATED),
    STRONGEST: Conversion(UNSATURATED, UNSATURATED),
    PROPOSED: Conversion(DOUBLE, DOUBLE),
    "proposed, γ fitted": Conversion(DOUBLE, DOUBLE, offset=True),
    ONE_BETA: Conversion(DOUBLE, DOUBLE, one_beta=True),
}
# The paper does not say what its CCM is, and prints its own method in two ways.
CCMS = {
    CCM: "a baseline whose white pixel is overexposed",
    REFITTED: "one whose matrix is fitted to that",
    STRONGEST: "one that is exposed briefly enough",
}
WHICH_CCM = (
    "Its baseline is a plain colour matrix on one read of white. It does not say whether that read "
    "is overexposed, so we tried three baselines."
)
READINGS = {PROPOSED: "a weight each for red and blue", ONE_BETA: "one weight for both"}
WHICH_READING = "The paper prints its formula for green in two ways, so we tried both."

NOTE = (
    "Means over the chart's patches and the seeds, against noise-free filter-wheel RGB; angles in "
    "degrees. CCM: a 3 × 3 matrix fitted on a short exposure in which W does not clip, and applied "
    "to one exposure as long as Bayer's, in which it does. Refitted: fitted on that clipped "
    "exposure. W unclipped: fitted on and applied to the short exposure, the strongest fair "
    "baseline."
)


@names_camera
def table2(lab: Lab, *, seeds: int = SEEDS) -> Iterator[Artefact]:
    yield _lights(lab)
    frames = []
    pictures = {}
    for light in LUX:
        bench = Bench(lab, light, scenes.chart, seeds)
        target = bench.scene.means(bench.target, "patches")
        for seed in bench.seeds:
            shots = {n: bench.shoot(SENSORS[n], seed) for n in (SATURATED, UNSATURATED, DOUBLE)}
            rwb = {n: bench.scene.means(s.unconverted().rgb, "patches") for n, s in shots.items()}
            frames += [f.assign(light=light, seed=seed) for f in _patches(bench, rwb, target)]

        stages = {UNCONVERTED: shots[UNSATURATED].unconverted()}
        for name in (CCM, PROPOSED):
            conversion = CONVERSIONS[name]
            matrix = conversion.fit(bench, rwb[conversion.fitted_on], target)
            stages[name] = shots[conversion.applied_to].with_matrix(matrix)
        pictures[light] = colour_figures.pictures(bench, stages)
        if light == "incandescent":
            yield colour_figures.figure4(rwb[UNSATURATED], target, pictures[light])

    patches = pd.concat(frames)
    errors = patches[patches["method"].isin(list(CONVERSIONS))]
    yield Data("patch_errors", errors[["method", "scored", "patch", *MEASURES, "light", "seed"]])
    yield colour_figures.figures9_to_11(pictures)
    fitted = patches[patches["scored"] == SAME]
    shown = fitted[fitted["light"] == "fluorescent"]
    yield colour_figures.figure12(shown, [TARGET, UNCONVERTED, *CCMS, PROPOSED])
    yield colour_figures.figure13(shown[shown["method"].isin([CCM, PROPOSED])], MEASURES)

    means = errors.groupby(["scored", "light", "method"])[list(MEASURES)].mean()
    yield _table(
        "table2", "fitted and scored on the same patches", means.loc[SAME], lab.shows_published
    )
    yield _table(
        "table2_held_out",
        "each patch left out of its own fit",
        means.loc[HELD_OUT],
        with_paper=False,
    )
    yield from _table_claims(fitted)
    yield from _figure_claims(fitted)


def _lights(lab: Lab) -> Table:
    rows = []
    for light, lux in LUX.items():
        camera = get_camera({**lab.camera, "illuminant": light, "exposure_time": UNLIMITED_TIME})
        seconds = camera.exposure_time(get_pattern("bayer"), lux)
        row = {"light": light, "kelvins": colorimetry.temperature(light), "lux": lux}
        rows.append(row | {"exposure, s": seconds})
        if lab.shows_published:
            rows[-1] |= dict(
                zip(("published kelvins", "published lux"), PUBLISHED_LIGHTS[light], strict=True)
            )
    note = (
        "Each exposure fills the well, so the lux sets only its length. Our temperature is "
        "correlated from the lamp's spectrum."
    )
    digits = {"kelvins": 0, "lux": 0, "exposure, s": 3}
    return Table("table1", "Table 1: the lights", pd.DataFrame(rows), note, digits)


def _patches(
    bench: Bench, rwb: Mapping[str, np.ndarray], target: np.ndarray
) -> Iterator[pd.DataFrame]:
    """Yield the patches' errors under each conversion, which is linear and so applied to means."""
    patches = np.arange(len(target))
    results = {(TARGET, SAME): target, (UNCONVERTED, SAME): rwb[UNSATURATED]}
    for name, conversion in CONVERSIONS.items():
        source = rwb[conversion.fitted_on]
        terms = np.column_stack([rwb[conversion.applied_to], np.ones(len(target))])
        without = (
            conversion.fit(bench, source[patches != p], target[patches != p]) for p in patches
        )
        results[name, SAME] = terms @ conversion.fit(bench, source, target).T
        results[name, HELD_OUT] = np.stack([m @ own for m, own in zip(without, terms, strict=True)])
    for (name, scored), rgb in results.items():
        labels = {"method": name, "scored": scored, "patch": patches + 1}
        yield pd.DataFrame({**labels, **bench.errors(rgb), **colour_figures.chroma(bench, rgb)})


def _table(name: str, how: str, means: pd.DataFrame, with_paper: bool) -> Table:
    paper = published(2)
    rows = []
    for measure, label in MEASURES.items():
        for light in LUX:
            row = {"measure": label, "light": light}
            row |= {method: means.loc[(light, method), measure] for method in CONVERSIONS}
            if with_paper:
                row["published CCM"] = paper[light, measure, "ccm"]
                row["published proposed"] = paper[light, measure, "proposed"]
            rows.append(row)
    return Table(
        name,
        f"Table 2: colour error, {how}",
        pd.DataFrame(rows),
        note=f"{NOTE} {DIFFERENT_DATA}" if with_paper else NOTE,
        best="min",
        best_among=list(CONVERSIONS),
    )


def _table_claims(patches: pd.DataFrame) -> Iterator[Claim]:
    def under_each_light(measure: str, *methods: str) -> Evidence:
        def under(light: str) -> Evidence:
            own, other = (sample(patches, measure, "patch", light=light, method=m) for m in methods)
            return lead(own, other, ERRORS[measure])

        return all_of({light: under(light) for light in LUX})

    paper = published(2)
    for measure, label in reversed(MEASURES.items()):
        outcomes = {
            (READINGS[own], CCMS[other]): under_each_light(measure, own, other)
            for own, other in product(READINGS, CCMS)
        }
        theirs = [[paper[light, measure, m] for m in ("proposed", "ccm")] for light in LUX]
        yield decide(
            f"Table 2: under each light the proposed method has a lower {label} than a 3 × 3 CCM",
            across(outcomes, [WHICH_READING, WHICH_CCM]),
            published="; ".join(
                f"{light}: {own} against {other}"
                for light, (own, other) in zip(LUX, theirs, strict=True)
            ),
            shown_in=["table2", "fig13"],
            headline=measure == "delta_e",
            plainly="Its colours are truer than its baseline's, under each of three lamps"
            * (measure == "delta_e"),
        )


def _figure_claims(patches: pd.DataFrame) -> Iterator[Claim]:
    def spread(method: str) -> pd.DataFrame:
        return sample(patches, "spread", "patch", light="fluorescent", method=method)

    true = spread(TARGET)
    for claim, evidence in (
        (
            "unconverted RWB lacks the spread from green to purple",
            clear_lead(true, spread(UNCONVERTED), SPREAD),
        ),
        (
            "the CCM spreads the colours too little from green to purple",
            across(
                {name: clear_lead(true, spread(ccm), SPREAD) for ccm, name in CCMS.items()},
                WHICH_CCM,
            ),
        ),
        (
            "the proposed method's spread is very similar to the target's",
            across(
                {name: similar(spread(own), true, SPREAD) for own, name in READINGS.items()},
                WHICH_READING,
            ),
        ),
    ):
        yield decide(f"Fig. 12: {claim}", evidence, published="shown in a plot", shown_in=["fig12"])

    before, after = (
        sample(patches, "saturation", "patch", light="incandescent", method=method)
        for method in (TARGET, UNCONVERTED)
    )
    evidence = lead(before, after, SATURATION)
    yield decide(
        "Fig. 4: W in G's place lowers saturation",
        evidence,
        published="shown in pictures",
        shown_in=["fig04"],
    )
