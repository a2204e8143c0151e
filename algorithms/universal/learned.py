"""One small network that demosaics and denoises any pattern at any noise level.

One network for many patterns follows Muller et al. (2024); this one is also told the noise.
docs/learned.md is its model card.
"""

import math
from functools import lru_cache, partial
from pathlib import Path
from zipfile import BadZipFile

import jax
import jax.numpy as jnp
import numpy as np

from cfabench import InputError, Mosaic, algorithm
from cfabench.imaging.stages import stored
from cfabench.upgrade import upgrade

from .learned_camera import Colour, colour_of, prepare_with_context
from .learned_inputs import bounded, prepare, sparing_flat_colours
from .learned_network import MULTIPLE, Weights, predict, shapes, size_of
from .learned_views import AS_IT_IS, Axis, views
from .learned_winograd import directly, row_by_row
from .observations import Observations, observe

Lines = list[np.ndarray]  # indices of rows, and of columns

SHIPPED_WEIGHTS = Path(__file__).with_name("learned_weights.npz")
NAMED_WEIGHTS = {
    "learned": SHIPPED_WEIGHTS,
    "learned_large": SHIPPED_WEIGHTS.with_name("learned_large_weights.npz"),
    "v1": SHIPPED_WEIGHTS.with_name("learned_v1_weights.npz"),
}


@algorithm(
    name="learned",
    title="cfabench CNN",
    citation="muller2024",
    jitted=True,
    trained_on="crops of CID22, CLIC 2025 and GB82, and dead leaves",
    files=["learned_weights.npz"],
)
def learned(mosaic: Mosaic, *, weights: str = "") -> jax.Array:
    """Return height x width x 3, unclipped. `weights` is v1, or a file from `snakemake train`."""
    return mean_of_views(load_weights(weights), mosaic, 1)


def mean_of_views(
    weights: Weights, mosaic: Mosaic, count: int, is_guarded: bool = False
) -> jax.Array:
    """Return the network's image, averaged over the first `count` mirrors of the frame."""
    seen = observe(mosaic)
    if "context" in weights:
        chosen = views(mosaic.pattern, mosaic.shape)[:count]
        colour = colour_of(mosaic)
    else:
        # Weights such as v1 were trained on each tile's own phase, and on no camera's colours.
        chosen = [AS_IT_IS]
        colour = None
    # All views are padded to one size, so that they share one compilation.
    padded = [
        math.ceil((length + max(axis.margin for axis in axes)) / MULTIPLE) * MULTIPLE
        for length, *axes in zip(mosaic.shape, *chosen, strict=True)
    ]
    images = [
        _run(
            weights,
            seen,
            colour,
            list(map(Axis.into_view, view, mosaic.shape, padded)),
            list(map(Axis.into_frame, view, mosaic.shape)),
            is_guarded,
        )
        for view in chosen
    ]
    return images[0] if len(images) == 1 else sum(images[1:], images[0]) / len(images)


def load_weights(file: str = "") -> Weights:
    """Return the weights of a name in `NAMED_WEIGHTS`, or those in a file."""
    path = NAMED_WEIGHTS.get(file or "learned") or Path(file).expanduser()
    fix = "Give a weights.npz made by `snakemake train`."
    try:
        arrays = _read(path, path.stat().st_mtime_ns)
    except OSError as error:
        raise InputError(f"{path}: cannot be read: {error.strerror}. {fix}") from error
    except (ValueError, TypeError, EOFError, BadZipFile) as error:
        raise InputError(f"{path}: is no .npz file of plain arrays. {fix}") from error
    arrays = upgrade("weights", arrays, path)
    del arrays["format_version"]
    expected = shapes(*size_of(arrays))
    if "context" not in arrays:
        del expected["context"]
    if {name: array.shape for name, array in arrays.items()} != expected:
        raise InputError(f"{path}: does not hold the weights of this network. {fix}")
    return arrays


@lru_cache(maxsize=4)
def _read(path: Path, modified: int) -> Weights:
    """Return a file's arrays. `modified` only keeps the cache from outliving a change."""
    with np.load(path, allow_pickle=False) as file:
        return {name: file[name].astype(np.float32) for name in file.files}


@partial(jax.jit, static_argnames="is_guarded")
def _run(
    weights: Weights,
    seen: Observations,
    colour: Colour | None,
    there: Lines,
    back: Lines,
    is_guarded: bool,
) -> jax.Array:
    """Return the image of one view. `there` takes the frame to the view, and `back` returns it."""

    def viewed(planes: jax.Array) -> jax.Array:
        # Each mirrored sample brings its filter along, so any pattern stays a valid mosaic.
        return _taken(planes, there, -2) if planes.ndim else planes

    seen = jax.tree.map(viewed, seen)
    inputs = prepare(seen) if colour is None else prepare_with_context(seen, colour)
    if is_guarded:
        inputs = bounded(sparing_flat_colours(inputs))
    layer = row_by_row if jax.default_backend() == "cpu" else directly
    batch = jax.tree.map(lambda planes: planes[None], inputs)
    return _taken(predict(weights, batch, layer)[0], back, 0)


def _taken(planes: jax.Array, lines: Lines, first_axis: int) -> jax.Array:
    for axis, indices in enumerate(lines, first_axis):
        planes = stored(jnp.take(planes, indices, axis, mode="clip"))
    return planes
