"""From a scene to a mosaic: exposure, noise, readout and calibration."""

import lazy_loader

__getattr__, __dir__, __all__ = lazy_loader.attach_stub(__name__, __file__)
