"""`cfabench new KIND NAME`: a working algorithm, rule or metric, to edit."""

import argparse
import keyword
import re
from pathlib import Path
from string import Template

from cfabench.config.loader import RULE_NAMES, study_files
from cfabench.errors import InputError
from cfabench.io.files import write_text
from cfabench.methods.external.entries import rule_files
from cfabench.methods.registry import discover
from cfabench.metrics.names import METRICS
from cfabench.metrics.plugins import own_metrics

_TEMPLATES = Path(__file__).with_name("templates")
_FILES = {
    "algorithm": {"algorithm.py.txt": "algorithms/{stem}.py"},
    "rule": {
        "rule.smk.txt": "algorithms/{name}.smk",
        "script.py.txt": "algorithms/{stem}_script.py",
    },
    "metric": {"metric.py.txt": "metrics/{stem}.py"},
}
_TEMPLATE_NAMES = ("jax", "jnp", "np", "Mosaic", "algorithm", "metric", "reconstruct_planes")


def add_arguments(parser: argparse.ArgumentParser) -> None:
    parser.add_argument("kind", choices=list(_FILES), help="a rule is a method in Snakemake")
    parser.add_argument("name", help="what tables and commands will call it")


def run(arguments: argparse.Namespace) -> None:
    kind, name = arguments.kind, arguments.name
    if not re.fullmatch(r"[A-Za-z][\w-]*", name, re.ASCII) or name == "all":
        raise InputError(
            f"'{name}' cannot name {'an' if kind == 'algorithm' else 'a'} {kind}. Start with a "
            "letter, and go on with letters, digits, _ and -."
        )
    stem = function = name.replace("-", "_")
    paths = {
        source: Path(path.format(name=name, stem=stem)) for source, path in _FILES[kind].items()
    }
    known = [*METRICS, *own_metrics()] if kind == "metric" else [*discover(), *rule_files()]
    if (file := next(filter(Path.exists, paths.values()), None)) or name in known:
        raise InputError(f"{file or repr(name)} already exists. Choose another name.")
    if keyword.iskeyword(stem) or stem in (
        *_TEMPLATE_NAMES,
        "separable",
        *RULE_NAMES,
        *study_files(),
    ):
        function += "_method"
    for source, path in paths.items():
        template = Template((_TEMPLATES / source).read_text(encoding="utf-8"))
        write_text(path, template.substitute(name=name, stem=stem, function=function))
    then = f"try {name}" if kind == "algorithm" else "run quick"
    print(f"Wrote {' and '.join(map(str, paths.values()))}. Edit, then: cfabench {then}")
