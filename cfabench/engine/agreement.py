"""How far a recorded value may move, and which entries of a table have moved further.

The tolerances are room for float32 rounding on another processor, which can tip a method's
decisions. A table does not state its units, so they are read from its headings and row labels.
"""

import re
from collections.abc import Mapping
from pathlib import Path
from typing import NamedTuple

import numpy as np
import pandas as pd


class Tolerance(NamedTuple):
    absolute: float
    relative: float = 0.0

    def of(self, value: float) -> float:
        return self.absolute + self.relative * abs(value)


DECIBELS = Tolerance(0.02)
SIMILARITY = Tolerance(0.0003)
COLOUR_ERROR = Tolerance(0.002, 0.003)
PERCENTAGE = Tolerance(0.02, 0.003)
# A crossover is where two nearly parallel curves meet, which magnifies their errors.
LUX = Tolerance(0, 0.01)
# Wilcoxon's p moves in steps, as two images trade places in its ranking.
P_VALUE = Tolerance(0.001, 0.25)

# The first entry that matches a heading or a label gives its tolerance.
_UNITS = {
    r"^p_holm$": P_VALUE,
    r"^kelvins$": Tolerance(1),
    r"is worth, %$": Tolerance(1),  # a gain in dB, read off a flat curve
    r", %$|\(%\)": PERCENTAGE,
    r", lux$|^at (least|most)$": LUX,
    r"snr|\bdB\b": DECIBELS,
    r"fsim|ssim": SIMILARITY,
    r"ΔE|delta_e|scielab|angular|degrees": COLOUR_ERROR,
}
# Columns that say what a row measures, the most exact first.
_MEASURES = ("unit", "metric", "measure", "claim")
_RANKED = {"rank", "mean"}
_ROW_NAMES = ["noise", "pattern", "algorithm"]

# A number that stands by itself. Those inside names, as in kodim01 and 20db, are text.
_NUMBER = re.compile(r"(?<![\w.])([-−+]?\d+(?:\.\d+)?(?:e[-+]\d+)?)(?!\w|\.\d)")

Row = Mapping[str, str]


def read_table(file: Path) -> pd.DataFrame:
    """Return a CSV file's cells as text, or an empty frame if it is missing or damaged."""
    try:
        return pd.read_csv(file, dtype=str, keep_default_na=False).fillna("")
    except (OSError, ValueError):
        return pd.DataFrame()


def score_tolerances(cells: pd.DataFrame) -> np.ndarray:
    """Return how far each score may move, given its `metric`, `algorithm` and `expected` value."""
    by_metric = {name: _unit_in(name) or COLOUR_ERROR for name in set(cells["metric"])}
    rows = zip(cells["metric"], cells["expected"].replace([np.inf, -np.inf], 0), strict=True)
    return np.nan_to_num([by_metric[metric].of(expected) for metric, expected in rows])


def moved_entries(recorded: Path, run: Path) -> tuple[list[str], list[str]]:
    """Return a line for each entry of a table that moved, and remarks on any not compared."""
    expected = read_table(recorded)
    found = read_table(run)
    if found.columns.empty:
        return ["is missing"], []
    if expected.columns.empty:
        return ["cannot be read in the reference"], []
    if lost := [column for column in expected if column not in found]:
        return [f"lacks the columns {', '.join(lost)}"], []
    if len(found) != len(expected):
        return [f"has {len(expected)} rows in the reference, now {len(found)}"], []

    fallback = _unit_in(recorded.stem) or _by_size(recorded, expected)
    remarks: list[str] = []
    if _RANKED.issubset(expected.columns):
        found, remarks = _with_ties_undone(expected, found[expected.columns], fallback)
    else:
        found = _in_order_of(expected, found)
    units = _units_of_claims(recorded)
    moved = []
    for old, new in zip(expected.to_dict("records"), found.to_dict("records"), strict=True):
        labels = {"unit": units.get(old.get("claim", ""), ""), **old}
        for column in expected:
            if old[column] == new[column]:
                continue
            if not _agree(old[column], new[column], _tolerance(column, labels, fallback)):
                moved.append(
                    f"{_name_of(old, column)}: {old[column] or 'empty'} in the reference, "
                    f"now {new[column] or 'empty'}"
                )
    return moved, remarks


def _in_order_of(expected: pd.DataFrame, found: pd.DataFrame) -> pd.DataFrame:
    """Return a table's rows in the reference's order, if only their methods are in another."""
    names = [column for column in _ROW_NAMES if column in expected]
    old_names = list(expected[names].itertuples(index=False))
    new_names = list(found[names].itertuples(index=False))
    if len(set(old_names)) < len(expected) or set(old_names) != set(new_names):
        return found
    return found.iloc[[new_names.index(name) for name in old_names]]


def _units_of_claims(recorded: Path) -> dict[str, str]:
    """Return each claim's unit, which claims.csv states and the table of choices does not."""
    if recorded.name != "claims_by_choice.csv":
        return {}
    claims = read_table(recorded.with_name("claims.csv")).reindex(columns=["claim", "unit"])
    return dict(claims.itertuples(index=False))


def _unit_in(text: str) -> Tolerance | None:
    for words, tolerance in _UNITS.items():
        if re.search(words, text, re.IGNORECASE):
            return tolerance
    return None


def _tolerance(column: str, row: Row, fallback: Tolerance) -> Tolerance:
    if column == "rank":
        return Tolerance(0)
    for text in (column, *(row.get(label, "") for label in _MEASURES)):
        if tolerance := _unit_in(text):
            return tolerance
    return fallback


def _by_size(file: Path, table: pd.DataFrame) -> Tolerance:
    """Return the tolerance of a table's entries whose unit nothing names.

    Similarities and fractions stay below 1. Decibels lie near 40, and so get `DECIBELS`.
    A table of differences is as exact as the table that it was taken from.
    """
    if file.stem.endswith("_difference"):
        table = read_table(file.with_stem(file.stem.removesuffix("_difference")))
    size = 0.0
    for column in table:
        if not _unit_in(column) and table[column].str.contains(".", regex=False).any():
            values = pd.to_numeric(table[column], errors="coerce").abs()
            size = max(size, values[np.isfinite(values)].max())
    if size <= 1:
        return SIMILARITY
    return Tolerance(min(COLOUR_ERROR.of(size), DECIBELS.absolute))


def _with_ties_undone(
    expected: pd.DataFrame, found: pd.DataFrame, tolerance: Tolerance
) -> tuple[pd.DataFrame, list[str]]:
    """Return a ranking with its rows back in the reference's order, where near-ties were swapped.

    Also return remarks on what such a swap has made incomparable.
    """
    names = [column for column in _ROW_NAMES if column in expected]
    old_names = list(expected[names].itertuples(index=False))
    new_names = list(found[names].itertuples(index=False))
    old_means = pd.to_numeric(expected["mean"], errors="coerce")
    new_means = pd.to_numeric(found["mean"], errors="coerce")
    restored = found.copy()
    remarks = []
    for row, name in enumerate(old_names):
        if new_names[row] == name:
            continue
        # Whatever has taken this row's place must be tied with it.
        if not abs(new_means[row] - old_means[row]) <= 2 * tolerance.of(old_means[row]):
            continue
        if name in new_names:
            restored.iloc[row] = found.iloc[new_names.index(name)]
        elif "noise" in names and new_names[row].noise == name.noise:
            restored.iloc[row] = expected.iloc[row]
            remarks.append(f"{', '.join(name)} lost its place in a near-tie, and is not compared.")

    # A rank may move by as many places as there are rows tied with it.
    gaps = np.abs(np.subtract.outer(old_means.to_numpy(), old_means.to_numpy()))
    ties = (gaps <= 2 * tolerance.of(old_means.abs().max())).sum(axis=1) - 1
    old_ranks, new_ranks = (pd.to_numeric(t["rank"], errors="coerce") for t in (expected, restored))
    restored["rank"] = restored["rank"].mask(
        (new_ranks - old_ranks).abs() <= ties, expected["rank"]
    )
    if "p_holm" in expected and not restored[names].head(1).equals(found[names].head(1)):
        restored["p_holm"] = expected["p_holm"]
        remarks.append("p_holm is not compared, as a near-tie has changed the leader.")
    return restored, remarks


def _agree(old: str, new: str, tolerance: Tolerance) -> bool:
    """Return whether two cells are near enough as numbers, or as text with numbers in it."""
    try:
        return abs(float(new) - float(old)) <= tolerance.of(float(old)) < np.inf
    except ValueError:
        pass
    old_parts = _NUMBER.split(old)
    new_parts = _NUMBER.split(new)
    if old_parts[::2] != new_parts[::2]:
        return False
    numbers = zip(old_parts[1::2], new_parts[1::2], old_parts[2::2], strict=True)
    return all(_agree_in_text(*each, tolerance) for each in numbers)


def _agree_in_text(old: str, new: str, following: str, tolerance: Tolerance) -> bool:
    """Compare two rounded numbers, whose last digit may tip. `following` is the text after them."""
    expected = float(old.replace("−", "-"))
    found = float(new.replace("−", "-"))
    if following.startswith(" lux") and expected >= 100:
        allowed = 0.1 * expected  # light levels are given to two digits
    elif "." in old + new:
        decimals = min(len(text.partition(".")[2]) for text in (old, new))
        allowed = 10.0**-decimals + tolerance.of(expected)
    elif following.startswith((" of ", "%", " lux", " to ", " (", ")", " images")):
        allowed = 1  # a count of images that a near-tie can tip, or a rounded figure
    else:
        allowed = 0
    return round(abs(found - expected), 12) <= allowed


def _name_of(row: Row, column: str) -> str:
    """Return the words that tell a user which entry this is."""
    first = next(iter(row))
    labels = [name for name in row if name == first or name in (*_ROW_NAMES, "metric", "choice")]
    return ", ".join([*(row[label] for label in labels), column])
