"""A boundary that XLA does not fuse across.

On a CPU, XLA recomputes a fused producer for every shifted slice that reads it, so a chain of
filters costs the product of their lengths. It drops `optimization_barrier` before it fuses, but
it must store what enters and leaves a conditional.
"""

from collections.abc import Callable
from typing import Any, TypeVar

import jax
import jax.numpy as jnp

Result = TypeVar("Result")


def stage(function: Callable[..., Result], *arrays: Any) -> Result:
    """`function(*arrays)`, with its float inputs and outputs each computed once."""
    traced = jax.jit(function)  # so that its shapes and its body come from one trace
    shapes = traced.eval_shape(*arrays)

    def undefined(*_: Any) -> Result:
        return jax.tree.map(lambda like: jnp.full(like.shape, jnp.nan, like.dtype), shapes)

    first = jax.tree.leaves(arrays)[0]
    return jax.lax.cond(jnp.isnan(first[(0,) * first.ndim]), undefined, traced, *arrays)
