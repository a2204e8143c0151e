"""A network of the same design as `learned`, with eight times the weights."""

import jax

from cfabench import InputError, Mosaic, algorithm

from .learned import load_weights, mean_of_views


@algorithm(
    name="learned_large",
    title="cfabench CNN (large)",
    citation="muller2024",
    jitted=True,
    trained_on="photographs of CID22, CLIC 2025 and GB82, and dead leaves",
    files=["learned_large_weights.npz"],
    only_by_name=True,
)
def learned_large(mosaic: Mosaic, *, weights: str = "", views: int = 1) -> jax.Array:
    """Return height x width x 3, unclipped. `weights` is a file from `snakemake train`.

    `views` is the number of mirrors of the frame to average, from 1 to 4. The time grows with it.
    """
    if views not in (1, 2, 3, 4):
        raise InputError(f"learned_large: views is {views}. Give 1, 2, 3 or 4.")
    return mean_of_views(load_weights(weights or "learned_large"), mosaic, views, is_guarded=True)
