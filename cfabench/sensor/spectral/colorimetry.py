"""Lights, the observer and the stand-in's spectra, all from colour-science."""

import warnings
from functools import cache
from pathlib import Path
from typing import Any

import numpy as np
from scipy import constants

from cfabench.sensor.spectral import lights, readers
from cfabench.sensor.spectral.grid import STEP, WAVELENGTHS, resample

with warnings.catch_warnings():
    warnings.simplefilter("ignore")  # it lists the optional packages that it lacks
    import colour
    from colour.quality.cfi2017 import load_TCS_CIE2017

LUMENS_PER_WATT = 683.0
STAND_IN_PEAK_EFFICIENCY = 0.5  # assumed: the Nikon's curves are relative


def on_grid(distribution: Any) -> np.ndarray:
    """Return one of colour-science's spectra, or several, as rows on our wavelengths."""
    return resample(distribution.wavelengths, np.atleast_2d(distribution.values.T))


def observer() -> np.ndarray:
    return on_grid(colour.MSDS_CMFS["CIE 1931 2 Degree Standard Observer"])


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
        spectrum = colour.sd_blackbody(temperature)
    else:
        spectrum = colour.SDS_ILLUMINANTS[name]
    return on_grid(spectrum)[0]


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
    per_photon = on_grid(colour.MSDS_CAMERA_SENSITIVITIES["Nikon 5100 (NPL)"]) / WAVELENGTHS
    colours = np.maximum(per_photon, 0) * STAND_IN_PEAK_EFFICIENCY / per_photon[1].max()
    return dict(zip("RGBW", [*colours, bridged(colours)], strict=True))


def bridged(colours: np.ndarray) -> np.ndarray:
    """Return a modelled W: the highest of the colours' curves, with the dips between filled."""
    best = colours.max(axis=0)
    return np.minimum(np.maximum.accumulate(best), np.maximum.accumulate(best[::-1])[::-1])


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
