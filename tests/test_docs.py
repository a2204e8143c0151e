"""Runs the commands of the manual, each section in an empty folder of its own.

A fenced block whose first line is a comment with a file's name is written to that file.
`snakemake` commands take minutes or hours, so they are dry runs unless CFABENCH_LONG_TESTS is set.
"""

import os
import re
import shutil
import subprocess
import sys
from importlib.util import find_spec
from pathlib import Path

import pytest
from project import ROOT

PAGES = [ROOT / "README.md", ROOT / "CONTRIBUTING.md", *sorted((ROOT / "docs").glob("*.md"))]
LONG = bool(os.environ.get("CFABENCH_LONG_TESTS"))

# What sets up a machine or starts these tests, which they cannot do themselves. The first two
# are run by .ci/run, and Slurm by tests/slurm/.
ELSEWHERE = ("python3 -m venv", ".ci/run", "pip install", "micromamba", "sudo", "pytest", ". .venv")
ELSEWHERE += ("snakemake --workflow-profile slurm",)
NEEDS = {
    "import torch": find_spec("torch"),
    "octave ": shutil.which("octave"),
    **dict.fromkeys(
        ("dataset=mcmaster", "snakemake train", "snakemake design", "$CFABENCH_MIRROR/"),
        os.environ.get("CFABENCH_MIRROR"),
    ),
}


def blocks(text):
    return re.findall(r"^```(\w*)\n(.*?)^```", text, re.M | re.S)


def commands(block):
    lines = (re.sub(r"\s+#.*", "", line) for line in block.replace("\\\n", " ").splitlines())
    return [line for line in lines if line and not line.startswith(ELSEWHERE)]


SECTIONS = {
    f"{page.stem}: {section.splitlines()[0].lstrip('# ')}": blocks(section)
    for page in PAGES
    for section in re.split(r"^## ", page.read_text("utf-8"), flags=re.M)
    if any(language == "sh" and commands(block) for language, block in blocks(section))
}


@pytest.mark.parametrize("name", SECTIONS)
def test_a_sections_commands_succeed(name, tmp_path):
    for words, is_there in NEEDS.items():
        if not is_there and any(words in block for _, block in SECTIONS[name]):
            pytest.skip(f"needs what '{words.strip()}' does: a program, or CFABENCH_MIRROR")
    environment = os.environ | {
        "PATH": os.pathsep.join([str(Path(sys.executable).parent), os.environ["PATH"]]),
        "PYTHONPATH": str(ROOT),
    }
    if not LONG and any("$CFABENCH_MIRROR/train" in block for _, block in SECTIONS[name]):
        (tmp_path / "train").mkdir()
        for image in sorted(Path(os.environ["CFABENCH_MIRROR"], "train").glob("*.png"))[:2]:
            shutil.copy(image, tmp_path / "train")
        environment["CFABENCH_MIRROR"] = str(tmp_path)
    for language, block in SECTIONS[name]:
        if file := re.match(r"[#%] ([\w/]+\.\w+)\n", block):
            (tmp_path / file[1]).parent.mkdir(exist_ok=True)
            (tmp_path / file[1]).write_text(block, encoding="utf-8")
        for command in commands(block) if language == "sh" else ():
            if command.startswith("snakemake"):
                command = command.replace("snakemake", "cfabench run", 1)
                command += "" if LONG else " --dry-run"
            elif not LONG and re.match(r"python (benchmarks/|-m cfabench\.reference)", command):
                continue  # these start or record a whole run
            command = command.replace(" benchmarks/", f" '{ROOT}'/benchmarks/")
            ended = subprocess.run(
                command, shell=True, cwd=tmp_path, env=environment, capture_output=True, text=True
            )
            assert ended.returncode == 0, f"{command}\n{ended.stdout}\n{ended.stderr}"


@pytest.mark.parametrize("page", PAGES, ids=lambda page: page.stem)
def test_links_lead_to_files_and_headings(page):
    for target, anchor in re.findall(r"\]\((?!http)([^)#]*)#?([^)]*)\)", page.read_text("utf-8")):
        file = page.parent / target if target else page
        assert file.exists(), target
        if anchor:
            headings = re.findall(r"^#+ (.*)", file.read_text("utf-8"), re.M)
            assert anchor in [re.sub(r"[^\w -]", "", h.lower()).replace(" ", "-") for h in headings]


def test_the_readmes_headline_is_the_reference_runs():
    leaders = (ROOT / "results/reference/kodak/leaderboard/leaders.md").read_text("utf-8")
    firsts = [line for line in leaders.splitlines() if re.match(r"\| \w+ \| 1 \|", line)]
    assert firsts
    readme = (ROOT / "README.md").read_text("utf-8")
    for line in firsts:
        noise, _, pattern, algorithm, mean = line.strip("| ").split(" | ")[:5]
        assert f"| `{noise}` | `{algorithm}` on `{pattern}` | {mean} |" in readme
