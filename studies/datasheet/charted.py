"""What was measured on the charts, after each method."""

from typing import NamedTuple

import pandas as pd

from cfabench.studies.context import Results

CELL = ["pattern", "algorithm", "illuminant"]


class Quantity(NamedTuple):
    """Where a measurement's scores are, and how it is shown."""

    group: str
    metric: str
    unit: str
    heading: str
    table: str = "charts"


_SHARPNESS = "cycles/pixel", "MTF50, cycles a pixel"
_DIM = "fraction", "texture kept, dim"
CHARTED = {
    "mtf50": Quantity("main", "mtf50", *_SHARPNESS),
    "texture_bright": Quantity("texture_bright", "texture", "fraction", "texture kept, bright"),
    "texture_dim": Quantity("texture_dim", "texture", *_DIM),
    "false_colour": Quantity("zone_plate", "false_colour", "CIELAB chroma", "false colour"),
    "delta_e2000": Quantity("colour", "delta_e2000", "CIEDE2000", "ΔE00"),
    "delta_e2000_worst": Quantity("colour", "delta_e2000_worst", "CIEDE2000", "worst patch"),
    "delta_e2000_as_exposed": Quantity("as_exposed", "delta_e2000", "CIEDE2000", "ΔE00 as exposed"),
    "lamp_separation": Quantity(
        "lamps", "separation_correct", "CIEDE2000", "exposed correctly", "lamps"
    ),
    "lamp_separation_overexposed": Quantity(
        "lamps", "separation_overexposed", "CIEDE2000", "overexposed", "lamps"
    ),
    "mtf50_binned": Quantity("half_edge", "mtf50", *_SHARPNESS, "half_charts"),
    "texture_dim_binned": Quantity("half_texture", "texture", *_DIM, "half_charts"),
}


def charted(results: Results) -> pd.DataFrame:
    """Return the charts' scores: pattern, algorithm, illuminant, quantity, seed and value."""
    parts = []
    for name, quantity in CHARTED.items():
        scores = results.scores(quantity.group)
        scores = scores[(scores["metric"] == quantity.metric) | (scores["status"] != "ok")]
        parts.append(scores.assign(quantity=name, illuminant=scores["image"]))
    columns = [*CELL, "quantity", "seed"]
    return pd.concat(parts).drop_duplicates(columns)[[*columns, "value"]]
