"""The search for patterns."""

from itertools import product

import jax
import numpy as np
import pandas as pd
import pytest
from cfabench.algorithms.universal import wiener
from cfabench.algorithms.universal.observations import BASIS
from hypothesis import given
from hypothesis import strategies as st
from PIL import Image
from skimage import data

from cfabench import capture
from cfabench.fitting.design.expected_error import ErrorModel
from cfabench.fitting.design.run import conclusion
from cfabench.fitting.design.search import canonical, known_as, search
from cfabench.patterns import FILTERS


@jax.jit
def lmmse_weights(covariance, filters, noise):
    return wiener.design(*wiener.window_covariances(covariance, filters), filters, noise)


@pytest.mark.parametrize("tile", [("GR", "BG"), ("WR", "BG")])
def test_the_closed_form_is_the_error_of_lmmses_own_filters(tile):
    """On Gaussian windows drawn with the covariance that both assume."""
    windows = wiener.Windows.covering(840, 2)
    side, random = windows.size, np.random.default_rng(0)
    lags = [np.abs(a.ravel()[:, None] - a.ravel()) for a in np.indices((side, side))]
    covariance = wiener.load_covariance(False)
    joint = covariance[tuple(lags)].swapaxes(1, 2).reshape(3 * side**2, -1).astype(float)
    colours = random.multivariate_normal(np.zeros(len(joint)), joint, 4000, "ignore", method="eigh")
    colours = colours.reshape(-1, side**2, 3)

    passed = np.array([[FILTERS[tile[r % 2][c % 2]] for c in range(side)] for r in range(side)])
    passed = passed / passed.sum(axis=-1, keepdims=True)
    filters, noise = np.float32(passed @ BASIS), np.float32(0.01 * (passed**2).sum(axis=-1))
    samples = (colours * filters.reshape(-1, 3)).sum(axis=-1)
    samples += np.sqrt(noise.ravel()) * random.normal(size=samples.shape)
    weights = lmmse_weights(covariance, filters, noise)
    errors = (np.tensordot(samples, np.asarray(weights), 1) - colours) @ BASIS.T
    measured = (errors.reshape(-1, side, side, 3)[:, windows.core, windows.core] ** 2).mean()
    assert ErrorModel((2, 2), "RGBW", "20db", {})(tile) == pytest.approx(measured, rel=0.03)


def test_a_tile_without_three_colours_has_infinite_error():
    assert ErrorModel((2, 2), "RGBW", "clean", {})(("RW", "WW")) == np.inf


@given(st.text("RGBW", min_size=9, max_size=9), st.integers(0, 3), st.integers(0, 2))
def test_turned_shifted_and_mirrored_tiles_have_one_name(letters, turns, shift):
    cells = np.array(list(letters)).reshape(3, 3)
    assert canonical(np.roll(np.rot90(cells, turns), shift, axis=1)[::-1]) == canonical(cells)
    assert sorted("".join(canonical(cells))) == sorted(letters)


def test_annealing_finds_what_trying_every_tile_does():
    model = ErrorModel((2, 3), "RGW", "20db", {})
    every = {canonical(np.array(cells).reshape(2, 3)) for cells in product("RGW", repeat=6)}
    found = search(model, (2, 3), "RGW", budget=320, seed=0)
    assert next(iter(found.values())) == pytest.approx(min(map(model, every)))


def test_on_the_camera_the_closed_form_counts_the_noise_of_the_colour_matrix():
    model = ErrorModel((2, 2), "RGBW", "3lux", {"camera": {"source": "stand_in"}})
    mosaic = capture(np.full((16, 16, 3), 0.46), "RGBW/", "3lux", camera={"source": "stand_in"})
    colour = np.array([0.5, 0.3, 0.1])
    seen = mosaic.weights @ np.linalg.solve(mosaic.calibration["colour_matrix"], colour)
    np.testing.assert_allclose(model.filters @ np.linalg.solve(BASIS, colour), seen, atol=1e-5)


@pytest.mark.parametrize(
    ("tile", "name"),
    [
        ("BGBG/GRGR", "bayer"),
        ("WGWB/GWBW/WRWG/RWGW", "compton"),
        ("BWGW/WRWR/GWBW/WRWR", "yamagami with R and G exchanged"),
        ("RGB/WWW", ""),
    ],
)
def test_a_known_tile_is_named(tile, name):
    assert known_as(tuple(tile.split("/"))) == name


def test_no_winner_is_named_that_the_images_cannot_tell_from_another_tile():
    ranking = pd.DataFrame({"pattern": ["BG/GR", "bayer", "RGB/"], "known_as": ["bayer", "", ""]})
    clear, unclear = (conclusion(ranking.assign(p_holm=[np.nan, 1, p]), 8) for p in (0.01, 0.06))
    assert clear == "The winner is BG/GR (which is bayer)."
    assert unclear == "There is no winner: 8 images cannot tell BG/GR (which is bayer) from RGB/."


@pytest.mark.slow
def test_the_winner_enters_the_leaderboard(project):
    for name, image in {"a": data.cat(), "b": data.immunohistochemistry()}.items():
        project.write("train/notes.txt", "")
        Image.fromarray(image[100:196, 100:228]).save(project.folder / "train" / f"{name}.png")
    settings = "design={images: train, size: [2, 2], finalists: 2, noise: 3lux}"
    output = project.cfabench("run", "design", "--config", settings, "camera={crosstalk: 0.1}")
    assert "There is no winner" in output and "10% crosstalk" in output
    finalists = pd.read_csv(project.folder / "results/design/finalists.csv")
    assert len(finalists) == 5 and finalists["mean"].is_monotonic_decreasing

    project.write("algorithms/any.py", project.plugin("any").read_text().replace("bayer", "any"))
    project.score("algorithms=any", "patterns=all")
    assert "designed_2x2_rgbw_3lux" in set(project.scores()["pattern"])


@pytest.mark.slow
@pytest.mark.parametrize(
    ("settings", "cause"),
    [("size: [1, 2]", "cannot hold three"), ("filters: RWW", "colour")],
)
def test_an_impossible_search_is_bad_input(project, settings, cause):
    assert cause in project.cfabench(
        "run", "design", "--config", f"design={{{settings}}}", status=2
    )
