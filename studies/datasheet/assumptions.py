"""What the datasheet rests on, in words, each with its source."""

from collections.abc import Iterator
from pathlib import Path

import pandas as pd

from cfabench.metrics.linear_estimator import PIXELS
from cfabench.sensor.spectral.settings import describe, presets
from cfabench.studies.leads import BAYER
from cfabench.studies.words import CAMERA_SETTINGS, setting_in_words

from .lab import lights_for
from .measurements import CHROMA_LUX, Measurements


def assumptions(measured: Measurements) -> pd.DataFrame:
    return pd.DataFrame(_assumptions(measured), columns=["on", "we take", "source"])


def _assumptions(measured: Measurements) -> Iterator[tuple[str, str, str]]:
    settings = measured.settings
    given = measured.results.camera
    preset = presets().get(settings.preset or "", {})
    yield "the spectra", describe(given), "your files" if settings.curves else "built in"
    for name in CAMERA_SETTINGS:
        value = measured.green_crosstalk if name == "crosstalk" else getattr(settings, name)
        source = preset[name][1] if name in preset else "the default"
        if name == "crosstalk" and preset and "pixel_pitch" in given:
            source += ", and scaled by the preset's pitch over yours"
        source = "your setting" if name in given else source
        yield "the camera", f"{setting_in_words(name, value)}.", source
    bayer = {light: measured.found(light)[BAYER] for light in measured.lights}
    lights = "; ".join(
        "{bright:.0f} and {dim:.3g} lux under ".format(**lights_for(found)) + Path(light).name
        for light, found in bayer.items()
    )
    corrected = "corrected" if settings.correction else "not corrected"
    ours = {
        "SNR10": (
            f"The light at which an 18% grey has an SNR of 10, over {PIXELS} pixels and the "
            "whole exposure time, with no denoising. Every pattern gets the same estimator: its "
            "channels' means, and the matrix of least noise within the stated colour error. In "
            f"that noise, chroma's variance counts for {measured.chroma_weight:g} of luma's."
        ),
        "colour error": (
            "CIEDE2000, as the root mean square over the calibration chart, against its colours "
            f"under D65. Colour noise is that of Cb and Cr at {CHROMA_LUX:g} lux."
        ),
        "half resolution": (
            f"Patterns that can bin use {measured.binning} binning, and the others are scaled down "
            "after they are read. The converter's lowest gain spans all the wells that it joins."
        ),
        "dynamic range": (
            "At the lowest gain, from a luma SNR of 1 to the white at which too few channels are "
            "left to give colour."
        ),
        "the lens": "It is perfect: diffraction by wavelength, and then the pixel's whole area.",
        "infrared": (
            "It counts to the end of the curves. Past its data a surface keeps its last "
            "reflectance, daylight goes on as a black body, and a file's lamp or filter gives none."
        ),
        "the charts": (
            f"Bright and dim are {lights}. The exposure is shortened "
            "until no channel clips, and the colour matrix is that of SNR10. ΔE00 is the "
            "mean on patches that calibration did not see. 'As exposed' keeps the camera's own "
            f"exposure rule, '{settings.exposure_rule}'."
        ),
        "correction": f"Defects and row noise are {corrected}.",
        "crosstalk": "Charge goes to the four nearest pixels in equal shares, before any noise.",
        "both sweeps": "Where Bayer cannot reach the colour error, all are held to Bayer's least.",
        "the pitch sweep": (
            f"Crosstalk is {measured.spread:.2g} µm over the pitch, and all else stays. At one "
            "crosstalk, pitch would scale every pattern's SNR10 alike."
        ),
        "left out": "Blooming, flare, vignetting, aberrations, motion, and cost.",
    }
    yield from ((topic, text, "our method") for topic, text in ours.items())
