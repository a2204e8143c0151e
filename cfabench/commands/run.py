"""`cfabench run`: the shipped workflow, in the current folder."""

import argparse
from pathlib import Path

from cfabench.io.config import stand_in
from cfabench.io.paths import ROOT


def run(arguments: list[str]) -> None:
    from snakemake.cli import main

    parser = argparse.ArgumentParser("cfabench run", add_help=False, allow_abbrev=False)
    parser.add_argument("--configfile", "--configfiles", nargs="+", type=Path, default=[])
    copies = {
        file: str(stand_in(file)) for file in parser.parse_known_args(arguments)[0].configfile
    }

    def replaced(word: str) -> str:
        flag, equals, file = (
            word.partition("=") if word.startswith("--configfile") else ("", "", word)
        )
        return flag + equals + copies.get(Path(file), file)

    main([f"--snakefile={ROOT / 'Snakefile'}", *map(replaced, arguments)])
