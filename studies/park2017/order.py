"""Why eq. 11 after interpolation loses to a plain matrix on the short read, and what mends it."""

from collections.abc import Iterator, Sequence
from itertools import product

import numpy as np
import pandas as pd

from cfabench.imaging import srgb
from cfabench.io.datasets import subset
from cfabench.methods.reconstruction import reconstruct_planes
from cfabench.sensor.pipeline import capture
from cfabench.studies.artefacts import Table
from cfabench.studies.context import Lab

METHODS = {
    "song2016": ("song2016", {}),
    "park2017": ("park2017", {}),
    "park2017, merged first": ("park2017", {"merge_first": True}),
}
LEVELS = 255


def green_error(lab: Lab, *, images: int, noise: Sequence[str]) -> Iterator[Table]:
    """Yield the parts of G's error. As G = 3W − R − B, only errors that the three share cancel."""
    files = subset(lab.images, images, (256, 256))
    rows = []
    for condition, file in product(noise, files):
        image = file.load()
        mosaic = capture(image, "rwb_dual", condition, lab.seed)
        truth = srgb.decode(image) if mosaic.linear else image
        for name, (method, parameters) in METHODS.items():
            rgb = reconstruct_planes(mosaic, method, **parameters)["rgb"]
            red, green, blue = LEVELS * np.asarray(rgb - truth, float).reshape(-1, 3).T
            white, colour = (red + green + blue) / 3, (red + blue) / 2
            products = {"W": white**2, "R and B": colour**2, "G": green**2, "both": white * colour}
            means = {key: values.mean() for key, values in products.items()}
            rows.append({"noise": condition, "method": name, **means})
    moments = pd.DataFrame(rows).groupby(["noise", "method"], sort=False).mean()
    errors = moments.drop(columns="both") ** 0.5
    errors.insert(2, "correlation", moments["both"] / (errors["W"] * errors["R and B"]))
    note = (
        f"RMS errors, in {LEVELS}ths of white, of the W that G is made from, of the mean of R and "
        "B, and of G = 3W − R − B. The correlation is that of the first two. On the middle of "
        f"{', '.join(file.name for file in files)}."
    )
    yield Table("green_error", "Where the error of G comes from", errors.reset_index(), note)
