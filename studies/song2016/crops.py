"""Figs. 7 and 8: the five methods on a horizontal and a diagonal edge."""

from collections.abc import Iterator, Sequence

import jax.numpy as jnp
import numpy as np

from cfabench.methods.reconstruction import reconstruct_planes
from cfabench.methods.registry import get_method
from cfabench.sensor.pipeline import capture
from cfabench.studies.artefacts import Artefact, Figure
from cfabench.studies.context import Lab
from cfabench.studies.plots import densest, image_grid

from .protocol import PLANES, edge_masks, four_planes, with_white

KODAK_IMAGES = {"horizontal": "kodim08", "diagonal": "kodim05"}
CAPTION = (
    "Each crop is where its image has the most such edges, whatever the methods make of them. "
    "† marks an approximation."
)


def figures(lab: Lab, *, methods: Sequence[str]) -> Iterator[Artefact]:
    colour_rows = []
    long_rows = []
    for position, (kind, name) in enumerate(KODAK_IMAGES.items()):
        image = lab.image(name, position)
        crop = densest(np.asarray(edge_masks(image)[kind]))
        mosaic = capture(image, "rwb_dual")
        results = {f"original: {kind} edges": {"rgb": jnp.asarray(image)}}
        results |= {_marked(method): reconstruct_planes(mosaic, method) for method in methods}
        stacks = {title: four_planes(planes, mosaic)[crop] for title, planes in results.items()}
        gains = np.array([1.0, 1 / float(mosaic.exposure("W")), 1.0])
        colour_rows.append({t: with_white(s, "w_short") * gains for t, s in stacks.items()})
        long_rows.append({t: s[..., PLANES.index("w_long")] for t, s in stacks.items()})

    note = f"The short W stands in G's place, divided by its exposure. {CAPTION}"
    yield Figure("fig7", "Fig. 7: R, short W and B", image_grid(colour_rows), note)
    yield Figure("fig8", "Fig. 8: long W", image_grid(long_rows), CAPTION)


def _marked(method: str) -> str:
    return f"{method}†" if get_method(method).approximation else method
