"""What every algorithm in the registry must do, present and future."""

from contextlib import contextmanager

import jax
import numpy as np
import pytest

import cfabench
from cfabench.imaging.bm3d import matching
from cfabench.io.paths import REFERENCES
from cfabench.methods.registry import discover
from cfabench.metrics.names import METRICS
from cfabench.metrics.plugins import own_metrics
from cfabench.patterns import NAMED, get_pattern

METHODS = discover()
HEIGHT, WIDTH = 51, 37  # odd and portrait; other test files share it, and so these compilations
# Beside ari, these only join stages that other methods here run a step at a time.

every_method = pytest.mark.parametrize("name", METHODS)


def pattern_for(name):
    """The most awkward shipped pattern that it takes."""
    method = METHODS[name]
    if method.missing:
        pytest.skip(method.missing)
    candidates = ["rwb_dual", "random_rgbw", *NAMED, *(p for p in method.patterns if "/" in p)]
    accepted = [pattern for pattern in candidates if not method.refusal(get_pattern(pattern))]
    return accepted[0] if accepted else pytest.skip("takes only a pattern from a config")


@contextmanager
def one_step_at_a_time():
    """Each step is compiled to be run once, so optimising it would only cost time."""
    jax.config.update("jax_disable_most_optimizations", True)
    try:
        with jax.disable_jit():
            yield
    finally:
        jax.config.update("jax_disable_most_optimizations", False)


def flat(colour):
    return np.broadcast_to(np.float32(colour), (HEIGHT, WIDTH, 3))


def rgb_of(name, image, noise="clean"):
    mosaic = cfabench.capture(image, pattern_for(name), noise)
    return np.asarray(cfabench.reconstruct_planes(mosaic, name)["rgb"])


@every_method
def test_output_is_finite_on_black_white_and_saturated_input(name):
    stripes = np.eye(3, dtype=np.float32)[np.arange(WIDTH) // 3 % 3][None].repeat(HEIGHT, axis=0)
    for image in (flat(0), flat(1), flat((1, 0, 0)), stripes):
        for noise in ("clean", "20db"):
            rgb = rgb_of(name, image, noise)
            assert rgb.shape == image.shape
            assert np.isfinite(rgb).all()


@every_method
def test_a_photograph_comes_back_closer_than_its_mean_colour(name, photo):
    image = photo[:HEIGHT, 30 : 30 + WIDTH]
    error = np.mean((rgb_of(name, image) - image) ** 2)
    assert error < np.mean((image.mean(axis=(0, 1)) - image) ** 2)


@pytest.mark.parametrize("name", [name for name in METHODS if METHODS[name].exact_on_flat])
def test_a_flat_colour_comes_back_exact(name):
    for colour in ((0.6, 0.4, 0.2), (0.1, 0.3, 0.7)):
        np.testing.assert_allclose(rgb_of(name, flat(colour)), flat(colour), atol=1e-5)


@pytest.mark.slow
@pytest.mark.long
@pytest.mark.parametrize("name", [name for name in METHODS if METHODS[name].jitted])
def test_jit_agrees_with_eager(name, photo, monkeypatch):
    mosaic = cfabench.capture(photo[:HEIGHT, :WIDTH], pattern_for(name), "30db")
    function = METHODS[name].load()
    compiled = function(mosaic)
    # BM3D's ranking is exact integer work, of which a step at a time would take minutes.
    ranking = jax.jit(matching._nearest, static_argnums=1)
    monkeypatch.setattr(matching, "_nearest", jax.disable_jit(False)(ranking))
    with one_step_at_a_time():
        eager = function(mosaic)
    for ours, theirs in zip(jax.tree.leaves(compiled), jax.tree.leaves(eager), strict=True):
        # Rounding can tip a decision at a pixel or two, and move where a solver stops.
        assert np.quantile(np.abs(ours - theirs), 0.99) < 1e-3


@pytest.mark.parametrize("name", [name for name in METHODS if METHODS[name].built_in])
def test_a_shipped_method_is_jitted_described_and_cited(name):
    method = METHODS[name]
    assert method.jitted or method.file.parent.name == "extras"  # other people's programs
    assert method.summary and not method.broken
    assert f"{{{method.citation}," in REFERENCES.read_text("utf-8")


@pytest.mark.slow
@pytest.mark.parametrize("name", [name for name, method in METHODS.items() if method.built_in])
def test_a_shipped_method_is_the_same_with_float64_enabled(name, photo):
    image = photo[:HEIGHT, :WIDTH]
    with jax.enable_x64(True):
        found = rgb_of(name, image, "20db")
    np.testing.assert_allclose(found, rgb_of(name, image, "20db"), atol=1e-6, strict=True)


@pytest.mark.parametrize("name", [*METRICS, *own_metrics()])
def test_a_metric_ranks_the_less_noisy_image_first(name, photo):
    image = photo[:WIDTH, :HEIGHT]  # the size that test_metrics.py compiles
    noise = np.random.default_rng(0).normal(size=image.shape)
    own = own_metrics().get(name)
    score = own.score if own else getattr(cfabench.metrics, name)
    near, far = (float(score(image, image + sigma * noise)) for sigma in (0.01, 0.1))
    assert (near > far) == (own.info if own else METRICS[name]).higher_is_better and near != far
