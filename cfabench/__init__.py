"""A benchmark for colour filter arrays with white pixels. Importing it loads no JAX."""

import sys
from typing import TYPE_CHECKING

from cfabench.lazy import exports
from cfabench.released import ReleasedNames

__version__ = "0.1.0"

if TYPE_CHECKING:
    from cfabench import metrics
    from cfabench.errors import InputError, MethodError
    from cfabench.methods.contract import algorithm
    from cfabench.methods.reconstruction import reconstruct, reconstruct_planes
    from cfabench.metrics.plugins import metric
    from cfabench.metrics.scoring import score
    from cfabench.mosaic import Mosaic
    from cfabench.sensor.pipeline import capture

__getattr__, __dir__, __all__ = exports(
    __name__,
    {
        "errors": ["InputError", "MethodError"],
        "methods.contract": ["algorithm"],
        "methods.reconstruction": ["reconstruct", "reconstruct_planes"],
        "metrics": ["metrics"],
        "metrics.plugins": ["metric"],
        "metrics.scoring": ["score"],
        "mosaic": ["Mosaic"],
        "sensor.pipeline": ["capture"],
    },
)
sys.meta_path.insert(0, ReleasedNames())
