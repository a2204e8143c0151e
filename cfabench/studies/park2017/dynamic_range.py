"""Table 3 and Figs. 5, 8, 14 and 15: a scene with a bright and a dark side."""

from collections.abc import Iterator, Mapping
from dataclasses import replace

import numpy as np
import pandas as pd

from cfabench.filters import fill_bilinear
from cfabench.metrics import region_snr
from cfabench.mosaic import Mosaic
from cfabench.reconstruction import render
from cfabench.spectral import hdr, scenes
from cfabench.spectral.labels import names_camera
from cfabench.studies.artefacts import Artefact, Claim, Figure, Table
from cfabench.studies.context import Lab
from cfabench.studies.park2017.bench import (
    BAYER,
    DOUBLE,
    SATURATED,
    SENSORS,
    UNSATURATED,
    Bench,
    Sensor,
    Shot,
)
from cfabench.studies.park2017.published import DIFFERENT_DATA, published
from cfabench.studies.plots import image_grid

SIDES = ("bright", "dark")

# The sensors on the left are said to have a higher SNR than all those on the right.
ORDERS = [
    ("dark", "every sensor with W beats Bayer", [SATURATED, UNSATURATED, DOUBLE], [BAYER]),
    ("dark", "saturated RWB is best", [SATURATED], [BAYER, UNSATURATED, DOUBLE]),
    ("dark", "double exposure beats unsaturated RWB", [DOUBLE], [UNSATURATED]),
    ("bright", "double exposure is best", [DOUBLE], [BAYER, SATURATED, UNSATURATED]),
    ("bright", "saturated and double-exposed RWB beat Bayer", [SATURATED, DOUBLE], [BAYER]),
    ("bright", "unsaturated RWB is worst", [BAYER, SATURATED, DOUBLE], [UNSATURATED]),
]


@names_camera
def table3(lab: Lab) -> Iterator[Artefact]:
    bench = Bench(lab, "fluorescent", scenes.bright_and_dark)
    shots = {name: bench.shoot(sensor) for name, sensor in SENSORS.items()}
    yield from _snr(bench, shots, lab.shows_published)
    yield from _false_colour(bench, shots)
    yield _figure14(shots[DOUBLE])
    pictures = [(name, shot.fused()["hdr"]) for name, shot in shots.items()]
    figure = image_grid([dict(pictures[:2]), dict(pictures[2:])], 4.5)
    yield Figure("fig15", "Fig. 15: four sensors after HDR fusion", figure)
    if path := lab.camera.get("cube"):
        yield from _cube(Bench(lab, "daylight", lambda _: scenes.cube(path)))


def _snr(bench: Bench, shots: Mapping[str, Shot], with_paper: bool) -> Iterator[Artefact]:
    paper, rows = published(3), {}
    for name, shot in shots.items():
        stages = {
            "": shot.fused()["hdr_luminance"],
            ", unfused": hdr.luma(render(shot.rgb * shot.time_share, shot.mosaic)),
            ", α = 1": shot.fused(contrast=1.0)["hdr_luminance"],
        }
        rows[name] = {
            side + stage: float(region_snr(luminance[bench.scene.regions[f"{side} card"][0]]))
            for stage, luminance in stages.items()
            for side in SIDES
        }
        if with_paper:
            rows[name] |= {f"published {side}": paper[side, "snr", name] for side in SIDES}
    snr = pd.DataFrame(rows).T
    yield Table(
        "table3",
        "Table 3: SNR in dB on the bright and the dark side",
        snr.rename_axis("sensor").reset_index(),
        note="Eq. 4 on the displayed luminance of an 18% grey card, with 1/32 of the light on the "
        "dark side. Fusion weighs by well-exposedness alone; α = 1 adds contrast. Bayer has no W "
        "to fuse. " + (DIFFERENT_DATA if with_paper else ""),
        best="max",
        best_of="column",
    )
    for side, claim, higher, lower in ORDERS:
        yield Claim(
            f"Table 3, {side} side: {claim}",
            "lab: " + "; ".join(f"{n} {paper[side, 'snr', n]:.2f}" for n in (*higher, *lower)),
            "simulated: " + "; ".join(f"{n} {snr.loc[n, side]:.2f}" for n in (*higher, *lower)),
            bool(snr.loc[higher, side].min() > snr.loc[lower, side].max()),
        )


def _false_colour(bench: Bench, shots: Mapping[str, Shot]) -> Iterator[Artefact]:
    single, double = shots[SATURATED], shots[DOUBLE]
    corrected = {
        "colour transfer": replace(single, sensor=Sensor("rwb", "rwb_color_transfer")),
        "CCM": single,
        "proposed": double,
    }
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
        "(c) colour transfer of (a)": corrected["colour transfer"].picture,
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

    errors = {
        name: bench.errors(bench.scene.means(shot.rgb, "bright patches"), "bright patches")
        for name, shot in corrected.items()
    }
    means = {name: error["delta_e"].mean() for name, error in errors.items()}
    yield Claim(
        "Fig. 8: with a clipped W, the proposed method beats colour transfer and the CCM",
        "lab: shown in pictures",
        "simulated: ΔE " + "; ".join(f"{name} {mean:.2f}" for name, mean in means.items()),
        min(means, key=means.__getitem__) == "proposed",
    )
    lacking = np.asarray(bench.target - single.rgb)[clipped]
    shortfall = lacking.mean(axis=0) if clipped.any() else np.empty(0)
    yield Claim(
        "Fig. 5: where W clips, the CCM turns the picture purple for lack of G",
        "lab: shown in a picture",
        "simulated: "
        + "; ".join(f"{c} lacks {gap:.3f}" for c, gap in zip("RGB", shortfall, strict=False)),
        bool(shortfall[1] > max(0, shortfall[0], shortfall[2])) if len(shortfall) else None,
        "" if len(shortfall) else "W clips nowhere with these curves",
    )


def _where_white_clips(mosaic: Mosaic) -> np.ndarray:
    full = (mosaic.samples >= mosaic.white_level("W")).astype(np.float32)
    return np.asarray(fill_bilinear(full, mosaic.mask("W")) > 0.5)


def _figure14(shot: Shot) -> Figure:
    whites = {
        "(a) short W": hdr.shown(shot.planes["w_short"], shot.mosaic),
        "(b) long W": hdr.shown(shot.planes["w_long"], shot.mosaic),
        "(c) restored colour": shot.picture,
    }
    fused = {"(d) fused luminance": shot.planes["hdr_luminance"], "(e) HDR": shot.planes["hdr"]}
    return Figure("fig14", "Fig. 14: the stages of HDR fusion", image_grid([whites, fused], 3.4))


def _cube(bench: Bench) -> Iterator[Artefact]:
    shots = {name: bench.shoot(sensor) for name, sensor in SENSORS.items()}
    pictures = {"target": np.asarray(render(bench.target, shots[BAYER].mosaic))}
    pictures |= {name: shot.picture for name, shot in shots.items()}
    yield Figure("cube", "The multispectral cube in daylight", image_grid([pictures], 2.6))
