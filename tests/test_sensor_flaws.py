"""Crosstalk, row noise, fixed patterns and defects, and the step that corrects them."""

import jax
import jax.numpy as jnp
import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st
from scipy import ndimage

import cfabench
from cfabench import InputError, metrics
from cfabench.mosaic import tiled
from cfabench.patterns import get_pattern
from cfabench.sensor import correct, stages
from cfabench.sensor.chain import Sensor, expose
from cfabench.sensor.spectral import scenes
from cfabench.sensor.spectral.camera import capture_codes, capture_scene
from cfabench.sensor.spectral.grid import WAVELENGTHS
from cfabench.sensor.spectral.model import get_camera
from cfabench.sensor.spectral.settings import get_settings, presets

SHAPE = (96, 128)
LAB = {"source": "stand_in", "exposure_rule": "fixed"}
# So many electrons that noise is a thousandth of the signal.
QUIET = {"source": "stand_in", "exposure_rule": "unclipped", "full_well": 4e6, "bits": 16}
CROSS = np.array([[0, 1, 0], [1, 0, 1], [0, 1, 0]]) / 4
GREY = scenes.neutral(np.full(SHAPE, 0.5))


def frames(lux, count, first=0, pattern="bayer", **camera):
    seeds = range(first, first + count)
    return np.array([capture_codes(GREY, pattern, lux, seed, **LAB, **camera) for seed in seeds])


@pytest.mark.parametrize(
    "camera",
    [
        {"gain": 0.5, "read_noise": 4, "prnu": 0.02, "dsnu": 3, "full_well": 6000},
        {"gain": 3, "read_noise": 1.5, "prnu": 0.01, "dsnu": 1, "bits": 16},
    ],
)
def test_an_emva_1288_series_gives_back_what_was_set(camera):
    saturating = get_settings(camera).saturation / (0.5 * 0.03)
    saturating /= get_camera(LAB).responses()[1].sum()
    green = np.s_[..., ::2, ::2]
    pairs = [
        frames(saturating * share, 2, 100, **camera)[green] for share in np.linspace(0.05, 1.1, 22)
    ]
    dark, half = (frames(lux, 16, **camera)[green] for lux in (1e-9, saturating / 2))
    found = metrics.emva1288(pairs, dark, half)
    assert found._asdict() == pytest.approx({key: camera[key] for key in found._fields}, rel=0.05)


def test_dark_current_adds_its_charge_and_its_shot_noise_and_calibration_takes_the_charge_off():
    dark = frames(1e-9, 2, gain=4, bits=16, dark_current=1000, read_noise=2)
    electrons = (dark - get_settings({"gain": 4, "bits": 16}).black_code) / 4
    assert electrons.mean() == pytest.approx(30, rel=0.01)
    assert electrons.var() == pytest.approx(30 + 4, rel=0.04)
    mosaic = capture_scene(GREY, "bayer", 10, **LAB, dark_current=1000)
    assert mosaic.samples.mean() == pytest.approx(0.5, rel=0.01)


def test_row_noise_is_one_offset_along_each_row_and_new_in_every_frame():
    rows = frames(1e-9, 12, gain=4, bits=16, row_noise=3, read_noise=1).mean(axis=2) / 4
    assert rows.std() == pytest.approx(3, rel=0.06)
    assert abs(np.corrcoef(rows[::2].ravel(), rows[1::2].ravel())[0, 1]) < 0.15


def test_defects_stay_where_they_are_under_any_seed_light_and_pattern():
    first, second = frames(100, 2, defects=0.01, gain="lowest")
    other = frames(30, 1, 7, "sony_rgbw", defects=0.01, gain="lowest")[0]
    settings = get_settings({})
    for code in (settings.black_code, settings.white_code):
        assert np.mean(first == code) == pytest.approx(0.005, rel=0.3)
        np.testing.assert_array_equal(first == code, second == code)
        np.testing.assert_array_equal(first == code, other == code)


@given(st.floats(0, 0.6), st.sampled_from(["bayer", "sony_rgbw", "xtrans"]))
def test_crosstalk_is_a_convolution_of_the_charge(share, name):
    pattern, random = get_pattern(name), np.random.default_rng(0)
    count, around = len(pattern.channels), pattern.channel_map(14, 14)
    planes = random.random((count, 12, 12), np.float32)
    padded = np.pad(planes, ((0, 0), (1, 1), (1, 1)), mode="reflect")
    charge = np.choose(around, padded)
    expected = (1 - share) * charge + share * ndimage.convolve(charge, CROSS)
    crosstalk = stages.Crosstalk(share * np.eye(count, dtype=np.float32), np.ones(count), around)
    inner = np.s_[1:-1, 1:-1]
    found = jax.jit(stages.with_crosstalk)(charge[inner], list(planes), crosstalk, around[inner])
    np.testing.assert_allclose(found, expected[inner], atol=1e-5)


def test_crosstalk_comes_before_noise_so_neighbours_share_none():
    first, second = frames(200, 2, crosstalk=0.4, gain=1, bits=16)
    noise = first - second
    assert abs(np.corrcoef(noise[:, 1:].ravel(), noise[:, :-1].ravel())[0, 1]) < 0.03
    signal = first.mean() - get_settings({"gain": 1, "bits": 16}).black_code
    assert noise.var() / 2 == pytest.approx(signal + 4, rel=0.04)


def test_crosstalk_by_wavelength_moves_red_light_and_not_blue():
    camera = {**QUIET, "crosstalk": {520: 0, 580: 0.4}}
    for band, share in ((WAVELENGTHS < 500, 0), (WAVELENGTHS > 600, 0.4)):
        scene = scenes.Scene(band[None] * 0.8, lambda values: values[..., None] * jnp.ones(SHAPE))
        fixed = {"exposure_rule": "fixed", "gain": "lowest"}
        plain, mixed = (
            np.asarray(capture_codes(scene, "bayer", 1e5, **each | fixed))
            for each in (QUIET, camera)
        )
        expected = (1 - share) * plain + share * ndimage.convolve(plain, CROSS, mode="wrap")
        np.testing.assert_allclose(mixed, expected, atol=0.005 * plain.max())


@pytest.mark.parametrize("name", ["bayer", "sony_rgbw", "random_rgbw"])
def test_the_mosaic_tells_each_sites_response(name):
    camera = {**QUIET, "crosstalk": 0.3}
    grey = capture_scene(GREY, name, 1e6, **camera)
    np.testing.assert_allclose(grey.samples / grey.per_pixel(grey.exposures), 0.5, rtol=0.01)

    # Least squares on the chart, site by site, on responses that are worked out here.
    model, pattern = get_camera(camera), get_pattern(name)
    filters = model.responses(pattern.filters)[pattern.channel_map(*SHAPE)]
    mixed = 0.7 * filters + 0.3 * ndimage.convolve(filters, CROSS[..., None])
    colours = model.colours(pattern)
    rgb = model.chart @ (colours / colours.sum(axis=1, keepdims=True)).T
    for site in np.ndindex(4, 4):
        place = site[0] + 8, site[1] + 8
        seen = model.chart @ mixed[place] / mixed[place].sum()
        free = np.linalg.lstsq(rgb[:, :2] - rgb[:, 2:], seen - rgb[:, 2])[0]
        np.testing.assert_allclose(grey.site_weights()[place], [*free, 1 - sum(free)], atol=2e-3)
    last = np.asarray(grey.site_weights())[np.asarray(grey.mask(pattern.channels[-1]))]
    assert (np.ptp(last, axis=0).max() > 0.02) == (name == "random_rgbw")


def test_site_values_follow_the_tile():
    np.testing.assert_array_equal(tiled(np.array([[1, 2]]), (2, 3)), [[1, 2, 1], [1, 2, 1]])


@pytest.mark.slow
def test_a_method_that_heeds_the_sites_leaves_less_pattern_in_flat_colour_under_crosstalk():
    image = np.full((*SHAPE, 3), (0.7, 0.4, 0.3), np.float32)
    mosaic = cfabench.capture(image, "random_rgbw", "1000000lux", camera=QUIET | {"crosstalk": 0.3})
    blind = {k: v for k, v in mosaic.calibration.items() if not k.startswith("site_")}
    told, untold = (
        np.std(cfabench.reconstruct(each, "variational")[8:-8, 8:-8], axis=(0, 1)).max()
        for each in (mosaic, mosaic.replace(calibration=blind))
    )
    assert told < 0.8 * untold


@pytest.mark.slow
def test_the_chain_works_under_jit_vmap_and_grad(photo):
    def samples(image, seed):
        camera = {"source": "stand_in", "preset": "phone", "correction": True}
        return cfabench.capture(image, "sony_rgbw", "30lux", seed, camera=camera).samples

    seeds = jnp.arange(2, dtype=jnp.uint32)
    batch = jax.jit(jax.vmap(samples, (None, 0)))(photo, seeds)
    # Compiled as a whole, a product may round otherwise, and tip a count.
    assert np.mean(np.abs(batch[1] - samples(photo, 1)) > 1e-5) < 0.002
    assert np.mean(batch[0] != batch[1]) > 0.8

    gradient = jax.jit(jax.grad(lambda image: samples(image, 0).mean()))
    slope = (samples(photo * 1.02, 0).mean() - samples(photo * 0.98, 0).mean()) / 0.04
    assert np.vdot(gradient(photo), photo) == pytest.approx(float(slope), rel=0.15)


def test_the_gradient_reaches_the_sensors_own_figures():
    def mean(exposure):
        sensor = Sensor(jnp.ones((1, 1)), exposure, read_noise=2.0)
        flat, key = jnp.full((1, *SHAPE), 0.5), jnp.ones(1, jnp.uint32)
        return expose(sensor, flat, np.zeros(SHAPE, np.uint8), key)[0].mean()

    slope = jax.jit(jax.grad(mean))
    for electrons in (4.0, 1000.0):
        assert slope(electrons) == pytest.approx(0.5, rel=0.05)


@pytest.mark.parametrize("name", ["bayer", "sony_rgbw", "rwb_dual", "quad_bayer"])
def test_correction_mends_defects_and_rows_and_spares_a_sound_frame(photo, name):
    def errors(lux, **flaws):
        sound, flawed = (
            cfabench.capture(photo, name, lux, camera={"source": "stand_in", **each})
            for each in ({}, flaws)
        )
        return [np.asarray(each.samples - sound.samples) for each in (flawed, correct(flawed))]

    before, after = errors("30lux", defects=0.002)
    assert np.sum(np.abs(after) > 0.5) <= 0.2 * np.sum(np.abs(before) > 0.5) > 2
    before, after = errors("2lux", row_noise=2)
    assert after.mean(axis=1).std() < 0.6 * before.mean(axis=1).std()
    assert np.mean(np.abs(errors("300lux")[1]) > 0.005) < 0.005


@pytest.mark.parametrize("lux", [3, 30, 3000])
def test_a_preset_leaves_no_hot_pixel(lux):
    camera = {"source": "stand_in", "preset": "phone", "defects": 0.002}
    dark = scenes.neutral(np.full(SHAPE, 0.05))
    mended, left = (
        capture_scene(dark, "bayer", lux, **camera, **c) for c in ({}, {"correction": False})
    )
    assert left.samples.max() >= 1 > 0.8 > mended.samples.max()


@pytest.mark.parametrize("name", presets())
def test_a_preset_is_valid_gives_sources_and_yields_to_a_setting(name):
    figures = {key: value for key, (value, _) in presets()[name].items()}
    assert get_settings({"preset": name}) == get_settings({"preset": name, **figures})
    assert all(source.strip() for _, source in presets()[name].values())
    halved = get_settings({"preset": name, "pixel_pitch": figures["pixel_pitch"] / 2})
    assert halved.crosstalk == pytest.approx(2 * figures["crosstalk"]) and halved.correction
    assert get_settings({"preset": name, "crosstalk": 0}).crosstalk == 0 < figures["crosstalk"]


@pytest.mark.parametrize(
    ("camera", "message"),
    [
        ({"crosstalk": 10}, "crosstalk"),
        ({"crosstalk": {0.55: 0.1}}, "crosstalk"),
        ({"prnu": 1.5}, "fraction"),
        ({"preset": "phnoe"}, "phone"),
        ({"dark_current": 1e6}, "half fills the well"),
        ({"illuminant": "D66"}, "D65"),
        ({"illuminant": "300K"}, "1500 to 25000 K"),
    ],
)
def test_a_setting_that_no_sensor_has_is_refused(camera, message):
    with pytest.raises(InputError, match=message):
        get_settings(camera)
