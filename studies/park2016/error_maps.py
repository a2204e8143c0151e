"""Fig. 8: where in the picture each method goes wrong."""

from collections.abc import Iterator, Sequence

import numpy as np

from cfabench.methods.reconstruction import reconstruct
from cfabench.metrics import scielab_map
from cfabench.sensor.pipeline import capture
from cfabench.studies.artefacts import Figure
from cfabench.studies.context import Lab
from cfabench.studies.plots import image_grid

VISIBLE, GROSS = 1, 10  # S-CIELAB ΔE


def error_maps(lab: Lab, *, images: Sequence[str]) -> Iterator[Figure]:
    """Yield Fig. 8, with a row for each of `images`, or else for the data set's first few."""
    chosen = [image for image in lab.images if image.name in images]
    if len(chosen) < len(images):
        chosen = list(lab.images[: len(images)])
    rows = []
    for file in chosen:
        image = file.load()
        mosaic = capture(image, "wrgb")
        row = {file.name: image}
        for method in ("honda", "park2016"):
            errors = np.asarray(scielab_map(image, reconstruct(mosaic, method)))
            shares = (f"{(errors >= level).mean():.1%} ≥ {level}" for level in (VISIBLE, GROSS))
            row[f"{method}: {', '.join(shares)}"] = paint(errors)
        rows.append(row)
    yield Figure(
        "fig8",
        "Fig. 8: where the errors lie",
        image_grid(rows, inches=3.2),
        note=f"White: an S-CIELAB ΔE of {VISIBLE} or more. Green: {GROSS} or more.",
    )


def paint(errors: np.ndarray) -> np.ndarray:
    colours = np.array([(0.0, 0.0, 0.0), (1.0, 1.0, 1.0), (0.0, 0.8, 0.0)])
    return colours[np.digitize(errors, (VISIBLE, GROSS))]
