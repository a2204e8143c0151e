"""The datasheet's answer and its price, in sentences that are computed from the run."""

import math
from collections.abc import Iterator, Sequence
from pathlib import Path

import pandas as pd

from cfabench.studies.artefacts import Finding
from cfabench.studies.claims import MARGIN
from cfabench.studies.leads import BAYER
from cfabench.studies.statistics import paired_interval
from cfabench.studies.words import listed

from .measurements import RESOLUTIONS, Measurements, leaders
from .tables import VENDORS, changes_in_words, limits_in_words, lux

# Each quantity's name, and the words for more and for less of it.
_PRICES = {
    "mtf50": ("sharpness (MTF50)", "higher", "lower"),
    "texture_dim": ("texture kept in dim light", "more", "less"),
    "false_colour": ("false colour", "more", "less"),
    "delta_e2000": ("colour error (ΔE00)", "more", "less"),
    "delta_e2000_worst": ("error in the worst patch", "more", "less"),
}


def answers(measured: Measurements, scores: pd.DataFrame) -> Iterator[Finding]:
    """Yield the answer, and then what it rests on. `scores` are those of the charts."""
    first = measured.lights[0]
    yield Finding("In short", _in_short(measured), ["winners", "weight", "assumptions"])
    for light in measured.lights:
        topic = f"Which needs the least light under {Path(light).name}?"
        yield Finding(topic, _least_light(measured, light), ["sensitivity", "weights", "winners"])
    halved = " ".join(_at_half(measured, light) for light in measured.lights)
    yield Finding("And at half resolution?", halved, ["half_resolution", "half_charts"])

    methods = _by_method(scores[scores["illuminant"] == first])
    whites = [name for name, pattern in measured.patterns.items() if "W" in pattern.channels]
    found = measured.found(first)
    rivals = sorted(
        whites or set(found) - {BAYER},
        key=lambda name: (not found[name].reaches_colour_error, found[name].snr10_weighted_lux),
    )
    for rival in rivals[:1]:
        price = f"{_price(measured, rival)} {_in_pictures(methods, rival)}".strip()
        yield Finding(f"How else does {rival} differ from Bayer?", price, ["sensitivity", "charts"])
    if lamps := _lamps(methods):
        yield Finding("Are signal lamps kept apart?", lamps, ["lamps"])
    if costs := _exposure_rule(measured, methods, whites):
        yield Finding("Does the exposure rule matter?", costs, ["charts"])
    if whites:
        yield Finding(
            "When does W stop paying?", _limits(measured, whites), ["limits", "crosstalk"]
        )
        yield Finding(
            "Why do vendors claim more?", _vendors(measured, whites), ["weights", "over_bayer"]
        )
    yield Finding("How sure is that?", _sureness(measured), ["trade", "assumptions"])


def _who(names: Sequence[str]) -> str:
    """Return who needs the least light. Patterns within the margin share the lead."""
    if not names:
        return "no pattern reaches the colour error and an SNR of 10"
    if len(names) == 1:
        return f"{names[0]} needs the least light"
    return f"{listed(names)} need the least light, with no winner between them"


def _in_short(measured: Measurements) -> str:
    settings = measured.settings
    light = measured.lights[0]
    full, half = (leaders(measured.found(light, resolution)) for resolution in RESOLUTIONS)
    by_luma = leaders(measured.found(light, weight=0))
    text = (
        f"On a simulated sensor with pixels of {settings.pixel_pitch:g} µm, at "
        f"f/{settings.f_number:g} for {settings.exposure_time:g} s under {Path(light).name}, "
        f"{_who(full)}."
    )
    if by_luma and not set(by_luma) & set(full):
        text += f" That counts noise in colour too: by brightness alone, {_who(by_luma)}."
    return f"{text} At half resolution {_who(half)}."


def _least_light(measured: Measurements, light: str) -> str:
    found, by_luma = (measured.found(light, weight=weight) for weight in (None, 0))
    able = [name for name in found if found[name].reaches_colour_error]
    ranges = [
        f"{name} {lux(measured, by_luma[name].snr10_weighted_lux)} to "
        + lux(measured, found[name].snr10_weighted_lux)
        for name in sorted(able, key=lambda name: found[name].snr10_weighted_lux)
    ]
    sentences = [f"At a colour error of at most {measured.colour_error:g}, {_who(leaders(found))}."]
    if ranges:
        sentences.append(
            f"From luma alone to a weight of {measured.chroma_weight:g} for chroma, SNR10 in lux "
            f"is: {'; '.join(ranges)}."
        )
    if changes := changes_in_words(measured, light, "full"):
        sentences.append(f"As that weight rises, the lead passes {changes}.")
    elif len(able) > 1:
        sentences.append(f"No weight up to {measured.weights[-1]:g} changes the lead.")
    if unable := [f"{n} ({found[n].colour_error:.2f} at best)" for n in found if n not in able]:
        sentences.append(f"That colour error is out of reach for {listed(unable)}.")
    return " ".join(sentences)


def _at_half(measured: Measurements, light: str) -> str:
    found = measured.found(light, "half")
    able = {n: each.snr10_weighted_lux for n, each in found.items() if each.reaches_colour_error}
    figures = "; ".join(f"{n} {lux(measured, able[n])}" for n in sorted(able, key=able.__getitem__))
    in_lux = f" SNR10 in lux is: {figures}." if figures else ""
    return f"Under {Path(light).name}, {_who(leaders(found))}.{in_lux}"


def _price(measured: Measurements, pattern: str) -> str:
    light = measured.lights[0]
    rows = measured.linear[measured.linear["illuminant"] == light].set_index("pattern")
    own, bayer = rows.loc[pattern], rows.loc[BAYER]

    def both(quantity: str, digits: int) -> str:
        return f"{own[quantity]:.{digits}f} against {bayer[quantity]:.{digits}f}"

    return (
        f"Under {Path(light).name} its dynamic range is {both('dynamic_range_db', 1)} dB. Its "
        f"first channel clips at {both('clip_lux', 0)} lux, and it loses colour at "
        f"{both('colour_clip_lux', 0)}."
    )


def _by_method(scores: pd.DataFrame) -> dict[str, pd.DataFrame]:
    """Return each method's values at full resolution: (quantity, seed) x its patterns."""
    whole = scores[~scores["quantity"].str.endswith("_binned")]
    return {
        str(algorithm): cells.pivot(index=["quantity", "seed"], columns="pattern", values="value")
        for algorithm, cells in whole.groupby("algorithm", sort=False)
    }


def _mean(values: pd.Series) -> str:
    """Return the mean as its table shows it."""
    return str(paired_interval(values)).split()[0]


def _in_pictures(methods: dict[str, pd.DataFrame], pattern: str) -> str:
    for algorithm, values in methods.items():
        if not {pattern, BAYER} <= set(values):
            continue
        parts = []
        for quantity, (name, more, less) in _PRICES.items():
            own, bayer = values[pattern][quantity], values[BAYER][quantity]
            if (own - bayer).notna().all():
                change = paired_interval(own - bayer)
                margin = MARGIN * bayer.mean()
                word = more if change.low > margin else less if change.high < -margin else "similar"
                parts.append(f"{word} {name}, {_mean(own)} against {_mean(bayer)}")
        return f"Through {algorithm} it has {'; '.join(parts)}." if parts else ""
    return ""


def _lamps(methods: dict[str, pd.DataFrame]) -> str:
    for algorithm, values in methods.items():
        correct, over = values.loc["lamp_separation"], values.loc["lamp_separation_overexposed"]
        names = correct.mean(skipna=False).dropna().sort_values(ascending=False).index
        if len(names):
            parts = [f"{name} {_mean(correct[name])} and {_mean(over[name])}" for name in names]
            return (
                "The least ΔE00 between a red, an amber and a green LED, exposed correctly and "
                f"overexposed, is through {algorithm}: {'; '.join(parts)}."
            )
    return ""


def _exposure_rule(
    measured: Measurements, methods: dict[str, pd.DataFrame], patterns: list[str]
) -> str:
    costs: dict[str, str] = {}
    for values in methods.values():
        for name in (name for name in patterns if name in values):
            clipped, kept = (_mean(values[name][f"delta_e2000{n}"]) for n in ("_as_exposed", ""))
            costs.setdefault(name, f"{clipped} in place of {kept} for {name}")
    if not costs or measured.settings.exposure_rule == "unclipped":
        return ""
    return (
        "All else here is measured with nothing clipped. The camera's own rule, "
        f"'{measured.settings.exposure_rule}', lets W clip in bright light. ΔE00 is then "
        f"{listed(list(costs.values()))}."
    )


def _limits(measured: Measurements, whites: list[str]) -> str:
    light = measured.lights[0]
    alike: dict[str, list[str]] = {}
    for name in whites:
        by_crosstalk, by_pitch = limits_in_words(measured, name, light)
        never = by_crosstalk.startswith("does not pay")
        words = by_crosstalk if never else f"{by_crosstalk}, and {by_pitch}"
        alike.setdefault(words, []).append(name)
    sentences = [f"In {listed(names)}, W {words}." for words, names in alike.items()]
    return f"{' '.join(sentences)} That is under {Path(light).name}, with chroma's noise counted."


def _vendors(measured: Measurements, whites: list[str]) -> str:
    light = measured.lights[0]
    name = "rccb" if "rccb" in whites else whites[0]

    def against_bayer(weight: float | None) -> str:
        found = measured.found(light, weight=weight)
        own, bayer = (found[each].snr10_weighted_lux for each in (name, BAYER))
        gain = f", {10 * math.log10(bayer / own):+z.1f} dB" if max(own, bayer) < math.inf else ""
        return f"{lux(measured, own)} lux against {lux(measured, bayer)}{gain.replace('-', '−')}"

    return (
        f"{VENDORS} A vendor's SNR10 counts luma alone, with its own "
        f"matrix and often after its own denoising of colour. By luma alone, {name} here needs "
        f"{against_bayer(0)}. With chroma's noise it needs {against_bayer(None)}."
    )


def _sureness(measured: Measurements) -> str:
    changes = []
    errors = measured.trade["asked"].unique()
    for light in measured.lights:
        stated = set(leaders(measured.found(light)))
        others: dict[str, list[str]] = {}
        for error in errors:
            best = leaders(measured.found(light, error=error))
            if best and not stated & set(best):
                others.setdefault(best[0], []).append(f"{error:g}")
        changes += [f"{n} under {Path(light).name} at {listed(at)}" for n, at in others.items()]
    sentences = [f"No colour error from {errors[0]:g} to {errors[-1]:g} changes the lead."]
    if changes:
        sentences = [f"At another colour error the lead goes to {'; '.join(changes)}."]
    if not measured.settings.crosstalk:
        sentences.append("This camera has no crosstalk, though every real one has some.")
    sentences.append(
        "SNR10 has no denoising, and a denoiser that smooths colour lowers the weight of chroma. "
        f"Figures within {MARGIN:.0%} count as level. All is simulated, on the assumptions below."
    )
    return " ".join(sentences)
