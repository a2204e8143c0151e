"""Every figure of the datasheet, gathered once for its tables, its plots and its words."""

import math
from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from functools import cached_property
from itertools import product
from typing import Any, NamedTuple

import numpy as np
import pandas as pd

from cfabench.metrics.linear_estimator import LinearEstimator, Sensitivity
from cfabench.patterns import Pattern, get_pattern
from cfabench.sensor.spectral.settings import Settings, get_settings, presets
from cfabench.studies.context import Results
from cfabench.studies.leads import BAYER

CHROMA_LUX = 10.0
COLOUR_ERRORS = (0.5, 0.6, 0.7, 0.8, 0.9, 1, 1.2, 1.4, 1.6, 2)  # times the one asked for
CHROMA_WEIGHTS = (0, 0.0625, 0.25, 1)
MOST_CROSSTALK = 0.6
LINEAR = {
    "snr10_lux": "lux",
    "colour_error": "CIEDE2000",
    "reaches_colour_error": "1 or 0",
    "noise_gain": "",
    "chroma_noise": "fraction",
    "dynamic_range_db": "dB",
    "clip_lux": "lux",
}


class Quantity(NamedTuple):
    """What is measured on a chart, and where its scores are."""

    group: str
    metric: str
    unit: str
    heading: str


CHARTED = {
    "mtf50": Quantity("main", "mtf50", "cycles/pixel", "MTF50, cycles a pixel"),
    "texture_bright": Quantity("texture_bright", "texture", "fraction", "texture kept, bright"),
    "texture_dim": Quantity("texture_dim", "texture", "fraction", "texture kept, dim"),
    "false_colour": Quantity("zone_plate", "false_colour", "CIELAB chroma", "false colour"),
    "delta_e2000": Quantity("colour", "delta_e2000", "CIEDE2000", "ΔE00"),
    "delta_e2000_as_exposed": Quantity("as_exposed", "delta_e2000", "CIEDE2000", "ΔE00 as exposed"),
}


@dataclass(frozen=True)
class Limit:
    """Where a pattern stops needing less light than Bayer."""

    value: float  # NaN if it does not within the sweep
    pays_at_first: bool
    by_colour: bool = False  # it still needs less light, but cannot reach the colour error


@dataclass
class Measurements:
    results: Results
    colour_error: float
    chroma_weight: float
    crosstalks: Sequence[float]
    pitches: Sequence[float]

    @cached_property
    def patterns(self) -> dict[str, Pattern]:
        """The run's patterns. Bayer is always among them, as the one to beat."""
        return {BAYER: get_pattern(BAYER), **self.results.patterns}

    @cached_property
    def lights(self) -> list[str]:
        return list(self.results.scores()["image"].unique())

    @cached_property
    def settings(self) -> Settings:
        return get_settings(self.results.camera)

    @cached_property
    def estimators(self) -> dict[tuple[str, str], LinearEstimator]:
        return {key: self._estimator(*key) for key in product(self.patterns, self.lights)}

    @cached_property
    def found(self) -> dict[tuple[str, str], Sensitivity]:
        asked = self.colour_error, self.chroma_weight
        return {key: each.at(*asked) for key, each in self.estimators.items()}

    @cached_property
    def linear(self) -> pd.DataFrame:
        rows = []
        for (pattern, light), found in self.found.items():
            chroma = self.estimators[pattern, light].chroma_noise(CHROMA_LUX, found.matrix)
            figures = {**vars(found), "chroma_noise": chroma}
            rows.append({"pattern": pattern, "illuminant": light} | {n: figures[n] for n in LINEAR})
        return pd.DataFrame(rows)

    @cached_property
    def charted(self) -> pd.DataFrame:
        """The charts' scores: pattern, algorithm, illuminant, quantity, seed and value."""
        parts = []
        for name, quantity in CHARTED.items():
            scores = self.results.scores(quantity.group)
            scores = scores[(scores["metric"] == quantity.metric) | (scores["status"] != "ok")]
            parts.append(scores.assign(quantity=name, illuminant=scores["image"]))
        columns = ["pattern", "algorithm", "illuminant", "quantity", "seed"]
        return pd.concat(parts).drop_duplicates(columns)[[*columns, "value"]]

    @cached_property
    def trade(self) -> pd.DataFrame:
        errors = [share * self.colour_error for share in COLOUR_ERRORS]
        return pd.DataFrame(
            _row(*key, each.at(error, self.chroma_weight), asked=error)
            for key, each in self.estimators.items()
            for error in errors
        )

    @cached_property
    def by_chroma_weight(self) -> pd.DataFrame:
        return pd.DataFrame(
            _row(*key, each.at(self.colour_error, weight), asked=weight)
            for key, each in self.estimators.items()
            for weight in sorted({*CHROMA_WEIGHTS, self.chroma_weight})
        )

    @cached_property
    def by_crosstalk(self) -> pd.DataFrame:
        return self._swept(
            {share: self._with_crosstalk(share) for share in sorted(self.crosstalks)}
        )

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
                for pitch in sorted(self.pitches, reverse=True)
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

    def _estimator(self, pattern: str, light: str, **changed: Any) -> LinearEstimator:
        camera = {**self.results.camera, "illuminant": [light], **changed}
        return LinearEstimator(self.patterns[pattern], **camera)

    def _swept(self, cameras: Mapping[float, Mapping[str, Any]]) -> pd.DataFrame:
        rows = []
        for light, (value, changed) in product(self.lights, cameras.items()):
            each = {name: self._estimator(name, light, **changed) for name in self.patterns}
            bayer = each[BAYER].at(self.colour_error, self.chroma_weight)
            # No rival is held to truer colours than Bayer can give.
            error = max(self.colour_error, bayer.colour_error)
            for name, estimator in each.items():
                found = bayer if name == BAYER else estimator.at(error, self.chroma_weight)
                ratio = found.snr10_lux / bayer.snr10_lux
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


def _row(pattern: str, light: str, found: Sensitivity, **rest: float) -> dict[str, Any]:
    figures = {"snr10_lux": found.snr10_lux, "colour_error": found.colour_error}
    figures |= {"noise_gain": found.noise_gain, "reaches": found.reaches_colour_error}
    return {"pattern": pattern, "illuminant": light, **rest, **figures}
