"""Figs. 5 and 8: the colours where W clips, with the claims that they illustrate."""

from collections.abc import Iterator, Mapping
from dataclasses import replace
from itertools import product

import numpy as np
import pandas as pd

from cfabench.imaging.filters import fill_bilinear
from cfabench.methods.reconstruction import render
from cfabench.metrics.names import MetricInfo
from cfabench.mosaic import Mosaic
from cfabench.studies.artefacts import Claim, Figure, Table
from cfabench.studies.claims import Evidence, decide, leads, sample, untestable
from cfabench.studies.plots import image_grid

from .bench import (
    BAYER,
    DOUBLE,
    ERRORS,
    SATURATED,
    SENSORS,
    UNSATURATED,
    Bench,
    Sensor,
    Shot,
)

TRANSFER = Sensor("rwb", "rwb_color_transfer")
SHORT = "one short read"
CORRECTIONS = {
    "proposed": SENSORS[DOUBLE],
    "CCM": SENSORS[SATURATED],
    "colour transfer": TRANSFER,
    SHORT: SENSORS[UNSATURATED],
}


def figures(bench: Bench, shots: Mapping[str, Shot]) -> Iterator[Figure]:
    single, double = shots[SATURATED], shots[DOUBLE]
    clipped = _where_white_clips(single.mosaic)
    unconverted = single.unconverted().picture
    figure5 = {
        "(a) Bayer": shots[BAYER].picture,
        "(b) RWB, W clipped": unconverted,
        "(c) CCM of (b)": single.picture,
        "(d) white where W clips": clipped.astype(float),
    }
    inputs = {
        "(a) RWB, one exposure": unconverted,
        "(b) RWB, double-exposed": double.unconverted().picture,
        "(c) colour transfer of (a)": replace(single, sensor=TRANSFER).picture,
    }
    results = {
        "(d) CCM of (a)": single.picture,
        "(e) target": np.asarray(render(bench.target, single.mosaic)),
        "(f) proposed, from (b)": double.picture,
    }
    bright = bench.scene.regions["bright"][0]
    for name, title, rows in (
        ("fig05", "Fig. 5: false colour where W clips", [figure5]),
        ("fig08", "Fig. 8: three ways to restore G", [inputs, results]),
    ):
        cropped = [{label: picture[bright] for label, picture in row.items()} for row in rows]
        yield Figure(name, title, image_grid(cropped, 2.6))


def claims(bench: Bench) -> Iterator[Claim | Table]:
    errors = pd.concat(_errors(bench))
    clipped = errors[errors["clipped"]]

    def ahead(rows: pd.DataFrame, rivals: list[str]) -> Evidence:
        return leads(
            lambda method: sample(rows, "delta_e", "patch", method=method),
            ["proposed"],
            rivals,
            ERRORS["delta_e"],
        )

    parts = {"where W clips": clipped, "on all patches": errors}
    means = {
        name: rows.groupby("method", sort=False)["delta_e"].mean() for name, rows in parts.items()
    }
    note = (
        f"Means over seeds. W clips on {clipped['patch'].nunique()} of "
        f"{errors['patch'].nunique()} patches."
    )
    yield Table(
        "fig08_errors", "ΔE of each way to restore G", pd.DataFrame(means).reset_index(), note
    )
    yield decide(
        "Fig. 8: where W clips, the proposed method's colours beat a CCM's and colour transfer's",
        ahead(clipped, ["CCM", "colour transfer"]),
        published="shown in pictures",
        headline=True,
        plainly="Where the white pixel is overexposed, two reads restore the colour",
        assumes="The patches are picked because the rivals' only read of white is overexposed "
        "there, so a method that also has a short read could not lose.",
        by_construction=True,
        shown_in=["fig08", "fig08_errors"],
    )
    yield decide(
        "On all patches, two reads give truer colours than one short read",
        ahead(errors, [SHORT]),
        source="ours",
        assumes="The patches' means hide noise, which is what the second read saves.",
        shown_in=["fig08_errors"],
    )
    yield _purple(bench)


def _errors(bench: Bench) -> Iterator[pd.DataFrame]:
    """Yield each method's errors on the lit patches, and whether each clips a single read of W."""
    single = bench.shoot(SENSORS[SATURATED], bench.seeds[0])
    clipped = bench.scene.means(_where_white_clips(single.mosaic), "bright patches") > 0.5
    for (method, sensor), seed in product(CORRECTIONS.items(), bench.seeds):
        errors = bench.patch_errors(bench.shoot(sensor, seed), "bright patches")
        yield errors.assign(method=method, seed=seed, clipped=clipped)


def _purple(bench: Bench) -> Claim:
    claim = "Fig. 5: where W clips, the CCM turns the picture purple for lack of G"
    rows = []
    for seed in bench.seeds:
        shot = bench.shoot(SENSORS[SATURATED], seed)
        lacking = np.asarray(bench.target - shot.rgb)[_where_white_clips(shot.mosaic)]
        if not len(lacking):
            return untestable(
                claim, "shown in a picture", "W clips nowhere with these curves.", ["fig05"]
            )
        rows.append(lacking.mean(axis=0))
    shortfall = pd.DataFrame(rows, columns=list("RGB"))
    return decide(
        claim,
        leads(shortfall.get, ["G"], ["R", "B"], MetricInfo("Shortfall", "of white", True, 3)),
        published="shown in a picture",
        assumes="G is W less R and B, so a W that is too low gives a G that is too low.",
        by_construction=True,
        shown_in=["fig05"],
    )


def _where_white_clips(mosaic: Mosaic) -> np.ndarray:
    full = (mosaic.samples >= mosaic.white_level("W")).astype(np.float32)
    return np.asarray(fill_bilinear(full, mosaic.mask("W")) > 0.5)
