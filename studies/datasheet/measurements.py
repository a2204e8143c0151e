"""The figures of the sensor alone, gathered once for the datasheet's tables, plots and words."""

import math
from collections.abc import Iterator, Mapping, Sequence
from dataclasses import dataclass
from functools import cache, cached_property
from itertools import product
from typing import Any

import numpy as np
import pandas as pd
from scipy.optimize import brentq

from cfabench.metrics.linear_estimator import Estimate, LinearEstimator
from cfabench.patterns import Pattern, get_pattern
from cfabench.sensor.spectral.lights import illuminants
from cfabench.sensor.spectral.settings import MOST_CROSSTALK, Settings, get_settings, presets
from cfabench.studies.claims import MARGIN
from cfabench.studies.context import Results
from cfabench.studies.leads import BAYER

RANKED_BY = "snr10_weighted_lux"
CHROMA_LUX = 10.0
COLOUR_ERRORS = (0.5, 0.6, 0.7, 0.8, 0.9, 1, 1.2, 1.4, 1.6, 2)  # times the one asked for
CHROMA_WEIGHTS = (0, 0.01, 0.03, 0.0625, 0.125, 0.25, 0.5, 1)
RESOLUTIONS = ("full", "half")
LINEAR = {
    "snr10_weighted_lux": "lux",
    "snr10_lux": "lux",
    "snr10_binned_weighted_lux": "lux",
    "snr10_binned_lux": "lux",
    "colour_error": "CIEDE2000",
    "worst_colour_error": "CIEDE2000",
    "reaches_colour_error": "1 or 0",
    "noise_gain": "",
    "chroma_noise": "fraction",
    "dynamic_range_db": "dB",
    "clip_lux": "lux",
    "colour_clip_lux": "lux",
}


@dataclass(frozen=True)
class Limit:
    """Where a pattern stops needing less light than Bayer."""

    value: float  # NaN if it does not within the sweep
    pays_at_first: bool
    by_colour: bool = False  # it still needs less light, but cannot reach the colour error


def leaders(found: Mapping[str, Estimate]) -> list[str]:
    """Return the patterns that reach the colour error within the margin of the least light."""
    lux = {n: each.snr10_weighted_lux for n, each in found.items() if each.reaches_colour_error}
    able = sorted((name for name in lux if lux[name] < math.inf), key=lux.__getitem__)
    return [name for name in able if lux[name] <= lux[able[0]] * (1 + MARGIN)]


class Measurements:
    def __init__(
        self,
        results: Results,
        *,
        lights: Sequence[str],
        colour_error: float,
        chroma_weight: float,
        crosstalk: Sequence[float],
        pixel_pitch: Sequence[float],
        binning: str,
    ) -> None:
        self.results = results
        self.lights = illuminants(results.camera) or list(lights)
        self.colour_error = colour_error
        self.chroma_weight = chroma_weight
        self.crosstalks = sorted(crosstalk)
        self.pitches = sorted(pixel_pitch)
        self.binning = binning
        self.weights = sorted({*CHROMA_WEIGHTS, chroma_weight})
        self.settings: Settings = get_settings(results.camera)
        # Bayer is always among them, as the one to beat.
        self.patterns: dict[str, Pattern] = {BAYER: get_pattern(BAYER), **results.patterns}
        self.estimator = cache(self._estimator)
        self.found = cache(self._found)

    @cached_property
    def linear(self) -> pd.DataFrame:
        rows = []
        for pattern, light in product(self.patterns, self.lights):
            full, half = (self.found(light, each)[pattern] for each in RESOLUTIONS)
            figures = vars(full) | {
                "chroma_noise": self.estimator(pattern, light).chroma_noise(
                    CHROMA_LUX, full.matrix
                ),
                "snr10_binned_lux": half.snr10_lux,
                "snr10_binned_weighted_lux": half.snr10_weighted_lux,
            }
            rows.append({"pattern": pattern, "illuminant": light} | {n: figures[n] for n in LINEAR})
        return pd.DataFrame(rows)

    @cached_property
    def trade(self) -> pd.DataFrame:
        errors = [share * self.colour_error for share in COLOUR_ERRORS]
        return pd.DataFrame(
            _row(pattern, light, found, asked=error)
            for light, error in product(self.lights, errors)
            for pattern, found in self.found(light, error=error).items()
        )

    @cached_property
    def by_chroma_weight(self) -> pd.DataFrame:
        return pd.DataFrame(
            _row(pattern, light, found, chroma_weight=weight)
            for light, weight in product(self.lights, self.weights)
            for pattern, found in self.found(light, weight=weight).items()
        )

    def changes(self, light: str, resolution: str) -> Iterator[tuple[float, str, str]]:
        """Yield each weight of chroma at which the lead passes, with from whom and to whom.

        A pattern keeps the lead while it is within the margin of the best.
        """

        def lux(name: str, weight: float) -> float:
            return (
                self.estimator(name, light, resolution)
                .at(self.colour_error, weight)
                .snr10_weighted_lux
            )

        def crossing(old: str, new: str, last: float) -> float:
            ahead = max(w for w in self.weights if w < last and lux(old, w) <= lux(new, w))
            behind = self.weights[self.weights.index(ahead) + 1]
            if (
                not lux(new, behind) <= lux(old, behind) < math.inf
            ):  # it lost the colour, or the SNR
                return behind
            return float(brentq(lambda w: lux(old, w) - lux(new, w), ahead, behind, xtol=1e-4))

        holder = ""
        for weight in self.weights:
            best = leaders(self.found(light, resolution, weight=weight))
            if best and holder not in best:
                if holder:
                    yield crossing(holder, best[0], weight), holder, best[0]
                holder = best[0]

    @cached_property
    def by_crosstalk(self) -> pd.DataFrame:
        return self._swept({share: self._with_crosstalk(share) for share in self.crosstalks})

    @cached_property
    def spread(self) -> float:
        """Crosstalk times pitch, in micrometres: the camera's own, or else the phone preset's."""
        phone = {name: value for name, (value, _) in presets()["phone"].items()}
        own = self.green_crosstalk * self.settings.pixel_pitch
        return own or phone["crosstalk"] * phone["pixel_pitch"]

    @cached_property
    def by_pitch(self) -> pd.DataFrame:
        """The sweep of pitch, in which smaller pixels leak more. Pitch alone changes no ratio."""
        return self._swept(
            {
                pitch: {"pixel_pitch": pitch, **self._with_crosstalk(self.spread / pitch)}
                for pitch in reversed(self.pitches)
            }
        )

    @cached_property
    def green_crosstalk(self) -> float:
        given = self.settings.crosstalk
        return float(np.interp(550, *np.transpose(given)) if isinstance(given, tuple) else given)

    def _with_crosstalk(self, share: float) -> dict[str, Any]:
        """Return settings with that crosstalk at 550 nm. A curve by wavelength keeps its shape."""
        given = self.settings.crosstalk
        if isinstance(given, tuple) and self.green_crosstalk:
            scale = share / self.green_crosstalk
            return {"crosstalk": {f"{nm:g}": min(scale * s, MOST_CROSSTALK) for nm, s in given}}
        return {"crosstalk": min(share, MOST_CROSSTALK)}

    def _estimator(
        self, pattern: str, light: str, resolution: str = "full", **changed: Any
    ) -> LinearEstimator:
        half = resolution == "half"
        own = {"illuminant": [light], "binning": self.binning if half else "none"}
        return LinearEstimator(
            self.patterns[pattern], half, **{**self.results.camera, **own, **changed}
        )

    def _found(
        self,
        light: str,
        resolution: str = "full",
        error: float | None = None,
        weight: float | None = None,
    ) -> dict[str, Estimate]:
        """Return each pattern's figures, by default at the stated colour error and weight."""
        asked = error or self.colour_error, self.chroma_weight if weight is None else weight
        return {name: self.estimator(name, light, resolution).at(*asked) for name in self.patterns}

    def _swept(self, cameras: Mapping[float, Mapping[str, Any]]) -> pd.DataFrame:
        rows = []
        for light, (value, changed) in product(self.lights, cameras.items()):
            each = {name: self._estimator(name, light, **changed) for name in self.patterns}
            bayer = each[BAYER].at(self.colour_error, self.chroma_weight)
            # No rival is held to truer colours than Bayer can give.
            error = max(self.colour_error, bayer.colour_error)
            for name, estimator in each.items():
                found = bayer if name == BAYER else estimator.at(error, self.chroma_weight)
                ratio = found.snr10_weighted_lux / bayer.snr10_weighted_lux
                reaches = name == BAYER or found.reaches_colour_error
                rows.append(
                    _row(name, light, found, at=value, over_bayer=ratio) | {"reaches": reaches}
                )
        return pd.DataFrame(rows)


def limit(sweep: pd.DataFrame) -> Limit:
    """Return the limit of one pattern under one light. The sweep runs from mild to harsh."""
    values, ratios = sweep["at"].to_numpy(), sweep["over_bayer"].to_numpy()
    pays = (ratios < 1) & sweep["reaches"].to_numpy()
    if pays.all() or not pays[0]:
        return Limit(math.nan, bool(pays[0]))
    first = int(pays.argmin())
    if not 1 <= ratios[first] < math.inf:
        return Limit(float(values[first]), True, by_colour=ratios[first] < 1)
    pair = [first - 1, first]
    return Limit(float(np.interp(0, np.log(ratios[pair]), values[pair])), True)


def _row(pattern: str, light: str, found: Estimate, **rest: float) -> dict[str, Any]:
    figures = {n: getattr(found, n) for n in (RANKED_BY, "snr10_lux", "colour_error", "noise_gain")}
    named = {"pattern": pattern, "illuminant": light}
    return {**named, **rest, **figures, "reaches": found.reaches_colour_error}
