"""Whether 75% W beats 50% W and Bayer, and in what light."""

from collections.abc import Iterator
from typing import Any

import numpy as np
import pandas as pd

from cfabench.patterns import NAMED
from cfabench.studies.artefacts import Table
from cfabench.studies.context import Results
from cfabench.studies.statistics import bootstrap_interval
from cfabench.studies.white_share.scores import brightest_first, by_condition

MOSTLY_WHITE = "random_rgbw"

_HALF, _BAYER = "50% W", "Bayer"
_WORDS = {"better": "Better", "worse": "Worse", "level": "No clear difference", "": "Not decided"}
_METHOD = (
    f"75% W is {MOSTLY_WHITE}; 50% W is the best of the named RGBW patterns with that share. "
    "Better or worse means that the paired 95% bootstrap interval of the difference in CPSNR "
    "excludes 0, which takes two images or more."
)


def answer(results: Results) -> Iterator[Table]:
    rows = [
        _compared(results, noise, scores, rival) | {"images": f"{scores.shape[1]}{kind}"}
        for group, kind in (("main", ""), ("light", " crops"))
        for noise, scores in by_condition(results, group)
        for rival in (_HALF, _BAYER)
    ]
    rows.sort(key=lambda row: (row["against"], brightest_first(row["noise"])))
    details = pd.DataFrame(rows)
    plain = pd.DataFrame(
        {"question": f"Does 75% W beat {rival}?", "answer": _in_words(part)}
        for rival, part in details.groupby("against")
    )
    units = "db is Gaussian noise and e is electrons at white: less of either is darker."
    note = f"One method, learned, reconstructs every pattern. {units} {_METHOD}"
    yield Table("answer", "75% W against 50% W and Bayer", plain, note)
    details["verdict"] = details["verdict"].map(_WORDS).str.lower()
    yield Table("differences", "75% W less its rivals: CPSNR under learned, dB", details, _METHOD)


def _compared(results: Results, noise: str, scores: pd.DataFrame, rival: str) -> dict[str, Any]:
    name = "bayer"
    if rival == _HALF:
        named = {name: results.patterns[name] for name in scores.index if name in NAMED}
        halves = [n for n, p in named.items() if p.belongs_to("rgbw") and p.share("W") == 0.5]
        name = str(scores.loc[halves].mean(axis=1, skipna=False).fillna(-np.inf).idxmax())
    gains = (scores.loc[MOSTLY_WHITE] - scores.loc[name]).to_numpy(float)
    (low,), (high,) = bootstrap_interval(gains[None])
    verdict = "" if np.isnan(low) else "better" if low > 0 else "worse" if high < 0 else "level"
    return {
        "against": rival,
        "noise": noise,
        "pattern": name,
        "difference": gains.mean(),
        "ci_low": low,
        "ci_high": high,
        "verdict": verdict,
    }


def _in_words(comparisons: pd.DataFrame) -> str:
    verdicts = set(comparisons["verdict"])
    if verdicts == {""}:
        sentences = ["Too few scores to tell."]
    elif "better" not in verdicts:
        sentences = ["No, in no light that was tested."]
    else:
        sentences = ["Yes." if verdicts == {"better"} else "Only in some light."]
    for verdict, words in _WORDS.items():
        part = comparisons[comparisons["verdict"] == verdict]
        places = [
            noise if np.isnan(gain) else f"{noise} ({gain:+.2f} dB)"
            for noise, gain in zip(part["noise"], part["difference"], strict=True)
        ]
        if places:
            sentences.append(f"{words} at {', '.join(places)}.")
    return " ".join(sentences)
