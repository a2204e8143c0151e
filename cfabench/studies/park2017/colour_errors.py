"""Table 2 and Figs. 4 and 9 to 13: how well G is restored on the chart, under three lights."""

from collections.abc import Iterator, Mapping
from dataclasses import dataclass

import numpy as np
import pandas as pd

from cfabench.spectral import scenes
from cfabench.spectral.calibration import fit_rwb_to_rgb
from cfabench.spectral.labels import names_camera
from cfabench.studies.artefacts import Artefact, Claim, Data, Table
from cfabench.studies.context import Lab
from cfabench.studies.park2017 import colour_figures
from cfabench.studies.park2017.bench import DOUBLE, LUX, SATURATED, SENSORS, UNSATURATED, Bench
from cfabench.studies.park2017.published import DIFFERENT_DATA, published

SAME, HELD_OUT = "same patches", "held out"
MEASURES = {"angular error": "angular error", "delta_e": "ΔE"}


@dataclass(frozen=True)
class Conversion:
    fitted_on: str
    applied_to: str
    offset: bool = False
    one_beta: bool = False

    def fit(self, rwb: np.ndarray, target: np.ndarray) -> np.ndarray:
        return fit_rwb_to_rgb(rwb, target, offset=self.offset, one_beta=self.one_beta)


CCM, STRONGEST, PROPOSED = "CCM", "CCM, W unclipped", "proposed"
CONVERSIONS = {
    CCM: Conversion(UNSATURATED, SATURATED),
    "CCM, refitted": Conversion(SATURATED, SATURATED),
    STRONGEST: Conversion(UNSATURATED, UNSATURATED),
    PROPOSED: Conversion(DOUBLE, DOUBLE),
    "proposed, γ fitted": Conversion(DOUBLE, DOUBLE, offset=True),
    "proposed, one β": Conversion(DOUBLE, DOUBLE, one_beta=True),
}

NOTE = (
    "Means over the chart's patches, against noise-free filter-wheel RGB; angles in degrees. "
    "CCM: a 3 × 3 matrix fitted on a short exposure in which W does not clip, and applied to one "
    "exposure as long as Bayer's, in which it does. Refitted: fitted on that clipped exposure. "
    "W unclipped: fitted on and applied to the short exposure, the strongest fair baseline."
)


@names_camera
def table2(lab: Lab) -> Iterator[Artefact]:
    frames, pictures = [], {}
    for light in LUX:
        bench = Bench(lab, light, scenes.chart)
        shots = {name: bench.shoot(SENSORS[name]) for name in (SATURATED, UNSATURATED, DOUBLE)}
        rwb = {n: bench.scene.means(s.unconverted().rgb, "patches") for n, s in shots.items()}
        target = bench.scene.means(bench.target, "patches")
        frames += [frame.assign(light=light) for frame in _errors(bench, rwb, target)]

        stages = {"RWB, unconverted": shots[UNSATURATED].unconverted()}
        for name in (CCM, PROPOSED):
            conversion = CONVERSIONS[name]
            matrix = conversion.fit(rwb[conversion.fitted_on], target)
            stages[name] = shots[conversion.applied_to].with_matrix(matrix)
        pictures[light] = colour_figures.pictures(bench, stages)
        if light == "incandescent":
            yield from colour_figures.figure4(rwb[UNSATURATED], target, pictures[light])
        if light == "fluorescent":
            yield from colour_figures.figure12(bench, stages)

    errors = pd.concat(frames)
    yield Data("patch_errors", errors)
    yield colour_figures.figures9_to_11(pictures)
    shown = errors[(errors["light"] == "fluorescent") & (errors["scored"] == SAME)]
    yield colour_figures.figure13(shown[shown["method"].isin([CCM, PROPOSED])], MEASURES)

    means = errors.groupby(["scored", "light", "method"])[list(MEASURES)].mean()
    yield _table("table2", "fitted and scored on the same patches", means.loc[SAME], lab)
    yield _table("table2_held_out", "each patch left out of its own fit", means.loc[HELD_OUT], lab)
    yield from _claims(means)


def _errors(
    bench: Bench, rwb: Mapping[str, np.ndarray], target: np.ndarray
) -> Iterator[pd.DataFrame]:
    """The matrix is linear, so converting a patch's mean equals averaging its converted pixels."""
    patches = np.arange(len(target))
    for name, conversion in CONVERSIONS.items():
        source = rwb[conversion.fitted_on]
        terms = np.column_stack([rwb[conversion.applied_to], np.ones(len(target))])
        without = (conversion.fit(source[patches != p], target[patches != p]) for p in patches)
        results = {
            SAME: terms @ conversion.fit(source, target).T,
            HELD_OUT: np.stack([matrix @ own for matrix, own in zip(without, terms, strict=True)]),
        }
        for scored, rgb in results.items():
            labels = {"method": name, "scored": scored, "patch": patches + 1}
            yield pd.DataFrame({**labels, **bench.errors(rgb)})


def _table(name: str, how: str, means: pd.DataFrame, lab: Lab) -> Table:
    with_paper = lab.shows_published and name == "table2"
    paper, rows = published(2), []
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


def _claims(means: pd.DataFrame) -> Iterator[Claim]:
    paper = published(2)
    cases = [
        (SAME, CCM, "the CCM on a clipped W"),
        (HELD_OUT, CCM, "the CCM on a clipped W, on held-out patches"),
        (SAME, STRONGEST, "the strongest fair CCM, whose W does not clip"),
    ]
    for scored, baseline, rival in cases:
        for measure, label in MEASURES.items():
            ours = means.loc[scored][measure]
            pairs = [(ours[light, PROPOSED], ours[light, baseline]) for light in LUX]
            theirs = [[paper[light, measure, m] for m in ("proposed", "ccm")] for light in LUX]
            yield Claim(
                f"Table 2: under each light ({', '.join(LUX)}) the proposed method has a lower "
                f"{label} than {rival}",
                "lab: " + "; ".join(f"{own} against {other}" for own, other in theirs),
                "simulated: " + "; ".join(f"{own:.2f} against {other:.2f}" for own, other in pairs),
                all(own < other for own, other in pairs),
            )
