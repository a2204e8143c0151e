import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st

import cfabench
from cfabench import InputError
from cfabench.config.patterns import CustomPattern, define_patterns, find_pattern
from cfabench.patterns import NAMED, define_pattern, get_pattern

WHITE_SHARES = {
    "bayer": 0, "sony_rgbw": 0.5, "yamagami": 0.5, "gindele": 0.25, "compton": 0.5, "wrgb": 0.25,
    "random_rgbw": 0.75, "rwb": 0.5, "rwb_dual": 0.5, "quad_bayer": 0, "xtrans": 0,
}  # fmt: skip


def letters(pattern, height, width):
    return np.array(list(pattern.channels))[pattern.channel_map(height, width)]


@pytest.mark.parametrize("name", WHITE_SHARES)
def test_each_pattern_has_its_published_share_of_white(name):
    assert (letters(get_pattern(name), 240, 240) == "W").mean() == pytest.approx(WHITE_SHARES[name])


@pytest.mark.parametrize(("name", "colour"), [("RG/GB", 0), ("BG/GR", 2), ("RGGB", 0)])
def test_a_tile_starts_at_the_top_left(name, colour):
    samples = np.zeros((16, 16), np.float32)
    samples[::2, ::2] = 1
    rgb = cfabench.reconstruct(cfabench.Mosaic.from_samples(samples, name), "bilinear")
    np.testing.assert_allclose(rgb, np.broadcast_to(np.eye(3)[colour], (16, 16, 3)), atol=1e-6)


@pytest.mark.parametrize("tile", ["RW/WB", "CM/YG", "rg / gb", "RGB/"])
def test_three_independent_filters_give_colour(tile):
    image = np.full((51, 37, 3), (0.5, 0.3, 0.2), np.float32)  # test_contract.py's size
    rgb = cfabench.reconstruct(cfabench.capture(image, tile), "interpolate")
    np.testing.assert_allclose(rgb, image, atol=1e-4)


@pytest.mark.parametrize(
    ("tile", "cause"),
    [
        ("RW/WW", "span 2 of the three colours"),
        ("RG/YY", "span 2 of the three colours"),
        ("RG/B", "rows have 1, 2 letters"),
        ("RG/XB", "unknown filter 'X'"),
        ("bayr", "Did you mean 'bayer'"),
        ("RGB" * 22 + "/", "at most 64"),
    ],
)
def test_a_bad_pattern_is_refused_with_the_reason(tile, cause):
    with pytest.raises(InputError, match=cause):
        get_pattern(tile)


def test_a_white_filter_without_green_is_refused_on_rwb():
    with pytest.raises(InputError, match="cannot be recovered"):
        get_pattern("rwb").with_white([1, 0, 1])


@given(st.sampled_from(list(NAMED)), st.integers(1, 40), st.integers(1, 40))
def test_a_filter_depends_on_position_and_not_on_frame_size(name, height, width):
    pattern = get_pattern(name)
    whole = pattern.channel_map(50, 60)
    np.testing.assert_array_equal(pattern.channel_map(height, width), whole[:height, :width])


def test_a_scattered_layout_has_its_share_and_follows_its_seed():
    first, second = (
        letters(
            define_pattern("p", random="scattered", white_share=0.9, layout_seed=seed), 300, 300
        )
        for seed in (0, 1)
    )
    shares = [(first == letter).mean() for letter in "RGBW"]
    assert shares == pytest.approx([1 / 30, 1 / 30, 1 / 30, 0.9], abs=0.004)
    assert (first != second).mean() > 0.15


@pytest.mark.parametrize("name", NAMED)
def test_a_definition_makes_the_same_pattern(name):
    pattern = get_pattern(name).with_white([1, 2, 1])
    assert define_pattern(name, **pattern.definition()) == pattern


def test_a_channel_map_reads_the_same_from_text_and_from_numbers(here):
    numbers = np.random.default_rng(0).integers(0, 4, (70, 90))
    expected = np.array(list("RGBW"))[numbers]
    np.save("map.npy", numbers)
    (here / "map.csv").write_text("\r\n".join(";".join(row) for row in expected), "utf-8-sig")
    (here / "map.txt").write_text("\n".join(" ".join(map(str, row)) for row in numbers))
    for file in ("map.npy", "map.csv", "map.txt"):
        np.testing.assert_array_equal(letters(find_pattern(file, {}), 70, 90), expected)


def test_a_whole_frame_map_of_bayer_is_bayer(here):
    np.save("map.npy", get_pattern("RGGB").channel_map(101, 75))
    assert find_pattern("map.npy", {}).belongs_to("bayer")


def test_a_channel_of_any_weights_samples_that_mix():
    entry = CustomPattern(tile="RE/GB", channels={"E": [0, 3, 1]})
    image = np.full((51, 37, 3), (0.9, 0.4, 0.8), np.float32)
    mosaic = cfabench.capture(image, define_patterns({"emerald": entry})["emerald"])
    assert float(mosaic.samples[0, 1]) == pytest.approx(0.75 * 0.4 + 0.25 * 0.8)


@pytest.mark.parametrize(
    ("name", "tile"),
    [
        ("rccb", "RW/WB"),
        ("rccg", "RW/WG"),
        ("ryyb", "RY/YB"),
        ("mipi_rgbw", "WGWB/GWBW/WRWG/RWGW"),
    ],
)
def test_the_industrys_names_give_their_tiles(name, tile):
    assert "/".join(get_pattern(name).tile) == tile


def test_nona_bayer_is_bayer_in_blocks_of_three():
    blocks = np.kron(get_pattern("bayer").channel_map(4, 4), np.ones((3, 3), int))
    np.testing.assert_array_equal(get_pattern("nona_bayer").channel_map(12, 12), blocks)
