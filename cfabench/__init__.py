"""A benchmark for colour filter arrays with white pixels. Importing it loads no JAX."""

from importlib import import_module
from typing import TYPE_CHECKING, Any

__version__ = "0.1.0"

if TYPE_CHECKING:
    from cfabench import metrics
    from cfabench.contract import algorithm
    from cfabench.errors import InputError, MethodError
    from cfabench.metrics import score
    from cfabench.mosaic import Mosaic
    from cfabench.reconstruction import reconstruct, reconstruct_planes
    from cfabench.sensor import capture

DEFINED_IN = {
    "InputError": "cfabench.errors",
    "MethodError": "cfabench.errors",
    "Mosaic": "cfabench.mosaic",
    "algorithm": "cfabench.contract",
    "capture": "cfabench.sensor",
    "reconstruct": "cfabench.reconstruction",
    "reconstruct_planes": "cfabench.reconstruction",
    "score": "cfabench.metrics",
}

__all__ = [
    "InputError",
    "MethodError",
    "Mosaic",
    "algorithm",
    "capture",
    "metrics",
    "reconstruct",
    "reconstruct_planes",
    "score",
]


def __getattr__(name: str) -> Any:
    if name == "metrics":
        return import_module("cfabench.metrics")
    if name in DEFINED_IN:
        return getattr(import_module(DEFINED_IN[name]), name)
    raise AttributeError(f"module 'cfabench' has no attribute {name!r}")


def __dir__() -> list[str]:
    return [*__all__, "__version__"]
