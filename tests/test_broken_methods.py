"""A claim that could not fail is worth nothing: a broken method must turn each kind to `fails`."""

from functools import cache
from itertools import product

import numpy as np
import pandas as pd
import pytest
from cfabench.papers.park2016.views import claims as park2016_claims
from cfabench.papers.park2017 import bench, false_colour
from cfabench.papers.song2016.claims import claims as song2016_claims
from cfabench.papers.song2016.protocol import FourPlanes
from cfabench.papers.song2016.tables import STAND_INS
from skimage import data

import cfabench
from cfabench.metrics.names import METRICS
from cfabench.sensor.spectral import scenes
from cfabench.studies import claims
from cfabench.studies.artefacts import Claim
from cfabench.studies.context import Lab, Results

CROPS = {
    f"{top},{left}": data.astronaut()[top:, left:][:48, :48].astype(np.float32) / 255
    for top, left in product((80, 130, 300), (150, 200, 250))
}
CPSNR = METRICS["cpsnr"]


def broken(planes):
    """A shift of one row, as an error in the tile's phase would make."""
    return {name: np.roll(plane, 1, axis=0) for name, plane in planes.items()}


@cache
def scores(method, pattern, noise="clean", is_broken=False, four_planes=False, **parameters):
    rows = []
    for (name, image), seed in product(CROPS.items(), (0,) if noise == "clean" else (0, 1)):
        mosaic = cfabench.capture(image, pattern, noise, seed)
        planes = cfabench.reconstruct_planes(mosaic, method, **parameters)
        planes = broken(planes) if is_broken else planes
        if four_planes:
            values = FourPlanes(10).scorer(image)(planes, mosaic)
        else:
            values = cfabench.score(image, np.clip(planes["rgb"], 0, 1))
        labels = {"group": "main", "image": name, "seed": seed, "noise": noise, "algorithm": method}
        rows += [labels | {"metric": metric, "value": value} for metric, value in values.items()]
    return pd.DataFrame(rows)


def cpsnr(*arguments, **options):
    return claims.sample(scores(*arguments, **options), metric="cpsnr")


def over_bilinear(is_broken, noise="clean", weigh=claims.lead, **options):
    malvar = cpsnr("malvar", "bayer", noise, is_broken)
    return weigh(malvar, cpsnr("bilinear", "bayer", noise), CPSNR, **options)


def under_each_noise(is_broken, **options):
    return {noise: over_bilinear(is_broken, noise, **options) for noise in ("clean", "45db")}


KINDS = {
    "lead": over_bilinear,
    "clear lead": lambda is_broken: over_bilinear(is_broken, weigh=claims.clear_lead),
    "similar": lambda is_broken: claims.similar(
        cpsnr("malvar", "bayer", "70db", is_broken).mean(axis=1),
        cpsnr("malvar", "bayer").mean(axis=1),
        CPSNR,
    ),
    "all of": lambda is_broken: claims.all_of(
        {"sound": over_bilinear(False), "other": over_bilinear(is_broken, "45db")}
    ),
    "any of": lambda is_broken: claims.any_of(under_each_noise(is_broken, among=2)),
    "across": lambda is_broken: claims.across(under_each_noise(is_broken)),
}


@pytest.mark.parametrize("kind", KINDS)
def test_each_kind_of_claim_holds_until_the_method_is_broken(kind):
    verdicts = [claims.decide(kind, KINDS[kind](is_broken)).verdict for is_broken in (False, True)]
    assert verdicts == ["holds", "not_reproduced"]


def headlines(view, *cells):
    found = view(Results("crops", [], cells=pd.concat(cells)))
    return [each.verdict for each in found if isinstance(each, Claim) and each.headline]


@pytest.mark.slow
def test_a_broken_park2016_fails_its_headlines():
    honda = scores("honda", "wrgb")
    for is_broken, verdicts in ((False, ["holds"]), (True, ["not_reproduced"] * 3)):
        park = scores("park2016", "wrgb", is_broken=is_broken)
        as_printed = park.assign(algorithm="park2016[reading=white_sum]")
        assert headlines(park2016_claims, honda, park, as_printed)[: len(verdicts)] == verdicts


@pytest.mark.slow
def test_a_broken_song2016_fails_its_headlines():
    plainest = scores("cm1", "rwb_dual", four_planes=True)
    baselines = [plainest.assign(algorithm=name) for name in ("cm1", "cm2", "cm3", "cm4")]
    for is_broken, verdict in ((False, "holds"), (True, "not_reproduced")):
        song = scores("song2016", "rwb_dual", is_broken=is_broken, four_planes=True)
        cells = [each.assign(group=group) for each in (song, *baselines) for group in STAND_INS]
        assert headlines(song2016_claims, *cells)[:2] == [verdict] * 2


@pytest.mark.slow
def test_a_park2017_that_loses_green_fails_on_the_chart():
    class Greenless(bench.Bench):
        def shoot(self, sensor, seed):
            shot = super().shoot(sensor, seed)
            is_proposed = sensor.algorithm == "park2017"
            return shot.with_matrix(np.diag([1.0, 0, 1, 0])[:3]) if is_proposed else shot

    lab = Lab("crops", [], camera={"source": "stand_in"})
    for kind, is_ahead in ((bench.Bench, True), (Greenless, False)):
        _, where_clipped, on_all, _ = false_colour.claims(
            kind(lab, "fluorescent", scenes.bright_and_dark)
        )
        assert (where_clipped.low > 0, on_all.verdict != "fails") == (is_ahead, is_ahead)
