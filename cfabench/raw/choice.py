"""Picks the method for a capture, and checks what the user gave it."""

import math

from cfabench.errors import InputError
from cfabench.methods.registry import Method, discover, get_method
from cfabench.mosaic import Mosaic

MOST_MEGAPIXELS = 4  # for `learned_large`, which then takes about half a minute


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
    """docs/captures.md has the measurements."""
    if math.prod(mosaic.shape) > MOST_MEGAPIXELS * 1e6:
        return "learned", "picked for a large frame; learned_large is a little better, and slow"
    if not get_method("learned_large").built_in:
        return "learned", "picked as the best for any pattern"
    return "learned_large", "picked as the best for any pattern"
