"""Lights, the observer and the stand-in's spectra, all from colour-science."""

import warnings
from functools import cache
from pathlib import Path
from typing import Any

import numpy as np
from scipy import constants
from scipy.special import expit

from cfabench.sensor.spectral import lights, readers
from cfabench.sensor.spectral.grid import STEP, VISIBLE, WAVELENGTHS, resample

with warnings.catch_warnings():
    warnings.simplefilter("ignore")  # it lists the optional packages that it lacks
    import colour
    from colour.quality.cfi2017 import load_TCS_CIE2017

LUMENS_PER_WATT = 683.0
STAND_IN_PEAK_EFFICIENCY = 0.5  # assumed: the Nikon's curves are relative
# A base, and logistic edges by their height, middle and width in nanometres. They are fitted to
# ISETCam's sensor/colorfilters/CMY.mat, which they meet within 0.07 from 400 to 780 nm.
_DYES: dict[str, tuple[Any, ...]] = {
    "C": (0.21, (0.71, 430, 15.7), (-0.93, 562, 13.2), (0.78, 725, 40)),
    "M": (0.69, (-0.66, 501, 19.4), (0.94, 586, 8.6)),
    "Y": (0.02, (0.96, 499, 13.6)),
}


def on_grid(distribution: Any, outside: float | None = None) -> np.ndarray:
    """Return one of colour-science's spectra, or several, as rows on our wavelengths."""
    return resample(distribution.wavelengths, np.atleast_2d(distribution.values.T), outside)


def observer() -> np.ndarray:
    return on_grid(colour.MSDS_CMFS["CIE 1931 2 Degree Standard Observer"]) * VISIBLE


def irradiance(illuminant: str) -> np.ndarray:
    """Return the light's watts per square metre and nanometre, at 1 lux."""
    is_file = lights.is_file(illuminant)
    power = readers.read_illuminant(Path(illuminant)) if is_file else _power(illuminant)
    return power / (LUMENS_PER_WATT * STEP * power @ observer()[1])


@cache
def _power(illuminant: str) -> np.ndarray:
    # CIE F10 is a three-band tube of 5000 K.
    name = {"fluorescent": "FL10", "incandescent": "3000K"}.get(illuminant, illuminant)
    if name == "daylight":
        spectrum = colour.sd_CIE_illuminant_D_series(colour.temperature.CCT_to_xy_CIE_D(6000))
    elif temperature := lights.kelvins(name):
        return _black_body(temperature)
    else:
        spectrum = colour.SDS_ILLUMINANTS[name]
    if name not in lights.THERMAL:
        return on_grid(spectrum, None if name == "E" else 0.0)[0]
    # The tables end where the eye does, and the sun and a filament go on.
    power, tail = on_grid(spectrum)[0], _black_body(lights.THERMAL[name])
    is_known = spectrum.wavelengths[-1] >= WAVELENGTHS
    last = is_known & (spectrum.wavelengths[-1] - 50 <= WAVELENGTHS)
    return np.where(is_known, power, tail * power[last].sum() / tail[last].sum())


def _black_body(kelvins: float) -> np.ndarray:
    return colour.colorimetry.planck_law(WAVELENGTHS * 1e-9, kelvins)


def temperature(illuminant: str) -> float:
    """Return the light's correlated colour temperature, in kelvins."""
    chromaticity = colour.XYZ_to_xy(observer() @ irradiance(illuminant))
    return float(colour.xy_to_CCT(chromaticity, "McCamy 1992"))


def photon_flux(illuminant: str) -> np.ndarray:
    """Return the light's photons per second and square micrometre in each band, at 1 lux."""
    photon_energy = constants.h * constants.c / (WAVELENGTHS * 1e-9)
    return irradiance(illuminant) * STEP * 1e-12 / photon_energy


@cache
def srgb_responses() -> np.ndarray:
    """Return 3 x wavelengths that take a reflectance to linear sRGB under D65, with white at 1."""
    tristimulus = observer() * on_grid(colour.SDS_ILLUMINANTS["D65"])
    responses = colour.RGB_COLOURSPACES["sRGB"].matrix_XYZ_to_RGB @ tristimulus
    return responses / responses.sum(axis=1, keepdims=True)


def lab(linear_srgb: np.ndarray) -> np.ndarray:
    """Return CIELAB, with no clipping to the sRGB gamut, which a chart exceeds."""
    return colour.XYZ_to_Lab(colour.RGB_to_XYZ(linear_srgb, "sRGB"))


def stand_in_curves() -> dict[str, np.ndarray]:
    """Return a Nikon D5100's curves, which include its IR-cut, and a W that bridges their peaks."""
    per_photon = on_grid(colour.MSDS_CAMERA_SENSITIVITIES["Nikon 5100 (NPL)"], 0.0) / WAVELENGTHS
    colours = np.maximum(per_photon, 0) * STAND_IN_PEAK_EFFICIENCY / per_photon[1].max()
    return dict(zip("RGBW", [*colours, bridged(colours)], strict=True))


def bridged(colours: np.ndarray) -> np.ndarray:
    """Return a modelled W: the highest of the colours' curves, with the dips between filled."""
    best = colours.max(axis=0)
    return np.minimum(np.maximum.accumulate(best), np.maximum.accumulate(best[::-1])[::-1])


def dye(letter: str) -> np.ndarray:
    """Return the transmittance of a cyan, magenta or yellow filter."""
    base, *edges = _DYES[letter]
    steps = (height * expit((WAVELENGTHS - middle) / width) for height, middle, width in edges)
    return np.clip(base + sum(steps), 0, 1)


def stand_in_ircut() -> np.ndarray:
    """Return a smooth edge at 650 nm, for users' curves that come with no filter."""
    return 1 / (1 + np.exp((WAVELENGTHS - 650) / 10))


def stand_in_chart() -> np.ndarray:
    """Return 96 of the 99 colour evaluation samples of CIE 224:2017."""
    samples = on_grid(load_TCS_CIE2017(colour.SpectralShape(380, 780, 5)))
    return samples[np.linspace(0, len(samples) - 1, 96).round().astype(int)]


def unseen_chart(source: str) -> np.ndarray:
    """Return patches that the built-in calibration chart does not have."""
    if source == "isetcam":
        return stand_in_chart()
    patches = colour.SDS_COLOURCHECKERS["BabelColor Average"].values()
    return np.vstack([on_grid(patch) for patch in patches])
