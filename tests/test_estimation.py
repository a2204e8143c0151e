import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st

import cfabench
from cfabench import Mosaic
from cfabench.imaging import srgb
from cfabench.raw.estimation import apply_gains, estimate_exposures, estimate_noise, grey_world

RAMP = np.broadcast_to(np.linspace(0.1, 0.9, 512, dtype="float32")[:, None], (384, 512, 3))


@pytest.fixture(scope="module")
def scene():
    from skimage import data

    return data.astronaut()[:384].astype(np.float32) / 255


@pytest.mark.slow
@pytest.mark.parametrize("pattern", ["bayer", "xtrans", "sony_rgbw", "random_rgbw", "rwb_dual"])
@pytest.mark.parametrize("noise", ["26db", "100e"])
def test_the_noise_of_a_photograph_is_found(scene, pattern, noise):
    truth = cfabench.capture(scene, pattern, noise)
    found = estimate_noise(
        truth.replace(read_variances=0 * truth.exposures, shot_gains=0 * truth.exposures)
    )
    for read in truth.reads:
        assert found.noise_std(read) == pytest.approx(float(truth.noise_std(read)), rel=0.2)


def test_shot_and_read_noise_are_told_apart():
    found = estimate_noise(cfabench.capture(RAMP, "bayer", "1000e", read_noise=10))
    np.testing.assert_allclose(found.shot_gains, 1e-3, rtol=0.25)
    np.testing.assert_allclose(np.sqrt(found.read_variances), 0.01, rtol=0.25)


def test_grey_texture_is_not_taken_for_noise():
    from scipy.ndimage import gaussian_filter

    texture = 0.5 + gaussian_filter(np.random.default_rng(0).normal(0, 0.3, (384, 512)), 1.0)
    assert texture.std() > 0.05
    assert estimate_noise(Mosaic.from_samples(texture, "bayer")).noise_std("G") < 0.003


@pytest.mark.parametrize("shape", [(5, 7), (40, 40)])
@pytest.mark.parametrize("level", [0.0, 0.4, 1.0])
def test_a_flat_frame_has_no_noise_and_needs_no_balance(shape, level):
    flat = Mosaic.from_samples(np.full(shape, level), "wrgb")
    mosaic = grey_world(estimate_exposures(estimate_noise(flat)))
    assert max(mosaic.read_variances.max(), mosaic.shot_gains.max()) == 0
    np.testing.assert_allclose(mosaic.levelled(), level, atol=1e-5)


def test_the_exposure_of_white_is_found_though_it_clips(scene):
    truth = cfabench.capture(scene, "sony_rgbw", "10000e")
    found = estimate_exposures(truth.replace(exposures=np.ones(4, "float32")))
    assert found.exposure("W") == pytest.approx(3, rel=0.02)


@pytest.mark.parametrize("pattern", ["bayer", "wrgb", "rwb", "CM/YG"])
@given(cast=st.tuples(*[st.floats(0.125, 0.875)] * 3))
def test_grey_world_makes_a_flat_colour_grey(pattern, cast):
    mosaic = grey_world(cfabench.capture(np.full((96, 128, 3), cast, "float32"), pattern))
    np.testing.assert_allclose(mosaic.levelled(), cast[1], rtol=1e-4)


def test_gains_keep_the_calibration_true():
    colour, gains = np.float32([0.3, 0.6, 0.4]), np.float32([2, 1, 1.5])
    mosaic = cfabench.capture(np.broadcast_to(colour, RAMP.shape), "wrgb", "100e")
    balanced = apply_gains(mosaic, gains)
    for read in balanced.reads:
        samples = np.asarray(balanced.samples)[balanced.mask(read)]
        expected = balanced.response(read) @ (gains * srgb.decode(colour))
        assert samples.mean() == pytest.approx(float(expected), rel=0.01)
        assert samples.std() == pytest.approx(float(balanced.noise_std(read)), rel=0.02)
    np.testing.assert_allclose(balanced.white_levels / mosaic.white_levels, [*gains, 1])
