"""`cfabench new algorithm NAME`: a working plug-in in ./algorithms/."""

import argparse
import keyword
import re
from pathlib import Path
from string import Template

from cfabench.errors import InputError
from cfabench.files import write_text
from cfabench.paths import TEMPLATES
from cfabench.registry import discover

_TEMPLATE_NAMES = ("jax", "jnp", "Mosaic", "algorithm", "reconstruct_planes", "separable")


def add_arguments(parser: argparse.ArgumentParser) -> None:
    parser.add_argument("kind", choices=["algorithm"])
    parser.add_argument("name", help="what tables and commands will call it")


def run(arguments: argparse.Namespace) -> None:
    name = arguments.name
    if not re.fullmatch(r"[A-Za-z][\w-]*", name, re.ASCII) or name == "all":
        raise InputError(
            f"'{name}' cannot name an algorithm. Start with a letter, and go on with letters, "
            "digits, _ and -."
        )
    function = name.replace("-", "_")
    path = Path("algorithms", f"{function}.py")
    if path.exists() or name in discover():
        taken = path if path.exists() else f"the algorithm '{name}'"
        raise InputError(f"{taken} already exists. Choose another name.")
    if keyword.iskeyword(function) or function in _TEMPLATE_NAMES:
        function += "_method"
    template = Template((TEMPLATES / "algorithm.py.txt").read_text(encoding="utf-8"))
    write_text(path, template.substitute(name=name, function=function))
    print(f"Wrote {path}. Edit it, then: cfabench run quick")
