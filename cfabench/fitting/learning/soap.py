"""SOAP (Vyas et al. 2024): Adam in the eigenbasis of the gradients' covariance along each axis."""

from functools import partial
from operator import itemgetter
from typing import Any, NamedTuple

import jax
import jax.numpy as jnp
import optax

MOMENTUM = 0.95
MEMORY = 0.99


class Moments(NamedTuple):
    """The optimiser's state for one array of weights."""

    mean: jax.Array
    square: jax.Array  # in the eigenbasis
    covariances: tuple[jax.Array, ...]
    bases: tuple[jax.Array, ...]


class State(NamedTuple):
    steps: jax.Array
    moments: dict[str, Moments]  # stacked by shape, which spares a GPU a thousand small kernels


def scale_by_soap() -> optax.GradientTransformation:
    """Return SOAP for a flat dict of arrays. Call `refreshed` on its state every few steps."""

    def start(weights: Any) -> State:
        def empty(array: jax.Array) -> Moments:
            bases = tuple(jnp.eye(size) for size in array.shape)
            return Moments(0 * array, 0 * array, tuple(0 * basis for basis in bases), bases)

        stacks = by_shape(weights, weights)
        return State(jnp.zeros((), jnp.int32), jax.tree.map(jax.vmap(empty), stacks))

    def update(gradients: Any, state: Any, params: Any = None) -> tuple[Any, State]:
        steps = state.steps + 1
        stacks = by_shape(gradients, gradients)
        moments = {key: _observed(state.moments[key], stack) for key, stack in stacks.items()}
        unbias = jnp.sqrt(1 - MEMORY**steps) / (1 - MOMENTUM**steps)
        directions = {key: unbias * _direction(each) for key, each in moments.items()}
        return by_name(directions, gradients), State(steps, moments)

    return optax.GradientTransformation(start, update)


def by_shape(named: dict[str, Any], weights: dict[str, Any]) -> dict[str, Any]:
    """Stack what belongs to weights of one shape."""
    return {
        key: jax.tree.map(lambda *each: jnp.stack(each), *(named[name] for name in names))
        for key, names in _names_by_shape(weights).items()
    }


def by_name(stacks: dict[str, Any], weights: dict[str, Any]) -> dict[str, Any]:
    """Undo `by_shape`."""
    return {
        name: jax.tree.map(itemgetter(index), stacks[key])
        for key, names in _names_by_shape(weights).items()
        for index, name in enumerate(names)
    }


def _names_by_shape(weights: dict[str, Any]) -> dict[str, list[str]]:
    groups: dict[str, list[str]] = {}
    for name in sorted(weights):
        groups.setdefault(str(weights[name].shape), []).append(name)
    return groups


@jax.jit
def refreshed(state: State) -> State:
    """Return the state with new eigenbases, and the second moments carried over to them."""

    def turned(old: Moments) -> Moments:
        bases = tuple(jnp.linalg.eigh(c / (jnp.trace(c) + 1e-30))[1] for c in old.covariances)
        overlaps = tuple((a.T @ b) ** 2 for a, b in zip(old.bases, bases, strict=True))
        return old._replace(square=_rotated(old.square, overlaps), bases=bases)

    # On a CPU a batched `eigh` waits for XLA's threads, and two at once can take them all and hang.
    of_stack = partial(jax.lax.map, turned) if jax.default_backend() == "cpu" else jax.vmap(turned)
    return state._replace(moments={key: of_stack(each) for key, each in state.moments.items()})


@jax.vmap
def _observed(old: Moments, gradient: jax.Array) -> Moments:
    unfolded = (jnp.moveaxis(gradient, a, 0).reshape(n, -1) for a, n in enumerate(gradient.shape))
    return old._replace(
        mean=MOMENTUM * old.mean + (1 - MOMENTUM) * gradient,
        square=MEMORY * old.square + (1 - MEMORY) * _rotated(gradient, old.bases) ** 2,
        covariances=tuple(
            MEMORY * covariance + (1 - MEMORY) * rows @ rows.T
            for covariance, rows in zip(old.covariances, unfolded, strict=True)
        ),
    )


@jax.vmap
def _direction(moments: Moments) -> jax.Array:
    scaled = _rotated(moments.mean, moments.bases) / (jnp.sqrt(moments.square) + 1e-9)
    return _rotated(scaled, tuple(basis.T for basis in moments.bases))


def _rotated(array: jax.Array, bases: tuple[jax.Array, ...]) -> jax.Array:
    for basis in bases:  # each product moves the first axis to the end
        array = jnp.tensordot(array, basis, (0, 0))
    return array
