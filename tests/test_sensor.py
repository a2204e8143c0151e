import subprocess
import sys

import colour
import jax
import jax.numpy as jnp
import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st
from scipy import stats

from cfabench import InputError, Mosaic, capture, reconstruct
from cfabench.imaging import srgb
from cfabench.sensor.designs import read_exposures
from cfabench.sensor.noise import normal, poisson, uniform

KEY = jnp.array([7], jnp.uint32)
# The chain compiles once for each size, so these are the photograph's and test_estimation's.
SMALL = (96, 128)
LARGE = (384, 512)


def grey(value, shape=LARGE):
    return np.full((*shape, 3), value, np.float32)


def samples_of(mosaic, read):
    plane = mosaic.second_read if read == "W_long" else mosaic.samples
    return np.asarray(plane)[np.asarray(mosaic.mask(read))]


def test_white_is_the_mean_of_the_colours_or_the_mix_given(photo):
    np.testing.assert_allclose(
        capture(photo, "wrgb").samples[::2, ::2], photo[::2, ::2].mean(axis=2), atol=1e-6
    )
    mixed = capture(photo, "wrgb", white_weights=[2, 5, 1]).samples[::2, ::2]
    np.testing.assert_allclose(mixed, photo[::2, ::2] @ [0.25, 0.625, 0.125], atol=1e-6)


def test_the_dual_sensor_reads_half_and_one_and_a_half_times_white(photo):
    mosaic, white = capture(photo, "rwb_dual"), photo[1::2].mean(axis=2)
    assert (1.5 * white > 1).any()
    np.testing.assert_allclose(mosaic.samples[1::2], 0.5 * white, atol=1e-6)
    np.testing.assert_allclose(mosaic.second_read[1::2], np.minimum(1.5 * white, 1), atol=1e-6)


@pytest.mark.parametrize(
    ("pattern", "read", "deviation"),
    [
        ("wrgb", "R", 0.1),
        ("wrgb", "W", 0.1 / 3**0.5),
        ("rwb_dual", "W", 0.1 * (0.5 / 3) ** 0.5),
        ("rwb_dual", "W_long", 0.1 * (1.5 / 3) ** 0.5),
    ],
)
def test_noise_at_20_db_has_the_protocols_deviation(pattern, read, deviation):
    mosaic = capture(grey(0.45), pattern, "20db")
    assert samples_of(mosaic, read).std() == pytest.approx(deviation, rel=0.02)
    assert float(mosaic.noise_std(read)) == pytest.approx(deviation, rel=1e-5)


def test_all_patterns_sample_the_same_noisy_scene():
    scene = grey(0.5, SMALL)
    red, green, blue, white = (
        np.asarray(capture(scene, tile, "26db").samples)[::2, ::2]
        for tile in ("RG/GB", "GR/BG", "BG/GR", "WR/BG")
    )
    np.testing.assert_allclose(white, (red + green + blue) / 3, atol=1e-6)
    assert abs(np.corrcoef(red.ravel(), green.ravel())[0, 1]) < 0.1


def test_physical_white_gathers_three_times_the_electrons():
    light = colour.cctf_decoding(0.5)
    mosaic = capture(grey(0.5), "wrgb", "100e", read_noise=3)
    for read, electrons in (("G", 100 * light), ("W", 300 * light)):
        counts = 100 * samples_of(mosaic, read)
        assert counts.mean() == pytest.approx(electrons, rel=0.01)
        assert counts.var() == pytest.approx(electrons + 9, rel=0.04)
        stated = 100**2 * mosaic.noise_variance(read, electrons / 100)
        assert float(stated) == pytest.approx(electrons + 9, rel=1e-4)


def test_physical_white_clips_before_the_colours():
    mosaic = capture(grey(0.8), "wrgb", "10000e")
    assert (samples_of(mosaic, "W") == mosaic.white_level("W")).all()
    assert samples_of(mosaic, "G").max() < mosaic.white_level("G")


def test_a_linear_mosaic_is_rendered_back_to_srgb():
    rgb = reconstruct(capture(grey(0.5, SMALL), "bayer", "1000000e"), "bilinear")
    np.testing.assert_allclose(rgb, 0.5, atol=0.005)


@jax.jit
def counts_of(mean):
    return poisson(KEY, 0, mean)


@pytest.mark.parametrize("mean", [0.0, 0.3, 5.0, 11.9, 12.1, 80.0, 9000.0])
def test_counts_are_scipys_poisson_quantiles(mean):
    counts = np.asarray(counts_of(np.full((200, 200), mean, np.float32)))
    expected = stats.poisson.ppf(jax.jit(uniform, static_argnums=(1, 2))(KEY, 0, (200, 200)), mean)
    assert (counts != expected).mean() < 0.005
    assert np.abs(counts - expected).max() <= 1


def test_gaussian_noise_is_normal_and_white():
    noise = np.asarray(jax.jit(normal, static_argnums=(1, 2))(KEY, 0, (256, 256)))
    assert stats.kstest(noise.ravel(), "norm").pvalue > 0.01
    correlation = np.fft.ifft2(np.abs(np.fft.fft2(noise)) ** 2).real / noise.size
    assert np.abs(correlation.ravel()[1:]).max() < 0.03


def test_noise_follows_the_seed_and_the_content_but_not_the_type(photo):
    stored = np.round(photo * 255).astype(np.uint8)

    def noise(image, seed=0):
        noisy, clean = capture(image, "bayer", "30db", seed), capture(image, "bayer")
        return np.asarray(noisy.samples - clean.samples)

    np.testing.assert_array_equal(noise(stored), noise(stored.astype(np.uint16) * 257))
    np.testing.assert_allclose(noise(stored), noise(stored / 255), atol=1e-6)
    for other in (noise(stored, seed=1), noise(stored[::-1])):
        assert abs(np.corrcoef(noise(stored).ravel(), other.ravel())[0, 1]) < 0.05


@pytest.mark.slow
def test_jaxs_generator_flags_do_not_change_a_mosaic(monkeypatch):
    program = (
        "import cfabench, numpy as np;"
        "print(cfabench.capture(np.full((4, 4, 3), .5), 'random_rgbw', '20db').samples.tolist())"
    )
    outputs = set()
    for flag, generator in (("0", "threefry2x32"), ("1", "rbg")):
        monkeypatch.setenv("JAX_THREEFRY_PARTITIONABLE", flag)
        monkeypatch.setenv("JAX_DEFAULT_PRNG_IMPL", generator)
        outputs.add(subprocess.check_output([sys.executable, "-c", program]))
    assert len(outputs) == 1


@pytest.mark.parametrize("noise", ["20db", "100e"])
def test_capture_works_under_jit_vmap_and_grad(photo, noise):
    images = np.stack([photo, photo[::-1]])

    def samples(image, seed):
        return capture(image, "rwb_dual", noise, seed).samples

    batch = jax.jit(jax.vmap(samples))(images, jnp.arange(2))
    np.testing.assert_allclose(batch[1], samples(images[1], 1), atol=1e-5)
    slope = jax.jit(jax.grad(lambda image: samples(image, 0)[0, 0]))(grey(0.5, SMALL))
    step = colour.cctf_decoding(0.501) - colour.cctf_decoding(0.499)
    assert slope[0, 0].tolist() == pytest.approx(
        [step / 0.002 if noise == "100e" else 1, 0, 0], 1e-3
    )


@given(st.floats(0, 1, width=32))
def test_the_srgb_curve_is_colour_sciences(value):
    assert float(srgb.decode(jnp.float32(value))) == pytest.approx(
        colour.cctf_decoding(value), abs=1e-6
    )
    assert float(srgb.encode(jnp.float32(value))) == pytest.approx(
        colour.cctf_encoding(value), abs=1e-6
    )
    assert srgb.decode_numpy(np.array(value)) == pytest.approx(colour.cctf_decoding(value), 1e-12)


def test_the_srgb_matrices_are_colour_sciences():
    space = colour.RGB_COLOURSPACES["sRGB"]
    np.testing.assert_array_equal(srgb.SRGB_TO_XYZ, space.matrix_RGB_to_XYZ)
    np.testing.assert_array_equal(srgb.XYZ_TO_SRGB, space.matrix_XYZ_to_RGB)


@pytest.mark.parametrize(
    ("settings", "short", "long"),
    [
        ({"linear": False}, 0.5, 1.5),
        ({"linear": True}, 0.5, 2.5),
        ({"linear": True, "whites": [2, 3], "white_sensitivity": 1.2}, 0.2, 1.0),
    ],
)
def test_two_reads_divide_the_exposure_of_white(settings, short, long):
    weights = np.float32([[1, 0, 0], [0, 0, 1], [1 / 3] * 3, [1 / 3] * 3])
    assert read_exposures(weights, 2, **settings) == pytest.approx([1, 1, short, long])


@pytest.mark.parametrize(
    ("image", "noise", "cause"),
    [
        (grey(200.0, SMALL), "clean", "0-255 scale"),
        (grey(np.nan, SMALL), "clean", "NaN"),
        (np.zeros((8, 8)), "clean", "height x width x 3"),
        (grey(0.5, SMALL), "claen", "Did you mean 'clean'"),
        (grey(0.5, SMALL), "0e", "give 0.01 to"),
    ],
)
def test_bad_input_is_refused_with_its_cause(image, noise, cause):
    with pytest.raises(InputError, match=cause):
        capture(image, "bayer", noise)


@pytest.mark.parametrize("noise", ["30db", "400e", "30lux"])
@pytest.mark.parametrize("sensitivity", [1.0, 1.8, 3.0])
def test_whites_variance_falls_with_its_sensitivity(noise, sensitivity):
    camera = {"source": "stand_in", "read_noise": 0, "bits": 16}
    mosaic = capture(
        grey(0.5), "wrgb", noise, white_sensitivity=sensitivity, read_noise=0, camera=camera
    )
    white, green = (np.asarray(mosaic.levelled())[np.asarray(mosaic.mask(c))] for c in "WG")
    assert white.mean() == pytest.approx(green.mean(), rel=0.01)
    assert green.var() / white.var() == pytest.approx(sensitivity, rel=0.08)
    stated = mosaic.noise_std("W") / mosaic.exposure("W")
    assert stated == pytest.approx(white.std(), rel=0.04)


@pytest.mark.parametrize("sensitivity", [0, 0.5, 300, np.nan])
def test_an_impossible_sensitivity_is_refused(photo, sensitivity):
    with pytest.raises(InputError, match="W's light over G's"):
        capture(photo, "wrgb", "100e", white_sensitivity=sensitivity)


def test_counts_that_are_wrapped_as_samples_get_a_warning():
    with pytest.warns(UserWarning, match="white is taken to be 1"):
        Mosaic.from_samples(np.full((8, 8), 1023, np.uint16), "bayer")
