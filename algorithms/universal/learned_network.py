"""A two-level U-Net of gated blocks, at half and quarter resolution.

It corrects the classical estimate twice. After the first time it is shown how far each sample
then lies from the estimate, which tells it what the filters measure whatever the pattern.
"""

from collections.abc import Callable
from functools import partial, reduce
from itertools import count, takewhile

import jax
import jax.numpy as jnp
import numpy as np

from cfabench.imaging.stages import stored

from .learned_camera import CONTEXT
from .learned_inputs import FEATURES, Inputs
from .learned_winograd import BLOCK, Finish, at_once, directly, from_blocks, row_by_row, to_blocks
from .observations import BASIS

Weights = dict[str, jax.Array]
Layer = Callable[[jax.Array, jax.Array, Finish], jax.Array]

MULTIPLE = 4 * BLOCK  # of a frame's height and width
STAGES = ("encoder", "middle", "decoder")
_PARTS = ("kernel", "kernel_bias", "gate", "gate_bias", "mix")  # of a block


def shapes(width: int, depths: tuple[int, ...]) -> dict[str, tuple[int, ...]]:
    """Return the shape of each array, for `width` channels and `depths` blocks in the stages."""
    arrays = {
        "entry": (9, FEATURES, width),
        "entry_bias": (width,),
        "context": (CONTEXT, width),
        "down": (4, width, width),
        "up": (width, 4, width),
        "draft": (width, 12),
        "feedback": (12, width),
        "exit": (width, 16),
    }
    for stage, depth in zip(STAGES, depths, strict=True):
        for block in (f"{stage}{index}" for index in range(depth)):
            arrays[f"{block}_kernel"] = (9, width, width)
            arrays |= {f"{block}_{part}": (width, width) for part in ("gate", "mix")}
            arrays |= {f"{block}_{part}_bias": (width,) for part in ("kernel", "gate")}
    return arrays


def size_of(weights: Weights) -> tuple[int, tuple[int, ...]]:
    """Return the width and the depths of the network that these weights belong to."""
    depths = tuple(len(block_names(weights, stage)) for stage in STAGES)
    return np.size(weights.get("entry_bias", ())), depths


def block_names(weights: Weights, stage: str) -> list[str]:
    names = (f"{stage}{index}" for index in count())
    return list(takewhile(lambda name: f"{name}_kernel" in weights, names))


@jax.default_matmul_precision("highest")
def predict(weights: Weights, inputs: Inputs, layer: Layer = at_once) -> jax.Array:
    """Return batch x height x width x 3, from a batch of inputs."""
    side = 1 if layer is directly else BLOCK
    misfit = to_blocks(inputs.misfit, side)
    tint = to_blocks(inputs.tint, side)
    response = jnp.concatenate([jnp.ones_like(misfit), tint], axis=-1)

    def unexplained(correction: jax.Array) -> jax.Array:
        return misfit - sum(jnp.split(response * correction, 3, axis=-1))

    def stage(name: str, hidden: jax.Array) -> jax.Array:
        def apply(hidden: jax.Array, block: Weights) -> tuple[jax.Array, None]:
            return layer(hidden, block["kernel"], partial(_gated, block)), None

        blocks = [
            {part: weights[f"{block}_{part}"] for part in _PARTS}
            for block in block_names(weights, name)
        ]
        if layer is not row_by_row or not blocks:
            return reduce(lambda hidden, block: apply(hidden, block)[0], blocks, hidden)
        # A layer that is a loop compiles slowly, so a stage's blocks share one.
        return jax.lax.scan(apply, hidden, jax.tree.map(lambda *each: jnp.stack(each), *blocks))[0]

    features = to_blocks(inputs.features, side)
    bias = weights["entry_bias"]
    hidden = layer(features, weights["entry"], lambda _, found: found + bias)
    if inputs.context is not None:
        hidden += _dense(to_blocks(inputs.context, side), weights["context"])
    hidden = stage("encoder", hidden)
    hidden += _enlarge(stage("middle", _shrink(hidden, weights["down"])), weights["up"])
    draft = _dense(hidden, weights["draft"]).astype(jnp.float32)
    hidden += _dense(2 * response * jnp.tile(unexplained(draft), 3), weights["feedback"])
    last = _dense(stage("decoder", hidden), weights["exit"]).astype(jnp.float32)

    # Each sample pulls its pixel towards itself, as far as the network believes it.
    correction = draft + last[..., :12]
    belief = 0.5 + last[..., 12:]
    pull = belief * unexplained(correction) / sum(jnp.split(response**2, 3, axis=-1))
    correction += response * jnp.tile(pull, 3)
    return _to_rgb(inputs.start + inputs.unit * from_blocks(correction))


def _gated(block: Weights, hidden: jax.Array, found: jax.Array) -> jax.Array:
    found = jax.nn.relu(found + block["kernel_bias"])
    # The gate lets the pattern, the noise and the edges at a cell choose among the filters.
    gate = _dense(hidden, block["gate"]) + block["gate_bias"]
    return hidden + _dense(found * (1 + jax.nn.soft_sign(gate)), block["mix"])


def _dense(features: jax.Array, matrix: jax.Array) -> jax.Array:
    depth = features.shape[-1]
    flat = features.reshape(-1, depth).astype(matrix.dtype) @ matrix.reshape(depth, -1)
    return flat.reshape(*features.shape[:-1], -1)


def _shrink(blocks: jax.Array, matrix: jax.Array) -> jax.Array:
    side, _, batch, rows, columns, depth = blocks.shape
    grid = from_blocks(stored(blocks)).reshape(batch, rows // 2, side, 2, columns // 2, side, 2, -1)
    cells = stored(grid.transpose(2, 5, 0, 1, 4, 3, 6, 7))
    return _dense(cells.reshape(*cells.shape[:5], 4 * depth), matrix)


def _enlarge(blocks: jax.Array, matrix: jax.Array) -> jax.Array:
    side, _, batch, rows, columns, depth = blocks.shape
    cells = _dense(blocks, matrix).reshape(*blocks.shape[:-1], 2, 2, depth)
    grid = cells.transpose(2, 3, 0, 5, 4, 1, 6, 7)
    return to_blocks(grid.reshape(batch, 2 * rows * side, 2 * columns * side, depth), side)


def _to_rgb(cells: jax.Array) -> jax.Array:
    batch, rows, columns, _ = cells.shape
    # One product changes the basis and puts the colours last.
    mixing = np.einsum("ck,pq->kpqc", BASIS, np.eye(4)).reshape(12, 12).astype(np.float32)
    grid = _dense(cells, jnp.asarray(mixing)).reshape(batch, rows, columns, 2, 6)
    return grid.swapaxes(2, 3).reshape(batch, 2 * rows, 2 * columns, 3)
