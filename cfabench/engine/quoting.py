"""Reads other papers' figures from a spreadsheet, for a named run's table."""

from collections.abc import Mapping, Sequence
from pathlib import Path

from cfabench.config.named_runs import Quoted
from cfabench.errors import InputError, unknown
from cfabench.io.sheets import read_sheet
from cfabench.sensor.conditions import listed_condition

# For each of dataset, pattern, noise and metric: the table's names, by how they may be written.
Names = Mapping[str, Mapping[str, str]]

_COLUMNS = ("algorithm", "value", "dataset", "pattern", "noise", "metric", "source", "protocol")
_EXPECTED = f"It needs the columns algorithm and value, and may have {', '.join(_COLUMNS[2:])}."


def read_quoted(path: Path, names: Names) -> list[Quoted]:
    """Return every figure in the file. A column may be left out where the table has one choice."""
    sheet = read_sheet(path, lambda cells: {"algorithm", "value"} <= {*_keys(cells)}, _EXPECTED)
    keys = _keys(sheet.header)
    figures: dict[tuple[str, ...], Quoted] = {}
    for (line, cells), value in zip(sheet.rows, sheet.numbers(keys.index("value")), strict=True):
        row = dict(zip(keys, cells, strict=True))
        where = f"{path}, line {line}"
        place = {key: _named(key, row.get(key, ""), known, where) for key, known in names.items()}
        if not row["algorithm"]:
            raise InputError(f"{where}: has no algorithm. Name it, or delete the line.")
        source = "; ".join(filter(None, (row.get("source"), row.get("protocol"))))
        figure = Quoted(**place, algorithm=row["algorithm"], value=value, source=source)
        if figures.setdefault((figure.algorithm, *place.values()), figure).value != value:
            raise InputError(f"{where}: gives {figure.algorithm} a second figure. Keep one.")
    return list(figures.values())


def has_place(figure: Quoted, names: Names) -> bool:
    return all(getattr(figure, key) in known.values() for key, known in names.items())


def _keys(header: Sequence[str]) -> list[str]:
    return ["algorithm" if text.lower() == "method" else text.lower() for text in header]


def _named(key: str, text: str, known: Mapping[str, str], where: str) -> str:
    choices = list(dict.fromkeys(known.values()))
    if not text and len(choices) > 1:
        raise InputError(f"{where}: has no {key}. Give one of {', '.join(choices)} in that column.")
    text = listed_condition(text).name if key == "noise" and text else text
    return known.get(text.lower(), text) if text else choices[0]


def left_out(path: Path, figures: Sequence[Quoted], names: Names) -> str:
    """Return a remark on the figures that have no place in the table. Refuse if none has."""
    lost = [figure for figure in figures if not has_place(figure, names)]
    if not lost:
        return ""
    key = next(key for key, known in names.items() if getattr(lost[0], key) not in known.values())
    error = unknown(f"{key} of this table", getattr(lost[0], key), names[key].values(), str(path))
    if len(lost) == len(figures):
        raise error
    return f"{error} So {len(lost)} of its {len(figures)} figures are left out."
