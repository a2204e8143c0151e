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
    sheet = Measurements(results, colour_error, chroma_weight, crosstalk, pixel_pitch)
    yield Data("summary", _summary(sheet))
    yield from (findings := list(answers(sheet)))
    answer = pd.DataFrame([{"question": each.topic, "answer": each.text} for each in findings])
    yield Table("answer", "The answer, and its price", answer)

    linear = sheet.linear.rename(columns=_HEADINGS)
    reaches = linear.pop("reaches_colour_error")
    linear[f"reaches {colour_error:g}"] = reaches.map({True: "yes", False: "NO"})
    note = "Of the sensor and a matrix, with no method. Beside a NO, it is the truest matrix."
    digits = {
        _HEADINGS["dynamic_range_db"]: 1,
        _HEADINGS["clip_lux"]: 0,
        _HEADINGS["chroma_noise"]: 3,
    }
    yield Table("sensitivity", "Light, noise and range", linear, note, digits)

    rows = [
        dict(zip(_CELL, cell, strict=True))
        | {
            CHARTED[q][3]: str(paired_interval(v))
            for q, v in own.groupby("quantity", sort=False)["value"]
        }
        for cell, own in sheet.charted.groupby(_CELL, sort=False)
    ]
    note = "Means over frames, with 95% intervals. Less is better for false colour and ΔE00."
    refused = dict.fromkeys(
        f"{r['algorithm']} does not take {r['pattern']}" for r in results.refusals
    )
    note += f" Left out: {'; '.join(refused)}." * bool(refused)
    yield Table(
        "charts", "Sharpness, texture and colour, after each method", pd.DataFrame(rows), note
    )
    yield Table("assumptions", "Every assumption", assumptions(sheet))

    yield Data("trade", sheet.trade)
    yield Data(
        "by_chroma_weight", sheet.by_chroma_weight.rename(columns={"asked": "chroma_weight"})
    )
    yield Data("by_crosstalk", sheet.by_crosstalk.rename(columns={"at": "crosstalk"}))
    yield Data("by_pixel_pitch", sheet.by_pitch.rename(columns={"at": "pixel_pitch"}))
    yield from figures(sheet)


def _summary(sheet: Measurements) -> pd.DataFrame:
    """The linear estimator's figures stand under the algorithm `linear`."""
    linear = sheet.linear.assign(algorithm="linear").melt(_CELL, var_name="quantity")
    frames = sheet.charted.groupby([*_CELL, "quantity"], sort=False)["value"]
    both = pd.concat([linear.astype({"value": float}), frames.mean(skipna=False).reset_index()])
    units = LINEAR | {quantity: unit for quantity, (_, _, unit, _) in CHARTED.items()}
    return both.assign(unit=both["quantity"].map(units))
