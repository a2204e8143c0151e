"""Noise as a σ, and capturing batches for training."""

import subprocess
import sys

import jax
import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st
from scipy import stats

from cfabench import InputError, capture, reconstruct
from cfabench.sensor.conditions import get_condition


@pytest.mark.parametrize("pattern", ["sony_rgbw", "rwb_dual"])
@pytest.mark.parametrize("grey", [0.0, 0.6])
def test_every_sample_has_the_same_sigma_and_none_is_clipped(pattern, grey):
    flat = np.full((96, 128, 3), grey, np.float32)
    clean, noisy = capture(flat, pattern), capture(flat, pattern, "sigma25")
    for read in noisy.reads:
        plane = "second_read" if read == "W_long" else "samples"
        noise = np.asarray(getattr(noisy, plane) - getattr(clean, plane))[noisy.mask(read)]
        assert stats.kstest(noise, "norm", args=(0, 25 / 255)).pvalue > 1e-3, read
        assert noisy.noise_std(read) == pytest.approx(25 / 255)
        assert noisy.white_level(read) > noisy.samples.max()


def test_white_keeps_the_noise_that_passes_it():
    samples = capture(np.ones((96, 128, 3)), "sony_rgbw", "sigma25").samples
    assert (samples > 1).mean() == pytest.approx(0.5, abs=0.02)


@given(level=st.integers(0, 100), seed=st.integers(0, 2**31 - 1))
def test_a_number_gives_the_mosaic_of_its_name(photo, level, seed):
    by_name = capture(photo, "sony_rgbw", f"sigma{level}", seed)
    by_number = capture(photo, "sony_rgbw", seed=seed, sigma=level / 255)
    jax.tree.map(np.testing.assert_array_equal, by_name, by_number)


def test_sigma_can_be_traced_and_differentiated(photo):
    def power(sigma):
        noise = capture(photo, sigma=sigma).samples - capture(photo).samples
        return (noise**2).mean()

    value, slope = jax.jit(jax.value_and_grad(power))(0.1)
    assert value == pytest.approx(0.01, rel=0.05) and slope == pytest.approx(0.2, rel=0.05)


@pytest.mark.parametrize("noise", [lambda n: {"sigma": n / 255}, lambda n: {"noise": f"{n}db"}])
def test_a_new_level_compiles_nothing(photo, noise, caplog):
    capture(photo, **noise(11))
    with jax.log_compiles():
        capture(photo, **noise(12))
        assert not caplog.records
        capture(photo[:17, :19], **noise(12))
        assert caplog.records


def test_a_batch_is_its_images_one_by_one(photo):
    batch = np.stack([photo, photo[::-1], photo**2])
    seeds, sigmas = [4, 5, 6], np.array([0.0, 0.02, 0.1])
    mosaics = capture(batch, "sony_rgbw", seed=seeds, sigma=sigmas)
    assert mosaics.samples.shape == (3, 96, 128) and mosaics.shape == (96, 128)
    results = reconstruct(mosaics, "interpolate")

    def stated(m):
        own = m.samples, m.mask("W"), m.response("W"), m.noise_std("W"), m.levelled()
        cut = m.select(slice(8), slice(4)).samples
        return *own, m.noise_variance("G", m.samples), m.site_weights(), m.white_level("R"), cut

    for n, image in enumerate(batch):
        alone = capture(image, "sony_rgbw", seed=seeds[n], sigma=sigmas[n])
        for many, one in zip(stated(mosaics), stated(alone), strict=True):
            np.testing.assert_allclose(many[n], one, atol=2e-7)
        np.testing.assert_allclose(results[n], reconstruct(alone, "interpolate"), atol=1e-3)


def test_a_batch_of_bytes_takes_a_named_condition(photo):
    batch = np.rint(255 * np.stack([photo, photo[::-1]])).astype(np.uint8)
    second = capture(batch, "bayer", "20db").samples[1]
    np.testing.assert_allclose(second, capture(batch[1], "bayer", "20db").samples, atol=2e-7)


@pytest.mark.parametrize(
    ("shape", "settings", "words"),
    [
        ((8, 8, 3), {"sigma": 10}, "such as 10 / 255"),
        ((8, 8, 3), {"sigma": -0.1}, "from 0"),
        ((8, 8, 3), {"sigma": np.nan}, "from 0"),
        ((8, 8, 3), {"sigma": "10"}, "Give a number"),
        ((8, 8, 3), {"sigma": 0.1, "noise": "20db"}, "Give one"),
        ((8, 8, 3), {"sigma": [0.1, 0.2]}, "one number for one image"),
        ((3, 8, 8, 3), {"sigma": [0.1, 0.2]}, "one for each image"),
        ((2, 3, 8, 8), {}, "permute"),
    ],
)
def test_what_cannot_be_meant_is_refused(shape, settings, words):
    with pytest.raises(InputError, match=words):
        capture(np.zeros(shape), **settings)


def test_a_batch_on_the_scale_of_bytes_is_refused():
    with pytest.raises(InputError, match="0-255"):
        capture(np.full((2, 8, 8, 3), 200.0))


@pytest.mark.parametrize(
    ("typed", "meant"),
    [
        *[(typed, "sigma15") for typed in ("15", "σ=15", "sigma_15", "s15", "15sigma")],
        *[(typed, "sigma5") for typed in ("5/255", "sigma5/255", "5 / 255.")],
        ("0.1", "sigma25.5"),
        ("0", "clean"),
    ],
)
def test_another_spelling_of_sigma_gets_ours_as_a_hint(typed, meant):
    with pytest.raises(InputError, match=rf"write {meant}\."):
        get_condition(typed)
    assert get_condition(meant).name == meant


@pytest.mark.slow
def test_a_forked_process_is_stated_why_it_would_hang():
    program = """
import multiprocessing, numpy as np, cfabench
def sample(): return cfabench.capture(np.zeros((64, 64, 3))).samples.block_until_ready().shape
sample()
with multiprocessing.get_context("fork").Pool(1) as pool:
    pool.apply_async(sample).get(60)
"""
    ended = subprocess.run([sys.executable, "-c", program], capture_output=True, text=True)
    assert 'multiprocessing_context="spawn"' in ended.stderr.splitlines()[-1]
