"""The datasheet's answer and its price, in sentences that are computed from the run."""

import math
from collections.abc import Iterator, Mapping

import pandas as pd

from cfabench.studies.artefacts import Finding
from cfabench.studies.leads import BAYER
from cfabench.studies.statistics import paired_interval

from .measurements import Limit, Measurements, limit

TIE = 0.02  # lights this close are not told apart
# Each quantity's name, and the words for more and for less of it.
_PRICES = {
    "mtf50": ("sharpness (MTF50)", "higher", "lower"),
    "texture_dim": ("texture kept in dim light", "more", "less"),
    "false_colour": ("false colour", "more", "less"),
    "delta_e2000": ("colour error (ΔE00)", "more", "less"),
}


def answers(measured: Measurements) -> Iterator[Finding]:
    linear = measured.linear.rename(columns={"reaches_colour_error": "reaches"})
    winners = {light: _winner(linear, light) for light in measured.lights}
    for light, winner in winners.items():
        least = _least_light(measured, light, winner)
        yield Finding(
            f"Which needs the least light under {light}?", least, ["trade", "sensitivity"]
        )

    light = measured.lights[0]
    rivals = linear.query("illuminant == @light and pattern != @BAYER")
    rivals = rivals.sort_values(["reaches", "snr10_lux"], ascending=[False, True])
    if not rivals.empty:
        pattern = rivals["pattern"].iloc[0]
        yield Finding(
            f"What does {pattern} cost?", _price(measured, pattern, light), ["sensitivity"]
        )
        if seen := _in_pictures(measured, pattern, light):
            yield Finding("How do its pictures differ?", seen, ["sharpness", "charts"])
    whites = [name for name, pattern in measured.patterns.items() if "W" in pattern.channels]
    if whites and (costs := _exposure_rule(measured, whites, light)):
        yield Finding("Does the exposure rule matter?", costs, ["charts"])
    for name in whites:
        limits = _limits(measured, name)
        yield Finding(f"When does W stop paying in {name}?", limits, ["crosstalk", "pixel_pitch"])
    yield Finding("How sure is that?", _sureness(measured, winners), ["assumptions"])


def _winner(rows: pd.DataFrame, light: str) -> str:
    able = rows[(rows["illuminant"] == light) & rows["reaches"] & (rows["snr10_lux"] < math.inf)]
    return "" if able.empty else able.sort_values("snr10_lux", kind="stable")["pattern"].iloc[0]


def _least_light(measured: Measurements, light: str, winner: str) -> str:
    found = {name: measured.found[name, light] for name in measured.patterns}
    unable = [
        f"{name} ({each.colour_error:.1f} at best)"
        for name, each in found.items()
        if not each.reaches_colour_error
    ]
    left_out = f" Cannot reach that colour error: {', '.join(unable)}." if unable else ""
    if not winner:
        return (
            f"None reaches an SNR of 10 at a colour error of {measured.colour_error:g}.{left_out}"
        )
    least = found.pop(winner).snr10_lux
    others = []
    for name, each in sorted(found.items(), key=lambda item: item[1].snr10_lux):
        if each.reaches_colour_error:
            tie = ", which is as good" if each.snr10_lux < least * (1 + TIE) else ""
            others.append(f"{name} needs {_lux(each.snr10_lux)}{tie}")
    first = (
        f"{winner}: {_lux(least)} for an SNR of 10 at a colour error of {measured.colour_error:g}"
    )
    return f"{'; '.join([first, *others])}.{left_out}"


def _lux(value: float) -> str:
    if value < 10:
        return f"{value:.2f} lux"
    return f"{value:.1f} lux" if value < 100 else f"{value:.0f} lux"


def _price(measured: Measurements, pattern: str, light: str) -> str:
    rows = measured.linear[measured.linear["illuminant"] == light].set_index("pattern")
    own, bayer = rows.loc[pattern], rows.loc[BAYER]
    lost = bayer["dynamic_range_db"] - own["dynamic_range_db"]
    return (
        f"Under {light} it has {own['chroma_noise'] / bayer['chroma_noise']:.2f} times Bayer's "
        f"colour noise and {abs(lost):.1f} dB {'less' if lost > 0 else 'more'} dynamic range. "
        f"It clips at {own['clip_lux'] / bayer['clip_lux']:.0%} of the light at which Bayer does."
    )


def _frames(measured: Measurements, light: str) -> Iterator[tuple[str, pd.DataFrame]]:
    """Yield each method with its values: (quantity, seed) x the patterns that it ran on."""
    charted = measured.charted[measured.charted["illuminant"] == light]
    for algorithm, cells in charted.groupby("algorithm", sort=False):
        values = cells.pivot(index=["quantity", "seed"], columns="pattern", values="value")
        yield str(algorithm), values.dropna(axis="columns", how="all")


def _in_pictures(measured: Measurements, pattern: str, light: str) -> str:
    for algorithm, values in _frames(measured, light):
        if not {pattern, BAYER} <= set(values):
            continue
        parts = []
        for quantity, (name, more, less) in _PRICES.items():
            own, bayer = values[pattern][quantity], values[BAYER][quantity]
            if (own - bayer).notna().all():
                change = paired_interval(own - bayer)
                word = more if change.low > 0 else less if change.high < 0 else "no clear change in"
                parts.append(f"{word} {name}, {own.mean():#.3g} against {bayer.mean():#.3g}")
        return f"Against Bayer, both through {algorithm}: {'; '.join(parts)}."
    return ""


def _exposure_rule(measured: Measurements, patterns: list[str], light: str) -> str:
    costs: dict[str, str] = {}
    for algorithm, values in _frames(measured, light):
        means = values.groupby("quantity").mean()
        for name in (name for name in patterns if name in values):
            change = "{delta_e2000_as_exposed:.1f} in place of {delta_e2000:.1f}"
            costs.setdefault(name, f"{change.format(**means[name])} for {name} ({algorithm})")
    if not costs or measured.settings.exposure_rule == "unclipped":
        return ""
    return (
        "All else here is measured with nothing clipped. The camera's own rule, "
        f"'{measured.settings.exposure_rule}', lets W clip in bright light. ΔE00 is then "
        f"{', and '.join(costs.values())}."
    )


def _limits(measured: Measurements, pattern: str) -> str:
    shares = sorted(measured.crosstalks)
    pitches = sorted(measured.pitches)
    sentences = []
    for light in measured.lights:
        rows = "pattern == @pattern and illuminant == @light"
        leak = limit(measured.by_crosstalk.query(rows))
        pitch = limit(measured.by_pitch.query(rows))
        if not leak.pays_at_first:
            least = f"at {shares[0]:.0%}" if shares[0] else "without"
            looser = _error_that_pays(measured, pattern, light)
            sentences.append(f"Under {light} it does not pay even {least} crosstalk{looser}.")
            continue
        by_leak = f"stops at {leak.value:.0%} crosstalk{_why(leak)}"
        if math.isnan(leak.value):
            by_leak = f"still pays at {shares[-1]:.0%} crosstalk"
        by_pitch = f"stops at a pitch of {pitch.value:.1f} µm{_why(pitch)}"
        if not pitch.pays_at_first:
            by_pitch = f"does not pay with the crosstalk of even a {pitches[-1]:g} µm pixel"
        elif math.isnan(pitch.value):
            by_pitch = f"still pays at a pitch of {pitches[0]:g} µm"
        sentences.append(f"Under {light} it {by_leak}, and {by_pitch}.")
    return " ".join(sentences)


def _error_that_pays(measured: Measurements, pattern: str, light: str) -> str:
    rows = measured.trade.query(
        "illuminant == @light and asked > @measured.colour_error and reaches"
    )
    lux = rows.pivot(index="asked", columns="pattern", values="snr10_lux")
    lux = lux.reindex(columns=[pattern, BAYER])
    errors = lux.index[lux[pattern] < lux[BAYER] * (1 - TIE)]
    return f", but would at a colour error of {errors[0]:g}" if len(errors) else ""


def _why(found: Limit) -> str:
    return ", where it cannot reach the colour error" if found.by_colour else ""


def _sureness(measured: Measurements, winners: Mapping[str, str]) -> str:
    sentences = [
        _other_winners(measured.trade, winners, "colour error"),
        _other_winners(measured.by_chroma_weight, winners, "weight of colour noise"),
    ]
    if not measured.settings.crosstalk:
        sentences.append("This camera has no crosstalk, though every real one has some.")
    sentences.append(
        "All is simulated, on the assumptions below. Intervals are 95%, and cover noise alone."
    )
    return " ".join(sentences)


def _other_winners(sweep: pd.DataFrame, winners: Mapping[str, str], varied: str) -> str:
    changes = []
    for light, winner in winners.items():
        leads = pd.Series({asked: _winner(rows, light) for asked, rows in sweep.groupby("asked")})
        for other, values in leads[~leads.isin([winner, ""])].groupby(leads, sort=False):
            listed = ", ".join(f"{value:g}" for value in values.index)
            changes.append(f"{other} under {light} at {listed}")
    low, high = sweep["asked"].agg(["min", "max"])
    if changes:
        return f"With another {varied}, the least light goes to {'; '.join(changes)}."
    return f"No {varied} from {low:g} to {high:g} makes another pattern the best."
