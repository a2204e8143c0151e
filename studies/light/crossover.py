"""The light levels at which one pattern overtakes another."""

from itertools import pairwise

import numpy as np


def crossovers(lux: np.ndarray, lead: np.ndarray) -> list[float]:
    """Return the lux at which `lead` changes sign, interpolated in log lux, which ascends."""
    found = []
    for (dim, before), (bright, after) in pairwise(zip(lux, lead, strict=True)):
        if (before > 0) != (after > 0):
            found.append(float(dim * (bright / dim) ** (before / (before - after))))
    return found


def where_ahead(lux: np.ndarray, lead: np.ndarray) -> str:
    """Return, in words, the ranges of light in which `lead` is positive."""
    if np.isnan(lead).any():
        return "unknown: a cell failed, or there is one image"
    points = [_figure(point) for point in crossovers(lux, lead)]
    if not points:
        side = "ahead" if lead[0] > 0 else "never clearly ahead"
        return f"no crossover: {side} from {lux[0]:g} to {lux[-1]:g} lux"
    spans = list(pairwise(["", *points, ""]))
    ahead = spans[::2] if lead[0] > 0 else spans[1::2]
    return f"ahead {' and '.join(_span_in_words(*span) for span in ahead)} lux"


def _span_in_words(low: str, high: str) -> str:
    if low and high:
        return f"from {low} to {high}"
    return f"above {low}" if low else f"below {high}"


def _figure(lux: float) -> str:
    """Round to two digits, which is all that the interpolation supports."""
    return f"{float(f'{lux:.2g}'):g}"


def end_of_lead(lux: np.ndarray, lead: np.ndarray) -> tuple[float, float, float]:
    """Return the lux at which the brightest clear lead ends, with its low and high bounds.

    `lead` is levels x (mean, low, high). All three results are NaN unless a clear lead gives way
    to a clear loss.
    """
    ahead = np.flatnonzero(lead[:, 1] > 0)
    if np.isnan(lead).any() or not ahead.size or not (lead[ahead[-1] :, 2] < 0).any():
        return np.nan, np.nan, np.nan
    mean, low, high = (crossovers(lux[ahead[-1] :], line)[0] for line in lead[ahead[-1] :].T)
    return mean, low, high
