"""Time and memory against the number of pixels, for whole frames with no tiling."""

from collections.abc import Iterable, Sequence
from functools import partial
from itertools import product

import inputs
import jax
import matplotlib.figure
import numpy as np
import pandas as pd
from timing import Kernel, time_apart

from cfabench import capture, metrics, reconstruct_planes
from cfabench.methods.registry import get_method
from cfabench.patterns import NAMED, get_pattern
from cfabench.studies.plots import new_figure

_MEASURES = {"seconds": "seconds, without compiling", "megabytes": "peak memory, MB"}


def at_size(name: str, height: int, width: int) -> Kernel:
    image = inputs.photograph(height, width)
    if name == "score":
        return partial(metrics.score, image, inputs.distorted(image))
    pattern = next(p for p in NAMED if not get_method(name).refusal(get_pattern(p)))
    return partial(reconstruct_planes, jax.block_until_ready(capture(image, pattern, "20db")), name)


def measure(names: Iterable[str], megapixels: Sequence[float]) -> pd.DataFrame:
    rows = []
    for name, size in product(names, megapixels):
        unit = max(16 * round(np.sqrt(size * 1e6 / 6) / 16), 16)  # of a 2 : 3 frame
        timing = time_apart(at_size, name, 2 * unit, 3 * unit, keep_result=False)
        row = {
            "algorithm": name,
            "megapixels": 6 * unit**2 / 1e6,
            "seconds": np.median(timing.seconds),
            "compile_seconds": timing.compile_seconds,
            "megabytes": timing.megabytes,
        }
        print(f"{name} at {row['megapixels']:.3g} megapixels: {row['seconds']:.3g} s", flush=True)
        rows.append(row)
    return pd.DataFrame(rows)


def plot(frame: pd.DataFrame) -> matplotlib.figure.Figure:
    figure, axes = new_figure(1, 2, (4.2, 3.4))
    ends = np.array([frame["megapixels"].min(), frame["megapixels"].max()])
    for axis, (column, label) in zip(axes[0], _MEASURES.items(), strict=True):
        for name, rows in frame.groupby("algorithm", sort=False):
            axis.loglog(rows["megapixels"], rows[column], label=name)
        slope = (frame[column] / frame["megapixels"]).median()
        axis.loglog(ends, slope * ends, ":", color="0.5", marker="", label="in step with pixels")
        axis.set(xlabel="megapixels", ylabel=label)
        for scale in (axis.xaxis, axis.yaxis):
            scale.set_major_formatter("{x:g}")
            scale.set_minor_formatter("")
    figure.legend(*axes[0, 0].get_legend_handles_labels(), loc="outside right upper")
    return figure
