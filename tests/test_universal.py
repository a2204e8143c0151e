"""`interpolate`, `lmmse` and `variational`. The contract's tests run on them as well."""

import jax
import jax.numpy as jnp
import numpy as np
import pytest
from cfabench.algorithms.universal import condat, interpolate, wiener
from cfabench.algorithms.universal.observations import BASIS, observe, to_rgb
from cfabench.algorithms.universal.smoothing import blur, gaussian_taps
from hypothesis import given
from hypothesis import strategies as st
from oracles import universal as oracle

from cfabench import Mosaic, capture, metrics, reconstruct
from cfabench.errors import InputError
from cfabench.fitting import fit_lmmse
from cfabench.patterns import define_pattern, get_pattern

METHODS = ("interpolate", "lmmse", "variational")
SHAPE = (51, 37, 3)  # as in test_contract.py, so that each method compiles once
OWN_FILTERS = define_pattern("own", tile="XY/ZW", channels={"X": (1, 0.3, 0), "Z": (0.1, 0.2, 1)})
PATTERNS = ["bayer", "CM/YG", "rwb_dual", OWN_FILTERS]
WIDE_STRIPES = define_pattern("stripes", tile="R" * 12 + "G" * 12 + "B" * 12 + "/")


@pytest.fixture(scope="module")
def crop(photo):
    return photo[30:67, 40:91].swapaxes(0, 1)


def cpsnr(image, method, *sensor, **parameters):
    return float(metrics.cpsnr(image, reconstruct(capture(image, *sensor), method, **parameters)))


def filters_of(seen):
    return np.array([np.ones_like(seen.values), *seen.tint], float)


@pytest.mark.parametrize("method", METHODS)
@given(colour=st.tuples(*[st.floats(0, 1)] * 3), pattern=st.sampled_from(PATTERNS))
def test_flat_colours_come_back(method, colour, pattern):
    image = np.full(SHAPE, colour, np.float32)
    np.testing.assert_allclose(reconstruct(capture(image, pattern), method), image, atol=1e-5)


@pytest.mark.parametrize("pattern", ["random_rgbw", WIDE_STRIPES])
def test_sparse_colours_are_found(pattern):
    image = np.full(SHAPE, (0.8, 0.3, 0.1), np.float32)
    for method in ("interpolate", "variational"):
        np.testing.assert_allclose(reconstruct(capture(image, pattern), method), image, atol=1e-5)


@pytest.mark.parametrize("method", METHODS)
def test_clipped_white_does_not_darken_the_image(method):
    image = np.full(SHAPE, (0.9, 0.6, 0.5), np.float32)
    samples = np.asarray(capture(image, "wrgb").samples).copy()
    samples[::2, ::2] = 1.0  # W gathers three times the light, and would read 2
    mosaic = Mosaic.from_samples(samples, "wrgb", exposures=(1, 1, 1, 3))
    np.testing.assert_allclose(reconstruct(mosaic, method), image, atol=1e-3)


@pytest.mark.parametrize("method", METHODS)
def test_grey_stays_grey_where_clipping_leaves_only_two_filters(method):
    image = np.full(SHAPE, 0.3, np.float32)
    image[10:40, 8:30] = 0.9
    result = reconstruct(capture(image, "rwb", "10000e"), method)
    np.testing.assert_allclose(np.asarray(result)[16:34, 14:24], 0.9, atol=0.1)


def test_two_reads_have_the_noise_of_their_summed_exposure():
    mosaic = capture(np.full((128, 128, 3), 0.4, np.float32), "rwb_dual", "20db")
    seen = jax.tree.map(np.asarray, observe(mosaic))
    white = np.asarray(mosaic.mask("W"))
    expected = 0.1**2 / 3 / (0.5 + 1.5)
    np.testing.assert_allclose(seen.read_variance[white], expected, rtol=1e-4)
    assert np.var(seen.values[white]) == pytest.approx(expected, rel=0.05)


def test_the_fit_of_rgb_filters_is_each_channels_weighted_mean(crop):
    mosaic = capture(crop, "xtrans")

    @jax.jit
    def fitted(seen):
        taps = gaussian_taps(1.5, 4)
        moments = blur(jnp.stack(interpolate._moments(seen)), taps)
        projections = blur(jnp.stack(interpolate._projections(seen, seen.values)), taps)
        return to_rgb(interpolate._fit(moments, projections, 0))

    expected = oracle.channel_means(
        np.asarray(mosaic.samples), np.asarray(mosaic.channel_map), 1.5, 4
    )
    np.testing.assert_allclose(fitted(observe(mosaic)), expected, atol=1e-5)


@pytest.mark.parametrize("pattern", ["bayer", "WRG/BWW"])
def test_lmmse_is_the_best_linear_estimate_up_to_the_corners(crop, pattern):
    mosaic = capture(crop, pattern, "23db")
    seen = jax.tree.map(np.asarray, observe(mosaic))
    result = np.asarray(reconstruct(mosaic, "lmmse"))
    axes = list(map(wiener.Windows.covering, mosaic.shape, mosaic.pattern.period))
    corners = [(0, 0), (50, 0), (0, 36), (50, 36)]
    near_edges = [(20, 2), (48, 20), (21, 34), (3, 17)]
    for pixel in [*corners, *near_edges, (25, 18)]:
        starts = [axis.starts[axis.locate()[0][at]] for axis, at in zip(axes, pixel, strict=True)]
        window = tuple(slice(s, s + axis.size) for s, axis in zip(starts, axes, strict=True))
        expected = BASIS @ oracle.best_linear_estimate(
            seen.values[window],
            np.moveaxis(filters_of(seen), 0, -1)[window],
            seen.read_variance[window] + 1 / (12 * 255**2),
            wiener.load_covariance(False),
            *np.subtract(pixel, starts),
        )
        np.testing.assert_allclose(result[pixel], expected.clip(0, 1), atol=1e-4)


@given(st.integers(1, 200), st.integers(1, 16))
def test_windows_keep_the_tiles_phase_and_end_with_the_frame(length, period):
    windows = wiener.Windows.covering(length, period)
    assert windows.size <= wiener.LAGS
    assert not (windows.starts % period).any()
    assert windows.starts[-1] + windows.size == length


def test_statistics_equal_the_products_of_mirrored_pixels(photo):
    patch = photo[:80, :80] @ np.linalg.inv(BASIS).T
    mirrored = np.pad(patch - patch.mean(axis=(0, 1)), [(0, 80), (0, 80), (0, 0)], "symmetric")
    measured = fit_lmmse.covariances([photo], linear=False)
    for lag in [(0, 0), (0, 1), (3, 7)]:
        moved = (np.roll(mirrored, lag, (0, 1)) + np.roll(mirrored, lag[::-1], (0, 1))) / 2
        expected = np.einsum("yxc,yxd->cd", mirrored, moved) / 160**2
        np.testing.assert_allclose(measured[lag], expected, atol=1e-9)


@pytest.mark.parametrize("variance", [0.0, 0.3])
def test_sweeps_reach_the_minimum_of_the_energy(crop, variance):
    seen = observe(capture(crop[:12, :14], "sony_rgbw"))
    inside = np.pad(np.ones((12, 14), np.float32), condat.REACH)
    on_frame = np.stack([condat.shifted(inside, *edge) for edge in condat.EDGES])
    weights = np.random.default_rng(0).uniform(0.2, 2, (2, *on_frame.shape)) * on_frame
    start, slopes = np.random.default_rng(1).normal(0, 0.3, (2, 3, 12, 14))
    variances = np.full((12, 14), variance)
    minimise = jax.jit(condat.minimise, static_argnames="sweeps")
    ours = minimise(start, seen, variances, tuple(weights), slopes[1:], 0.8, 600)
    steps = [np.roll(start[0], np.negative(edge), (0, 1)) - start[0] for edge in condat.EDGES]
    expected = oracle.smoothest_image(
        seen.values, filters_of(seen), variances, condat.EDGES, weights, slopes[1:, None] * steps
    )
    np.testing.assert_allclose(ours, expected, atol=1e-4)


@pytest.mark.parametrize("noise", ["20db", "100e"])
@pytest.mark.parametrize("method", ["lmmse", "variational"])
def test_knowing_the_noise_helps(crop, method, noise):
    assert (
        cpsnr(crop, method, "bayer", noise) > cpsnr(crop, method, "bayer", noise, denoising=0.0) + 2
    )


@pytest.mark.parametrize("method", METHODS)
def test_luminance_detail_survives(crop, method):
    assert cpsnr(crop, method, "bayer") > cpsnr(crop, "bilinear", "bayer") + 3


def test_the_prior_keeps_an_edge_in_noise():
    image = np.full(SHAPE, (0.2, 0.3, 0.2), np.float32)
    image[25:] = (0.8, 0.6, 0.7)
    assert cpsnr(image, "variational", "bayer", "20db") > cpsnr(image, "lmmse", "bayer", "20db") + 3


@pytest.mark.parametrize(("pattern", "gap"), [("bayer", 2), ("quad_bayer", 3), ("RGB/", 3)])
def test_colour_gaps_by_hand(pattern, gap):
    assert interpolate.colour_gap(get_pattern(pattern)) == gap


def test_a_fraction_of_a_round_is_refused(crop):
    with pytest.raises(InputError, match="whole numbers"):
        reconstruct(capture(crop), "variational", rounds=1.5)
