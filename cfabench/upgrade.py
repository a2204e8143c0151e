"""Opens what earlier releases stored, by bringing each record to the present format.

A record without `format_version` is in format 1. Both releases that were called 0.1.0 wrote
format 1, and the first of them stored fewer fields than the second.
"""

import math
from collections.abc import Callable, Mapping
from pathlib import Path
from typing import Any, Literal

from cfabench.errors import InputError

FORMAT_VERSION = 2

Kind = Literal["study", "provenance", "checkpoint", "weights"]
Record = dict[str, Any]

# The first release had only these metrics, so its studies do not describe them.
_FIRST_METRICS = {
    "cpsnr": ("CPSNR", "dB", True, 2),
    "fsim": ("FSIM", "", True, 4),
    "fsimc": ("FSIMc", "", True, 4),
    "ssim": ("SSIM", "", True, 4),
    "scielab": ("S-CIELAB ΔE", "", False, 3),
    "delta_e": ("CIELAB ΔE", "", False, 3),
    "angular_error": ("Angular error", "degrees", False, 3),
    "snr": ("SNR", "dB", True, 2),
}


def upgrade(kind: Kind, stored: Mapping[str, Any], file: Path) -> Record:
    """Return a stored record in the present format, and leave `stored` as it is.

    A record of a newer format is an `InputError`, which names the `file` that it was read from.
    """
    version = int(stored.get("format_version", 1))
    if version > FORMAT_VERSION:
        raise InputError(
            f"{file}: is in format {version}, which a newer cfabench wrote. This one reads formats "
            f"up to {FORMAT_VERSION}. Update cfabench."
        )
    record = dict(stored)
    if version == 1 or kind == "study":  # a study's fields may grow within a format
        record = _FROM_FORMAT_1[kind](record)
    return record | {"format_version": FORMAT_VERSION}


def _study(summary: Record) -> Record:
    """Return a study.json with the fields that the first release did not store."""
    fields = ("title", "unit", "higher_is_better", "digits")
    metrics = {name: dict(zip(fields, row, strict=True)) for name, row in _FIRST_METRICS.items()}
    defaults: Record = {
        "metrics": metrics,
        "findings": [],
        "proposed": [],
        "terms": {},
        "settings": [],
        "noise_notes": {},
        "layouts": {},
        "by_image": None,
    }
    tables = [{"columns": table["header"], "also": ""} | table for table in summary["tables"]]
    claims = [_claim(claim) for claim in summary["claims"]]
    return defaults | summary | {"tables": tables, "claims": claims}


def _claim(claim: Record) -> Record:
    """Return a claim with its source and, unless it has one, an effect that was not measured."""
    defaults: Record = {
        "source": "paper" if claim["published"] else "ours",
        "unit": "",
        "headline": False,
        "shown_in": [],
    }
    numbers = dict.fromkeys(("effect", "low", "high", "holds_above", "holds_below"), math.nan)
    words = dict.fromkeys(("plainly", "cause", "bracket", "tally"), "")
    outcomes = [[*outcome, "", ""][:7] for outcome in claim.get("outcomes", ())]
    return defaults | numbers | words | claim | {"outcomes": outcomes}


def _provenance(provenance: Record) -> Record:
    """Return a provenance.json with `settings`, for which the first release had only `config`."""
    return {"settings": provenance["config"], "camera": {}} | provenance


def _checkpoint(record: Record) -> Record:
    """Return a checkpoint's record, with the weights that its state lacks under `absent`.

    The first release could not fine-tune, and its network had no `context`.
    """
    if "start" in record["settings"]:
        return record
    settings = record["settings"] | {"start": None, "pattern": None}
    return record | {"settings": settings, "absent": ["context"]}


def _weights(arrays: Record) -> Record:
    """Return the arrays unchanged.

    Those of the first release have no `context`. They are run as they were trained, like the
    shipped weights `v1`, since no values of `context` would give the same image.
    """
    return arrays


_FROM_FORMAT_1: dict[Kind, Callable[[Record], Record]] = {
    "study": _study,
    "provenance": _provenance,
    "checkpoint": _checkpoint,
    "weights": _weights,
}
