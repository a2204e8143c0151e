from functools import cache

import colour_demosaicing as peer
import numpy as np
import pandas as pd
import pytest
from cfabench.algorithms.bayer.msg import demosaic_msg
from hypothesis import given
from hypothesis import strategies as st
from oracles import bayer as oracle

import cfabench
from cfabench import Mosaic
from cfabench.io.images import read_pixels, write_image
from cfabench.io.paths import PUBLISHED
from cfabench.methods.registry import get_method
from cfabench.patterns import BAYER_PHASES

# One odd shape for nearly all, as each shape and phase is compiled apart.
SHAPE = (37, 51)
PEERS = {
    "bilinear": peer.demosaicing_CFA_Bayer_bilinear,
    "malvar": peer.demosaicing_CFA_Bayer_Malvar2004,
    "menon": peer.demosaicing_CFA_Bayer_Menon2007,
}
KODAK_MEANS = {
    "bilinear": 30.2, "malvar": 35.8, "menon": 39.3, "ri": 38.6, "dlmmse": 40.1, "msg": 41.0,
}  # fmt: skip


@cache
def load(name):
    return get_method(name).load()


def unclipped(mosaic, name, sigma=1.0):
    parameters = {"sigma": sigma} if name == "ri" else {}  # always given, to share one compilation
    return np.asarray(load(name)(mosaic, **parameters))


@pytest.fixture(scope="module")
def scene(photo):
    """Dithered, so that no decision between two directions is a tie."""
    crop = photo[30 : 30 + SHAPE[0], 30 : 30 + SHAPE[1]]
    return np.clip(crop + np.random.default_rng(0).normal(0, 0.004, crop.shape), 0, 1)


@pytest.mark.parametrize("phase", BAYER_PHASES)
@pytest.mark.parametrize("name", PEERS)
def test_agrees_with_colour_demosaicing(scene, name, phase):
    mosaic = cfabench.capture(scene, phase)
    # The peer has other borders, so it gets ours.
    padded = np.pad(np.asarray(mosaic.samples), 12, mode="reflect")
    expected = PEERS[name](padded, phase)[12:-12, 12:-12]
    np.testing.assert_allclose(unclipped(mosaic, name), expected, atol=1e-5)


@pytest.mark.parametrize("phase", BAYER_PHASES)
@pytest.mark.parametrize("name", ["dlmmse", "msg", "ri"])
def test_agrees_with_whole_frame_filters(scene, name, phase):
    mosaic = cfabench.capture(scene, phase)
    expected = getattr(oracle, name)(np.asarray(mosaic.samples, float), mosaic.pattern.tile)
    np.testing.assert_allclose(
        unclipped(mosaic, name), expected, atol=2e-4 if name == "ri" else 1e-5
    )


@pytest.mark.parametrize("phase", BAYER_PHASES)
@pytest.mark.parametrize("name", KODAK_MEANS)
@given(colour=st.tuples(*[st.floats(0, 1)] * 3))
def test_flat_colour_survives_to_the_corners(name, phase, colour):
    flat = np.full((*SHAPE, 3), colour, np.float32)
    np.testing.assert_allclose(unclipped(cfabench.capture(flat, phase), name), flat, atol=1e-5)


def test_a_frame_smaller_than_the_filters_is_mirrored_again():
    samples = np.random.default_rng(1).random((2, 3), np.float32)
    expected = oracle.dlmmse(np.pad(samples, 12, mode="reflect").astype(float), ("RG", "GB"))
    result = unclipped(Mosaic.from_samples(samples, "RGGB"), "dlmmse")
    np.testing.assert_allclose(result, expected[12:-12, 12:-12], atol=1e-5)


@pytest.mark.parametrize(
    ("pattern", "colour"), [("RG/GB", (1, 0, 0)), ("BG/GR", (0, 0, 1)), ("RGGB", (1, 0, 0))]
)
def test_the_tile_starts_at_the_top_left(pattern, colour):
    samples = np.zeros(SHAPE)
    samples[::2, ::2] = 1
    result = cfabench.reconstruct(Mosaic.from_samples(samples, pattern), "bilinear")
    np.testing.assert_allclose(result, np.full((*SHAPE, 3), colour), atol=1e-6)


@pytest.mark.parametrize("bits", [8, 16])
def test_overshoot_leaves_no_dark_speck_in_a_file(tmp_path, bits):
    step = np.zeros((*SHAPE, 3))
    step[:, 25:] = 1
    overshooting = unclipped(cfabench.capture(step, "GRBG"), "malvar")
    assert overshooting.max() > 1.1
    write_image(tmp_path / "step.png", overshooting, bits)
    saved = read_pixels(tmp_path / "step.png")
    assert (saved[overshooting > 1] == 2**bits - 1).all()
    assert (saved[overshooting < 0] == 0).all()


def test_ri_takes_another_sigma(scene):
    mosaic = cfabench.capture(scene, "GRBG")
    expected = oracle.ri(np.asarray(mosaic.samples, float), mosaic.pattern.tile, sigma=1e8)
    np.testing.assert_allclose(unclipped(mosaic, "ri", sigma=1e8), expected, atol=2e-4)


def test_ri_keeps_linear_values_below_black():
    mosaic = Mosaic.from_samples(np.full(SHAPE, -0.01), "GRBG", linear=True)
    np.testing.assert_allclose(unclipped(mosaic, "ri"), -0.01, atol=1e-6)


def test_msg_takes_white_for_green(scene):
    samples = cfabench.capture(scene, "rwb").samples
    expected = oracle.msg(np.asarray(samples, float), ("RG", "GB"))
    np.testing.assert_allclose(demosaic_msg(samples, ("RW", "WB")), expected, atol=1e-5)


@pytest.fixture(scope="module")
def kodak_mean(kodak):
    images = [kodak(number) for number in range(1, 25)]

    def mean(name, noise, border):
        results = (cfabench.reconstruct(cfabench.capture(x, "bayer", noise), name) for x in images)
        pairs = zip(images, results, strict=True)
        return np.mean([cfabench.metrics.cpsnr(*pair, border=border) for pair in pairs])

    return mean


@pytest.mark.parametrize("name", KODAK_MEANS)
def test_clean_kodak_matches_the_literature(kodak_mean, name):
    assert kodak_mean(name, "clean", border=10) == pytest.approx(KODAK_MEANS[name], abs=0.15)


@pytest.mark.parametrize("decibels", [20, 23])
@pytest.mark.parametrize("name", ["dlmmse", "ri"])
def test_noisy_kodak_matches_oh_2017(kodak_mean, name, decibels):
    tables = pd.read_csv(PUBLISHED / "oh2017_tables.csv", comment="#")
    row = tables.query("metric == 'psnr' and image == 'average' and noise_db == @decibels")
    assert kodak_mean(name, f"{decibels}db", border=0) == pytest.approx(row[name].item(), abs=0.1)
