"""The look that all figures share, and what several of them draw."""

from collections.abc import Mapping, Sequence
from typing import TYPE_CHECKING, Any

import matplotlib as mpl
import numpy as np
from cycler import cycler
from matplotlib.axes import Axes
from matplotlib.figure import Figure
from scipy.ndimage import uniform_filter

from cfabench.patterns import Pattern, get_pattern
from cfabench.sensor.spectral.grid import VISIBLE, WAVELENGTHS

if TYPE_CHECKING:
    from cfabench.sensor.spectral.model import Camera

# Okabe and Ito's colours, each with a marker, so that no curve is told by colour alone.
COLOURS = ("#0072B2", "#D55E00", "#009E73", "#CC79A7", "#E69F00", "#56B4E9", "#000000", "#999999")
MARKERS = "osD^vPX*"
INKS = {"R": "#D55E00", "G": "#009E73", "B": "#0072B2", "W": "#000000"}  # of filters' curves
FILL_OF_PRIMARY = np.array([[0.84, 0.25, 0.18], [0.16, 0.62, 0.36], [0.16, 0.42, 0.78]])
SHOWN_SIDE = 8  # of a tile's diagram

mpl.rcParams.update(
    {
        "axes.prop_cycle": cycler(linestyle=["-", "--"]) * cycler(color=COLOURS, marker=MARKERS),
        "axes.spines.right": False,
        "axes.spines.top": False,
        "font.size": 9,
        "legend.frameon": False,
        "lines.markersize": 4,
        "text.parse_math": False,  # users' names stay text
    }
)


def new_figure(
    rows: int = 1, columns: int = 1, panel: tuple[float, float] = (4.5, 3.2), **options: Any
) -> tuple[Figure, np.ndarray]:
    """Return a figure and its rows x columns array of axes. `panel` is one's size in inches."""
    figure = Figure(figsize=(panel[0] * columns, panel[1] * rows), layout="constrained")
    return figure, figure.subplots(rows, columns, squeeze=False, **options)


def image_grid(rows: Sequence[Mapping[str, Any]], inches: float = 2.2) -> Figure:
    """Return a figure with rows of titled pictures, which are sRGB or grey on [0, 1]."""
    height, width = np.shape(next(iter(rows[0].values())))[:2]
    panel = (inches, inches * height / width + 0.3)
    figure, axes = new_figure(len(rows), max(map(len, rows)), panel)
    for axis in axes.flat:
        axis.set_axis_off()
    for row, pictures in zip(axes, rows, strict=True):
        for axis, (title, picture) in zip(row, pictures.items(), strict=False):
            pixels = np.clip(np.asarray(picture), 0, 1)
            axis.imshow(pixels, cmap="gray", vmin=0, vmax=1, interpolation="none")
            axis.set_title(title, fontsize=8)
    return figure


def filter_colours(pattern: str | Pattern, height: int, width: int) -> np.ndarray:
    """Return a picture with each pixel in its filter's colour."""
    pattern = get_pattern(pattern)
    return np.array([weights for _, weights in pattern.filters])[pattern.channel_map(height, width)]


def pattern_swatch(pattern: str | Pattern, side: int = 12, zoom: int = 12) -> np.ndarray:
    """Return the top left of a pattern, enlarged, with lines between its pixels."""
    swatch = filter_colours(pattern, side, side).repeat(zoom, axis=0).repeat(zoom, axis=1)
    swatch = np.pad(swatch, ((0, 1), (0, 1), (0, 0)))
    swatch[::zoom] = swatch[:, ::zoom] = 0.5
    return swatch


def _fill(weights: tuple[float, float, float]) -> np.ndarray:
    if np.count_nonzero(weights) == 1:
        return FILL_OF_PRIMARY[np.argmax(weights)]
    return 0.3 + 0.65 * np.array(weights)


def tile_colours(pattern: Pattern, side: int) -> np.ndarray:
    """Return the top left of a pattern, in the colours in which tiles are drawn."""
    fills = np.array([_fill(weights) for _, weights in pattern.filters])
    return fills[pattern.channel_map(side, side)]


def draw_tile(axis: Axes, pattern: Pattern, title: str) -> None:
    rows, columns = pattern.period or (SHOWN_SIDE, SHOWN_SIDE)
    side = min(max(rows, columns, 4), SHOWN_SIDE)
    channels = pattern.channel_map(side, side)
    fills = tile_colours(pattern, side)
    axis.pcolormesh(fills, edgecolors="white", linewidth=1)
    for (row, column), channel in np.ndenumerate(channels):
        ink = "black" if fills[row, column].mean() > 0.6 else "white"
        place: dict[str, Any] = {
            "ha": "center",
            "va": "center_baseline",
            "fontsize": min(52 / side, 10),
        }
        axis.text(column + 0.5, row + 0.5, pattern.channels[channel], color=ink, **place)
    axis.invert_yaxis()
    axis.set_axis_off()
    axis.set_title(title, fontsize=9)


def draw_spectra(axis: Axes, curves: Mapping[str, np.ndarray], label: str) -> None:
    highest = np.max(list(curves.values()), axis=0)
    end = max(np.flatnonzero(highest > 0.01 * highest.max())[-1] + 1, VISIBLE.sum())
    for name, curve in curves.items():
        axis.plot(WAVELENGTHS[:end], curve[:end], color=INKS.get(name), markevery=6, label=name)
    axis.set(xlabel="wavelength, nm", ylabel=label, ylim=(0, None))
    axis.legend()


def draw_filters(axis: Axes, camera: "Camera") -> None:
    curves = {letter: camera.curves[letter] for letter in INKS}
    draw_spectra(axis, curves, "quantum efficiency, behind the IR-cut")


def densest(mask: np.ndarray, side: int = 64) -> tuple[slice, slice]:
    """Return the slices of the square that holds most of the mask, cut to fit the image."""
    density = uniform_filter(mask.astype(float), side, mode="constant")
    centre = np.unravel_index(density.argmax(), mask.shape)
    top, left = (
        max(min(int(middle) - side // 2, size - side), 0)
        for middle, size in zip(centre, mask.shape, strict=True)
    )
    return slice(top, top + side), slice(left, left + side)
