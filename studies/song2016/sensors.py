"""Table 1 and Figs. 2, 3 and 6: six sensors on a scene with a bright and a dark side."""

from collections.abc import Iterator, Mapping, Sequence
from functools import partial
from itertools import product

import jax
import numpy as np
import pandas as pd

from cfabench.imaging.filters import fill_bilinear
from cfabench.methods.reconstruction import render
from cfabench.metrics import cpsnr
from cfabench.metrics.names import METRICS, MetricInfo
from cfabench.sensor.spectral import scenes
from cfabench.studies.artefacts import Artefact, Claim, Figure, Table
from cfabench.studies.claims import Evidence, across_columns, all_of, decide, leads, sample
from cfabench.studies.context import SEEDS, Lab
from cfabench.studies.labels import names_camera
from cfabench.studies.plots import image_grid

from ..park2017 import bench as park2017
from ..park2017.bench import (
    BAYER,
    BRIGHTENED,
    CAMERAS,
    CHOICES,
    DOUBLE,
    FUSIONS,
    OWN_CAMERA,
    OWN_FUSION,
    SATURATED,
    UNSATURATED,
    Bench,
    Sensor,
    Shot,
)

YAMAGAMI, GINDELE = "Yamagami", "Gindele"
RGBW = [YAMAGAMI, GINDELE]

# The paper takes the last of its patterns through a quincunx to MSG, which is `cm2`. It gives no
# equations for doing so on the RGBW tiles. They get `lmmse`, which like MSG must not denoise.
AS_DESCRIBED = {"put_back": False, "curvature_share": 0.0, "diagonal_penalty": 1.0}
SENSORS = {
    BAYER: park2017.SENSORS[BAYER],
    YAMAGAMI: Sensor("yamagami", "lmmse", parameters={"denoising": 0.0}),
    GINDELE: Sensor("gindele", "lmmse", parameters={"denoising": 0.0}),
    SATURATED: park2017.SENSORS[SATURATED],
    UNSATURATED: park2017.SENSORS[UNSATURATED],
    DOUBLE: Sensor("rwb_dual", "cm2", parameters=AS_DESCRIBED),
}
WITH_WHITE = [name for name in SENSORS if name != BAYER]
FULLY_EXPOSED = [name for name in WITH_WHITE if name != UNSATURATED]
OWN_METHODS = "a linear method for the patterns with green"
# The sensors that each choice of stand-ins reconstructs otherwise.
METHODS: dict[str, dict[str, Sensor]] = {
    OWN_METHODS: {},
    "Honda's method for Gindele's pattern": {GINDELE: Sensor("gindele", "honda")},
    "green from both reads of white": {
        DOUBLE: Sensor("rwb_dual", "park2017", parameters={"merge_first": True})
    },
}
WHICH_METHODS = "The paper does not say how it reconstructs each sensor, so we tried three ways."

CPSNR, STAR, ANGLE = "CPSNR", "CPSNR, lit star", "angular error"
BRIGHTNESS = ["brightness, bright side", "brightness, dark side"]
MEASURES = {
    CPSNR: METRICS["cpsnr"],
    STAR: METRICS["cpsnr"],
    **dict.fromkeys(BRIGHTNESS, MetricInfo("Brightness", "levels of 255", True, 1)),
    ANGLE: METRICS["angular_error"],
}

# In these columns, the sensors on the left are said to be better than all those on the right.
ORDERS = [
    ("Bayer has a higher CPSNR than double-exposed RWB", [CPSNR], [BAYER], [DOUBLE]),
    ("double-exposed RWB has a higher CPSNR than both RGBW patterns", [CPSNR], [DOUBLE], RGBW),
    ("a saturated W costs RWB its resolution", [STAR], [UNSATURATED], [SATURATED]),
    ("every pattern with W is brighter than Bayer", BRIGHTNESS, WITH_WHITE, [BAYER]),
    ("unsaturated RWB is the darkest with W", BRIGHTNESS, FULLY_EXPOSED, [UNSATURATED]),
    (
        "double-exposed RWB errs more in colour than Bayer and RGBW",
        [ANGLE],
        [BAYER, *RGBW],
        [DOUBLE],
    ),
    ("a saturated W errs more in colour than a double exposure", [ANGLE], [DOUBLE], [SATURATED]),
]


@names_camera
def table1(lab: Lab, *, seeds: int = SEEDS) -> Iterator[Artefact]:
    benches = {
        name: Bench(lab, "fluorescent", scenes.bright_and_dark, seeds, **camera)
        for name, camera in CAMERAS.items()
    }
    rows = pd.concat(
        frame.assign(camera=name) for name, bench in benches.items() for frame in _trials(bench)
    )
    own = rows[(rows["camera"] == OWN_CAMERA) & (rows["methods"] == OWN_METHODS)]
    own = own[own["fusion"].isna() | (own["fusion"] == OWN_FUSION)]
    yield Table(
        "table1",
        "Table 1: six sensors on a scene with a bright and a dark side",
        own.groupby("sensor", sort=False)[list(MEASURES)].mean().reset_index(),
        note="CPSNR in dB and the angle in degrees (lit chart patches) are against noise-free "
        "filter-wheel RGB, before fusion. Brightness is the fused luminance, from 0 to 255. Bayer "
        "and RWB use MSG, double-exposed RWB cm2 as described, "
        "and RGBW lmmse without denoising in place of the "
        f"paper's unspecified method. Means over {seeds} seeds. The paper's own figures "
        "were not available.",
        digits={name: measure.digits for name, measure in MEASURES.items()},
    )
    yield from _figures(benches[OWN_CAMERA])
    yield from _claims(rows)


def _trials(bench: Bench) -> Iterator[pd.DataFrame]:
    for seed, (name, sensor) in product(bench.seeds, SENSORS.items()):
        usual = _measures(bench, bench.shoot(sensor, seed))
        for methods, others in METHODS.items():
            rows = _measures(bench, bench.shoot(others[name], seed)) if name in others else usual
            yield rows.assign(sensor=name, seed=seed, methods=methods)


def _measures(bench: Bench, shot: Shot) -> pd.DataFrame:
    """Return a row for the whole scene, one for each way of fusing, and one for each lit patch."""
    scene = bench.scene
    star = scene.regions["bright star"][0]
    target = np.asarray(render(bench.target, shot.mosaic))
    picture = shot.picture
    whites = _own_white(shot)
    rows: list[dict[str, object]] = [
        {CPSNR: float(cpsnr(target, picture)), STAR: float(cpsnr(target[star], picture[star]))}
    ]
    for name, exponents in FUSIONS.items():
        luminance = shot.fused(whites=whites, **exponents)["hdr_luminance"]
        levels = (255 * scene.means(luminance, side).item() for side in ("bright", "dark"))
        rows.append({"fusion": name, **dict(zip(BRIGHTNESS, levels, strict=True))})
    return pd.concat([pd.DataFrame(rows), bench.patch_errors(shot, "bright patches")])


def _own_white(shot: Shot) -> list[jax.Array]:
    """Return an RGBW pattern's W plane, which a method for any pattern does not give."""
    mosaic = shot.mosaic
    return [fill_bilinear(mosaic.samples, mosaic.mask("W"))] if mosaic.channels == "RGBW" else []


def _claims(rows: pd.DataFrame) -> Iterator[Claim]:
    for claim, columns, better, worse in ORDERS:
        # Brightness is that of W, which no method changes much.
        choices = (
            CHOICES
            if columns == BRIGHTNESS
            else {"camera": CHOICES["camera"], "methods": WHICH_METHODS}
        )
        tried = rows[rows["methods"] == OWN_METHODS] if columns == BRIGHTNESS else rows
        weigh = partial(_order, columns=columns, better=better, worse=worse)
        yield decide(
            f"Table 1: {claim}",
            across_columns(tried.dropna(subset=columns), choices, weigh),
            published="stated of the authors' lab",
            assumes="On our simulated lab.",
            shown_in=["table1", "sensors"],
        )


def _order(
    rows: pd.DataFrame, columns: Sequence[str], better: Sequence[str], worse: Sequence[str]
) -> Evidence:
    def in_column(column: str) -> Evidence:
        by = "patch" if column == ANGLE else "seed"
        return leads(lambda s: sample(rows, column, by, sensor=s), better, worse, MEASURES[column])

    return all_of({column: in_column(column) for column in columns})


def _figures(bench: Bench) -> Iterator[Figure]:
    shots = {name: bench.shoot(sensor, bench.seeds[0]) for name, sensor in SENSORS.items()}
    fused = {name: shot.fused(whites=_own_white(shot))["hdr"] for name, shot in shots.items()}

    def part(region: str, pictures: Mapping[str, np.ndarray | jax.Array], gain: int = 1) -> dict:
        place = bench.scene.regions[region][0]
        return {name: gain * picture[place] for name, picture in pictures.items()}

    dark = part("dark", {"(a) Bayer": fused[BAYER], "(b) RWB": fused[SATURATED]}, gain=3)
    note = "The dark side after HDR fusion, at one exposure time. Both are shown 3 times as bright."
    yield Figure("fig2", "Fig. 2: Bayer and RWB in dim light", image_grid([dark], 3.2), note)

    both = {"exposed for R and B": shots[SATURATED], "exposed for W": shots[UNSATURATED]}
    rows = [
        part(side, {f"{side} side, {name}": shot.picture for name, shot in both.items()}, gain)
        for side, gain in (("bright", 1), ("dark", 3))
    ]
    note = (
        "On RWB, a long exposure clips W and loses G (top left), and a short one is noisier "
        "(bottom right). The dark side is shown 3 times as bright."
    )
    yield Figure("fig3", "Fig. 3: the two problems of W in G's place", image_grid(rows, 3.2), note)

    named = [(name, bench.brightened(picture)) for name, picture in fused.items()]
    grid = image_grid([dict(named[:3]), dict(named[3:])], 3.6)
    yield Figure("sensors", "Fig. 6: six sensors after HDR fusion", grid, BRIGHTENED)
    stars = part("bright star", fused)
    yield Figure("sensors_star", "Fig. 6, enlarged: the lit star", image_grid([stars], 1.7))
