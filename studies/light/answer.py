"""Whether W helps: the table that answers, the sentences that quote it, and the claims."""

import math
from collections.abc import Iterator, Mapping
from itertools import product

import pandas as pd

from cfabench.studies.artefacts import Claim, Finding, Table
from cfabench.studies.claims import across, decide
from cfabench.studies.leads import BAYER, standing
from cfabench.studies.statistics import Interval
from cfabench.studies.words import counted, listed, with_share

from .cases import HALF, MEASURES, MOSTLY, QUARTER, Case, Cases

_CHOICES = (
    "A gain depends on the photographs, so we tried each set that the run has.",
    "A lamp's colour changes how much light each filter gets, so we tried two.",
)
_SHARES = {QUARTER: "25% W", HALF: "50% W", MOSTLY: "75% W", BAYER: "Bayer"}

Leads = Mapping[Case, Interval]


def answer_table(cases: Cases, note: str) -> Table:
    dim, bright = (f"{cases.levels[noise]:g} lux" for noise in (cases.dim, cases.bright))
    columns = {
        f"luma at {dim}, dB": ("psnr_luma", cases.dim),
        f"chroma at {dim}, dB": ("psnr_chroma", cases.dim),
        f"CPSNR at {dim}, dB": ("cpsnr", cases.dim),
        f"CPSNR at {bright}, dB": ("cpsnr", cases.bright),
    }
    rows = [
        {"pattern": with_share(pattern, cases.results.patterns[pattern]), **case._asdict()}
        | {name: _text(cases.lead(case, *cell, pattern).interval) for name, cell in columns.items()}
        | {f"light that the gain at {dim} is worth, %": _text(cases.worth(case, pattern), 0)}
        for pattern, case in product(sorted(cases.patterns, key=HALF.__ne__), cases.all)
    ]
    how = (
        "Positive where W is better, with the paired 95% interval. The last column is the further "
        "light with which Bayer would gain as much, and takes Bayer's own curve as exact."
    )
    return Table(
        "answer", "The lead of each pattern over Bayer", pd.DataFrame(rows), f"{how} {note}"
    )


def findings(cases: Cases) -> Iterator[Finding]:
    if HALF not in cases.patterns:
        return
    luma, chroma, net = (cases.leads(m, cases.dim) for m in ("psnr_luma", "psnr_chroma", "cpsnr"))
    bright = cases.leads("cpsnr", cases.bright)
    worth = {case: cases.worth(case, HALF) for case in cases.all}
    by = "the scene and the lamp" if len(cases.images) > 1 else "the lamp"
    yield Finding(
        "In short",
        "On our simulated camera, we made half the pixels white and compared that with the usual "
        f"Bayer pattern. In dim light brightness is {_word(luma, 'cleaner', 'less clean')} and "
        f"colour is {_word(chroma, 'truer', 'less true')}, which together is worth "
        f"{_as_light(worth)}, depending on {by}. In bright light the picture is "
        f"{_word(bright, 'better', 'worse')}.",
        ["light", "answer"],
    )
    dim_lux, bright_lux = (f"{cases.levels[noise]:g} lux" for noise in (cases.dim, cases.bright))
    for topic, text in {
        "The trade": f"At {dim_lux}, that pattern ({HALF}) leads Bayer in luma by {_said(luma)}. "
        "In chroma its "
        f"lead is {_said(chroma)}.",
        "The net gain": f"Its lead in CPSNR, which counts both, is {_said(net)}.",
        "In bright light": f"At {bright_lux}, where W does not yet clip, it is {_said(bright)}.",
    }.items():
        yield Finding(topic, text, ["answer"])
    others = [
        f"{with_share(name, cases.results.patterns[name])} leads Bayer in CPSNR by "
        + _said(cases.leads("cpsnr", cases.dim, name))
        for name in (QUARTER, MOSTLY)
        if name in cases.patterns
    ]
    if others:
        yield Finding(
            "Less or more W", f"At {dim_lux}, {'. And '.join(others)}.", ["answer", "by_share"]
        )
    yield Finding("What it rests on", _assumptions(cases), ["key"])


def claims(cases: Cases) -> Iterator[Claim]:
    dim, bright = cases.dim, cases.bright
    for pattern, rival, metric, noise, plainly in (
        (HALF, BAYER, "psnr_luma", dim, "Half W gives cleaner brightness in dim light"),
        (HALF, BAYER, "psnr_chroma", dim, "Half W gives truer colour in dim light"),
        (HALF, BAYER, "cpsnr", dim, "Half W gives a better picture in dim light"),
        (HALF, BAYER, "cpsnr", bright, "Half W gives a better picture in bright light"),
        (QUARTER, BAYER, "cpsnr", dim, ""),
        (QUARTER, BAYER, "cpsnr", bright, ""),
        (QUARTER, HALF, "cpsnr", dim, ""),
        (MOSTLY, HALF, "cpsnr", dim, ""),
    ):
        if {pattern, rival} <= {BAYER, *cases.patterns}:
            light = f"{'dim' if noise == dim else 'bright'} light ({noise})"
            tried = {case: cases.lead(case, metric, noise, pattern, rival) for case in cases.all}
            yield decide(
                f"{_SHARES[pattern]} beats {_SHARES[rival]} in {MEASURES[metric].title}, "
                f"in {light}",
                across(tried, _CHOICES),
                source="ours",
                headline=bool(plainly),
                plainly=plainly,
                assumes="On one simulated camera, under one method.",
                shown_in=["answer", "light" if pattern == HALF else "by_share"][rival != BAYER :],
            )


def _number(value: float, digits: int) -> str:
    return "–" if math.isnan(value) else f"{value:z.{digits}f}".replace("-", "−")


def _text(lead: Interval, digits: int = 2) -> str:
    mean, low, high = (_number(value, digits) for value in lead)
    return mean if math.isnan(lead.low) or math.isnan(lead.mean) else f"{mean} ({low} to {high})"


def _as_light(worth: Leads) -> str:
    means = [each.mean for each in worth.values()]
    if any(map(math.isnan, means)):
        return "an unknown amount of light"
    least, most = (
        f"{abs(value):.0f}% {'less' if round(value) < 0 else 'more'}"
        for value in (min(means), max(means))
    )
    return f"{least} light" if least == most else f"anything from {least} light to {most}"


def _range(leads: Leads) -> str:
    """Return the least and the greatest of the means, as the table shows them."""
    means = [lead.mean for lead in leads.values()]
    if any(map(math.isnan, means)):
        return "an unknown amount"
    least, most = (_number(pick(means), 2) for pick in (min, max))
    return f"{least} dB" if least == most else f"between {least} and {most} dB"


def _said(leads: Leads) -> str:
    """Return the range of the means, and in which cases they are clear of 0."""
    by_word: dict[str, dict[str, None]] = {}
    for case, lead in leads.items():
        lamps = {standing(each) for other, each in leads.items() if other.scenes == case.scenes}
        name = case.scenes if len(lamps) == 1 else f"{case.scenes} ({case.lamp})"
        by_word.setdefault(standing(lead), {})[name] = None
    if len(by_word) == 1:
        return f"{_range(leads)}: {next(iter(by_word))} in every case"
    parts = [f"{word} on {', and on '.join(names)}" for word, names in by_word.items()]
    return f"{_range(leads)}: {'; '.join(parts)}"


def _word(leads: Leads, better: str, worse: str) -> str:
    standings = [standing(lead) for lead in leads.values()]
    found = set(standings)
    if {"better", "worse"} <= found:
        return f"sometimes {better} and sometimes {worse}"
    for clear, word in (("better", better), ("worse", worse)):
        if clear in found:
            often = "usually" if 2 * standings.count(clear) > len(standings) else "sometimes"
            return word if len(found) == 1 else f"{often} {word}"
    return f"not clearly {better}"


def _assumptions(cases: Cases) -> str:
    images = listed(
        [f"{counted(count, 'image')} of {name}" for name, count in cases.images.items()]
    )
    lamps = listed(list(dict.fromkeys(case.lamp for case in cases.all)))
    text = (
        f"The camera is simulated, with no crosstalk unless its settings give some. One neural "
        f"network reconstructs every pattern, on crops of {images}, in {lamps} light. A range runs "
        "over those cases, and is no interval: the table has each one's."
    )
    if len(cases.images) > 1:
        return text
    missing = listed([name for name in ("Kodak", "McMaster") if name not in cases.images])
    return (
        f"{text} This answer lacks {missing}, so it does not show how far the gain depends on the "
        "scenes. Vivid ones, such as McMaster's, favour fewer W pixels."
    )
