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
from cfabench.studies.artefacts import Claim, Figure
from cfabench.studies.claims import across_columns, decide, leads, sample, untestable
from cfabench.studies.plots import image_grid

from .bench import (
    BAYER,
    DOUBLE,
    ERRORS,
    OWN_CAMERA,
    SATURATED,
    SENSORS,
    Bench,
    Sensor,
    Shot,
)

TRANSFER = Sensor("rwb", "rwb_color_transfer")
CORRECTIONS = {"proposed": SENSORS[DOUBLE], "CCM": SENSORS[SATURATED], "colour transfer": TRANSFER}


def figures(bench: Bench, shots: Mapping[str, Shot]) -> Iterator[Figure]:
    single, double = shots[SATURATED], shots[DOUBLE]
    clipped = _where_white_clips(single.mosaic)
    unconverted = single.unconverted().picture
    figure5 = {
        "(a) Bayer": shots[BAYER].picture,
        "(b) RWB, W clipped": unconverted,
        "(c) CCM of (b)": single.picture,
        "(d) where W clips": clipped.astype(float),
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


def claims(benches: Mapping[str, Bench]) -> Iterator[Claim]:
    errors = pd.concat(
        rows.assign(camera=camera) for camera, bench in benches.items() for rows in _errors(bench)
    )
    yield decide(
        "Fig. 8: where W clips, the proposed method's colours beat a CCM's and colour transfer's",
        across_columns(
            errors,
            ["camera"],
            lambda rows: leads(
                lambda method: sample(rows, "delta_e", "patch", method=method),
                ["proposed"],
                ["CCM", "colour transfer"],
                ERRORS["delta_e"],
            ),
        ),
        published="shown in pictures",
        headline=True,
        assumes="On the patches of a simulated chart where W clips. Their means hide noise.",
        shown_in=["fig08"],
    )
    yield _purple(benches[OWN_CAMERA])


def _errors(bench: Bench) -> Iterator[pd.DataFrame]:
    """Yield each method's errors on the patches that clip a single read of W."""
    single = bench.shoot(SENSORS[SATURATED], bench.seeds[0])
    clipped = bench.scene.means(_where_white_clips(single.mosaic), "bright patches") > 0.5
    for (method, sensor), seed in product(CORRECTIONS.items(), bench.seeds):
        errors = bench.patch_errors(bench.shoot(sensor, seed), "bright patches")
        yield errors[clipped].assign(method=method, seed=seed)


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
