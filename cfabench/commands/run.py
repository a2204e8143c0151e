"""`cfabench run`: the shipped workflow, in the current folder."""

import argparse
import os
import runpy
import sys
import textwrap
from collections.abc import Mapping
from pathlib import Path

from cfabench.config.loader import CONFIG_FILES, load_study, study_files
from cfabench.config.run import Config
from cfabench.io.paths import ROOT
from cfabench.processes import spare_the_collector

_OPENING = """\
usage: cfabench run [TARGET ...] [FLAG ...] [--config KEY=VALUE ...]

  cfabench run quick --config algorithms=mine,malvar patterns=bayer
  cfabench run leaderboard --config suite=raw algorithms=mine
  cfabench run leaderboard --config run=mypaper dataset=kodak,mcmaster \\
      algorithms=mine,ari,learned patterns=bayer noise=clean,sigma15 against=mine border=10"""
_TARGETS = {
    "(none)": "The default studies, and the report",
    "quick": "The leaderboard on three small crops",
    "verify": "Compare the scores with the reference results, a suite's, or reference=FOLDER",
    "train": "Train the learned method",
    "design": "Search for a pattern",
    "benchmark": "Time our code against its peers",
    "FILE": "One table or figure, such as results/kodak/oh2017/table1.tex",
}
_FLAGS = {
    "--configfile FILE": "Read settings from a YAML file. ./config.yaml is always read.",
    "-c, --cores N": "Default: all",
    "-n, --dry-run": "Show what would run",
    "-f, --force": "Make the target again; -F computes every cell again",
}


def run(arguments: list[str]) -> None:
    if {"-h", "--help"} & set(arguments):
        print(_help())
        return
    parser = argparse.ArgumentParser("cfabench run", add_help=False, allow_abbrev=False)
    parser.add_argument("--configfile", "--configfiles", nargs="+", action="extend", default=[])
    flags, others = parser.parse_known_args(arguments)
    os.environ[CONFIG_FILES] = "\n".join(str(Path(file).absolute()) for file in flags.configfile)
    sys.argv = ["snakemake", f"--snakefile={ROOT / 'Snakefile'}", *others]
    spare_the_collector()
    runpy.run_module("snakemake", run_name="__main__")


def _help() -> str:
    studies = {name: load_study(file).title for name, file in study_files().items()}
    settings = {
        key: str(field.description).removeprefix("Give ").rstrip(".")
        for key, field in Config.model_fields.items()
    }
    parts = [
        _OPENING,
        _section("targets", _TARGETS),
        _section("studies, which are targets too", studies),
        _section("settings, after --config or in config.yaml", settings),
        _section("flags", _FLAGS),
        "`cfabench list` has the names that settings take. Every flag of Snakemake works too:\n"
        "`snakemake --help` has those.",
    ]
    return "\n\n".join(parts)


def _section(title: str, entries: Mapping[str, str]) -> str:
    lines = (
        textwrap.fill(text, 100, initial_indent=f"  {name:<19} ", subsequent_indent=" " * 22)
        for name, text in entries.items()
    )
    return "\n".join([f"{title}:", *lines])
