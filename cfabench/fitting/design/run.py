"""Searches under `lmmse`, confirms the finalists under `learned`, and enters the first of them."""

from collections.abc import Mapping
from pathlib import Path
from typing import Any

import numpy as np
import pandas as pd

from cfabench.algorithms.universal.learned import load_weights
from cfabench.errors import InputError
from cfabench.fitting.design.expected_error import ErrorModel
from cfabench.fitting.design.search import Tile, known_as, search
from cfabench.fitting.learning.corpus import find_folder, open_corpus
from cfabench.io.files import write_text
from cfabench.io.images import middle
from cfabench.io.pictures import read_image
from cfabench.patterns import FILTERS, get_pattern
from cfabench.sensor.conditions import get_condition
from cfabench.sensor.spectral.settings import describe
from cfabench.studies.comparisons import SIGNIFICANT
from cfabench.studies.protocol import CpsnrOnly
from cfabench.studies.scoring import Trial, score_trials
from cfabench.studies.statistics import rank
from cfabench.studies.words import counted

REFERENCES = ("bayer", "sony_rgbw", "random_rgbw")

_MOST_IMAGES = 24
_CROP = (256, 384)
_ROWS_KEPT = 200


def design(settings: Mapping[str, Any], output: Path) -> None:
    """Write the config to `output`, with search.csv and finalists.csv beside it."""
    letters = "".join(letter for letter in FILTERS if letter in settings["filters"].upper())
    rows, columns = settings["size"]
    condition = get_condition(settings["noise"])
    load_weights(settings["weights"] or "")  # so that bad weights are refused before the search
    held_out = open_corpus(find_folder("design", settings)).validation[:_MOST_IMAGES]

    model = ErrorModel((rows, columns), letters, condition.name, settings["sensor"])
    errors = search(model, (rows, columns), letters, settings["evaluations"], settings["seed"])
    if not errors:
        raise InputError("design: no tile that was tried gives colour. Raise design.evaluations.")
    found = _search_table(errors)
    finalists = found.head(settings["finalists"])
    images = {path.name: middle(read_image(path), _CROP) for path in held_out}
    ranking = _confirmed([*finalists["pattern"], *REFERENCES], images, settings)
    ranking = ranking.merge(finalists, on="pattern", how="left")
    ranking["known_as"] = [
        known_as(get_pattern(p).tile) if "/" in p else "" for p in ranking.pattern
    ]
    first = ranking["pattern"][~ranking["pattern"].isin(REFERENCES)].iloc[0]

    name = f"designed_{rows}x{columns}_{letters.lower()}_{condition.name.replace('.', '_')}"
    for stem, table in {"search": found.head(_ROWS_KEPT), "finalists": ranking}.items():
        write_text(output.with_name(f"{stem}.csv"), table.round(4).to_csv(index=False))
    write_text(output, f"custom_patterns:\n  {name}: {first}\n")
    print(f"{len(errors)} distinct tiles under lmmse; CPSNR under learned on {len(images)} images:")
    print(ranking.round(3).to_string(index=False, na_rep="–"))
    if camera := settings["sensor"].get("camera"):
        print(describe(camera))
    print(conclusion(ranking, len(images)))
    print(f"The leaderboard includes {first} as {name}, while {output} exists.")


def conclusion(ranking: pd.DataFrame, images: int) -> str:
    """Return who won, if the paired tests tell the first pattern from all that differ from it."""
    titles = [
        f"{row.pattern} (which is {row.known_as})" if row.known_as else row.pattern
        for row in ranking.itertuples()
    ]
    tiles = ranking["known_as"].where(ranking["known_as"] != "", ranking["pattern"])
    is_level = ~(ranking["p_holm"] < SIGNIFICANT) & (tiles != tiles.iloc[0])
    if not is_level.any():
        return f"The winner is {titles[0]}."
    level = ", ".join(title for title, is_so in zip(titles, is_level, strict=True) if is_so)
    return f"There is no winner: {counted(images, 'image')} cannot tell {titles[0]} from {level}."


def _search_table(errors: Mapping[Tile, float]) -> pd.DataFrame:
    return pd.DataFrame(
        {
            "pattern": "/".join(tile) if len(tile) > 1 else f"{tile[0]}/",
            "white_share": "".join(tile).count("W") / len("".join(tile)),
            "expected_lmmse_cpsnr": -10 * np.log10(error),
        }
        for tile, error in errors.items()
    )


def _confirmed(
    patterns: list[str], images: Mapping[str, np.ndarray], settings: Mapping[str, Any]
) -> pd.DataFrame:
    """Return the patterns ranked by CPSNR under `learned`, with intervals and paired tests."""
    noise = settings["noise"]
    seed = settings["seed"]
    sensor = settings["sensor"]
    parameters = {"weights": settings["weights"] or ""}
    trials = [
        Trial("learned", p, noise, seed, sensor, parameters, {"pattern": p}) for p in patterns
    ]
    scores = score_trials(images, trials, CpsnrOnly()).pivot_table("cpsnr", "pattern", "image")
    return rank(scores.loc[patterns], higher_is_better=True)
