"""What a job keeps of its tracing and compiling changes no result."""

import os
from functools import partial

import jax
import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st

from cfabench import MethodError, Mosaic, capture, reconstruct, score, traces
from cfabench.engine import compiling, speeds
from cfabench.imaging import srgb
from cfabench.imaging.bm3d import matching
from cfabench.imaging.sharing import shared_jit
from cfabench.methods.registry import discover, get_method


@pytest.fixture
def kept(tmp_path, monkeypatch):
    monkeypatch.setattr(traces, "_folders", [tmp_path])
    yield tmp_path
    traces._program.cache_clear()


def test_stored_traces_give_the_plain_mosaic_and_scores(photo, request):
    def results():
        mosaic = capture(photo, "sony_rgbw", "20db")
        return np.asarray(mosaic.samples), score(photo, photo[::-1])

    plain = results()
    folder = request.getfixturevalue("kept")
    results()
    traces._program.cache_clear()
    assert list(folder.glob("*.trace"))
    stored = results()
    np.testing.assert_array_equal(stored[0], plain[0])
    assert stored[1] == plain[1]


def test_a_kernel_is_traced_again_only_for_other_input_other_code_or_a_torn_file(kept, monkeypatch):
    calls = []

    @traces.traced_once
    def scaled(values, *, by):
        calls.append(by)
        return by * values

    def in_a_new_process(size, by):
        traces._program.cache_clear()
        assert scaled(np.ones(size, np.float32), by=by).tolist() == [by] * size
        return len(calls)

    assert [in_a_new_process(*each) for each in ((2, 3), (2, 3), (2, 4), (5, 3))] == [1, 1, 2, 3]
    for file in kept.iterdir():
        file.write_bytes(file.read_bytes()[:-9])
    assert [in_a_new_process(2, 3), in_a_new_process(2, 3)] == [4, 4]
    monkeypatch.setattr(traces, "_code", lambda: "edited")
    traces.keep_traces(kept)
    assert in_a_new_process(2, 3) == 5


def test_the_users_cache_has_a_limit_and_a_named_one_none(monkeypatch):
    assert "JAX_COMPILATION_CACHE_MAX_SIZE" not in compiling.jax_environment("cpu")
    monkeypatch.delenv("JAX_COMPILATION_CACHE_DIR")
    assert int(compiling.jax_environment("cpu")["JAX_COMPILATION_CACHE_MAX_SIZE"]) > 0


@pytest.mark.parametrize("value", [np.nan, np.inf])
def test_clipping_in_the_methods_own_program_hides_nothing(value):
    samples = np.full((8, 8), 0.5)
    samples[3, 3] = value
    with pytest.raises(MethodError, match="NaN or infinity"):
        reconstruct(Mosaic.from_samples(samples, "bayer"), "bilinear")


def test_roots_by_newtons_method_are_right_to_rounding_and_so_are_their_slopes():
    values = np.geomspace(0.05, 1000, 20_000).astype(np.float32)
    exact = values.astype(float)
    np.testing.assert_allclose(srgb.cube_root(values), np.cbrt(exact), rtol=1e-6)
    np.testing.assert_allclose(srgb.decode(values), ((exact + 0.055) / 1.055) ** 2.4, rtol=2e-6)
    slopes = jax.vmap(jax.grad(srgb.encode))(values)
    np.testing.assert_allclose(slopes, 1.055 / 2.4 * exact ** (1 / 2.4 - 1), rtol=1e-5)


@pytest.mark.parametrize("candidates", [49, 33 * 33])  # many are ranked in two steps
@given(seed=st.integers(0, 999))
def test_block_matching_ranks_as_a_sort_does(candidates, seed):
    # Whole numbers, whose lowest bits are free for the labels, with many ties.
    distances = np.random.default_rng(seed).integers(0, 300, (candidates, 5)).astype(np.float32)
    indices, found = jax.jit(matching._nearest, static_argnums=1)(distances, 16)
    np.testing.assert_array_equal(found, np.sort(distances, axis=0)[:16])
    np.testing.assert_array_equal(np.take_along_axis(distances, np.asarray(indices), 0), found)
    assert all(len(set(column)) == 16 for column in indices.T.tolist())


def test_the_size_and_the_methods_speed_choose_the_flags():
    def is_quick(size, speed):
        return "optimization_level=1" in compiling.xla_flags(size, speed)

    sizes = [(288, 448), (512, 768), (2000, 3000)]
    assert [is_quick(size, speeds.LIGHT) for size in sizes] == [True, True, False]
    assert [is_quick(size, speeds.UNKNOWN) for size in sizes] == [True, False, False]
    assert speeds.SECONDS_PER_MEGAPIXEL.keys() <= discover().keys()


def test_a_gpu_multiplies_in_full_float32_unless_the_user_says_otherwise(monkeypatch):
    name = "JAX_DEFAULT_MATMUL_PRECISION"
    monkeypatch.delenv(name, raising=False)
    assert compiling.jax_environment("cuda")[name] == "highest"
    monkeypatch.setenv(name, "default")
    assert compiling.jax_environment("cuda")[name] == "default"


@pytest.mark.parametrize(
    ("platforms", "ours"), [("cpu", "--ours"), ("cuda,cpu", compiling._FOR_CUDA), ("tpu,cpu", "")]
)
def test_the_users_flags_come_last_and_a_gpu_gets_none_of_a_cpus(monkeypatch, platforms, ours):
    monkeypatch.setenv("XLA_FLAGS", "--theirs")
    monkeypatch.setenv("JAX_PLATFORMS", platforms)
    monkeypatch.setattr(traces, "keep_traces", lambda folder: None)
    seen = []
    monkeypatch.setattr(jax, "devices", lambda: seen.append(os.environ["XLA_FLAGS"]))
    compiling.start_xla.__wrapped__("--ours")
    assert seen == [f"{ours} --theirs"] and os.environ["XLA_FLAGS"] == "--theirs"


@pytest.mark.parametrize("name", ["cm4", "honda"])
def test_a_shared_program_gives_what_the_plain_function_does(name):
    method = get_method(name)
    image = np.random.default_rng(0).random((24, 32, 3))
    mosaic = capture(image, method.patterns[0], "30lux", camera={"source": "stand_in"})
    shared = method.load()
    results = shared(mosaic), jax.jit(shared.__wrapped__)(mosaic)
    jax.tree.map(partial(np.testing.assert_allclose, atol=1e-5), *results)


def test_a_shared_program_is_traced_once_for_every_encoding_and_choice_of_keywords():
    traced = []

    @shared_jit(calibration=["kept"])
    def scaled(mosaic, *, gain: float = 2.0):
        traced.append(sorted(mosaic.calibration))
        return gain * mosaic.samples[0, 0]

    mosaic = Mosaic.from_samples(np.ones((4, 4)), "bayer").replace(calibration={"kept": 1.0})
    other = mosaic.replace(linear=True, calibration={"kept": 1.0, "dropped": 1.0})
    assert [scaled(mosaic), scaled(other), scaled(other, gain=3)] == [2, 2, 3]
    assert traced == [["kept"]]
