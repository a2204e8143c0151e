"""The camera's settings, checked before a run starts. Loads neither JAX nor colour-science."""

import math
from collections.abc import Iterable, Mapping
from dataclasses import dataclass, replace
from functools import cache
from pathlib import Path
from typing import Any

import numpy as np
import yaml

from cfabench.config.camera import Camera
from cfabench.config.parsing import validated
from cfabench.errors import InputError
from cfabench.io.paths import ROOT
from cfabench.patterns import FILTERS, Pattern
from cfabench.sensor.spectral import isetcam, lights, readers
from cfabench.sensor.spectral.curves import Peak, colour_basis, read_curves
from cfabench.sensor.spectral.grid import WAVELENGTHS
from cfabench.sensor.spectral.headings import INFRARED

READERS = {
    "ircut": readers.read_ircut,
    "reflectances": readers.read_reflectances,
    "cube": readers.read_cube,
}

# Fewer steps between black and white carry no image.
FEWEST_STEPS = 16
QUANTISATION_VARIANCE = 1 / 12  # of rounding to whole digital numbers
MOST_CROSSTALK = 0.6
HEADROOM = 2.0  # automatic gain leaves a stop above a white surface


@dataclass(frozen=True)
class Settings:
    """The camera as it is used: the given settings over a preset's, over these defaults."""

    source: str
    curves: str | None = None
    peak_efficiency: Peak = None
    curves_include_ircut: bool = False
    ircut: str | None = None
    reflectances: str | None = None
    cube: str | None = None
    illuminant: str = "daylight"
    f_number: float = 2.0
    pixel_pitch: float = 2.0
    exposure_time: float = 0.03
    exposure_rule: str = "colour"
    short_share: float = 1 / 6
    lens_blur: float = 0.0
    read_noise: float = 2.0
    full_well: float = 10_000.0
    bits: int = 12
    gain: float | str = "auto"  # or "lowest"
    binning: str = "none"
    white_sensitivity: float | None = None
    crosstalk: float | tuple[tuple[float, float], ...] = 0.0  # or pairs of nanometres and a share
    row_noise: float = 0.0
    dark_current: float = 0.0
    prnu: float = 0.0
    dsnu: float = 0.0
    defects: float = 0.0
    correction: bool = False
    preset: str | None = None

    @property
    def crosstalk_curve(self) -> np.ndarray:
        points = self.crosstalk if isinstance(self.crosstalk, tuple) else ((0, self.crosstalk),)
        return np.interp(WAVELENGTHS, *np.transpose(points))

    @property
    def has_flaws(self) -> bool:
        return any((self.row_noise, self.dark_current, self.prnu, self.dsnu, self.defects))

    @property
    def floor_variance(self) -> float:
        """The variance of one read with no charge, in electrons squared."""
        rounding = QUANTISATION_VARIANCE / self.codes_per_electron**2
        return self.read_noise**2 + self.row_noise**2 + self.dsnu**2 + rounding

    @property
    def black_code(self) -> int:
        return int(2**self.bits // 64)

    @property
    def codes_per_electron(self) -> float:
        """The gain that was given, or else the lowest, at which a full well fills the converter."""
        return self._code_range / self.full_well if isinstance(self.gain, str) else self.gain

    @property
    def white_code(self) -> int:
        """Where the well or the converter is full, whichever comes first."""
        full = round(self.full_well * self.codes_per_electron)
        return self.black_code + min(full, self._code_range)

    @property
    def saturation(self) -> float:
        """The electrons at which a read clips."""
        return (self.white_code - self.black_code) / self.codes_per_electron

    def joining(self, pixels: int) -> "Settings":
        """Return the settings of one read of so many pixels' charge."""
        return replace(self, full_well=self.full_well * pixels, dsnu=self.dsnu * pixels**0.5)

    def metered(self, electrons: float) -> "Settings":
        """Return the settings with the gain for a scene whose white gives one read that charge."""
        if self.gain != "auto":
            return self
        noise = max(math.hypot(self.read_noise, self.row_noise, self.dsnu), 0.25)
        fitting = self._code_range / (HEADROOM * electrons + 5 * math.sqrt(electrons + noise**2))
        # More would push the noise of a dark pixel below the code 0, and brighten the shadows.
        highest = self.black_code / (4 * noise)
        return replace(self, gain=max(min(fitting, highest), self.codes_per_electron))

    @property
    def _code_range(self) -> int:
        return int(2**self.bits - 1 - self.black_code)


def get_settings(camera: Mapping[str, Any]) -> Settings:
    """Return the checked settings. A list of illuminants stands for its first."""
    values = validated(camera, Camera, "camera").given()
    preset = presets().get(values.get("preset", ""), {})
    of_preset = {key: value for key, (value, _) in preset.items()}
    if preset and "pixel_pitch" in values:
        # Charge wanders as far in a smaller pixel, so more of it leaves.
        share = of_preset["crosstalk"] * (of_preset["pixel_pitch"] / values["pixel_pitch"])
        of_preset["crosstalk"] = min(share, MOST_CROSSTALK)
    values = of_preset | values
    values["illuminant"] = next(iter(lights.illuminants(values)), Settings.illuminant)
    if isinstance(by_wavelength := values.get("crosstalk"), dict):
        points = tuple(sorted((float(nm), share) for nm, share in by_wavelength.items()))
        values["crosstalk"] = points if any(share for _, share in points) else 0.0
    if isinstance(peaks := values.get("peak_efficiency"), dict):
        values["peak_efficiency"] = tuple(sorted(peaks.items()))
    files = values.keys() & {"curves", *READERS}
    values |= {key: str(Path(values[key]).expanduser()) for key in files}
    values.setdefault("source", "isetcam" if isetcam.find() else "stand_in")
    settings = Settings(**values)
    if settings.dark_current * settings.exposure_time > settings.saturation / 2:
        raise InputError("camera: dark_current half fills the well in one exposure. Lower it.")
    if settings.white_code - settings.black_code < FEWEST_STEPS:
        raise InputError(
            f"camera: at gain {settings.gain} a full well spans under {FEWEST_STEPS} digital "
            "numbers. Give digital numbers per electron, or leave gain out."
        )
    if settings.curves_include_ircut and (settings.ircut or not settings.curves):
        raise InputError(
            "camera: curves_include_ircut describes a file under 'curves', and rules out 'ircut'. "
            "Give the first alone, or leave curves_include_ircut out."
        )
    if settings.peak_efficiency and not settings.curves:
        raise InputError("camera: peak_efficiency scales a file under 'curves'. Give that too.")
    return settings


def check(camera: Mapping[str, Any]) -> None:
    """Raise InputError if a setting or one of the user's files is unusable."""
    settings = get_settings(camera)
    if settings.curves:
        read_curves(Path(settings.curves), settings.peak_efficiency)
    for key, read in READERS.items():
        if path := getattr(settings, key):
            read(Path(path))
    for path in filter(lights.is_file, lights.illuminants(camera)):
        readers.read_illuminant(Path(path))


@cache
def presets() -> dict[str, dict[str, tuple[Any, str]]]:
    """Return each preset's settings, with the source of every figure."""
    return yaml.safe_load((ROOT / "workflow" / "presets.yaml").read_bytes())


def synthesised(camera: Mapping[str, Any], patterns: Iterable[Pattern]) -> str:
    """A sentence on the patterns' filters that the curves lack. Empty if there is none."""
    settings = get_settings(camera)
    path = settings.curves
    measured = set(read_curves(Path(path), settings.peak_efficiency) if path else "RGBW")
    basis = colour_basis(measured)
    derived = {"RBW": "as W less R and B", "RBY": "as Y less R"}.get(
        basis, "from the mixes of {}, {} and {}".format(*basis)
    )
    ways = dict.fromkeys("RGB", derived) | {"W": "by bridging the peaks of R, G and B"}
    ways |= dict.fromkeys("CMY", "as W behind a dye of the usual shape")
    filtered = "as W behind a filter of its weights"
    lacking = {
        letter: ways.get(letter, filtered) if weights == FILTERS.get(letter) else filtered
        for pattern in patterns
        # Calibration reports in R, G and B, whatever the pattern's filters.
        for letter, weights in (*pattern.filters, *((c, FILTERS[c]) for c in "RGB"))
        if letter not in measured or weights != FILTERS.get(letter, weights)
    }
    if {filtered, ways["Y"]} & set(lacking.values()) and "W" not in measured:
        lacking["W"] = ways["W"]
    made = "; ".join(f"{letter} {how}" for letter, how in lacking.items())
    said = f"Filters that the curves lack are synthesised, not measured: {made}." if made else ""
    return f"{said} The infrared curve is not used.".strip() if INFRARED in measured else said


def describe(camera: Mapping[str, Any]) -> str:
    """A sentence on the data behind a result, for the note of every table and figure."""
    settings = get_settings(camera)
    if settings.source == "isetcam":
        curves, ircut, chart = "the MT9V024's curves", "a Schott IR-cut", "the ColorChecker SG"
    else:
        curves = "stand-in curves (a Nikon D5100's, with a modelled W)"
        ircut = "a modelled stand-in IR-cut" if settings.curves else ""
        chart = "a stand-in chart (CIE 2017 colour samples)"
    parts = [
        f"the curves of {Path(settings.curves).name}" if settings.curves else curves,
        f"the IR-cut of {Path(settings.ircut).name}" if settings.ircut else ircut,
        f"the chart of {Path(settings.reflectances).name}" if settings.reflectances else chart,
    ]
    if settings.curves_include_ircut:
        del parts[1]
    if settings.preset:
        parts.append(f"the preset {settings.preset}")
    if settings.crosstalk:
        shares = dict.fromkeys(
            f"{share:.0%}" for share in np.sort(settings.crosstalk_curve)[[0, -1]]
        )
        parts.append(f"{' to '.join(shares)} crosstalk")
    if settings.binning != "none":
        parts.append(f"{settings.binning} binning")
    if settings.white_sensitivity:
        parts.append(f"W scaled to {settings.white_sensitivity:g} times G")
    return f"Simulated camera: {'; '.join(filter(None, parts))}."
