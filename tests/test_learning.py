"""Training the learned method."""

import json
import os
import shutil
from collections import Counter
from concurrent.futures import Future
from pathlib import Path

import numpy as np
import pytest
from cfabench.algorithms.universal.learned import load_weights, mean_of_views
from cfabench.algorithms.universal.observations import observe
from jax.flatten_util import ravel_pytree
from PIL import Image

import cfabench
from cfabench.config.loader import load_config
from cfabench.errors import InputError
from cfabench.fitting.learning import cameras, layouts, mining, objective, sensors, supply
from cfabench.fitting.learning.corpus import open_corpus
from cfabench.fitting.learning.scenes import Scenes
from cfabench.fitting.learning.start import starting_weights
from cfabench.fitting.learning.train import train
from cfabench.fitting.tools import training_settings
from cfabench.io.datasets import get_dataset
from cfabench.methods.reconstruction import render
from cfabench.patterns import define_pattern, get_pattern

TINY = {"steps": 4, "decay_steps": 1, "checkpoint_every": 2, "width": 4, "depths": [0, 0, 0]}


@pytest.fixture
def photographs(here):
    folder = here / "train"
    folder.mkdir()
    for number in range(3):
        noise = np.random.default_rng(number).integers(256, size=(8, 10, 3), dtype=np.uint8)
        Image.fromarray(noise).resize((80, 64)).save(folder / f"{number}.png")
    return folder


def drawn_filters(random, pattern, side):
    layout = layouts.draw_layout(random, pattern, side)
    return sensors.Filters(layout, layouts.filter_weights(pattern), pattern.dual_read)


@pytest.mark.parametrize("name", ["sony_rgbw", "rwb_dual"])
@pytest.mark.parametrize("noise", ["20db", "100e"])
def test_a_training_mosaic_is_what_capture_makes(name, noise):
    image, pattern = np.full((128, 128, 3), (0.5, 0.4, 0.3), np.float32), get_pattern(name)
    surround = np.pad(pattern.channel_map(128, 128), 1)
    surround = np.uint8([layouts.ALL_FILTERS.channels.index(c) for c in pattern.channels])[surround]
    layout, channels = surround[1:-1, 1:-1], np.unique(surround)
    filters = sensors.Filters(surround, layouts.filter_weights(pattern), pattern.dual_read)
    if noise == "20db":
        drawn = sensors.with_gaussian(np.random.default_rng(0), image, filters, 0.1).mosaic
    else:
        drawn = sensors.counted(np.random.default_rng(0), image, filters, 100, 2, 100).mosaic
    ours, real = observe(drawn), observe(cfabench.capture(image, name, noise))
    found, expected = np.asarray(ours.values), np.asarray(real.values)
    for channel in channels:
        sites = layout == channel
        for part in (np.mean, np.std):
            assert part(found[sites]) == pytest.approx(part(expected[sites]), rel=0.06)
    np.testing.assert_allclose(ours.tint, real.tint, atol=1e-6)
    np.testing.assert_allclose(ours.variance(0.2), real.variance(0.2), rtol=0.1)


@pytest.mark.slow
@pytest.mark.parametrize("seed", range(8))
def test_a_random_camera_gives_back_a_flat_colour_with_the_noise_that_it_states(seed):
    random, colour = np.random.default_rng(seed), np.float32([0.6, 0.45, 0.3])
    pattern = get_pattern(["bayer", "sony_rgbw", "quad_bayer", "rwb_dual"][seed % 4])
    filters = drawn_filters(random, pattern, 128)
    camera = cameras.draw_camera(random, filters.weights)
    responses = camera.responses * [1, 1, 1, 0] * 500 / camera.responses[1].sum()
    flaws = camera.flaws._replace(defects=0.0, prnu=0.0)
    camera = camera._replace(responses=responses, saturation=1e4, flaws=flaws, crosstalk=0.15)
    mosaic = sensors.with_camera(random, np.tile(colour, (128, 128, 1)), filters, camera).mosaic

    seen, sites = observe(mosaic), mosaic.calibration["site_weights"].reshape(-1, 3)
    rgb = np.linalg.lstsq(sites, np.ravel(seen.values), rcond=None)[0]
    np.testing.assert_allclose(render(rgb, mosaic.replace(linear=True)), colour, atol=0.01)
    expected = (sites @ rgb).reshape(128, 128)
    assert np.std((seen.values - expected) / seen.variance(expected) ** 0.5) == pytest.approx(
        1, 0.1
    )


@pytest.mark.parametrize("name", ["quad_bayer", "sony_rgbw"])
def test_a_raw_example_has_the_noise_that_it_states_around_its_truth(name):
    random, pattern = np.random.default_rng(0), get_pattern(name)
    filters = drawn_filters(random, pattern, 128)
    image = np.full((128, 128, 3), (0.6, 0.45, 0.3), np.float32)
    mosaic, _, truth = sensors.unprocessed(random, image, filters, 3200, 2.05)

    seen, sites = observe(mosaic), mosaic.calibration["site_weights"].reshape(-1, 3)
    rgb = np.linalg.lstsq(sites, np.ravel(seen.values), rcond=None)[0]
    np.testing.assert_allclose(render(rgb, mosaic.replace(linear=True)), truth[0, 0], atol=0.01)
    expected = (sites @ rgb).reshape(128, 128)
    assert np.std((seen.values - expected) / seen.variance(expected) ** 0.5) == pytest.approx(
        1, 0.05
    )


def test_the_loss_prefers_a_raw_highlight_as_it_is_to_one_drawn_down_to_white(monkeypatch):
    random, pattern = np.random.default_rng(0), get_pattern("bayer")
    filters = drawn_filters(random, pattern, 16)
    example = sensors.unprocessed(random, np.ones((16, 16, 3), np.float32), filters, 100, 2.05)
    sites = example.mosaic.calibration["site_weights"].reshape(-1, 3)
    highlight = np.linalg.lstsq(sites, np.ravel(example.mosaic.samples), rcond=None)[0]
    assert highlight.max() > 1.5

    def score(colour):
        monkeypatch.setattr(objective, "predict", lambda *_: np.tile(colour, (1, 16, 16, 1)))
        return objective.mean_cpsnr.__wrapped__({}, objective.batched([example]))

    assert score(highlight) > 35 and score(np.ones(3)) < 20


def test_each_image_has_the_odds_of_its_area_and_each_cell_its_share_of_the_error():
    errors = [np.array([[1.0, 3.0]]), np.array([[100.0], [100.0]])]
    odds = np.diff(mining.cumulative_odds(errors, 0), prepend=0)
    np.testing.assert_allclose(odds, [1 / 8, 3 / 8, 1 / 4, 1 / 4])


def test_clean_crops_come_from_the_hard_corner_of_a_photograph():
    random = np.random.default_rng(0)
    photograph = np.full((256, 256, 3), 128, np.uint8)
    photograph[-32:, -32:] = random.integers(256, size=(32, 32, 1))
    scenes = Scenes([photograph], 64, 0)
    is_busy = [scenes.draw(random, True).std(axis=(0, 1)).max() > 0.02 for _ in range(100)]
    assert np.mean(is_busy) > 0.8  # under a tenth of all crops touch the corner


def test_a_filter_of_the_users_own_is_the_one_that_is_trained_on():
    pattern = define_pattern("own", tile="RE/YB", channels={"E": [0, 1, 0.25]})
    random, crop = np.random.default_rng(0), np.full((8, 8, 3), 0.5)
    layout = sensors.draw_example(random, lambda _: crop, pattern).mosaic.channel_map
    found = np.unique(layouts.filter_weights(pattern)[layout].reshape(-1, 3), axis=0)
    np.testing.assert_allclose(found, [[0, 0, 1], [0, 0.8, 0.2], [0.5, 0.5, 0], [1, 0, 0]])


def test_a_grown_network_starts_as_the_one_it_grew_from(photo):
    settings = {"start": "learned", "seed": 0, "width": 52, "depths": [4, 4, 3]}
    grown, mosaic = starting_weights(settings), cfabench.capture(photo[:32, :32], "bayer", "100e")
    assert grown["encoder3_kernel"].shape == (9, 52, 52) and grown["entry"][..., 48:].any()
    found, expected = (mean_of_views(weights, mosaic, 1) for weights in (grown, load_weights()))
    np.testing.assert_allclose(found, expected, atol=1e-4)
    with pytest.raises(InputError, match=r"width: 48.*cannot shrink"):
        starting_weights(settings | {"width": 32})


def test_a_pattern_means_fine_tuning_the_shipped_weights_for_it():
    config = {"train": {"pattern": "mine", "steps": 7}, "custom_patterns": {"mine": "RW/GB"}}
    settings = training_settings(load_config(given=config))
    assert (settings["start"], settings["steps"], settings["decay_steps"]) == ("learned", 7, 7)
    assert settings["pattern"]["rows"] == ["RW", "GB"]
    assert training_settings(load_config())["start"] is None
    with pytest.raises(InputError, match="Did you mean 'sony_rgbw'"):
        training_settings(load_config(given={"train": {"pattern": "sony_rgwb"}}))


def test_crops_of_one_photograph_stay_on_one_side_of_the_split(photographs):
    rows = ["file,source_path", "0.png,first", "1.png,second", "2.png,first"]
    (photographs / "manifest.csv").write_text("\n".join(rows))
    corpus = open_corpus(photographs)
    sides = [{path.stem for path in part} for part in (corpus.training, corpus.validation)]
    assert sorted(sides, key=len) == [{"1"}, {"0", "2"}]


def test_a_scored_image_is_refused_for_training(photographs):
    coffee = get_dataset("samples", {}, for_real=False).images[2].path
    shutil.copy(coffee, photographs / "renamed.png")
    with pytest.raises(InputError, match=r"renamed\.png.*'samples'"):
        open_corpus(photographs)


def test_training_without_images_is_bad_input(project):
    assert "no training images" in project.cfabench("run", "train", status=2)


@pytest.mark.parametrize("reuse", [1, 3, 4])
def test_a_batch_is_drawn_once_used_that_often_and_then_dropped(reuse):
    orders = []

    def order(number):
        orders.append(number)
        (batch := Future()).set_result(number)
        return batch

    ahead = supply.InAdvance(order, 4, {"reuse": reuse, "steps": 2000})
    used = [ahead.over_shards(int, step)[0] for step in range(2000)]
    assert len(set(orders)) == len(orders) and set(orders) == set(used)
    assert len(ahead.batches) <= 32 * (reuse - 1)
    counts = Counter(used)
    assert {counts[number] for number in range(100, 400)} == {reuse}
    assert len(set(used[500:560])) == 60


@pytest.mark.slow
@pytest.mark.skipif(not hasattr(os, "sched_getaffinity"), reason="JAX has GPUs only on Linux")
def test_a_gpu_gets_the_examples_of_a_cpu_and_nearly_its_gradient(photographs, monkeypatch):
    corpus, settings = open_corpus(photographs), {"seed": 0, "batch": 4, "reuse": 2, "steps": 4}
    weights = starting_weights({"start": None, "seed": 0, "width": 8, "depths": [1, 1, 0]})

    def samples_and_gradient(is_accelerated):
        for module in (supply, objective):
            monkeypatch.setattr(module, "is_accelerated", lambda: is_accelerated)
        with supply.open_supply(corpus, None, settings) as (examples, _):
            shards = examples.over_shards(lambda shard: shard, 3)
        found = [objective.loss_and_gradient(weights, shard)[1] for shard in shards]
        samples = np.ravel([shard.mosaic.samples for shard in shards])
        return samples, sum(ravel_pytree(gradient)[0] for gradient in found)

    (samples, gradient), (expected, exact) = map(samples_and_gradient, (True, False))
    np.testing.assert_allclose(samples, expected, rtol=1e-4, atol=1e-5)
    assert 1e-4 < np.linalg.norm(gradient - exact) / np.linalg.norm(exact) < 0.03  # of bfloat16


@pytest.mark.slow
def test_a_resumed_run_ends_with_the_weights_of_an_unbroken_one(photographs, monkeypatch):
    given = {"train": TINY | {"images": str(photographs), "batch": 4}}
    settings = training_settings(load_config(given=given))
    whole, broken = Path("whole/weights.npz"), Path("broken/weights.npz")
    train(settings, whole)

    def cut(*_):
        raise KeyboardInterrupt

    with monkeypatch.context() as patch, pytest.raises(KeyboardInterrupt):
        # Just after the first checkpoint.
        patch.setattr("cfabench.fitting.learning.train.write_json", cut)
        train(settings, broken)
    halfway = load_weights("broken/latest.npz")
    assert not broken.exists()
    with pytest.raises(InputError, match="was trained with seed: 0"):
        train(settings | {"seed": 1}, broken)
    with pytest.raises(InputError, match="was trained with no pattern"):
        train(settings | {"pattern": get_pattern("bayer").definition()}, broken)
    train(settings, broken)

    history = json.loads(Path("broken/history.json").read_text())["history"]
    assert [row["step"] for row in history] == [2, 4]
    for name, array in load_weights(str(whole)).items():
        np.testing.assert_array_equal(load_weights(str(broken))[name], array)
    assert not np.array_equal(halfway["exit"], load_weights(str(broken))["exit"])
