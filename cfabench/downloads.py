"""Gets the files of a named data set: from data/, else the mirror, else its source."""

import hashlib
import os
import sys
import threading
import time
from collections.abc import Mapping
from dataclasses import dataclass
from functools import cache
from pathlib import Path
from typing import Any

from cfabench.errors import InputError
from cfabench.files import atomic, sha256
from cfabench.paths import DATA, MANIFESTS
from cfabench.yaml_files import parse_yaml, read_text

PROBE_SECONDS = 5.0
STALL_SECONDS = 20.0
TRANSFER_SECONDS = 600.0
ATTEMPTS = 3
FIRST_PAUSE_SECONDS = 1.0


class DownloadError(RuntimeError):
    """A source did not deliver a file."""

    def __init__(self, cause: str, *, final: bool = False) -> None:
        super().__init__(cause)
        self.final = final  # trying again would not help


@dataclass(frozen=True)
class RemoteFile:
    dataset: str
    name: str
    url: str
    size: int
    sha256: str

    @property
    def path(self) -> Path:
        return DATA / self.dataset / self.name

    def local_copy(self) -> Path | None:
        """The file in data/ or in the mirror, checked against its SHA-256."""
        mirror = os.environ.get("CFABENCH_MIRROR")
        mirrored = [Path(mirror).expanduser() / self.dataset / self.name] if mirror else []
        found = next((path for path in (self.path, *mirrored) if path.is_file()), None)
        if found is not None and sha256(found) != self.sha256:
            raise InputError(
                f"{found}: its SHA-256 checksum is not that of {self.dataset}'s {self.name}. "
                "Replace or remove it. To score other images, name their folder: dataset=FOLDER."
            )
        return found


@cache
def manifests() -> dict[str, dict[str, Any]]:
    files = sorted(MANIFESTS.glob("*.yaml"))
    return {file.stem: parse_yaml(read_text(file), str(file)) for file in files}


def remote_files(dataset: str, sources: Mapping[str, str]) -> list[RemoteFile]:
    manifest = manifests()[dataset]
    source = sources.get(dataset, manifest["source"]).rstrip("/")
    return [
        RemoteFile(dataset, name, f"{source}/{row.get('path', name)}", row["bytes"], row["sha256"])
        for name, row in manifest["files"].items()
    ]


def is_offline() -> bool:
    return os.environ.get("CFABENCH_OFFLINE", "").lower() not in ("", "0", "false", "no")


def obstacle(files: list[RemoteFile], *, may_ask: bool) -> str:
    """Why these files are not to be had; empty if they are. Makes at most one request."""
    missing = [file for file in files if file.local_copy() is None]
    if not missing:
        return ""
    mirror = os.environ.get("CFABENCH_MIRROR")
    places = f"{missing[0].path.parent}" + (f" or the mirror {mirror}" if mirror else "")
    absent = f"{missing[0].name} is not in {places}"
    if is_offline():
        return f"{absent}, and CFABENCH_OFFLINE forbids downloads"
    cause = _probe(missing[0]) if may_ask else ""
    return cause and f"{absent}, and {missing[0].url} {cause}"


def how_to_get(dataset: str) -> str:
    return (
        f"To get {dataset}, run with internet access and without CFABENCH_OFFLINE, put its files "
        f"in {DATA / dataset}, or set CFABENCH_MIRROR to a folder that holds {dataset}/."
    )


def fetch(file: RemoteFile) -> None:
    """Put the file in data/, whole and checked, or not at all."""
    found = file.local_copy()
    if found != file.path:
        content = found.read_bytes() if found else _download(file)
        with atomic(file.path) as draft:
            draft.write_bytes(content)


def _download(file: RemoteFile) -> bytes:
    if is_offline():
        raise DownloadError(f"{obstacle([file], may_ask=False)}. {how_to_get(file.dataset)}")
    attempt = 0
    while True:
        try:
            return _transfer(file, STALL_SECONDS)
        except DownloadError as error:
            attempt += 1
            if error.final or attempt == ATTEMPTS:
                raise DownloadError(f"{file.url} {error}. {how_to_get(file.dataset)}") from error
            print(f"{file.url} {error}; trying again.", file=sys.stderr)
            time.sleep(FIRST_PAUSE_SECONDS * 2 ** (attempt - 1))


def _probe(file: RemoteFile) -> str:
    """Ask for the start of one file. In a thread, as a name lookup heeds no timeout."""
    causes = [f"did not answer within {PROBE_SECONDS:g} seconds"]

    def ask() -> None:
        try:
            _transfer(file, PROBE_SECONDS, start_only=True)
            causes.append("")
        except DownloadError as error:
            causes.append(str(error))

    thread = threading.Thread(target=ask, daemon=True)
    thread.start()
    thread.join(PROBE_SECONDS)
    return causes[-1]


def _transfer(file: RemoteFile, stall_seconds: float, *, start_only: bool = False) -> bytes:
    import requests
    from tqdm import tqdm

    content, deadline = bytearray(), time.monotonic() + TRANSFER_SECONDS
    progress = tqdm(desc=file.name, total=file.size, unit="B", unit_scale=True, disable=start_only)
    try:
        with progress, requests.get(file.url, stream=True, timeout=stall_seconds) as response:
            if not response.ok:
                final = response.status_code < 500 and response.status_code not in (408, 429)
                raise DownloadError(f"answered {response.status_code}", final=final)
            for block in response.iter_content(1024):
                if not content and block.lstrip().startswith(b"<"):
                    raise DownloadError("sent an HTML page in place of the file", final=True)
                if start_only:
                    return block
                content += block
                progress.update(len(block))
                if len(content) > file.size:
                    break
                if time.monotonic() > deadline:
                    raise DownloadError(f"took over {TRANSFER_SECONDS:g} seconds")
    except requests.RequestException as error:
        if isinstance(error, requests.Timeout) or "timed out" in str(error):
            raise DownloadError(f"stalled for {stall_seconds:g} seconds") from error
        if not isinstance(error, requests.exceptions.ChunkedEncodingError):
            raise DownloadError("could not be reached") from error
    if len(content) < file.size:
        raise DownloadError(f"was cut off after {len(content)} of {file.size} bytes")
    if hashlib.sha256(content).hexdigest() != file.sha256:
        raise DownloadError("sent a file with the wrong SHA-256 checksum", final=True)
    return bytes(content)
