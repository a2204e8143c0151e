"""The camera's settings, checked before a run starts. Loads neither JAX nor colour-science."""

from collections.abc import Mapping
from dataclasses import dataclass
from pathlib import Path
from typing import Any

from cfabench.errors import InputError
from cfabench.io.settings import load_schema, validated
from cfabench.sensor.spectral import isetcam, readers

READERS = {
    "curves": readers.read_curves,
    "ircut": readers.read_ircut,
    "reflectances": readers.read_reflectances,
    "cube": readers.read_cube,
}

# Fewer steps between black and white carry no image.
FEWEST_STEPS = 16


@dataclass(frozen=True)
class Settings:
    """workflow/schemas/camera.schema.yaml describes each field."""

    source: str
    curves: str | None = None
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
    gain: float | None = None
    white_sensitivity: float | None = None

    @property
    def black_code(self) -> int:
        return int(2**self.bits // 64)

    @property
    def codes_per_electron(self) -> float:
        return self.gain or self._code_range / self.full_well

    @property
    def white_code(self) -> int:
        """Where the well or the converter is full, whichever comes first."""
        full = round(self.full_well * self.codes_per_electron)
        return self.black_code + min(full, self._code_range)

    @property
    def saturation(self) -> float:
        """The electrons at which a read clips."""
        return (self.white_code - self.black_code) / self.codes_per_electron

    @property
    def _code_range(self) -> int:
        return int(2**self.bits - 1 - self.black_code)


def get_settings(camera: Mapping[str, Any]) -> Settings:
    values = validated(camera, load_schema("camera"), "camera")
    values |= {key: str(Path(values[key]).expanduser()) for key in READERS if key in values}
    values.setdefault("source", "isetcam" if isetcam.find() else "stand_in")
    settings = Settings(**values)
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
    return settings


def check(camera: Mapping[str, Any]) -> None:
    """Raise InputError if a setting or one of the user's files is unusable."""
    settings = get_settings(camera)
    for key, read in READERS.items():
        if path := getattr(settings, key):
            read(Path(path))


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
    if settings.white_sensitivity:
        parts.append(f"W scaled to {settings.white_sensitivity:g} times G")
    return f"Simulated camera: {'; '.join(filter(None, parts))}."
