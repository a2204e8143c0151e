"""Full-reference image metrics. docs/metrics.md states every convention.

Each takes `(reference, test, *, border=0)`, clips both images to [0, 1], returns a scalar and
works under `jit` and `vmap`. docs/datasheet.md has the measurements on charts.
"""

import lazy_loader

__getattr__, __dir__, __all__ = lazy_loader.attach_stub(__name__, __file__)
