"""The learned methods."""

from functools import partial
from pathlib import Path

import jax
import numpy as np
import pytest
from cfabench.algorithms.universal import learned_winograd as winograd
from cfabench.algorithms.universal.learned import NAMED_WEIGHTS, load_weights
from cfabench.algorithms.universal.learned_camera import (
    colour_of,
    prepare_with_context,
    without_hot_pixels,
)
from cfabench.algorithms.universal.learned_large import learned_large
from cfabench.algorithms.universal.learned_network import predict
from cfabench.algorithms.universal.learned_views import views
from cfabench.algorithms.universal.observations import observe
from hypothesis import given, settings
from hypothesis import strategies as st
from scipy.signal import correlate

import cfabench
from cfabench.config.run import External
from cfabench.errors import InputError
from cfabench.methods.external.entries import all_methods
from cfabench.patterns import get_pattern

RELEASED = Path(__file__).with_name("released")


def cpsnr(image, pattern, noise, method, camera=None, **parameters):
    mosaic = cfabench.capture(image, pattern, noise, camera=camera)
    return float(cfabench.metrics.cpsnr(image, cfabench.reconstruct(mosaic, method, **parameters)))


def typed(tile):
    return "/".join(map("".join, tile)) + "/"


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


def test_a_gpus_layers_give_the_image_of_a_cpus(photo):
    @partial(jax.jit, static_argnums=1)
    def image(mosaic, layer):
        inputs = prepare_with_context(observe(mosaic), colour_of(mosaic))
        return predict(load_weights(), jax.tree.map(lambda each: each[None], inputs), layer)

    mosaic = cfabench.capture(photo[:32, :48], "sony_rgbw", "20db")
    found, expected = (image(mosaic, layer) for layer in (winograd.directly, winograd.row_by_row))
    np.testing.assert_allclose(found, expected, atol=1e-4)


@pytest.mark.parametrize("name", NAMED_WEIGHTS)
def test_the_shipped_weights_are_small_and_hold_no_pickle(name):
    assert NAMED_WEIGHTS[name].stat().st_size < 1e7
    with np.load(NAMED_WEIGHTS[name], allow_pickle=False) as arrays:
        assert all(np.isfinite(arrays[name]).all() for name in arrays.files)


@pytest.mark.parametrize("noise", ["20db", "100e"])
def test_it_beats_lmmse_on_a_tile_that_training_cannot_draw(photo, noise):
    tile = "WRWWG/WWBWW/GWWRW/WBWWW/RWGWB"  # no training tile has a side of 5
    assert cpsnr(photo, tile, noise, "learned") > cpsnr(photo, tile, noise, "lmmse") + 1


@pytest.mark.parametrize("phase", ["GRBG", "RGGB", "GBRG", "BGGR"])
def test_it_beats_the_best_classical_method_on_clean_bayer(photo, phase):
    assert cpsnr(photo, phase, "clean", "learned") > cpsnr(photo, phase, "clean", "msg")


def test_a_file_of_other_weights_is_refused(here):
    np.savez("other.npz", entry_bias=np.zeros(4))
    np.savez("pickled.npz", entry=np.array([{}], object))
    np.save("bare.npy", np.zeros(3))
    Path("text.npz").write_text("no archive")
    for name in ("other.npz", "pickled.npz", "bare.npy", "text.npz", "absent.npz"):
        with pytest.raises(InputError, match=f"{name}.*snakemake train"):
            load_weights(name)


def test_v1_and_a_file_of_format_1_give_what_the_release_gave(here):
    with np.load(RELEASED / "learned.npz") as released:
        mosaic = cfabench.Mosaic.from_samples(released["samples"], "RGGB", read_variances=1e-4)
        expected = released["rgb"]
    np.savez("mine.npz", **load_weights("v1"))
    for weights in ("v1", "mine.npz"):
        found = cfabench.reconstruct(mosaic, "learned", weights=weights)
        np.testing.assert_allclose(found, expected, atol=1e-4)


@settings(max_examples=60, derandomize=True, deadline=None, database=None)
@given(st.integers(0, 2**32), st.sampled_from([2, 4]), st.integers(8, 40), st.integers(8, 40))
def test_every_shift_and_mirror_of_a_tile_is_shown_as_one(seed, side, height, width):
    random = np.random.default_rng(seed)
    tile = random.permutation(np.resize(list("RGBW"), side**2)).reshape(side, side)
    moved = np.roll(tile, random.integers(side, size=2), (0, 1))
    moved = moved[:: random.choice([-1, 1]), :: random.choice([-1, 1])]

    def shown(tile):
        pattern = get_pattern(typed(tile))
        down, across = views(pattern, (height, width))[0]
        rows, columns = down.into_view(height, 48), across.into_view(width, 48)
        np.testing.assert_array_equal(rows[down.into_frame(height)], np.arange(height))
        return pattern.channel_map(height, width)[rows][:, columns][4:8, 4:8]

    np.testing.assert_array_equal(shown(moved), shown(tile))


@pytest.mark.parametrize("method", ["learned", "learned_large"])
def test_a_mirrored_capture_gives_the_mirrored_image(photo, method):
    tile = np.array([list(row) for row in ("RGWB", "WBGW", "GWRW", "BRWG")])
    found, expected = (
        cfabench.reconstruct(cfabench.capture(photo[:, ::way], typed(tile[:, ::way])), method)
        for way in (-1, 1)
    )
    np.testing.assert_allclose(found[:, ::-1], expected, atol=1e-5)


@pytest.mark.parametrize("pattern", ["GRBG", "RGGB"])
def test_the_large_model_is_the_better_one(photo, pattern):
    large, small = (cpsnr(photo, pattern, "clean", m) for m in ("learned_large", "learned"))
    assert large > small


@pytest.mark.parametrize("pattern", ["GRBG", "quad_bayer", "sony_rgbw"])
def test_the_large_model_returns_a_flat_colour_within_one_step(pattern):
    for colour in [*np.ndindex(2, 2, 2), *np.random.default_rng(0).random((4, 3))]:
        image = np.full((96, 128, 3), colour, np.float32)
        found = cfabench.reconstruct(cfabench.capture(image, pattern), "learned_large")
        np.testing.assert_allclose(found, image, atol=1 / 255)


@pytest.mark.slow
def test_the_large_model_stays_in_range_where_rccbs_white_clips():
    blocks = np.random.default_rng(0).integers(2, size=(12, 12, 3))
    image = np.kron(blocks, np.ones((16, 16, 1))).astype(np.float32)
    mosaic = cfabench.capture(image, "rccb", "3000lux", camera={"preset": "phone"})
    assert np.abs(learned_large(mosaic)).max() < 10


def test_more_views_score_more_and_there_are_only_four(photo):
    one, four = (cpsnr(photo, "GRBG", "clean", "learned_large", views=n) for n in (1, 4))
    assert four > one
    with pytest.raises(InputError, match="views is 5"):
        cpsnr(photo, "GRBG", "clean", "learned_large", views=5)


@pytest.mark.slow
@pytest.mark.parametrize("noise", ["3lux", "30lux"])
def test_it_beats_v1_on_a_camera_with_flaws(photo, noise):
    camera = {"preset": "phone", "defects": 0.001, "row_noise": 0.5}
    cell = photo, "bayer", noise, "learned"
    assert cpsnr(*cell, camera) > cpsnr(*cell, camera | {"correction": True}, weights="v1")


def test_a_hot_pixel_is_replaced_and_a_clipped_red_light_is_not():
    samples = np.full((32, 32), 0.1, np.float32)
    samples[4, 5] = samples[16:22:2, 16:22:2] = 1
    mosaic = cfabench.Mosaic.from_samples(samples, "RGGB", linear=True)
    seen, is_hot = without_hot_pixels(observe(mosaic))
    assert np.argwhere(is_hot).tolist() == [[4, 5]]
    samples[4, 5] = 0.1
    np.testing.assert_allclose(seen.values, samples, atol=1e-6)


def test_a_users_own_method_keeps_the_name_learned_large(here):
    assert all_methods({})["learned_large"].only_by_name
    external = {"learned_large": External(command="mine {mosaic} {output}")}
    assert not all_methods(external)["learned_large"].built_in
    Path("algorithms").mkdir()
    source = "@algorithm(name='learned_large')\ndef mine(mosaic): ...\n"
    Path("algorithms/mine.py").write_text(source)
    own = all_methods({})["learned_large"]
    assert own.function == "mine" and not own.only_by_name
