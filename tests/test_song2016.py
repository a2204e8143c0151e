import jax
import numpy as np
import pytest
from cfabench.algorithms.rwb.green import rgb_by_matrix
from hypothesis import given
from hypothesis import strategies as st
from oracles import song2016 as plain

import cfabench

METHODS = ["cm1", "cm2", "cm3", "cm4", "song2016"]
HEIGHT, WIDTH = 51, 37  # as in test_contract.py, so that each method compiles once
INSIDE = np.s_[8:-8, 8:-8]


@pytest.fixture
def patch(photo):
    return photo[30 : 30 + HEIGHT, 30 : 30 + WIDTH]


def grey(plane):
    return np.repeat(np.broadcast_to(plane, (HEIGHT, WIDTH))[..., None], 3, axis=-1)


def run(image, method, noise="clean", **sensor):
    mosaic = cfabench.capture(image, "rwb_dual", noise, **sensor)
    planes = cfabench.reconstruct_planes(mosaic, method)
    return jax.tree.map(np.asarray, (mosaic, planes))


@pytest.mark.parametrize(
    ("noise", "size", "departures"), [("clean", np.s_[:], False), ("10000e", np.s_[:18, :14], True)]
)
def test_song2016_follows_its_equations(patch, noise, size, departures):
    mosaic = cfabench.capture(patch[size], "rwb_dual", noise)
    level = float(mosaic.white_level("W_long"))
    reads = np.asarray(mosaic.samples), np.asarray(mosaic.second_read)
    assert 0 < np.mean(reads[1][1::2] == level) < 1
    exposures = [float(mosaic.exposure(read)) for read in ("W", "W_long")]
    options = {"same_channel": True, "average_fits": True} if departures else {}
    planes = cfabench.reconstruct_planes(mosaic, "song2016", **options)
    rgb = np.asarray(planes["rgb"])
    planes |= {"red": rgb[..., 0], "blue": rgb[..., 2]}
    for name, expected in plain.interpolate(
        *reads, exposures, level, departures=departures
    ).items():
        np.testing.assert_allclose(planes[name], expected, atol=2e-5, err_msg=name)


@pytest.mark.parametrize("method", METHODS)
def test_samples_are_kept_and_long_white_stops_at_its_level(patch, method):
    mosaic, planes = run(patch, method, "20db")
    np.testing.assert_allclose(planes["w_short"][1::2], mosaic.samples[1::2], atol=1e-6)
    np.testing.assert_allclose(planes["w_long"][1::2], mosaic.second_read[1::2], atol=1e-6)
    np.testing.assert_allclose(planes["rgb"][::2, ::2, 0], mosaic.samples[::2, ::2], atol=1e-6)
    np.testing.assert_allclose(planes["rgb"][::2, 1::2, 2], mosaic.samples[::2, 1::2], atol=1e-6)
    assert planes["w_long"].max() == 1


@pytest.mark.parametrize("method", METHODS)
@given(colour=st.tuples(*[st.integers(0, 255)] * 3))
def test_a_flat_colour_survives_a_saturated_long_read(method, colour):
    image = np.full((HEIGHT, WIDTH, 3), colour, np.float32) / 255
    _, planes = run(image, method)
    np.testing.assert_allclose(planes["rgb"], image, atol=1e-5)
    np.testing.assert_allclose(planes["w_long"], min(1.5 * image.mean(dtype=float), 1), atol=1e-5)


@pytest.mark.parametrize("method", METHODS)
def test_a_ramp_of_grey_is_exact(method):
    rows, columns = np.indices((HEIGHT, WIDTH))
    image = grey(0.1 + 0.005 * rows + 0.004 * columns)
    np.testing.assert_allclose(run(image, method)[1]["rgb"][INSIDE], image[INSIDE], atol=1e-4)


@pytest.mark.parametrize("method", METHODS[1:])
@pytest.mark.parametrize("slant", [-1, 1])
def test_directed_methods_beat_the_vertical_mean_on_a_diagonal_edge(method, slant):
    rows, columns = np.indices((HEIGHT, WIDTH))
    image = grey(0.35 + 0.25 * np.tanh(rows - 25 + slant * (columns - 18)))

    def error(name):
        return np.abs(run(image, name)[1]["w_long"] - 1.5 * image[..., 0])[INSIDE].mean()

    assert error(method) < error("cm1") / 2


@pytest.mark.slow
def test_each_addition_to_a_baseline_can_be_taken_away(patch):
    mosaic = cfabench.capture(patch, "rwb_dual")
    recoloured = mosaic.replace(samples=mosaic.samples.at[::2].multiply(0.5))

    def white(method, source=mosaic, **parameters):
        return np.asarray(cfabench.reconstruct_planes(source, method, **parameters)["w_short"])

    for share, is_blind in ((0.0, True), (0.75, False)):
        pair = (white("cm4", source, curvature_share=share) for source in (mosaic, recoloured))
        assert np.allclose(*pair, atol=1e-6) == is_blind
    moved = np.abs(white("cm2", put_back=False) - mosaic.samples)[1::2]
    assert moved[:, ::2].max() < 1e-6 < 1e-3 < moved[:, 1::2].max()
    above, below = mosaic.samples[1:-2:2], mosaic.samples[3::2]
    for clamp in (True, False):
        overshoot = white("cm3", clamp=clamp)[2:-1:2] - np.maximum(above, below)
        assert (overshoot.max() < 1e-6) == clamp
    plain, bilinear = (
        cfabench.reconstruct_planes(mosaic, method, **parameters)["rgb"][..., 0]
        for method, parameters in (("cm3", {"colour_differences": False}), ("cm1", {}))
    )
    np.testing.assert_allclose(plain, bilinear, atol=1e-6)


def test_green_undoes_any_white_filter(patch):
    mosaic = cfabench.capture(patch, "rwb_dual", white_weights=(2, 5, 3))
    rgb = rgb_by_matrix(mosaic, patch[..., 0], patch @ (0.2, 0.5, 0.3), patch[..., 2])
    np.testing.assert_allclose(rgb, patch, atol=1e-5)


def test_a_calibrated_matrix_comes_before_the_responses(patch):
    matrix = np.random.default_rng(0).uniform(size=(3, 4)).astype(np.float32)
    mosaic = cfabench.capture(patch, "rwb_dual").replace(calibration={"rwb_to_rgb": matrix})
    rgb = rgb_by_matrix(mosaic, *np.moveaxis(patch, -1, 0))
    np.testing.assert_allclose(rgb, patch @ matrix[:, :3].T + matrix[:, 3], atol=1e-5)
