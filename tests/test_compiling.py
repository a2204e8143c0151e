"""What a job keeps of its tracing and compiling changes no result."""

import jax
import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st

from cfabench import MethodError, Mosaic, capture, reconstruct, score, traces
from cfabench.engine import compiling
from cfabench.imaging import srgb
from cfabench.imaging.bm3d import matching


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


@given(seed=st.integers(0, 999))
def test_block_matching_ranks_as_a_sort_does(seed):
    # Whole numbers, whose lowest bits are free for the labels, with many ties.
    distances = np.random.default_rng(seed).integers(0, 30, (49, 5)).astype(np.float32)
    indices, found = jax.jit(matching._nearest, static_argnums=1)(distances, 16)
    np.testing.assert_array_equal(found, np.sort(distances, axis=0)[:16])
    np.testing.assert_array_equal(np.take_along_axis(distances, np.asarray(indices), 0), found)
    assert all(len(set(column)) == 16 for column in indices.T.tolist())


def test_the_size_chooses_the_flags_and_the_users_own_come_last(monkeypatch):
    monkeypatch.setenv("XLA_FLAGS", "--xla_backend_optimization_level=2")
    tiny, small, large = map(compiling.xla_flags, [(96, 128), (400, 600), (512, 768)])
    assert ["level=1" in flags for flags in (tiny, small, large)] == [True, False, False]
    assert ["emitters=false" in flags for flags in (tiny, small, large)] == [True, True, False]
    assert all(flags.endswith("level=2") for flags in (tiny, small, large))
