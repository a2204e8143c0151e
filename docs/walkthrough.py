"""Follows a page of the manual as a reader would, for its tests and its pictures.

A fenced block whose first line is a comment with a file's name is written to that file.
"""

import os
import re
import subprocess
import sys
from collections.abc import Iterator
from pathlib import Path

ROOT = Path(__file__).resolve().parents[1]

# These set up a machine or start the tests, so no test can run them. .ci/run runs the first two
# and mkdocs, and tests/slurm/ runs Slurm.
ELSEWHERE = ("python3 -m venv", ".ci/run", "pip install", "micromamba", "sudo", "pytest", ". .venv")
ELSEWHERE += ("snakemake --workflow-profile slurm", "python docs/", "mkdocs")


def blocks(text: str) -> list[tuple[str, str]]:
    """Return each fenced block's language and text."""
    return re.findall(r"^```(\w*)\n(.*?)^```", text, re.M | re.S)


def commands(block: str) -> list[str]:
    lines = (re.sub(r"\s+#.*", "", line) for line in block.replace("\\\n", " ").splitlines())
    return [line for line in lines if line and not line.startswith(ELSEWHERE)]


def steps(text: str, folder: Path) -> Iterator[str]:
    """Yield each command, once the files that come before it are saved in the folder."""
    for language, block in blocks(text):
        if file := re.match(r"[#%] ([\w/]+\.\w+|Snakefile)\n", block):
            (folder / file[1]).parent.mkdir(exist_ok=True)
            (folder / file[1]).write_text(block, encoding="utf-8")
        if language == "sh":
            yield from commands(block)


def shell(command: str, folder: Path) -> str:
    """Run a command with this Python and this checkout, and return what it printed."""
    path = os.pathsep.join([str(Path(sys.executable).parent), os.environ["PATH"]])
    environment = os.environ | {"PATH": path, "PYTHONPATH": str(ROOT)}
    ended = subprocess.run(
        command, shell=True, cwd=folder, env=environment, capture_output=True, text=True
    )
    if ended.returncode:
        raise RuntimeError(f"{command}\n{ended.stdout}\n{ended.stderr}")
    return ended.stdout + ended.stderr


def follow(text: str, folder: Path) -> str:
    """Run all of a page's commands, and return what they printed."""
    return "".join(shell(command, folder) for command in steps(text, folder))
