"""Users' curves, filters, charts and cubes, checked and put on the camera's wavelengths."""

import re
import zipfile
import zlib
from collections.abc import Sequence
from pathlib import Path

import numpy as np

from cfabench.errors import InputError
from cfabench.io.sheets import Spreadsheet, number, read_sheet
from cfabench.sensor.spectral.grid import WAVELENGTHS, resample

COVERED = (420.0, 680.0)  # the least range of a file, in nanometres
FEWEST_PATCHES = 12
NOISE_BELOW_ZERO = 0.02  # measured spectra dip this far; such values count as 0
BRIGHTEST_SURFACE = 2.0  # gloss and optical brighteners pass 1
LARGEST_CUBE = 2**30  # bytes, unpacked

_WAVELENGTH_WORDS = {"wavelength", "wavelengths", "wave", "wl", "lambda", "λ", "nm"}
_FILTER_WORDS = {
    "red": "R", "green": "G", "blue": "B", "cyan": "C", "magenta": "M", "yellow": "Y",
    "white": "W", "clear": "W", "mono": "W", "pan": "W", "panchromatic": "W",
}  # fmt: skip
_FILLER_WORDS = ("qe", "percent", "pixel", "channel", "quantum", "efficiency")
_NO_ROWS = "no rows below the header. Give one for each wavelength."
_C_IS_CYAN = " C is cyan here: call a clear filter Clear or W."


def read_curves(path: Path) -> dict[str, np.ndarray]:
    """Return quantum efficiency by filter: R, B, G or W, and any other letter with a column."""
    expected = "Name the columns wavelength_nm, R, G, B and W."
    sheet = read_sheet(path, _has_wavelength_column, expected)
    columns: dict[str, int] = {}
    for column in _value_columns(sheet):
        name = _filter_name(sheet.header[column])
        if name in columns:
            raise InputError(f"{path}: two columns are named for {name}. Keep one.")
        if name:
            columns[name] = column
    letters = {name[0] for name in columns}
    if missing := [c for c in "RGB" if c not in letters and (c != "G" or "W" not in letters)]:
        raise InputError(
            f"{path}: no column for {', '.join(missing)} among {', '.join(sheet.header)}. "
            f"{expected}{_C_IS_CYAN if 'C' in letters else ''}"
        )
    if "C" in letters and not letters & set("WMY"):
        raise InputError(f"{path}: has a column for C and none for W.{_C_IS_CYAN}")
    found = dict(zip(columns, _spectra(sheet, list(columns.values()), 1.0, 0.0), strict=True))
    curves = {name: curve for name, curve in found.items() if len(name) == 1}
    if greens := [curve for name, curve in found.items() if len(name) == 2]:
        curves.setdefault("G", np.mean(greens, axis=0))
    for letter, curve in curves.items():
        _check_passes_light(path, f"the curve {letter}", curve)
    basis = "RGB" if "G" in curves else "RWB"
    _check_spans_colour(path, "{}, {} and {}".format(*basis), np.stack([curves[c] for c in basis]))
    return curves


def read_illuminant(path: Path) -> np.ndarray:
    """Return a lamp's spectral power, on an arbitrary scale."""
    expected = "Name the columns wavelength_nm and power."
    sheet = read_sheet(path, _has_wavelength_column, expected)
    columns = _value_columns(sheet)
    columns = [c for c in columns if "power" in _words(sheet.header[c])] or columns
    if len(columns) != 1:
        raise InputError(f"{path}: {len(columns)} columns could be the light. {expected}")
    values = sheet.numbers(columns[0])
    if not len(values):
        raise InputError(f"{path}: {_NO_ROWS}")
    if values.min() < -NOISE_BELOW_ZERO * values.max() or not values.max() > 0:
        raise InputError(f"{path}: its power is negative or nothing. Give the lamp's spectrum.")
    power = _on_grid(path, _wavelengths(sheet), np.maximum(values, 0)[None] / values.max(), 0.0)[0]
    _check_passes_light(path, "the lamp", power)
    return power


def read_ircut(path: Path) -> np.ndarray:
    expected = "Name the columns wavelength_nm and transmittance."
    sheet = read_sheet(path, _has_wavelength_column, expected)
    columns = _value_columns(sheet)
    columns = [c for c in columns if "trans" in sheet.header[c].lower()] or columns
    if len(columns) != 1:
        raise InputError(f"{path}: {len(columns)} columns could be the filter. {expected}")
    transmittance = _spectra(sheet, columns, 1.0, 0.0)[0]
    _check_passes_light(path, "the filter", transmittance)
    return transmittance


def read_reflectances(path: Path) -> np.ndarray:
    """Return patches x wavelengths. A column `inner` keeps only the rows where it is not 0."""
    sheet = read_sheet(
        path,
        lambda cells: _has_wavelength_column(cells) or _lists_wavelengths(cells),
        "Give wavelengths as headings and a row a patch, or wavelength_nm and a column a patch.",
    )
    if _lists_wavelengths(sheet.header):
        columns = [c for c, heading in enumerate(sheet.header) if number(heading)]
        wavelengths = np.array([number(sheet.header[c]) for c in columns])
        values = np.stack([sheet.numbers(c) for c in columns], axis=1)
        headings = [heading.lower() for heading in sheet.header]
        if "inner" in headings:
            values = values[sheet.numbers(headings.index("inner")) != 0]
        _check_patch_count(path, len(values))
        spectra = _on_grid(path, wavelengths, _fractions(path, values, BRIGHTEST_SURFACE), None)
    else:
        _check_patch_count(path, len(_value_columns(sheet)))
        spectra = _spectra(sheet, _value_columns(sheet), BRIGHTEST_SURFACE, None)
    _check_spans_colour(path, "its patches", spectra)
    return spectra


def read_cube(path: Path) -> tuple[np.ndarray, np.ndarray]:
    """Return height x width x bands of reflectance, and bands x wavelengths of their spectra."""
    expected = "Save it with numpy.savez(path, reflectance=..., wavelengths=...)."
    try:
        with zipfile.ZipFile(path) as archive:
            size = sum(member.file_size for member in archive.infolist())
        if size > LARGEST_CUBE:
            raise ValueError(f"it unpacks to {size / 2**30:.1f} GB, and the limit is 1")
        with np.load(path) as content:
            cube, wavelengths = content["reflectance"], content["wavelengths"].astype(float).ravel()
    except (OSError, ValueError, KeyError, zipfile.BadZipFile, zlib.error) as error:
        raise InputError(f"{path}: cannot be read as a cube ({error}). {expected}") from error
    if cube.ndim != 3 or cube.shape[2] != len(wavelengths) or cube.size == 0:
        raise InputError(
            f"{path}: reflectance has shape {cube.shape}, beside {len(wavelengths)} wavelengths. "
            "Give height x width x bands."
        )
    if cube.dtype.kind == "u" and cube.dtype.itemsize <= 2:
        cube = cube.astype(np.float32) / np.iinfo(cube.dtype).max
    elif cube.dtype.kind != "f":
        raise InputError(f"{path}: reflectance is {cube.dtype}. Give floats, uint8 or uint16.")
    bands = _on_grid(path, wavelengths, np.eye(len(wavelengths)), None)
    return _fractions(path, cube.astype(np.float32), BRIGHTEST_SURFACE), bands


def _words(heading: str) -> list[str]:
    return re.findall(r"[^\W\d_]+", heading.lower())


def _is_wavelength(heading: str) -> bool:
    return number(heading) is None and bool(_WAVELENGTH_WORDS.intersection(_words(heading)))


def _has_wavelength_column(cells: list[str]) -> bool:
    return len(cells) > 1 and sum(map(_is_wavelength, cells)) == 1


def _lists_wavelengths(cells: list[str]) -> bool:
    return sum(200 <= (number(cell) or 0) <= 3000 for cell in cells) >= 4


def _value_columns(sheet: Spreadsheet) -> list[int]:
    return [c for c, heading in enumerate(sheet.header) if heading and not _is_wavelength(heading)]


def _filter_name(heading: str) -> str:
    """Return the filter that a heading names, or an empty string.

    "R", "red", "QE_R" and "Red (%)" all name R. Bayer's two greens are Gr and Gb.
    """
    words = [word for word in _words(heading) if word not in _FILLER_WORDS]
    if greens := re.fullmatch(r"g(?:reen)?(r|b)(?:ed|lue)?", "".join(words)):
        return f"G{greens[1]}"
    if greens := re.fullmatch(r"g(?:reen)? ?([12])(?:\W.*)?", heading.lower()):
        return f"G{greens[1]}"
    if len(words) != 1:
        return ""
    return words[0].upper() if len(words[0]) == 1 else _FILTER_WORDS.get(words[0], "")


def _wavelengths(sheet: Spreadsheet) -> np.ndarray:
    return sheet.numbers(next(c for c, h in enumerate(sheet.header) if _is_wavelength(h)))


def _spectra(
    sheet: Spreadsheet, columns: Sequence[int], most: float, outside: float | None
) -> np.ndarray:
    """Return the columns as spectra on our wavelengths. Refuse values above `most`."""
    wavelengths = _wavelengths(sheet)
    values = np.stack([sheet.numbers(column) for column in columns])
    marked = np.array([sheet.is_in_percent(column) for column in columns])
    if marked.any():  # vendors write the sign once, as in "Red (%), Gr, Gb"
        values[~marked & (values.max(axis=1, initial=0) > 2 * most)] /= 100
    out_of_range = (values > most) | (values < -NOISE_BELOW_ZERO)
    if out_of_range.any():
        place, row = np.argwhere(out_of_range)[0]
        where = f"{sheet.path}, line {sheet.rows[row][0]}, column '{sheet.header[columns[place]]}'"
        raise InputError(
            f"{where}: {values[place, row]:g} is no fraction from 0 to 1. "
            "Correct it, or for percentages put % in the heading."
        )
    return _on_grid(sheet.path, wavelengths, np.maximum(values, 0), outside)


def _fractions(path: Path, values: np.ndarray, most: float) -> np.ndarray:
    if not (values.min() >= -NOISE_BELOW_ZERO and values.max() <= most):  # also if NaN
        raise InputError(
            f"{path}: its values run from {values.min():g} to {values.max():g}. "
            "Give fractions from 0 to 1; divide percentages by 100."
        )
    return np.maximum(values, 0)


def _on_grid(
    path: Path, wavelengths: np.ndarray, rows: np.ndarray, outside: float | None
) -> np.ndarray:
    if not len(wavelengths):
        raise InputError(f"{path}: {_NO_ROWS}")
    order = np.argsort(wavelengths)
    wavelengths, rows = wavelengths[order], rows[:, order]
    if not (wavelengths[0] <= COVERED[0] and wavelengths[-1] >= COVERED[1]):
        raise InputError(
            f"{path}: its wavelengths run from {wavelengths[0]:g} to {wavelengths[-1]:g}. "
            f"Give nanometres, over at least {COVERED[0]:g} to {COVERED[1]:g}."
        )
    if not 100 <= wavelengths[0] <= wavelengths[-1] <= 20_000:
        raise InputError(
            f"{path}: its wavelengths run from {wavelengths[0]:g} to {wavelengths[-1]:g}. "
            "Give nanometres, with no thousands separator."
        )
    conflicts = (np.diff(wavelengths) == 0) & np.diff(rows).any(axis=0)
    if conflicts.any():
        raise InputError(
            f"{path}: {wavelengths[conflicts.argmax()]:g} nm has two different values. Keep one."
        )
    return resample(wavelengths, rows, outside)


def _check_patch_count(path: Path, count: int) -> None:
    if count < FEWEST_PATCHES:
        raise InputError(f"{path}: {count} patches. Calibration takes at least {FEWEST_PATCHES}.")


def _check_passes_light(path: Path, what: str, spectrum: np.ndarray) -> None:
    if np.interp(np.linspace(*COVERED), WAVELENGTHS, spectrum).max() < 0.01:
        raise InputError(
            f"{path}: {what} passes under 1% of visible light. Give fractions from 0 to 1, "
            "and a % only with percentages."
        )


def _check_spans_colour(path: Path, what: str, spectra: np.ndarray) -> None:
    strengths = np.linalg.svd(spectra, compute_uv=False)
    if strengths[2] <= 1e-2 * strengths[0]:
        raise InputError(f"{path}: {what} span fewer than three colours. Give distinct spectra.")
