"""Atomic writes, reads that survive a power cut, and content digests."""

import glob
import hashlib
import json
import os
import shutil
import uuid
from collections.abc import Callable, Iterator
from contextlib import contextmanager, suppress
from pathlib import Path
from typing import Any

from cfabench.errors import InputError


@contextmanager
def atomic(path: Path) -> Iterator[Path]:
    """Yield a hidden file beside `path`, which replaces it only if the block ends well."""
    path.parent.mkdir(parents=True, exist_ok=True)
    draft = path.with_name(f".{uuid.uuid4().hex[:12]}.partial{path.suffix}")
    try:
        yield draft
        draft.replace(path)
    finally:
        draft.unlink(missing_ok=True)


def write_text(path: Path, text: str) -> None:
    with atomic(path) as draft:
        draft.write_text(text, encoding="utf-8", newline="")


def write_json(path: Path, value: Any) -> None:
    write_text(path, json.dumps(value, indent=1) + "\n")


def read_json(path: Path) -> Any:
    return json.loads(path.read_text(encoding="utf-8"))


def read_stored(path: Path) -> Any:
    """Return JSON that cfabench wrote, or None if the file is missing, empty or cut off."""
    try:
        return read_json(path)
    except (OSError, ValueError):
        return None


def read_text(path: Path) -> str:
    """Return a user's text file, be it UTF-8, UTF-16 with a byte order mark, or Windows-1252."""
    from bs4 import UnicodeDammit

    try:
        content = path.read_bytes()
    except OSError as error:
        raise InputError(f"{path}: {error.strerror}. Check the path.") from error
    return UnicodeDammit(content, user_encodings=["utf-8", "windows-1252"]).unicode_markup or ""


def sha256(path: Path) -> str:
    with path.open("rb") as file:
        return hashlib.file_digest(file, "sha256").hexdigest()


def digest(*values: Any, default: Callable[[Any], Any] | None = None) -> str:
    """Return a short hash of JSON values, which does not depend on the order of their keys."""
    text = json.dumps(values, sort_keys=True, default=default)
    return hashlib.sha256(text.encode()).hexdigest()[:16]


def matches(path: Path) -> list[Path]:
    """Return the file or folder itself, or else what it matches as a glob."""
    if os.path.exists(path):  # noqa: PTH110 (any text may be asked about, however long)
        return [path]
    there = next(filter(os.path.isdir, path.absolute().parents))
    pattern = str(path.absolute().relative_to(there))
    return [there / name for name in sorted(glob.glob(pattern, root_dir=there, recursive=True))]  # noqa: PTH207


def keep_newest_siblings(folder: Path, count: int) -> None:
    """Mark a folder as just used, and remove all but the `count` most recent ones beside it."""
    folder.mkdir(parents=True, exist_ok=True)
    os.utime(folder)
    with suppress(FileNotFoundError):  # another job may be removing them too
        siblings = sorted(filter(Path.is_dir, folder.parent.iterdir()), key=os.path.getmtime)
        for old in siblings[:-count]:
            shutil.rmtree(old, ignore_errors=True)
