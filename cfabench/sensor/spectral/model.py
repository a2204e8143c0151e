"""A camera's spectra and the electrons that follow from them."""

from collections.abc import Iterable, Mapping
from dataclasses import dataclass
from functools import lru_cache
from pathlib import Path
from typing import Any

import numpy as np

from cfabench.errors import InputError
from cfabench.patterns import FILTERS, Pattern, Weights
from cfabench.sensor.binning import Bins, bins_under
from cfabench.sensor.spectral import colorimetry, isetcam, readers
from cfabench.sensor.spectral.curves import read_curves, with_primaries
from cfabench.sensor.spectral.headings import INFRARED
from cfabench.sensor.spectral.settings import Settings, get_settings
from cfabench.sensor.spectral.sites import Sites, summarise

RGB = tuple((letter, FILTERS[letter]) for letter in "RGB")


@dataclass(frozen=True, eq=False)
class Camera:
    settings: Settings
    curves: Mapping[str, np.ndarray]  # quantum efficiency behind the IR-cut, by letter
    chart: np.ndarray  # patches x wavelengths of reflectance, for calibration
    photons: np.ndarray  # of its light, a second and square micrometre in each band, at 1 lux

    def curve(self, letter: str, weights: Weights) -> np.ndarray:
        """Return the measured curve, or else W's behind a dye, or those shares of R, G and B."""
        if letter in self.curves and weights == FILTERS.get(letter, weights):
            return self.curves[letter]
        colours = np.stack([self.curves[name] for name in "RGB"])
        if weights == FILTERS.get(letter):
            # Curves from different chips may put a colour above W. No filter adds light.
            return np.maximum(self.curves["W"], colours.max(axis=0)) * colorimetry.dye(letter)
        return self.curves["W"] * (weights @ colours) / np.maximum(colours.sum(axis=0), 1e-12)

    def responses(self, filters: Iterable[tuple[str, Weights]] = RGB) -> np.ndarray:
        """Return filters x wavelengths that take a reflectance to electrons per lux and second."""
        settings = self.settings
        # A matte surface under E lux puts reflectance x E / 4N² on the sensor.
        collecting_area = settings.pixel_pitch**2 / (4 * settings.f_number**2)
        photons = self.photons * collecting_area

        def response(letter: str, weights: Weights) -> np.ndarray:
            own = self.curve(letter, weights) * photons
            if letter == "W" and settings.white_sensitivity:
                return own * settings.white_sensitivity * (self.curves["G"] @ photons) / own.sum()
            return own

        return np.stack([response(*item) for item in filters])

    def balanced(self, filters: Iterable[tuple[str, Weights]] = RGB) -> np.ndarray:
        """Return the responses, scaled so that white reads 1 through each filter."""
        responses = self.responses(filters)
        return responses / responses.sum(axis=1, keepdims=True)

    @lru_cache(maxsize=256)  # noqa: B019 (cameras are cached for good too)
    def sites(self, pattern: Pattern) -> Sites:
        """Return the responses of the pattern's channels once crosstalk has mixed them."""
        return summarise(self.responses(pattern.filters), self.settings.crosstalk_curve, pattern)

    def colours(self, pattern: Pattern) -> np.ndarray:
        """Return the responses of a method's R, G and B: the pattern's own, where it has them."""
        own = dict(zip(pattern.channels, self.sites(pattern).responses, strict=True))
        return np.stack([own.get(c, bare) for c, bare in zip("RGB", self.responses(), strict=True)])

    def time_shares(self, pattern: Pattern) -> np.ndarray:
        """Return each read's share of the exposure time."""
        shares = np.ones(len(pattern.channels) + pattern.dual_read)
        if pattern.dual_read:
            shares[pattern.channels.index("W")] = self.settings.short_share
            shares[-1] = 1 - self.settings.short_share
        return shares

    def exposure_time(self, pattern: Pattern, lux: float) -> float:
        """Return the seconds of exposure, metered on a white surface whatever the scene holds."""
        settings = self.settings
        if settings.exposure_rule == "fixed":
            return settings.exposure_time
        fullest = self.sites(pattern).fullest
        rates = dict(zip("RGB", self.responses().sum(axis=1), strict=True))
        rates |= dict(zip(pattern.channels, fullest, strict=True))
        fastest = max(rates[letter] for letter in "RGB")
        if settings.exposure_rule == "unclipped":
            shares = self.time_shares(pattern)[: len(pattern.channels)]
            fastest = (fullest * shares).max()
        return min(settings.exposure_time, self.saturation(pattern) / (fastest * lux))

    def bins(self, pattern: Pattern) -> Bins | None:
        return bins_under(pattern, self.settings.binning)

    def pixels_in_a_read(self, pattern: Pattern) -> int:
        bins = self.bins(pattern)
        return bins.pixels if bins and self.settings.binning == "charge" else 1

    def saturation(self, pattern: Pattern) -> float:
        """Return the electrons at which a pixel clips, at the lowest or the given gain."""
        pixels = self.pixels_in_a_read(pattern)
        return self.settings.joining(pixels).saturation / pixels

    def readout(self, pattern: Pattern, lux: float, seconds: float) -> Settings:
        """Return the settings of one read, with the gain for that light and exposure."""
        pixels = self.pixels_in_a_read(pattern)
        longest = np.ones(len(pattern.channels))
        if pattern.dual_read:
            longest[pattern.channels.index("W")] = 1 - self.settings.short_share
        rate = (self.sites(pattern).fullest * longest).max() * lux + self.settings.dark_current
        return self.settings.joining(pixels).metered(float(rate * seconds * pixels))

    def floor_variance(self, pattern: Pattern, readout: Settings) -> float:
        """Return the variance of a sample with no charge, binned or not, in electrons squared."""
        bins = self.bins(pattern)
        if bins is None or self.settings.binning == "charge":
            return readout.floor_variance
        others_in_its_row = bins.pixels // bins.side - 1  # which have the same offset
        return bins.pixels * (readout.floor_variance + others_in_its_row * readout.row_noise**2)


def get_camera(camera: Mapping[str, Any]) -> Camera:
    """Return the camera of those settings. It is cached until one of its files changes."""
    settings = get_settings(camera)
    named = settings.curves, settings.ircut, settings.reflectances, settings.illuminant
    files = [Path(path) for path in named if path]
    versions = tuple((p.resolve(), p.stat().st_mtime_ns) for p in files if p.is_file())
    return _build(settings, versions)


@lru_cache(maxsize=64)
def _build(settings: Settings, file_versions: tuple[Any, ...]) -> Camera:
    measured = settings.source == "isetcam"
    if settings.curves:
        curves = with_primaries(read_curves(Path(settings.curves), settings.peak_efficiency))
        curves.pop(INFRARED, None)
        curves.setdefault("W", colorimetry.bridged(np.stack([curves[c] for c in "RGB"])))
    else:
        curves = isetcam.curves() if measured else colorimetry.stand_in_curves()
    if settings.reflectances:
        chart = readers.read_reflectances(Path(settings.reflectances))
    else:
        chart = isetcam.chart() if measured else colorimetry.stand_in_chart()
    ircut = _ircut(settings)
    curves = {letter: curve * ircut for letter, curve in curves.items()}
    for letter, curve in curves.items():
        if curve.max() < 1e-4:
            raise InputError(f"camera: the IR-cut leaves {letter} no light. Check both files.")
    photons = colorimetry.photon_flux(settings.illuminant)
    # No band is quite dark, so that a scene can hold a lamp as its ratio to this light.
    return Camera(settings, curves, chart, np.maximum(photons, 1e-15 * photons.max()))


def _ircut(settings: Settings) -> np.ndarray | float:
    if settings.ircut:
        return readers.read_ircut(Path(settings.ircut))
    if settings.curves_include_ircut:
        return 1.0
    if settings.source == "isetcam":
        return isetcam.ircut()
    return colorimetry.stand_in_ircut() if settings.curves else 1.0
