"""One small network that demosaics and denoises any pattern at any noise level.

One network for many patterns follows Muller et al. (2024); this one is also told the noise.
docs/learned.md is its model card.
"""

from functools import lru_cache
from pathlib import Path
from zipfile import BadZipFile

import jax
import jax.numpy as jnp
import numpy as np

from cfabench import InputError, Mosaic, algorithm

from .learned_inputs import prepare
from .learned_network import MULTIPLE, STAGES, Weights, block_names, predict, shapes
from .observations import Observations, observe

SHIPPED_WEIGHTS = Path(__file__).with_name("learned_weights.npz")


@algorithm(
    name="learned",
    citation="muller2024",
    jitted=True,
    trained_on="crops of CID22, CLIC 2025 and GB82, and dead leaves",
    files=["learned_weights.npz"],
)
def learned(mosaic: Mosaic, *, weights: str = "") -> jax.Array:
    """Return height x width x 3, unclipped. `weights` is a file made by `snakemake train`."""
    return _run(load_weights(weights), observe(mosaic))


def load_weights(file: str = "") -> Weights:
    path = Path(file).expanduser() if file else SHIPPED_WEIGHTS
    fix = "Give a weights.npz made by `snakemake train`."
    try:
        arrays = _read(path, path.stat().st_mtime_ns)
    except OSError as error:
        raise InputError(f"{path}: cannot be read: {error.strerror}. {fix}") from error
    except (ValueError, TypeError, EOFError, BadZipFile) as error:
        raise InputError(f"{path}: is no .npz file of plain arrays. {fix}") from error
    width = np.size(arrays.get("entry_bias", ()))
    expected = shapes(width, tuple(len(block_names(arrays, stage)) for stage in STAGES))
    if {name: array.shape for name, array in arrays.items()} != expected:
        raise InputError(f"{path}: does not hold the weights of this network. {fix}")
    return arrays


@lru_cache(maxsize=4)
def _read(path: Path, modified: int) -> Weights:
    with np.load(path, allow_pickle=False) as file:
        return {name: file[name].astype(np.float32) for name in file.files}


@jax.jit
def _run(weights: Weights, seen: Observations) -> jax.Array:
    height, width = seen.values.shape

    def padded(planes: jax.Array) -> jax.Array:
        # Each mirrored sample brings its filter along, so any pattern stays a valid mosaic.
        spare = [(0, 0)] * (planes.ndim - 2) + [(0, -height % MULTIPLE), (0, -width % MULTIPLE)]
        return jnp.pad(planes, spare, mode="reflect") if planes.ndim else planes

    batch = jax.tree.map(lambda planes: planes[None], prepare(jax.tree.map(padded, seen)))
    return predict(weights, batch)[0, :height, :width]
