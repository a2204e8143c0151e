from functools import cache
from itertools import product

import colour_demosaicing as peer
import numpy as np
import pandas as pd
import pytest
from cfabench.algorithms.bayer.msg import demosaic_msg
from hypothesis import given
from hypothesis import strategies as st
from oracles import bayer as oracle
from oracles import residual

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
    "gbtf": 40.6,
}  # fmt: skip


@cache
def load(name):
    return get_method(name).load()


def unclipped(mosaic, name, **parameters):
    if name == "ri":
        parameters.setdefault("sigma", 1.0)  # always given, to share one compilation
    return np.asarray(load(name)(mosaic, **parameters))


def by_oracle(function, mosaic, **parameters):
    """MLRI and ARI mirror a frame out to whole tiles."""
    padded = np.pad(np.asarray(mosaic.samples, float), (0, 1), mode="reflect")
    return function(padded, mosaic.pattern.tile, **parameters)[:-1, :-1]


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


@pytest.mark.slow
@pytest.mark.parametrize("phase", BAYER_PHASES)
@pytest.mark.parametrize("name", ["dlmmse", "gbtf", "msg", "ri"])
def test_agrees_with_whole_frame_filters(scene, name, phase):
    mosaic = cfabench.capture(scene, phase)
    expected = getattr(oracle, name)(np.asarray(mosaic.samples, float), mosaic.pattern.tile)
    np.testing.assert_allclose(
        unclipped(mosaic, name), expected, atol=2e-4 if name == "ri" else 1e-5
    )


@pytest.mark.parametrize("phase", BAYER_PHASES)
def test_hamilton_adams_breaks_ties_as_whole_numbers_do(scene, phase):
    levels = np.asarray(cfabench.capture(scene, phase).samples * 255, float).round()
    mosaic = Mosaic.from_samples(levels / 255, phase)
    expected = oracle.hamilton_adams(levels, mosaic.pattern.tile) / 255
    np.testing.assert_allclose(unclipped(mosaic, "hamilton_adams"), expected, atol=1e-5)


@pytest.mark.parametrize(("phase", "sigma"), [*product(BAYER_PHASES, [1.0]), ("GRBG", 1e8)])
def test_mlri_agrees_with_masked_planes(scene, phase, sigma):
    mosaic = cfabench.capture(scene, phase)
    expected = by_oracle(residual.mlri, mosaic, sigma=sigma)
    np.testing.assert_allclose(unclipped(mosaic, "mlri", sigma=sigma), expected, atol=5e-5)


@pytest.mark.slow
@pytest.mark.parametrize(
    ("phase", "as_released"), [*product(BAYER_PHASES, [True]), ("GRBG", False)]
)
def test_ari_agrees_with_masked_planes(scene, phase, as_released):
    mosaic = cfabench.capture(scene, phase)
    expected = by_oracle(residual.ari, mosaic, as_released=as_released)
    error = np.abs(unclipped(mosaic, "ari", as_released=as_released) - expected)
    missing = ~np.dstack(oracle.masks(SHAPE, mosaic.pattern.tile))
    # Rounding can tip which of two iterations a pixel takes.
    assert np.median(error[missing]) < 2e-5 and np.quantile(error[missing], 0.99) < 1 / 255


@pytest.mark.parametrize("name", ["hamilton_adams", "gbtf", "mlri", "ari"])
@given(seed=st.integers(0, 2**16))
def test_measured_samples_come_back_unchanged(name, seed):
    mosaic = cfabench.capture(np.random.default_rng(seed).random((*SHAPE, 3)), "GRBG")
    measured = np.dstack(oracle.masks(SHAPE, mosaic.pattern.tile))
    np.testing.assert_allclose(unclipped(mosaic, name)[measured], mosaic.samples.ravel(), atol=1e-6)


@pytest.mark.parametrize("phase", BAYER_PHASES)
@pytest.mark.parametrize("name", [*KODAK_MEANS, "hamilton_adams", "mlri", "ari"])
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


@pytest.mark.parametrize("name", ["ri", "mlri", "ari"])
def test_linear_values_below_black_are_kept(name):
    mosaic = Mosaic.from_samples(np.full(SHAPE, -0.01), "GRBG", linear=True)
    np.testing.assert_allclose(unclipped(mosaic, name), -0.01, atol=1e-6)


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
