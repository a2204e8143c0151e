"""The four pixels that share a side with each, for NumPy and JAX alike."""

from typing import Any


def of_four(padded: Any) -> Any:
    """Return each pixel's mean of those four, from a plane with one more pixel on each side."""
    return (padded[:-2, 1:-1] + padded[2:, 1:-1] + padded[1:-1, :-2] + padded[1:-1, 2:]) / 4
