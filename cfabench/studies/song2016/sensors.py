"""Table 1: six sensors on one scene with a bright and a dark side, on the spectral camera."""

from collections.abc import Iterator

import jax
import numpy as np
import pandas as pd

from cfabench.filters import fill_bilinear
from cfabench.metrics import cpsnr
from cfabench.reconstruction import render
from cfabench.spectral import scenes
from cfabench.spectral.labels import names_camera
from cfabench.studies.artefacts import Artefact, Claim, Figure, Table
from cfabench.studies.context import Lab
from cfabench.studies.park2017 import bench as park2017
from cfabench.studies.park2017.bench import (
    BAYER,
    DOUBLE,
    SATURATED,
    UNSATURATED,
    Bench,
    Sensor,
    Shot,
)
from cfabench.studies.plots import image_grid

YAMAGAMI, GINDELE = "Yamagami", "Gindele"
RGBW = [YAMAGAMI, GINDELE]

# The paper takes the last of its patterns through a quincunx to MSG, which is `cm2`. It gives no
# equations for doing so on the RGBW tiles. They get `lmmse`, which like MSG must not denoise.
SENSORS = {
    BAYER: park2017.SENSORS[BAYER],
    YAMAGAMI: Sensor("yamagami", "lmmse", parameters={"denoising": 0.0}),
    GINDELE: Sensor("gindele", "lmmse", parameters={"denoising": 0.0}),
    SATURATED: park2017.SENSORS[SATURATED],
    UNSATURATED: park2017.SENSORS[UNSATURATED],
    DOUBLE: Sensor("rwb_dual", "cm2"),
}
WITH_WHITE = [name for name in SENSORS if name != BAYER]
FULLY_EXPOSED = [name for name in WITH_WHITE if name != UNSATURATED]

CPSNR, STAR, ANGLE = "CPSNR", "CPSNR, lit star", "angular error"
BRIGHTNESS = ["brightness, bright side", "brightness, dark side"]

# In these columns, the sensors on the left are said to be above all those on the right.
ORDERS = [
    ("Bayer has a higher CPSNR than double-exposed RWB", [CPSNR], [BAYER], [DOUBLE]),
    ("double-exposed RWB has a higher CPSNR than both RGBW patterns", [CPSNR], [DOUBLE], RGBW),
    ("a saturated W costs RWB its resolution", [STAR], [UNSATURATED], [SATURATED]),
    ("every pattern with W is brighter than Bayer", BRIGHTNESS, WITH_WHITE, [BAYER]),
    ("unsaturated RWB is the darkest with W", BRIGHTNESS, FULLY_EXPOSED, [UNSATURATED]),
    (
        "double-exposed RWB errs more in colour than Bayer and RGBW",
        [ANGLE],
        [DOUBLE],
        [BAYER, *RGBW],
    ),
    ("a saturated W errs more in colour than a double exposure", [ANGLE], [SATURATED], [DOUBLE]),
]


@names_camera
def table1(lab: Lab) -> Iterator[Artefact]:
    bench = Bench(lab, "fluorescent", scenes.bright_and_dark)
    rows, pictures, stars = {}, {}, {}
    for name, sensor in SENSORS.items():
        shot = bench.shoot(sensor)
        fused = shot.fused(whites=_own_white(shot))
        rows[name] = _measures(bench, shot, fused["hdr_luminance"])
        pictures[name] = fused["hdr"]
        stars[name] = shot.picture[bench.scene.regions["bright star"][0]]
    measures = pd.DataFrame(rows).T
    yield Table(
        "table1",
        "Table 1: six sensors on a scene with a bright and a dark side",
        measures.rename_axis("sensor").reset_index(),
        note="CPSNR in dB and the angle in degrees (lit chart patches) are against noise-free "
        "filter-wheel RGB, before fusion. Brightness is the fused luminance, from 0 to 255. Bayer "
        "and RWB use MSG, double-exposed RWB cm2, and RGBW lmmse without denoising in place of the "
        "paper's unspecified method. The paper's own figures were not available.",
    )
    named = list(pictures.items())
    grid = image_grid([dict(named[:3]), dict(named[3:])], 3.6)
    yield Figure("sensors", "Fig. 6: six sensors after HDR fusion", grid)
    yield Figure("sensors_star", "Fig. 6, enlarged: the lit star", image_grid([stars], 1.9))
    for claim, columns, higher, lower in ORDERS:
        values = measures.loc[[*higher, *lower], columns]
        figures = (f"{n} {' and '.join(f'{v:.2f}' for v in row)}" for n, row in values.iterrows())
        yield Claim(
            f"Table 1: {claim}",
            "lab: stated in the text",
            "simulated: " + "; ".join(figures),
            bool((values.loc[higher].min() > values.loc[lower].max()).all()),
        )


def _own_white(shot: Shot) -> list[jax.Array]:
    """The W plane of an RGBW pattern, which an any-pattern method does not return."""
    mosaic = shot.mosaic
    return [fill_bilinear(mosaic.samples, mosaic.mask("W"))] if mosaic.channels == "RGBW" else []


def _measures(bench: Bench, shot: Shot, luminance: jax.Array) -> dict[str, float]:
    scene, target = bench.scene, np.asarray(render(bench.target, shot.mosaic))
    star = scene.regions["bright star"][0]
    errors = bench.errors(scene.means(shot.rgb, "bright patches"), "bright patches")
    brightness = (255 * scene.means(luminance, side).item() for side in ("bright", "dark"))
    return {
        CPSNR: float(cpsnr(target, shot.picture)),
        STAR: float(cpsnr(target[star], shot.picture[star])),
        **dict(zip(BRIGHTNESS, brightness, strict=True)),
        ANGLE: float(errors["angular error"].mean()),
    }
