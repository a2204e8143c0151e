"""The datasheet's measurements, against closed forms, published pairs and hand calculations."""

import colour
import numpy as np
import pytest
from cfabench.papers.datasheet.charts import reflectance
from hypothesis import given
from hypothesis import strategies as st
from scipy import ndimage, optimize, special

from cfabench import InputError, metrics
from cfabench.metrics.linear_estimator import CHROMA, LUMA, LinearEstimator
from cfabench.patterns import get_pattern
from cfabench.sensor.spectral import colorimetry, scenes
from cfabench.sensor.spectral.camera import capture_scene
from cfabench.sensor.spectral.model import get_camera

CAMERA = {"source": "stand_in", "illuminant": "D65"}

# Sharma, Wu and Dalal (2005), Table I: two CIELAB colours, and their difference.
SHARMA = np.loadtxt(
    """
    50 2.6772 -79.7751 50 0 -82.7485 2.0425
    50 3.1571 -77.2803 50 0 -82.7485 2.8615
    50 2.8361 -74.02 50 0 -82.7485 3.4412
    50 -1.3802 -84.2814 50 0 -82.7485 1
    50 -1.1848 -84.8006 50 0 -82.7485 1
    50 -0.9009 -85.5211 50 0 -82.7485 1
    50 0 0 50 -1 2 2.3669
    50 -1 2 50 0 0 2.3669
    50 2.49 -0.001 50 -2.49 0.0009 7.1792
    50 2.49 -0.001 50 -2.49 0.001 7.1792
    50 2.49 -0.001 50 -2.49 0.0011 7.2195
    50 2.49 -0.001 50 -2.49 0.0012 7.2195
    50 -0.001 2.49 50 0.0009 -2.49 4.8045
    50 -0.001 2.49 50 0.001 -2.49 4.8045
    50 -0.001 2.49 50 0.0011 -2.49 4.7461
    50 2.5 0 50 0 -2.5 4.3065
    50 2.5 0 73 25 -18 27.1492
    50 2.5 0 61 -5 29 22.8977
    50 2.5 0 56 -27 -3 31.903
    50 2.5 0 58 24 15 19.4535
    50 2.5 0 50 3.1736 0.5854 1
    50 2.5 0 50 3.2972 0 1
    50 2.5 0 50 1.8634 0.5757 1
    50 2.5 0 50 3.2592 0.335 1
    60.2574 -34.0099 36.2677 60.4626 -34.1751 39.4387 1.2644
    63.0109 -31.0961 -5.8663 62.8187 -29.7946 -4.0864 1.263
    61.2901 3.7196 -5.3901 61.4292 2.248 -4.962 1.8731
    35.0831 -44.1164 3.7933 35.0232 -40.0716 1.5901 1.8645
    22.7233 20.0904 -46.694 23.0331 14.973 -42.5619 2.0373
    36.4612 47.858 18.3852 36.2715 50.5065 21.2231 1.4146
    90.8027 -2.0831 1.441 91.1528 -1.6435 0.0447 1.4441
    90.9257 -0.5406 -0.9208 88.6381 -0.8985 -0.7239 1.5381
    6.7747 -0.2908 -2.4247 5.8714 -0.0985 -2.2286 0.6377
    2.0776 0.0795 -1.135 0.9033 -0.0636 -0.5514 0.9082
    """.strip().splitlines()
)


def gaussian_edge(sigma, degrees, shape=(96, 80)):
    rows, columns = np.indices(shape) - np.reshape(shape, (2, 1, 1)) / 2
    distance = columns * np.cos(np.radians(degrees)) - rows * np.sin(np.radians(degrees))
    return 0.1 + 0.6 * special.ndtr(distance / sigma)


def test_ciede2000_gives_sharmas_34_pairs_either_way_round():
    first, second, expected = SHARMA[:, :3], SHARMA[:, 3:6], SHARMA[:, 6]
    assert len(expected) == 34
    np.testing.assert_allclose(metrics.ciede2000(first, second), expected, atol=1e-4)
    np.testing.assert_allclose(metrics.ciede2000(second, first), expected, atol=1e-4)


@given(st.integers(0, 1000))
def test_chart_error_is_that_of_colour_science(seed):
    pair = np.random.default_rng(seed).random((2, 50, 3))
    labs = colour.XYZ_to_Lab(colour.sRGB_to_XYZ(pair, apply_cctf_decoding=False))
    np.testing.assert_allclose(metrics.chart_delta_e2000(*pair), colour.delta_E(*labs), atol=0.05)


@given(st.floats(0.4, 2.5), st.floats(3, 20), st.booleans(), st.booleans())
def test_mtf50_of_a_gaussian_edge_is_its_closed_form(sigma, degrees, turned, mirrored):
    edge = gaussian_edge(sigma, degrees)[:, :: -1 if mirrored else 1]
    expected = np.sqrt(np.log(2) / 2) / (np.pi * sigma)
    assert metrics.mtf50(edge.T if turned else edge) == pytest.approx(expected, rel=0.015)


def test_mtf50_bears_noise_and_decodes_a_saved_picture():
    edge = gaussian_edge(1, 5) + np.random.default_rng(0).normal(0, 0.003, (96, 80))
    saved = np.rint(255 * colour.cctf_encoding(edge)).astype(np.uint8)
    assert metrics.mtf50(np.dstack([saved] * 3)) == pytest.approx(0.1874, rel=0.015)


@given(st.floats(-2, 2))
def test_an_edge_that_the_lens_bows_keeps_its_mtf50(bow):
    rows, columns = np.indices((96, 80)) - np.reshape((48, 40), (2, 1, 1))
    distance = (columns - 0.1 * rows - bow * (rows / 48) ** 2) / np.hypot(1, 0.1)
    assert metrics.mtf50(special.ndtr(distance / 0.5)) == pytest.approx(0.3748, rel=0.015)


def test_a_16_bit_edge_is_read_only_once_its_encoding_is_said():
    edge = gaussian_edge(1, 5)
    for encoding, values in {"linear": edge, "srgb": colour.cctf_encoding(edge)}.items():
        saved = np.rint(65535 * values).astype(np.uint16)
        assert metrics.mtf50(saved, encoding=encoding) == pytest.approx(0.1874, rel=0.015)
    with pytest.raises(InputError, match="may be linear or sRGB"):
        metrics.mtf50(saved)


def test_prnu_leaves_out_the_lights_fall_off():
    random = np.random.default_rng(0)
    fall_off = 1 - 0.03 * (np.mgrid[-1:1:128j, -1:1:128j] ** 2).sum(axis=0) / 2
    gains = fall_off * random.normal(1, 0.005, (128, 128))

    def frames(electrons, count):
        return 64 + random.normal(random.poisson(electrons * gains, (count, 128, 128)), 2)

    pairs = [frames(electrons, 2) for electrons in range(2000, 20001, 3000)]
    found = metrics.emva1288(pairs, frames(0, 8), frames(10000, 8))
    assert found.prnu == pytest.approx(0.005, rel=0.03)


@pytest.mark.parametrize(
    ("picture", "message"),
    [
        (np.full((64, 64), 0.5), "no edge"),
        (gaussian_edge(1, 0), "about 5 degrees"),
        (np.ones((8, 8)), "at least 16"),
        (np.full((64, 64), np.nan), "NaN"),
    ],
)
def test_a_picture_with_no_usable_edge_is_refused(picture, message):
    with pytest.raises(InputError, match=message):
        metrics.mtf50(picture)


def test_texture_is_the_blurs_mtf_and_noise_does_not_pass_for_it():
    chart = reflectance("leaves")
    blurred = ndimage.gaussian_filter(chart, 1)
    noisy = blurred + np.random.default_rng(0).normal(0, 0.02, chart.shape)
    for picture, tolerance in ((blurred, 0.02), (noisy, 0.06)):
        frequencies, values = metrics.texture_mtf(picture, chart)
        np.testing.assert_allclose(values, np.exp(-2 * (np.pi * frequencies) ** 2), atol=tolerance)


def test_false_colour_is_the_chroma_on_a_grey_chart():
    grey = np.dstack([reflectance("zone_plate")] * 3)
    tinted = grey * (1.1, 1, 0.9)
    lab = colour.XYZ_to_Lab(colour.sRGB_to_XYZ(tinted, apply_cctf_decoding=False))
    assert metrics.false_colour(grey) < 0.02
    assert metrics.false_colour(tinted) == pytest.approx(np.hypot(*lab.T[1:]).mean(), rel=0.01)


def test_snr10_is_the_hand_calculation():
    found = metrics.sensitivity("bayer", **CAMERA, read_noise=3, gain=4, bits=16)
    camera = get_camera(CAMERA)
    # Pixels of 2 µm at f/2 for 0.03 s. Four of them hold one R, two G and one B.
    per_lux = 0.18 * 0.03 * 2**2 / (4 * 2**2)
    per_lux *= np.array([camera.curves[c] @ colorimetry.photon_flux("D65") for c in "RGB"])
    electrons = per_lux * found.snr10_lux
    variances = (electrons + 3**2 + 1 / 12 / 4**2) / electrons**2 / [1, 2, 1]
    luma = np.array([0.299, 0.587, 0.114]) @ found.matrix
    assert 1 / np.sqrt(luma**2 @ variances) == pytest.approx(10, rel=1e-6)
    electrons = per_lux * found.snr10_weighted_lux
    variances = (electrons + 3**2 + 1 / 12 / 4**2) / electrons**2 / [1, 2, 1]
    chroma = np.array([[-0.169, -0.331, 0.5], [0.5, -0.419, -0.081]]) @ found.matrix
    assert (luma**2 + 0.25 * (chroma**2).sum(axis=0)) @ variances == pytest.approx(0.01, rel=1e-6)
    assert found.clip_lux == pytest.approx(10000 / (per_lux.max() / 0.18), rel=1e-3)


@pytest.mark.parametrize("name", ["bayer", "sony_rgbw", "rwb_dual"])
def test_a_grey_card_photographed_at_snr10_has_an_snr_of_10(name):
    camera = {**CAMERA, "crosstalk": 0.1, "dark_current": 100, "dsnu": 1, "prnu": 0.02}
    found, pattern = metrics.sensitivity(name, **camera), get_pattern(name)
    grey = scenes.neutral(np.full((384, 384), 0.18))
    mosaic = capture_scene(grey, name, found.snr10_lux, **camera)
    exposures, samples = np.array(mosaic.exposures), np.array(mosaic.samples)
    if pattern.dual_read:
        exposures[pattern.channels.index("W")] += exposures[-1]
        samples += mosaic.second_read * mosaic.mask("W")
    blocks = (samples / exposures[mosaic.channel_map]).reshape(96, 4, 96, 4)
    masks = [np.reshape(mosaic.mask(channel), blocks.shape) for channel in pattern.channels]
    means = [(blocks * mask).sum(axis=(1, 3)) / mask.sum(axis=(1, 3)) for mask in masks]
    luma = np.dstack(means) @ (LUMA @ found.matrix)
    assert luma.mean() / luma.std() == pytest.approx(20, rel=0.03)  # over 16 pixels, not 4


@given(st.floats(0.6, 4), st.sampled_from(["bayer", "sony_rgbw", "rccb"]), st.floats(0, 0.3))
def test_twice_the_pitch_needs_a_quarter_of_the_light(pitch, name, crosstalk):
    small, large = (
        metrics.sensitivity(name, **CAMERA, pixel_pitch=each, crosstalk=crosstalk)
        for each in (pitch, 2 * pitch)
    )
    assert large.snr10_lux == pytest.approx(small.snr10_lux / 4, rel=1e-4)
    assert large.clip_lux == pytest.approx(small.clip_lux / 4)


@pytest.mark.parametrize("name", ["bayer", "sony_rgbw"])
def test_a_general_optimiser_finds_hardly_a_quieter_matrix_at_that_colour_error(name):
    found, camera = metrics.sensitivity(name, 3, **CAMERA), get_camera(CAMERA)
    variances = LinearEstimator(name, **CAMERA).variances(found.snr10_weighted_lux)
    patches = camera.chart @ camera.balanced(get_pattern(name).filters).T

    def lab(rgb):
        return colour.XYZ_to_Lab(colour.sRGB_to_XYZ(rgb, apply_cctf_decoding=False))

    def whole(free):
        return np.c_[free.reshape(3, -1), 1 - free.reshape(3, -1).sum(axis=1)]

    def noise(free):
        return np.log([1, 0.25, 0.25] @ (np.vstack([LUMA, CHROMA]) @ whole(free)) ** 2 @ variances)

    def room(free):
        truth = lab(camera.chart @ colorimetry.srgb_responses().T)
        return 3 - np.sqrt(np.mean(colour.delta_E(truth, lab(patches @ whole(free).T)) ** 2))

    ours = found.matrix[:, :-1].ravel()
    best = optimize.minimize(noise, ours, constraints={"type": "ineq", "fun": room})
    assert room(ours) == pytest.approx(0, abs=0.02)
    assert noise(ours) - best.fun < 0.03


def test_truer_colour_and_crosstalk_cost_light_and_an_error_out_of_reach_is_marked():
    by_error = [metrics.sensitivity("rccb", error, **CAMERA) for error in (0.1, 4, 5, 6)]
    assert [each.reaches_colour_error for each in by_error] == [False, True, True, True]
    by_crosstalk = [metrics.sensitivity("rccb", **CAMERA, crosstalk=x) for x in (0.3, 0.1, 0)]
    for falling in (by_error, by_crosstalk):
        assert (np.diff([each.snr10_weighted_lux for each in falling]) < 0).all()


@given(
    st.sampled_from(["bayer", "sony_rgbw", "rccb", "ryyb"]),
    st.sampled_from(["D65", "3200K", "FL11"]),
    st.sampled_from([0, 0.05, 0.25, 1]),
    st.floats(0, 0.3),
)
def test_a_looser_colour_error_never_costs_light(name, light, weight, crosstalk):
    estimator = LinearEstimator(name, source="stand_in", illuminant=light, crosstalk=crosstalk)
    found = {error: estimator.at(error, weight) for error in (3, 5, 8, 12, 30)}
    able = {error: each for error, each in found.items() if each.reaches_colour_error}
    lux = np.array([each.snr10_weighted_lux for each in able.values()])
    assert len(lux) > 1 and (lux[1:] <= lux[:-1] * (1 + 1e-4)).all()
    assert all(each.colour_error <= 1.001 * error for error, each in able.items())


def test_dynamic_range_is_at_the_lowest_gain_and_ends_where_colour_does():
    camera = {**CAMERA, "preset": "phone"}
    auto, lowest = (metrics.sensitivity("bayer", **camera, gain=g) for g in ("auto", "lowest"))
    assert auto.dynamic_range_db == pytest.approx(lowest.dynamic_range_db, abs=0.02)
    bayer, rgbw, rccb = (metrics.sensitivity(n, **CAMERA) for n in ("bayer", "sony_rgbw", "rccb"))
    assert rgbw.colour_clip_lux == pytest.approx(bayer.clip_lux) != rgbw.clip_lux
    assert rccb.colour_clip_lux == rccb.clip_lux
