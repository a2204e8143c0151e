"""The datasheet's tables. Its sentences quote their cells, by the functions that write them."""

import math
from collections.abc import Iterator
from itertools import product

import numpy as np
import pandas as pd

from cfabench.sensor.binning import bins_of
from cfabench.studies.artefacts import Table
from cfabench.studies.context import Results
from cfabench.studies.leads import BAYER
from cfabench.studies.statistics import paired_interval

from .charted import CELL, CHARTED, charted
from .measurements import CHROMA_LUX, RANKED_BY, RESOLUTIONS, Limit, Measurements, leaders, limit

_CHART_TABLES = {
    "charts": (
        "Sharpness, texture and colour, after each method",
        "Less is better for false colour and ΔE00.",
    ),
    "half_charts": (
        "Sharpness and texture at half resolution",
        "MTF50 is in the sensor's own pixels. Of binned RGBW, a method for Bayer reads only the "
        "plane of colours.",
    ),
    "lamps": (
        "How far apart signal lamps stay",
        "The least ΔE00 between a red, an amber and a green LED, each shown at full brightness. "
        "More is better. Overexposed is by two stops.",
    ),
}

VENDORS = "Aptina gave RCCB 3 to 4 dB over Bayer."


def lux_digits(measured: Measurements) -> int:
    """Return the decimals that give the least light of the page three figures, if two can."""
    least = measured.linear["snr10_binned_lux"].min()
    return 0 if least >= 100 else 1 if least >= 1 else 2


def lux(measured: Measurements, value: float) -> str:
    return f"{value:.{lux_digits(measured)}f}"


def sensor_tables(measured: Measurements) -> Iterator[Table]:
    digits = lux_digits(measured)
    by_noise = {RANKED_BY: "SNR10, lux", "snr10_lux": "of its luma, lux"}
    headings = by_noise | {
        "colour_error": "colour error",
        "worst_colour_error": "worst patch",
        "noise_gain": "noise gain",
        "chroma_noise": f"colour noise at {CHROMA_LUX:g} lux",
        "dynamic_range_db": "dynamic range, dB",
        "clip_lux": "clips at, lux",
        "colour_clip_lux": "loses colour at, lux",
    }
    linear = measured.linear
    reaches = {f"reaches {measured.colour_error:g}": linear["reaches_colour_error"].map(_yes)}
    frame = linear[["pattern", "illuminant", *headings]].rename(columns=headings).assign(**reaches)
    note = (
        "Of the sensor and a matrix, with no method. SNR10 counts luma's noise, and chroma's at a "
        f"weight of {measured.chroma_weight:g}. Beside a NO, the matrix is the truest there is."
    )
    places = {headings["chroma_noise"]: 3, headings["dynamic_range_db"]: 1}
    places |= {headings[name]: 0 for name in ("clip_lux", "colour_clip_lux")}
    places |= dict.fromkeys(by_noise.values(), digits)
    yield Table("sensitivity", "Light, noise and range", frame, note, places)

    rows = [
        {"pattern": name, "illuminant": light, "by": _halved_by(measured, name)}
        | {heading: getattr(found, field) for field, heading in by_noise.items()}
        | {next(iter(reaches)): _yes(found.reaches_colour_error)}
        for name, light in product(measured.patterns, measured.lights)
        for found in [measured.found(light, "half")[name]]
    ]
    note = "Each mean covers 16 of the sensor's pixels, where at full resolution it covers 4."
    yield Table("half_resolution", "Light at half resolution", pd.DataFrame(rows), note, digits)

    by_weight = measured.by_chroma_weight.pivot_table(
        RANKED_BY, ["illuminant", "pattern"], "chroma_weight", sort=False
    )
    frame = by_weight.rename(columns=lambda weight: f"{weight:g}").reset_index()
    note = "In lux. Each weight has its own matrix, and 0 is luma alone."
    yield Table("weights", "SNR10 by the weight of chroma", frame, note, digits)
    if BAYER in measured.patterns:
        leads = 10 * np.log10(by_weight.xs(BAYER, level="pattern") / by_weight)
        frame = leads.drop(BAYER, level="pattern").rename(columns="{:g}".format).reset_index()
        note = f"The light that Bayer needs over the pattern's, in dB. {VENDORS}"
        yield Table("over_bayer", "The lead over Bayer, by the weight of chroma", frame, note, 1)
    yield Table("winners", "Who needs the least light", pd.DataFrame(_winners(measured)))
    if rows := list(_limits(measured)):
        note = "W pays where its pattern reaches the colour error in less light than Bayer."
        yield Table("limits", "Where W stops paying", pd.DataFrame(rows), note)


def chart_table(results: Results, name: str) -> Iterator[Table]:
    title, note = _CHART_TABLES[name]
    scores = charted(results)
    own = scores[scores["quantity"].map(lambda quantity: CHARTED[quantity].table) == name]
    rows = [
        dict(zip(CELL, cell, strict=True))
        | {
            CHARTED[str(quantity)].heading: str(paired_interval(values))
            for quantity, values in frames.groupby("quantity", sort=False)["value"]
        }
        for cell, frames in own.groupby(CELL, sort=False)
    ]
    refused = dict.fromkeys(
        f"{row['algorithm']} does not take {row['pattern']}"
        for row in results.refusals
        if row["group"] == "main" and name == "charts"
    )
    if refused:
        note += f" Left out: {'; '.join(refused)}."
    if rows:
        yield Table(
            name, title, pd.DataFrame(rows), f"Means over frames, with 95% intervals. {note}"
        )


def changes_in_words(measured: Measurements, light: str, resolution: str) -> str:
    changes = measured.changes(light, resolution)
    return ", and ".join(f"from {old} to {new} at {weight:.2g}" for weight, old, new in changes)


def limits_in_words(measured: Measurements, pattern: str, light: str) -> tuple[str, str]:
    """Return where W stops paying, by crosstalk and by pitch."""

    def of(sweep: pd.DataFrame) -> Limit:
        return limit(sweep[(sweep["pattern"] == pattern) & (sweep["illuminant"] == light)])

    def words(found: Limit, form: str, mildest: float, harshest: float) -> str:
        if not found.pays_at_first:
            return f"does not pay even at {form.format(mildest)}"
        if math.isnan(found.value):
            return f"still pays at {form.format(harshest)}"
        why = ", where it cannot reach the colour error" if found.by_colour else ""
        return f"stops paying at {form.format(found.value)}{why}"

    shares, pitches = measured.crosstalks, measured.pitches
    return (
        words(of(measured.by_crosstalk), "{:.0%} crosstalk", shares[0], shares[-1]),
        words(of(measured.by_pitch), "a pitch of {:.1f} µm", pitches[-1], pitches[0]),
    )


def _yes(is_so: bool) -> str:
    return "yes" if is_so else "NO"


def _halved_by(measured: Measurements, pattern: str) -> str:
    bins = bins_of(measured.patterns[pattern])
    if bins is None:
        return "scaling down, as it cannot bin"
    shape = "diagonals" if bins.pattern.has_white_plane else f"{bins.side} × {bins.side}"
    return f"{measured.binning} binning of {shape}"


def _winners(measured: Measurements) -> Iterator[dict[str, str]]:
    for light, resolution in product(measured.lights, RESOLUTIONS):
        by_luma, stated = (leaders(measured.found(light, resolution, weight=w)) for w in (0, None))
        yield {
            "illuminant": light,
            "resolution": resolution,
            "by luma alone": " = ".join(by_luma) or "none",
            f"at a weight of {measured.chroma_weight:g}": " = ".join(stated) or "none",
            "the weight at which the lead passes": changes_in_words(measured, light, resolution)
            or f"none up to {measured.weights[-1]:g}",
        }


def _limits(measured: Measurements) -> Iterator[dict[str, str]]:
    whites = [name for name, pattern in measured.patterns.items() if "W" in pattern.channels]
    for pattern, light in product(whites, measured.lights):
        by_crosstalk, by_pitch = limits_in_words(measured, pattern, light)
        named = {"pattern": pattern, "illuminant": light}
        yield named | {"by crosstalk": by_crosstalk, "by pitch": by_pitch}
