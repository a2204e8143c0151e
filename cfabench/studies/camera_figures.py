"""Figures of the spectral camera itself, which several papers show of theirs."""

import numpy as np
from matplotlib.axes import Axes

from cfabench.sensor.spectral.grid import WAVELENGTHS
from cfabench.sensor.spectral.model import Camera

INKS = {"R": "#D55E00", "G": "#009E73", "B": "#0072B2", "W": "#000000"}


def draw_spectra(axis: Axes, curves: dict[str, np.ndarray], label: str) -> None:
    for name, curve in curves.items():
        axis.plot(WAVELENGTHS, curve, color=INKS.get(name), markevery=6, label=name)
    axis.set(xlabel="wavelength, nm", ylabel=label, ylim=(0, None))
    axis.legend()


def draw_filters(axis: Axes, camera: Camera) -> None:
    curves = {letter: camera.curves[letter] for letter in INKS}
    draw_spectra(axis, curves, "quantum efficiency, behind the IR-cut")
