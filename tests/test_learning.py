"""The learned method, and its training."""

import json
import shutil
from pathlib import Path

import jax
import numpy as np
import pytest
from cfabench.algorithms.universal import learned_winograd as winograd
from cfabench.algorithms.universal.learned import SHIPPED_WEIGHTS, load_weights
from cfabench.algorithms.universal.observations import observe
from PIL import Image
from scipy.signal import correlate

import cfabench
from cfabench.errors import InputError
from cfabench.fitting.learning import sensors
from cfabench.fitting.learning.corpus import open_corpus
from cfabench.fitting.learning.train import train
from cfabench.io.config import tool_settings
from cfabench.io.datasets import get_dataset
from cfabench.mosaic import read_weights
from cfabench.patterns import get_pattern

TINY = {"steps": 4, "decay_steps": 1, "checkpoint_every": 2, "width": 4, "depths": [0, 0, 0]}


def cpsnr(image, pattern, noise, method):
    mosaic = cfabench.capture(image, pattern, noise)
    return float(cfabench.metrics.cpsnr(image, cfabench.reconstruct(mosaic, method)))


@pytest.fixture
def photographs(here):
    folder = here / "train"
    folder.mkdir()
    for number in range(3):
        noise = np.random.default_rng(number).integers(256, size=(8, 10, 3), dtype=np.uint8)
        Image.fromarray(noise).resize((80, 64)).save(folder / f"{number}.png")
    return folder


def test_winograds_convolution_and_its_gradients_are_the_plain_ones():
    random = np.random.default_rng(0)
    features, kernel, slope = (
        random.normal(size=shape).astype(np.float32)
        for shape in ((1, 8, 12, 3), (9, 3, 2), (1, 8, 12, 2))
    )

    def ours(features, kernel):
        return winograd.from_blocks(winograd.convolve(winograd.to_blocks(features), kernel))

    def xlas(features, kernel):
        layout = ("NHWC", "HWIO", "NHWC")
        return jax.lax.conv_general_dilated(
            features, kernel.reshape(3, 3, 3, 2), (1, 1), "SAME", dimension_numbers=layout
        )

    padded = np.pad(features[0], [(1, 1), (1, 1), (0, 0)])
    plain = correlate(padded, kernel[..., 1].reshape(3, 3, 3), "valid")[..., 0]
    np.testing.assert_allclose(jax.jit(ours)(features, kernel)[0, ..., 1], plain, atol=1e-4)
    gradients = [
        jax.jit(lambda *inputs, f=f: jax.vjp(f, *inputs)[1](slope))(features, kernel)
        for f in (ours, xlas)
    ]
    for found, expected in zip(*gradients, strict=True):
        np.testing.assert_allclose(found, expected, atol=1e-3)


def test_the_shipped_weights_are_small_and_hold_no_pickle():
    assert SHIPPED_WEIGHTS.stat().st_size < 5e6
    with np.load(SHIPPED_WEIGHTS, allow_pickle=False) as arrays:
        assert all(np.isfinite(arrays[name]).all() for name in arrays.files)


@pytest.mark.parametrize("noise", ["20db", "100e"])
def test_it_beats_lmmse_on_a_tile_that_training_cannot_draw(photo, noise):
    tile = "WRWWG/WWBWW/GWWRW/WBWWW/RWGWB"  # no training tile has a side of 5
    assert cpsnr(photo, tile, noise, "learned") > cpsnr(photo, tile, noise, "lmmse") + 1


def test_it_beats_the_best_classical_method_on_clean_bayer(photo):
    assert cpsnr(photo, "bayer", "clean", "learned") > cpsnr(photo, "bayer", "clean", "msg")


def test_a_file_of_other_weights_is_refused(here):
    np.savez("other.npz", entry_bias=np.zeros(4))
    np.savez("pickled.npz", entry=np.array([{}], object))
    np.save("bare.npy", np.zeros(3))
    Path("text.npz").write_text("no archive")
    for name in ("other.npz", "pickled.npz", "bare.npy", "text.npz", "absent.npz"):
        with pytest.raises(InputError, match=f"{name}.*snakemake train"):
            load_weights(name)


@pytest.mark.parametrize("name", ["sony_rgbw", "rwb_dual"])
@pytest.mark.parametrize("noise", ["20db", "100e"])
def test_a_training_mosaic_is_what_capture_makes(name, noise):
    image, pattern = np.full((128, 128, 3), (0.5, 0.4, 0.3), np.float32), get_pattern(name)
    channels = [sensors.ALL_FILTERS.channels.index(letter) for letter in pattern.channels]
    layout = np.uint8(channels)[pattern.channel_map(128, 128)]
    given = (np.random.default_rng(0), image, layout, read_weights(sensors.ALL_FILTERS))
    if noise == "20db":
        drawn = sensors.with_gaussian(*given, pattern.dual_read, 0.1)
    else:
        drawn = sensors.counted(*given, pattern.dual_read, sensors.Chip(100, 2, 100))
    ours, real = observe(drawn), observe(cfabench.capture(image, name, noise))
    found, expected = np.asarray(ours.values), np.asarray(real.values)
    for channel in channels:
        sites = layout == channel
        for part in (np.mean, np.std):
            assert part(found[sites]) == pytest.approx(part(expected[sites]), rel=0.06)
    np.testing.assert_allclose(ours.tint, real.tint, atol=1e-6)
    np.testing.assert_allclose(ours.variance(0.2), real.variance(0.2), rtol=0.1)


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


def test_a_resumed_run_ends_with_the_weights_of_an_unbroken_one(photographs, monkeypatch):
    settings = tool_settings({"train": TINY | {"images": str(photographs), "batch": 4}}, "train")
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
    train(settings, broken)

    history = json.loads(Path("broken/history.json").read_text())["history"]
    assert [row["step"] for row in history] == [2, 4]
    for name, array in load_weights(str(whole)).items():
        np.testing.assert_array_equal(load_weights(str(broken))[name], array)
    assert not np.array_equal(halfway["exit"], load_weights(str(broken))["exit"])
