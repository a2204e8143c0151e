"""The state of a training run, and one step of it. A step depends on its number and the seed."""

from collections.abc import Mapping
from concurrent.futures import Executor
from functools import partial
from typing import Any, NamedTuple

import jax
import jax.numpy as jnp
import numpy as np
import optax

from cfabench.algorithms.universal.learned_network import Weights
from cfabench.fitting.learning import soap
from cfabench.fitting.learning.objective import batched, loss_and_gradient
from cfabench.fitting.learning.scenes import Scenes
from cfabench.fitting.learning.sensors import draw_example
from cfabench.patterns import Pattern

SHARDS = 2  # of a batch, one a thread. Fixed, so that the sums do not depend on the cores.

_WARM_UP = 100
_REFRESH_EVERY = 20
_AVERAGE_OVER = 200
_WEIGHT_DECAY = 0.02
_SOAP = soap.scale_by_soap()


class State(NamedTuple):
    weights: Weights
    average: Weights  # of the recent weights: what is validated and saved
    optimiser: Any


def initial_state(weights: Weights) -> State:
    return State(weights, weights, jax.jit(_SOAP.init)(weights))


def learning_rate(step: int, settings: Mapping[str, Any]) -> float:
    """Return the rate at this step: it warms up, stays level, then falls linearly to 0.

    Until it falls, a run can be resumed with another number of steps.
    """
    remaining = (settings["steps"] - step) / settings["decay_steps"]
    return settings["learning_rate"] * min((step + 1) / _WARM_UP, 1.0, remaining)


def take_step(
    state: State,
    step: int,
    scenes: Scenes,
    only: Pattern | None,
    settings: Mapping[str, Any],
    threads: Executor,
) -> tuple[State, float]:
    """Return the next state, and the mean loss on this step's batch."""

    def of_shard(shard: int) -> tuple[jax.Array, Weights]:
        random = np.random.default_rng([settings["seed"], step, shard + 1])
        crop = partial(scenes.draw, random)
        examples = [draw_example(random, crop, only) for _ in range(settings["batch"] // SHARDS)]
        return jax.block_until_ready(loss_and_gradient(state.weights, batched(examples)))

    losses, gradients = zip(*threads.map(of_shard, range(SHARDS)), strict=True)
    following = _updated(state, gradients, learning_rate(step, settings))
    if step < _REFRESH_EVERY or step % _REFRESH_EVERY == 0:
        following = following._replace(optimiser=soap.refreshed(following.optimiser))
    return following, sum(map(float, losses)) / settings["batch"]


@jax.jit
def _updated(state: State, shards: tuple[Weights, ...], rate: float) -> State:
    gradient = jax.tree.map(lambda *parts: sum(parts), *shards)
    # Scale it to unit length, so that one odd crop cannot upset the moments.
    gradient = optax.tree.scale(1 / (optax.tree.norm(gradient) + 1e-12), gradient)
    direction, optimiser = _SOAP.update(gradient, state.optimiser)
    weights = jax.tree.map(
        lambda w, d: w - rate * (d + _WEIGHT_DECAY * w), state.weights, direction
    )
    share = jnp.maximum(1 / _AVERAGE_OVER, 10 / (9 + optimiser.steps))
    average: Any = optax.incremental_update(weights, state.average, share)
    return State(weights, average, optimiser)
