"""From a scene to a mosaic: exposure, noise, readout and calibration."""

from cfabench.lazy import exports

__getattr__, __dir__, __all__ = exports(
    __name__, {"pipeline": ["capture"], "correction": ["correct"]}
)
