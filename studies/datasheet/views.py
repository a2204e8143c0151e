"""The datasheet's tables."""

from collections.abc import Iterator, Sequence

import pandas as pd

from cfabench.studies.artefacts import Artefact, Data, Table
from cfabench.studies.context import Results
from cfabench.studies.labels import names_camera
from cfabench.studies.statistics import paired_interval

from .answer import answers
from .assumptions import assumptions
from .figures import figures
from .measurements import CHARTED, CHROMA_LUX, LINEAR, Measurements

_CELL = ["pattern", "algorithm", "illuminant"]
_HEADINGS = {
    "snr10_lux": "SNR10, lux",
    "colour_error": "colour error",
    "noise_gain": "noise gain",
    "chroma_noise": f"colour noise at {CHROMA_LUX:g} lux",
    "dynamic_range_db": "dynamic range, dB",
    "clip_lux": "clips at, lux",
}


@names_camera
def datasheet(
    results: Results,
    *,
    colour_error: float,
    chroma_weight: float,
    crosstalk: Sequence[float],
    pixel_pitch: Sequence[float],
) -> Iterator[Artefact]:
    measured = Measurements(results, colour_error, chroma_weight, crosstalk, pixel_pitch)
    yield Data("summary", _summary(measured))
    findings = list(answers(measured))
    yield from findings
    answer = pd.DataFrame([{"question": each.topic, "answer": each.text} for each in findings])
    yield Table("answer", "The answer, and its price", answer)

    linear = measured.linear.rename(columns=_HEADINGS)
    reaches = linear.pop("reaches_colour_error")
    linear[f"reaches {colour_error:g}"] = reaches.map({True: "yes", False: "NO"})
    note = "Of the sensor and a matrix, with no method. Beside a NO, it is the truest matrix."
    digits = {
        _HEADINGS["dynamic_range_db"]: 1,
        _HEADINGS["clip_lux"]: 0,
        _HEADINGS["chroma_noise"]: 3,
    }
    yield Table("sensitivity", "Light, noise and range", linear, note, digits)

    rows = []
    for cell, scores in measured.charted.groupby(_CELL, sort=False):
        row = dict(zip(_CELL, cell, strict=True))
        for quantity, values in scores.groupby("quantity", sort=False)["value"]:
            row[CHARTED[str(quantity)].heading] = str(paired_interval(values))
        rows.append(row)
    note = "Means over frames, with 95% intervals. Less is better for false colour and ΔE00."
    refused = dict.fromkeys(
        f"{r['algorithm']} does not take {r['pattern']}" for r in results.refusals
    )
    if refused:
        note += f" Left out: {'; '.join(refused)}."
    yield Table(
        "charts", "Sharpness, texture and colour, after each method", pd.DataFrame(rows), note
    )
    yield Table("assumptions", "Every assumption", assumptions(measured))

    yield Data("trade", measured.trade)
    yield Data(
        "by_chroma_weight", measured.by_chroma_weight.rename(columns={"asked": "chroma_weight"})
    )
    yield Data("by_crosstalk", measured.by_crosstalk.rename(columns={"at": "crosstalk"}))
    yield Data("by_pixel_pitch", measured.by_pitch.rename(columns={"at": "pixel_pitch"}))
    yield from figures(measured)


def _summary(measured: Measurements) -> pd.DataFrame:
    """Return every figure in long form. The linear estimator's have the algorithm `linear`."""
    linear = measured.linear.assign(algorithm="linear").melt(_CELL, var_name="quantity")
    frames = measured.charted.groupby([*_CELL, "quantity"], sort=False)["value"]
    both = pd.concat([linear.astype({"value": float}), frames.mean(skipna=False).reset_index()])
    units = LINEAR | {name: quantity.unit for name, quantity in CHARTED.items()}
    return both.assign(unit=both["quantity"].map(units))
