"""Conditions such as iso3200, a user's own levels, and folders of linear images."""

import jax
import numpy as np
import pytest
import tifffile
from hypothesis import given
from hypothesis import strategies as st
from oracles.unprocessing import raw_image, way_back

from cfabench import InputError, MethodError, Mosaic, capture, ground_truth, metrics
from cfabench.config.loader import load_config
from cfabench.engine.plan import Plan
from cfabench.imaging import srgb
from cfabench.methods.reconstruction import checked_planes
from cfabench.sensor import clipping
from cfabench.sensor.unprocessing import XYZ_TO_CAMERAS, random_camera
from cfabench.studies.protocol import CpsnrOnly
from cfabench.studies.scoring import Scoring, Trial

SHAPE = (96, 128, 3)
NONE = {"none": {"shot": 0, "read": 0}}


def camera_of(mosaic):
    names = "colour_matrix", "white_balance", "brightness"
    return [np.asarray(mosaic.calibration[name], float) for name in names]


def psnr(errors):
    return -10 * np.log10(np.mean(np.square(errors)))


@pytest.mark.parametrize("seed", [0, 1])
def test_the_mosaic_and_its_truth_are_those_of_the_plain_recipe(photo, seed):
    image = np.array(photo)
    image[:4] = np.linspace(0.9, 1, 128)[:, None]  # where the gains are eased
    mosaic = capture(image, "bayer", "none", seed, custom_noise=NONE)
    matrix, gains, brightness = camera_of(mosaic)
    raw = raw_image(image[:12], matrix, gains, brightness)
    sampled = np.take_along_axis(raw * gains, np.array(mosaic.channel_map)[:12, :, None], 2)
    np.testing.assert_allclose(mosaic.samples[:12], sampled[..., 0], atol=3e-4)
    truth = ground_truth(image, mosaic)[:12]
    np.testing.assert_allclose(truth, way_back(raw, matrix, gains), atol=1e-3)


def test_cameras_are_drawn_from_the_recipes_ranges():
    cameras = jax.vmap(random_camera)(np.arange(4000, dtype=np.uint32)[:, None] * 7919)
    red, green, blue = np.asarray(cameras["white_balance"]).T
    assert (red.min(), red.max(), blue.min(), blue.max()) == pytest.approx(
        (1.9, 2.4, 1.5, 1.9), abs=0.005
    )
    assert (green == 1).all() and abs(np.corrcoef(red, blue)[0, 1]) < 0.05
    brightness = np.asarray(cameras["brightness"])
    assert (brightness.mean(), brightness.std()) == pytest.approx((0.8, 0.1), abs=0.005)
    to_camera = np.linalg.inv(cameras["colour_matrix"])
    np.testing.assert_allclose(to_camera.sum(axis=2), 1, atol=1e-5)
    middle = XYZ_TO_CAMERAS.mean(axis=0) @ srgb.SRGB_TO_XYZ
    np.testing.assert_allclose(to_camera.mean(0), middle / middle.sum(1)[:, None], atol=0.01)


@given(iso=st.integers(100, 12_800), grey=st.floats(0, 0.5))
def test_noise_is_the_phones_at_that_gain_and_is_not_clipped(iso, grey):
    image = np.full(SHAPE, grey, np.float32)
    mosaic = capture(image, "WR/BG", f"iso{iso}", white_sensitivity=2)
    clean = np.asarray(ground_truth(image, mosaic, rendered=False))[0, 0, 1].item()
    gains = dict(zip("RGBW", [*camera_of(mosaic)[1], 1], strict=True))
    for channel, gain in gains.items():
        values = np.asarray(mosaic.samples)[np.asarray(mosaic.mask(channel))]
        level = clean * (2 if channel == "W" else 1)
        numbers = 959 * level / gain
        variance = (
            (5.995e-4 * iso + 8.689e-3) * numbers + 7.118e-7 * iso**2 + 6.515e-4 * iso + 0.1149
        )
        spread = variance**0.5 * gain / 959
        assert values.std() == pytest.approx(spread, rel=0.06)
        assert values.mean() == pytest.approx(level, abs=0.08 * spread)
        assert mosaic.noise_variance(channel, level) == pytest.approx(spread**2, rel=1e-3)


def test_custom_levels_are_variances():
    levels = {"night": {"shot": 0.01, "read": 0.0005}}
    mosaic = capture(np.full(SHAPE, 0.5), "bayer", "night", custom_noise=levels)
    green = np.asarray(mosaic.samples)[np.asarray(mosaic.mask("G"))]
    assert green.var() == pytest.approx(0.01 * green.mean() + 0.0005, rel=0.06)


def test_every_level_and_pattern_sees_one_camera_and_another_seed_another(photo):
    first = camera_of(capture(photo, "bayer", "iso100"))[1]
    assert (camera_of(capture(photo, "WR/BG", "iso6400"))[1] == first).all()
    assert (camera_of(capture(photo, "bayer", "iso100", 1))[1] != first).any()


@pytest.mark.parametrize("levels", [["iso100", "iso3200"], ["30e", "1000e"]])
def test_a_batch_may_have_a_level_for_each_image(photo, levels):
    images = np.stack([photo, photo[::-1]])
    batch = capture(images, "WR/BG", levels, np.array([3, 4]))
    truths = ground_truth(images, batch, rendered=False)
    for index, level in enumerate(levels):
        single = capture(images[index], "WR/BG", level, 3 + index)
        np.testing.assert_array_equal(batch.samples[index], single.samples)
        alone = ground_truth(images[index], single, rendered=False)
        np.testing.assert_allclose(truths[index], alone, atol=1e-5)


def test_a_traced_iso_gives_the_mosaic_of_its_name(photo):
    images = np.stack([photo, photo])
    traced = jax.jit(lambda iso: capture(images, iso=iso).samples)(np.array([100.0, 3200]))
    np.testing.assert_allclose(traced[1], capture(photo, noise="iso3200").samples, atol=1e-5)


@pytest.mark.parametrize(
    ("settings", "words"),
    [
        ({"noise": "iso50"}, "100 to 12800"),
        ({"iso": 50}, "100 to 12800"),
        ({"iso": 100, "noise": "20db"}, "Give one"),
        ({"noise": ["iso100"]}, "one for each image"),
        ({"noise": ["iso100", "20db"]}, "different kinds"),
        ({"noise": "nite", "custom_noise": {"night": {}}}, "Did you mean 'night'"),
        ({"noise": "night", "custom_noise": {"night": {"shot": 1}}}, "shot and read"),
        ({"noise": "clean", "custom_noise": {"clean": {}}}, "is taken"),
    ],
)
def test_a_slip_is_named(photo, settings, words):
    with pytest.raises(InputError, match=words):
        capture(np.stack([photo, photo]), **settings)


@pytest.mark.parametrize("linear", [False, True])
def test_both_scores_are_those_of_the_plain_recipe(photo, linear):
    def flat(mosaic):
        return np.repeat(np.asarray(mosaic.samples)[..., None], 3, axis=2)

    trial = Trial(flat, "bayer", "iso3200", sensor={"linear": linear})
    scored = Scoring(photo, CpsnrOnly(border=30)).run(trial)
    image, result = photo[30:-30, 30:-30], flat(scored.mosaic)[30:-30, 30:-30]
    if linear:
        raw, found = srgb.decode_numpy(image), result
        shown = image - srgb.encode(result.clip(0, 1))
    else:
        matrix, gains, brightness = camera_of(scored.mosaic)
        raw, found = raw_image(image, matrix, gains, brightness), result / gains
        shown = way_back(raw, matrix, gains) - way_back(found, matrix, gains)
    expected = {"cpsnr": psnr(shown), "psnr_linear": psnr(raw - found.clip(0, 1))}
    assert scored.scores == pytest.approx(expected, abs=0.01)


def test_psnr_linear_of_two_srgb_images_is_that_of_their_light(photo):
    expected = psnr(srgb.decode_numpy(photo) - srgb.decode_numpy(photo[::-1]))
    assert metrics.psnr_linear(photo, photo[::-1]) == pytest.approx(expected, abs=1e-3)


@pytest.mark.parametrize(
    ("noise", "share"), [("10000e", 0.25), ("iso100", 0.25), ("100e", 0), ("20db", 0)]
)
def test_w_that_clips_for_its_light_is_counted(noise, share):
    image = np.full(SHAPE, 0.2, np.float32)
    image[:24] = 1
    with clipping.tally() as shares:
        capture(image, "WR/BG", noise)
    assert shares.get("WR/BG", 0) == share


def test_a_linear_folder_is_sampled_as_it_is_stored(here, photo):
    stored = np.rint(srgb.decode_numpy(photo) * 65535).astype(np.uint16)
    (here / "msr").mkdir()
    tifffile.imwrite(here / "msr" / "a.tif", stored)

    def row(*settings):
        entries = ["dataset=msr", "algorithms=malvar", "patterns=bayer", "noise=clean", *settings]
        return (
            Plan(load_config(entries=entries))
            .job("results/msr/leaderboard/study.json")
            .task.rows[0]
        )

    linear = row("encoding=linear")
    mosaic = capture(linear.images.images[0].load(), **linear.series.sensor)
    assert mosaic.linear and linear.identity != row().identity
    np.testing.assert_allclose(mosaic.samples[::2, ::2], stored[::2, ::2, 1] / 65535, atol=1e-6)
    with pytest.raises(InputError, match="applies to a folder"):
        Plan(load_config(entries=["dataset=samples", "encoding=linear"])).targets("leaderboard")


def test_a_networks_own_layout_is_taken(photo):
    mosaic = Mosaic.from_samples(photo[..., 1], "bayer")
    planes = photo.transpose(2, 0, 1)
    for result in (planes, planes[None], photo[None]):
        np.testing.assert_array_equal(checked_planes(result, mosaic)["rgb"], photo)
    smaller = planes[None, :, 3:-3, 3:-3]
    found = checked_planes(smaller, mosaic, border=3)["rgb"]
    np.testing.assert_array_equal(found[3:-3, 3:-3], photo[3:-3, 3:-3])
    with pytest.raises(MethodError, match="a border of 3 or more"):
        checked_planes(smaller, mosaic, border=2)
    for result in (photo[1:, 1:], photo[2:], np.stack([planes, planes])):
        with pytest.raises(MethodError, match="wrong shape"):
            checked_planes(result, mosaic, border=3)
