"""Table 3 and Figs. 14 and 15: a scene with a bright and a dark side."""

from collections.abc import Iterator, Mapping, Sequence
from functools import partial
from itertools import product

import numpy as np
import pandas as pd

from cfabench.methods import hdr
from cfabench.methods.reconstruction import render
from cfabench.metrics import region_snr
from cfabench.metrics.names import METRICS
from cfabench.sensor.spectral import scenes
from cfabench.studies.artefacts import Artefact, Claim, Figure, Table
from cfabench.studies.claims import Evidence, across_columns, decide, leads, sample
from cfabench.studies.context import SEEDS, Lab
from cfabench.studies.labels import names_camera
from cfabench.studies.plots import image_grid

from . import false_colour
from .bench import (
    BAYER,
    BRIGHTENED,
    CAMERAS,
    CHOICES,
    DIFFERENT_DATA,
    DOUBLE,
    FUSIONS,
    OWN_CAMERA,
    SATURATED,
    SENSORS,
    UNSATURATED,
    Bench,
    Shot,
    published,
)

SIDES = ("bright", "dark")
UNFUSED, CLIPPED = "unfused", "W clipped on the bright card, %"
# What a single read of W gets from the bright card, over its white level. From about 1.5 on the
# picture itself clips, and has no noise to measure.
CARDS = {"a card that clips every long read": 1.3, "a card that clips only a single read": 1.1}
WHICH_CARD = "It does not say how bright the surface is on which it measures, so we tried two."
OWN_CARD = next(iter(CARDS))

BEST = "double exposure is best"
# The sensors on the left are said to have a higher SNR than all those on the right.
ORDERS = [
    ("dark", "every sensor with W beats Bayer", [SATURATED, UNSATURATED, DOUBLE], [BAYER]),
    ("dark", "saturated RWB is best", [SATURATED], [BAYER, UNSATURATED, DOUBLE]),
    ("dark", "double exposure beats unsaturated RWB", [DOUBLE], [UNSATURATED]),
    ("bright", BEST, [DOUBLE], [BAYER, SATURATED, UNSATURATED]),
    ("bright", "saturated and double-exposed RWB beat Bayer", [SATURATED, DOUBLE], [BAYER]),
    ("bright", "unsaturated RWB is worst", [BAYER, SATURATED, DOUBLE], [UNSATURATED]),
]


@names_camera
def table3(lab: Lab, *, seeds: int = SEEDS) -> Iterator[Artefact]:
    snr = pd.concat(
        pd.DataFrame(_snr(_bench(lab, camera, card, seeds))).assign(camera=camera, card=card)
        for camera, card in product(CAMERAS, CARDS)
    )
    own = (snr["camera"] == OWN_CAMERA) & (snr["card"] == OWN_CARD)
    yield _table(snr[own], lab.shows_published)
    bench = _bench(lab, OWN_CAMERA, OWN_CARD, seeds)
    yield from false_colour.claims(bench)
    yield from _claims(snr[snr["fusion"] != UNFUSED])

    shots = _shots(bench)
    yield from false_colour.figures(bench, shots)
    yield _figure14(bench, shots[DOUBLE])
    pictures = [(name, bench.brightened(shot.fused()["hdr"])) for name, shot in shots.items()]
    figure = image_grid([dict(pictures[:2]), dict(pictures[2:])], 4.5)
    yield Figure("fig15", "Fig. 15: four sensors after HDR fusion", figure, BRIGHTENED)
    if path := lab.camera.get("cube"):
        yield from _cube(Bench(lab, "daylight", lambda _: scenes.cube(path)))


def _bench(lab: Lab, camera: str, card: str, seeds: int) -> Bench:
    plain = Bench(lab, "fluorescent", scenes.bright_and_dark, seeds, **CAMERAS[camera])
    mosaic = plain.shoot(SENSORS[SATURATED], lab.seed).mosaic
    reflectance = min(CARDS[card] * float(mosaic.white_level("W") / mosaic.exposure("W")), 1.0)
    scene = partial(scenes.bright_and_dark, lit_card=reflectance)
    return Bench(lab, "fluorescent", scene, seeds, **CAMERAS[camera])


def _shots(bench: Bench) -> Mapping[str, Shot]:
    return {name: bench.shoot(sensor, bench.seeds[0]) for name, sensor in SENSORS.items()}


def _snr(bench: Bench) -> Iterator[dict[str, object]]:
    cards = {side: bench.scene.regions[f"{side} card"][0] for side in SIDES}
    for (name, sensor), seed in product(SENSORS.items(), bench.seeds):
        shot = bench.shoot(sensor, seed)
        stages = {way: shot.fused(**powers)["hdr_luminance"] for way, powers in FUSIONS.items()}
        stages[UNFUSED] = hdr.luma(render(shot.rgb * shot.time_share, shot.mosaic))
        labels = {"sensor": name, "seed": seed, CLIPPED: _clipped(shot, cards["bright"])}
        for fusion, luminance in stages.items():
            values = {side: float(region_snr(np.asarray(luminance)[cards[side]])) for side in SIDES}
            yield {**labels, "fusion": fusion, **values}


def _clipped(shot: Shot, card: scenes.Region) -> float:
    """Return the percentage of the card on which W's longest read clips."""
    mosaic = shot.mosaic
    if "W" not in mosaic.channels:
        return 0.0
    values = mosaic.samples if mosaic.second_read is None else mosaic.second_read
    read = mosaic.reads[-1] if mosaic.pattern.dual_read else "W"
    full = np.asarray(values >= mosaic.white_level(read))
    is_white = np.asarray(mosaic.mask("W"))
    return float(100 * full[card][is_white[card]].mean())


def _table(snr: pd.DataFrame, with_paper: bool) -> Table:
    means = snr.groupby(["fusion", "sensor"], sort=False)[[*SIDES, CLIPPED]].mean()
    suffixes = dict(zip(FUSIONS, ("", ", by contrast too", ", plain mean"), strict=True))
    suffixes[UNFUSED] = ", unfused"
    frame = pd.DataFrame(
        {side + end: means.loc[way][side] for way, end in suffixes.items() for side in SIDES}
    )
    if with_paper:
        frame = frame.assign(**{f"published {s}": published(3)[s, "snr"] for s in SIDES})
    return Table(
        "table3",
        "Table 3: SNR in dB on the bright and the dark side",
        frame.assign(**{CLIPPED: means.loc[UNFUSED][CLIPPED]}).reset_index(),
        note="Eq. 4 on the displayed luminance of a card, as the mean over the seeds. The bright "
        f"card gives a single read of W {CARDS[OWN_CARD]:g} times its white level; the dark one is "
        "18% grey in 1/32 of the light. Fusion weighs the reads by how well each is exposed, or "
        "by their contrast too, or not at all. Bayer has no W to fuse. "
        + (DIFFERENT_DATA if with_paper else ""),
        digits={CLIPPED: 0},
        best="max",
        best_of="column",
        best_among=list(frame),
    )


def _claims(snr: pd.DataFrame) -> Iterator[Claim]:
    paper = published(3)
    for side, claim, higher, lower in ORDERS:
        weigh = partial(_order, side=side, higher=higher, lower=lower)
        if side == "bright":
            evidence = across_columns(snr, CHOICES | {"card": WHICH_CARD}, weigh)
        else:  # the choice of card is on the bright side alone
            evidence = across_columns(snr[snr["card"] == OWN_CARD], CHOICES, weigh)
        yield decide(
            f"Table 3, {side} side: {claim}",
            evidence,
            published="; ".join(f"{n} {paper[side, 'snr', n]:.2f} dB" for n in (*higher, *lower)),
            headline=claim == BEST,
            plainly="Two reads give the least noise in bright parts of a scene" * (claim == BEST),
            assumes="On our simulated lab.",
            shown_in=["table3", "fig15"],
        )


def _order(snr: pd.DataFrame, side: str, higher: Sequence[str], lower: Sequence[str]) -> Evidence:
    return leads(lambda name: sample(snr, side, "seed", sensor=name), higher, lower, METRICS["snr"])


def _figure14(bench: Bench, shot: Shot) -> Figure:
    whites = {
        "(a) short W": hdr.shown(shot.planes["w_short"], shot.mosaic),
        "(b) long W": hdr.shown(shot.planes["w_long"], shot.mosaic),
        "(c) restored colour": shot.picture,
    }
    fused = {"(d) fused luminance": shot.planes["hdr_luminance"], "(e) HDR": shot.planes["hdr"]}
    rows = [{name: bench.brightened(each) for name, each in row.items()} for row in (whites, fused)]
    return Figure("fig14", "Fig. 14: the stages of HDR fusion", image_grid(rows, 3.4), BRIGHTENED)


def _cube(bench: Bench) -> Iterator[Artefact]:
    shots = _shots(bench)
    pictures = {"target": np.asarray(render(bench.target, shots[BAYER].mosaic))}
    pictures |= {name: shot.picture for name, shot in shots.items()}
    yield Figure("cube", "The multispectral cube in daylight", image_grid([pictures], 2.6))
