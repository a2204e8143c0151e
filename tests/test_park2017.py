"""G restoration, its baselines and the crossover of the light study."""

import numpy as np
import pytest
from cfabench.papers.light.crossover import crossovers, end_of_lead, where_ahead
from hypothesis import given
from hypothesis import strategies as st
from skimage import data

import cfabench
from cfabench.sensor.spectral import scenes
from cfabench.sensor.spectral.calibration import fit_keeping_white, fit_rwb_to_rgb
from cfabench.sensor.spectral.camera import capture_scene, filter_wheel
from cfabench.sensor.spectral.model import get_camera
from cfabench.studies.artefacts import Figure
from cfabench.studies.context import Lab
from cfabench.studies.labels import names_camera
from cfabench.studies.plots import new_figure

SHAPE = (96, 144)
STAND_IN = {"source": "stand_in"}


@pytest.fixture(scope="module")
def chart():
    return scenes.chart(get_camera(STAND_IN).chart, 12)


def shot(scene, lux=1000):
    return capture_scene(scene, "rwb_dual", lux, **STAND_IN)


@pytest.mark.parametrize(("grey", "read"), [(0.2, "W_long"), (0.9, "W")])
def test_green_comes_from_the_long_read_until_that_clips(grey, read):
    mosaic = shot(scenes.neutral(np.full(SHAPE, grey)))
    planes = cfabench.reconstruct_planes(mosaic, "park2017")
    white = planes["w_long" if read == "W_long" else "w_short"] / mosaic.exposure(read)
    red, green, blue = np.moveaxis(planes["rgb"], -1, 0)
    row = mosaic.calibration["rwb_to_rgb"][1]
    expected = row[0] * red + row[1] * white + row[2] * blue + row[3]  # eq. 11
    np.testing.assert_allclose(green, expected, atol=1e-5)
    assert green.mean() == pytest.approx(grey, rel=0.02)


def test_the_chart_comes_back_where_the_matrix_alone_turns_purple(chart):
    target, mosaic = chart.means(filter_wheel(chart, **STAND_IN), "patches"), shot(chart)
    proposed, ccm = (
        chart.means(cfabench.reconstruct_planes(mosaic, name)["rgb"], "patches") - target
        for name in ("park2017", "rwb_ccm")
    )
    assert np.abs(proposed).max() < 0.05
    assert ccm[:, 1].min() < -0.2


def test_fusion_is_the_blend_of_eq_14_to_16(chart):
    mosaic = shot(chart)
    planes = cfabench.reconstruct_planes(mosaic, "park2017")
    luma = np.asarray(cfabench.reconstruct(mosaic, "park2017")) @ [0.299, 0.587, 0.114]
    whites = np.clip([planes["w_short"], planes["w_long"]], 0, 1)
    shown = np.where(whites < 0.0031308, 12.92 * whites, 1.055 * whites ** (1 / 2.4) - 0.055)
    stack = np.stack([*shown, luma])
    weights = np.exp(-((stack - 0.5) ** 2) / (2 * 0.2**2))
    expected = (weights * stack).sum(axis=0) / weights.sum(axis=0)
    np.testing.assert_allclose(planes["hdr_luminance"], expected, atol=1e-4)


def test_colour_transfer_gives_the_statistics_of_the_matrixs_result():
    mosaic = cfabench.capture(0.2 + data.astronaut()[60:156, 160:304] / 400, "rwb")
    cones = [[0.3811, 0.5783, 0.0402], [0.1967, 0.7244, 0.0782], [0.0241, 0.1288, 0.8444]]
    axes = np.array([[1, 1, 1], [1, 1, -2], [1, -1, 0]])
    transferred, converted = (
        np.log10(np.reshape(rgb, (-1, 3)).astype(float) @ np.transpose(cones)) @ axes.T
        for name in ("rwb_color_transfer", "rwb_ccm")
        for rgb in [np.asarray(cfabench.reconstruct_planes(mosaic, name)["rgb"])]
    )
    np.testing.assert_allclose(transferred.mean(axis=0), converted.mean(axis=0), atol=1e-4)
    np.testing.assert_allclose(transferred.std(axis=0), converted.std(axis=0), rtol=0.02)


@given(st.integers(0, 1000))
def test_the_fits_are_least_squares(seed):
    rwb, rgb = np.random.default_rng(seed).random((2, 30, 3))
    eq8 = rgb.T @ rwb @ np.linalg.inv(rwb.T @ rwb)
    np.testing.assert_allclose(fit_rwb_to_rgb(rwb, rgb), np.c_[eq8, np.zeros(3)], atol=1e-9)

    # One β on the raw channels, in which white gives B half of what it gives R.
    rgb[:, 1] = 3 * rwb[:, 1] - 0.9 * (rwb[:, 0] + rwb[:, 2] / 2) + 0.1
    tied = fit_rwb_to_rgb(rwb, rgb, offset=True, one_beta=(0.6, 0.3))
    np.testing.assert_allclose(tied[1], [-0.9, 3, -0.45, 0.1], atol=1e-9)

    # At the constrained optimum, the gradient is the same for each entry of a row.
    matrix = fit_keeping_white(rwb, rgb)
    assert np.ptp((rwb @ matrix.T - rgb).T @ rwb, axis=1).max() < 1e-9
    np.testing.assert_allclose(matrix.sum(axis=1), 1)


@pytest.mark.parametrize(
    ("lead", "words"),
    [
        ([2, 1, -1], "ahead below 32 lux"),
        ([-1, 1, -3], "ahead from 3.2 to 18 lux"),
        ([1, -1, 1], "ahead below 3.2 and above 32 lux"),
        ([1, 2, 1], "no crossover: ahead from 1 to 100 lux"),
        ([-1, 0, -1], "no crossover: never clearly ahead from 1 to 100 lux"),
        ([1, np.nan, -1], "unknown: a cell failed, or there is one image"),
    ],
)
def test_crossovers_in_words(lead, words):
    assert where_ahead(np.array([1.0, 10, 100]), np.array(lead, float)) == words


@pytest.mark.parametrize(
    ("lead", "reach", "expected"),
    [
        ([2, 1, -1], 0.5, 10 ** np.array([1.5, 1.25, 1.75])),
        ([0.05, 0.05, -1], 0.3, [np.nan] * 3),  # never a clear lead
        ([2, 1, -0.2], 0.5, [np.nan] * 3),  # never a clear loss
    ],
)
def test_a_crossover_takes_a_clear_lead_and_a_clear_loss(lead, reach, expected):
    intervals = np.add.outer(lead, [0, -reach, reach])
    np.testing.assert_allclose(end_of_lead(np.array([1.0, 10, 100]), intervals), expected)


def test_merging_first_is_song2016_on_the_samples_that_eq_11_picks(chart):
    mosaic = shot(chart)
    short, long = np.asarray(mosaic.samples), np.asarray(mosaic.second_read)
    usable = np.asarray(mosaic.mask("W")) & (long < 0.99 * mosaic.white_level("W_long"))
    assert 0.1 < usable.mean() < 0.49
    merged = mosaic.replace(samples=np.where(usable, long / 5, short))
    expected = cfabench.reconstruct_planes(merged, "song2016")["rgb"]
    result = cfabench.reconstruct_planes(mosaic, "park2017", merge_first=True)["rgb"]
    assert np.quantile(np.abs(result - expected), 0.999) < 1e-3


@given(st.floats(0.11, 990))
def test_a_lead_that_is_linear_in_log_light_crosses_at_its_root(root):
    lux = np.geomspace(0.1, 1000, 9)
    assert crossovers(lux, np.log(root / lux)) == [pytest.approx(root)]


@pytest.mark.parametrize("source", ["stand_in", "isetcam"])
def test_only_figures_made_on_the_stand_in_say_so(source):
    make = names_camera(lambda _: [Figure("name", "title", new_figure()[0])])
    (made,) = make(Lab("kodak", [], camera={"source": source}))
    assert ("stand-in" in made.note) == (source == "stand_in")
    assert ("stand-in" in made.figure.get_supxlabel()) == (source == "stand_in")
