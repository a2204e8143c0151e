"""Picks the method for a capture, and checks what the user gave it."""

import jax.numpy as jnp

from cfabench.errors import InputError
from cfabench.imaging import srgb
from cfabench.methods.registry import Method, discover, get_method
from cfabench.mosaic import Mosaic

MIDDLE_GREY = 0.18
VISIBLE_NOISE = 4 / 255  # deviation of G at middle grey, in sRGB


def choose_method(mosaic: Mosaic, name: str | None) -> tuple[Method, str]:
    """The method, and the reason for it."""
    name, reason = (name, "--algorithm") if name else _default(mosaic)
    method = get_method(name)
    if refusal := method.refusal(mosaic.pattern):
        able = [other.name for other in discover().values() if not other.refusal(mosaic.pattern)]
        raise InputError(
            f"algorithm '{name}' {refusal}, not '{mosaic.pattern.name}'. "
            f"Use one of {', '.join(sorted(able))}."
        )
    return method, reason


def _default(mosaic: Mosaic) -> tuple[str, str]:
    if not mosaic.pattern.belongs_to("bayer"):
        return "learned", "picked as the best for any pattern"
    if _noise_in_output(mosaic) > VISIBLE_NOISE:
        return "learned", "picked for Bayer with visible noise"
    return "msg", "picked for Bayer with little noise"


def _noise_in_output(mosaic: Mosaic) -> float:
    grey = jnp.asarray(MIDDLE_GREY)
    if not mosaic.linear:
        return float(mosaic.noise_variance("G", srgb.encode(grey))) ** 0.5
    deviation = mosaic.noise_variance("G", grey) ** 0.5
    return float(srgb.encode(grey + deviation) - srgb.encode(grey))
