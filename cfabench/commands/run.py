"""`cfabench run`: the shipped workflow, in the current folder."""

import argparse
from pathlib import Path

from cfabench.io.config import load_config
from cfabench.io.files import digest, read_text, write_text
from cfabench.io.paths import ROOT, SCRATCH
from cfabench.io.settings import read_mapping


def run(arguments: list[str]) -> None:
    from snakemake.cli import main

    # Snakemake reads a --configfile before the Snakefile can, and only in UTF-8.
    parser = argparse.ArgumentParser(add_help=False, allow_abbrev=False)
    parser.add_argument("--configfile", "--configfiles", nargs="+", type=Path, default=[])
    files = parser.parse_known_args(arguments)[0].configfile
    if files:
        load_config(files)
    copies = {file: str(_readable(file)) for file in files}
    flags = [
        word.partition("=") if word.startswith("--configfile") else ("", "", word)
        for word in arguments
    ]
    words = [flag + equals + copies.get(Path(rest), rest) for flag, equals, rest in flags]
    main([f"--snakefile={ROOT / 'Snakefile'}", *words])


def _readable(file: Path) -> Path:
    """A copy in UTF-8. It always has a key, as Snakemake refuses a file with none."""
    text = read_text(file).replace("\N{NO-BREAK SPACE}", " ")
    copy = SCRATCH / "configs" / f"{digest(text)}.yaml"
    write_text(copy, text if read_mapping(file) else "{}")
    return copy
