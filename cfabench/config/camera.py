"""The settings under `camera`. docs/camera.md has the model and the defaults."""

from typing import Annotated, Any, Literal

from pydantic import Field

from cfabench.config.parsing import Model, Text

_Share = Annotated[float, Field(ge=0, le=0.6)]
_Peak = Annotated[float, Field(ge=0.01, le=1)]
_Gain = Annotated[float, Field(ge=1e-5, le=1000)]
_Nanometres = Annotated[str, Field(pattern=r"^[2-9][0-9]{2}(\.[0-9]+)?$|^1[0-9]{3}$")]


def _file(description: str) -> Any:
    return Field(default=None, min_length=1, description=description)


def _between(least: float, most: float, description: str) -> Any:
    return Field(default=None, ge=least, le=most, description=description)


class Camera(Model):
    """A key that is not given is left to the preset, or else to the camera's own default."""

    source: Literal["isetcam", "stand_in"] | None = None
    preset: Literal["phone", "car", "large"] | None = None
    curves: Text | None = _file(
        "Give a CSV or .xlsx file of quantum efficiency from 0 to 1, with the columns "
        "wavelength_nm, R, G, B and W."
    )
    peak_efficiency: _Peak | Annotated[dict[str, _Peak], Field(min_length=1)] | None = Field(
        default=None,
        description="Give the quantum efficiency at the highest peak of relative curves, such as "
        "0.6, or each curve's, such as {R: 0.5, G: 0.6, B: 0.5}.",
    )
    curves_include_ircut: bool | None = Field(
        default=None, description="Say whether the curves were measured behind an IR-cut filter."
    )
    ircut: Text | None = _file("Give a CSV file with the columns wavelength_nm and transmittance.")
    reflectances: Text | None = _file("Give a CSV file of the calibration chart's spectra.")
    cube: Text | None = _file("Give an .npz file with reflectance and wavelengths.")
    illuminant: Text | Annotated[list[Text], Field(min_length=1)] | None = Field(
        default=None,
        description="Give a CIE name such as D65, a temperature such as 3200K, a CSV file, "
        "or a list.",
    )
    f_number: float | None = _between(0.5, 64, "Give the lens's f-number.")
    pixel_pitch: float | None = _between(0.3, 100, "Give the side of a pixel, in micrometres.")
    exposure_time: float | None = _between(1e-6, 3600, "Give the longest exposure, in seconds.")
    exposure_rule: Literal["colour", "unclipped", "fixed"] | None = None
    short_share: float | None = Field(
        default=None, ge=0.001, lt=0.5, description="Give the short read's share of the exposure."
    )
    white_sensitivity: float | None = _between(1, 10, "Give W's light over G's on a white scene.")
    lens_blur: float | None = _between(0, 8, "Give the blur's standard deviation, in pixels.")
    read_noise: float | None = _between(0, 1000, "Give the deviation of one read, in electrons.")
    full_well: float | None = _between(10, 1e7, "Give the most electrons that a pixel holds.")
    bits: int | None = _between(8, 20, "Give the converter's depth.")
    gain: _Gain | Literal["auto", "lowest"] | None = Field(
        default=None, description="Give digital numbers per electron, or auto, or lowest."
    )
    binning: Literal["none", "charge", "digital"] | None = None
    crosstalk: _Share | Annotated[dict[_Nanometres, _Share], Field(min_length=1)] | None = Field(
        default=None,
        description="Give the share of a pixel's charge that goes to its four neighbours, such "
        "as 0.1, or shares by nanometres, such as {450: 0.05, 650: 0.15}.",
    )
    row_noise: float | None = _between(0, 1000, "Give the rows' deviation, in electrons.")
    dark_current: float | None = _between(0, 1e7, "Give electrons a second in each pixel.")
    prnu: float | None = _between(0, 0.2, "Give the gains' deviation, as a fraction such as 0.01.")
    dsnu: float | None = _between(0, 1000, "Give the fixed offsets' deviation, in electrons.")
    defects: float | None = _between(0, 0.1, "Give the fraction of hot or dead pixels.")
    correction: bool | None = Field(
        default=None,
        description="Say whether defects and row noise are corrected ahead of any method.",
    )
