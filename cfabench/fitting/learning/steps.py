"""The state of a training run, and one step of it. A step depends on its number and the seed."""

from collections.abc import Mapping
from functools import partial
from typing import Any, NamedTuple

import jax
import jax.numpy as jnp
import optax

from cfabench.algorithms.universal.learned_network import Weights
from cfabench.fitting.learning import soap
from cfabench.fitting.learning.objective import is_accelerated, loss_and_gradient
from cfabench.fitting.learning.supply import Supply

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
    state: State, step: int, supply: Supply, settings: Mapping[str, Any]
) -> tuple[State, jax.Array]:
    """Return the next state, and the summed loss on this step's batch. A GPU is not waited for."""
    found = supply.over_shards(partial(loss_and_gradient, state.weights), step)
    following, loss = _updated(state, found, learning_rate(step, settings))
    # On a GPU the eigenvectors take as long as many steps.
    every = 5 * _REFRESH_EVERY if is_accelerated() else _REFRESH_EVERY
    if step < _REFRESH_EVERY or step % every == 0:
        following = following._replace(optimiser=soap.refreshed(following.optimiser))
    return following, loss


@jax.jit
def _updated(state: State, shards: list[tuple], rate: float) -> tuple[State, jax.Array]:
    loss, gradient = jax.tree.map(lambda *parts: sum(parts), *shards)
    # Scale it to unit length, so that one odd crop cannot upset the moments.
    gradient = optax.tree.scale(1 / (optax.tree.norm(gradient) + 1e-12), gradient)
    direction, optimiser = _SOAP.update(gradient, state.optimiser)
    weights = jax.tree.map(
        lambda w, d: w - rate * (d + _WEIGHT_DECAY * w), state.weights, direction
    )
    share = jnp.maximum(1 / _AVERAGE_OVER, 10 / (9 + optimiser.steps))
    average: Any = optax.incremental_update(weights, state.average, share)
    return State(weights, average, optimiser), loss
