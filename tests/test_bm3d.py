import jax
import numpy as np
import pandas as pd
import pytest
from hypothesis import given
from hypothesis import strategies as st
from oracles import plain_bm3d

import cfabench
from cfabench import InputError, Mosaic
from cfabench.imaging import bm3d
from cfabench.imaging.bm3d import stabilisation
from cfabench.io.paths import PUBLISHED
from cfabench.metrics import cpsnr

SIGMA = 25 / 255

stabilise = jax.jit(stabilisation.stabilise)
restore = jax.jit(stabilisation.restore)


def with_noise(image, sigma=SIGMA):
    return (image + sigma * np.random.default_rng(0).standard_normal(image.shape)).astype("float32")


@pytest.fixture(scope="module")
def tiny(photo):
    """Of odd size, with edges strong enough that some groups shrink."""
    return with_noise(photo[20:49, 10:44, 1])


@pytest.fixture(scope="module")
def scene(photo):
    """Of the size that test_contract.py compiles each method for."""
    return photo[:51, 30:67]


@pytest.mark.parametrize("cfa", [False, True])
def test_it_agrees_with_a_plain_version(tiny, cfa):
    expected = plain_bm3d.denoise(tiny, SIGMA, bm3d.CFA if cfa else bm3d.DEFAULT)
    error = np.abs(bm3d.denoise(tiny, SIGMA, cfa=cfa) - expected)
    # In a few groups, two matches whose distances agree to four digits swap places.
    assert error.mean() < 3e-4
    assert error.max() < 0.01


def test_no_noise_returns_the_input(tiny):
    np.testing.assert_array_equal(bm3d.denoise(tiny, 0.0, cfa=False), tiny)


@given(level=st.floats(-0.25, 1.5), sigma=st.floats(1e-6, 0.5))
def test_a_flat_image_stays_flat(tiny, level, sigma):
    result = bm3d.denoise(np.full_like(tiny, level), sigma, cfa=False)
    np.testing.assert_allclose(result, level, atol=1e-5)


def test_an_image_smaller_than_a_block_is_denoised():
    noisy = with_noise(np.full((3, 5), 0.5))
    assert np.std(bm3d.denoise(noisy, SIGMA)) < noisy.std()


@pytest.mark.parametrize("image", [np.zeros((9, 9, 3)), np.zeros((9, 9), np.uint8)])
def test_colour_and_integer_images_are_refused(image):
    with pytest.raises(InputError, match="BM3D takes"):
        bm3d.denoise(image, SIGMA)


@pytest.mark.slow
def test_it_is_within_a_fifth_of_a_decibel_of_the_bm3d_package(kodak):
    peer = pytest.importorskip("bm3d", reason="the peer is not installed: pip install '.[peers]'")
    grey = kodak(5)[128:320, 256:448] @ np.float32([0.299, 0.587, 0.114])
    noisy = with_noise(grey)
    ours, theirs = bm3d.denoise(noisy, SIGMA), peer.bm3d(noisy, SIGMA)
    assert abs(cpsnr(grey, ours) - cpsnr(grey, theirs)) < 0.2


@pytest.mark.parametrize("level", [0.0, 0.02, 0.2, 0.9])
def test_stabilised_shot_noise_is_uniform_and_comes_back_unbiased(level):
    rng = np.random.default_rng(1)
    samples = (rng.poisson(100 * level, (400, 400)) + rng.normal(0, 2, (400, 400))) / 100
    mosaic = Mosaic.from_samples(samples, "bayer", read_variances=0.02**2, shot_gains=0.01)
    stabilised, sigma = stabilise(mosaic)
    assert np.std(np.asarray(stabilised)) == pytest.approx(float(sigma), rel=0.1)
    restored = restore(np.full(samples.shape, np.asarray(stabilised).mean()), mosaic)
    # The plain inverse would be off by 2.5e-3.
    assert np.asarray(restored.samples)[0, 0] == pytest.approx(level, abs=6e-4)


def test_stabilising_leaves_uniform_noise_alone(scene):
    mosaic = cfabench.capture(scene, "bayer", "20db")
    stabilised, sigma = stabilise(mosaic)
    assert float(sigma) == pytest.approx(0.1)
    np.testing.assert_allclose(stabilised, mosaic.samples, atol=1e-6)
    np.testing.assert_allclose(restore(stabilised, mosaic).samples, mosaic.samples, atol=1e-6)


@pytest.mark.slow
@pytest.mark.parametrize("method", ["bm3d_cfa", "akiyama"])
@pytest.mark.parametrize("noise", ["20db", "100e"])
def test_denoising_first_beats_demosaicing_alone(photo, method, noise):
    mosaic = cfabench.capture(photo, "bayer", noise)
    denoised, plain = (cpsnr(photo, cfabench.reconstruct(mosaic, name)) for name in (method, "ri"))
    assert denoised > plain + 4


@pytest.mark.slow
def test_bm3d_cfa_meets_the_published_figure_on_a_kodak_image(kodak):
    table = pd.read_csv(PUBLISHED / "oh2017_tables.csv").set_index(["table", "image"])
    image = kodak(8)
    result = cfabench.reconstruct(cfabench.capture(image, "bayer", "20db"), "bm3d_cfa")
    assert cpsnr(image, result) == pytest.approx(table.loc[(1, "kodim08"), "bm3d_cfa"], abs=0.15)
