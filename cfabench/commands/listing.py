"""`cfabench list`: the names that a run accepts here."""

import argparse
import json
import textwrap
from typing import Any

from tabulate import tabulate

from cfabench.config.loader import load_config, load_study, study_files
from cfabench.config.patterns import define_patterns
from cfabench.config.suites import suites
from cfabench.io.datasets import named_datasets
from cfabench.methods.external.entries import all_methods
from cfabench.methods.registry import Method
from cfabench.metrics.names import COSTS, FURTHER_METRICS, METRICS
from cfabench.metrics.plugins import own_metrics
from cfabench.patterns import FURTHER, NAMED, Pattern, get_pattern
from cfabench.sensor.conditions import EXAMPLES


def add_arguments(parser: argparse.ArgumentParser) -> None:
    parser.add_argument("--json", action="store_true", help="print JSON, with every trait")


def run(arguments: argparse.Namespace) -> None:
    config = load_config()
    shipped = {name: get_pattern(name) for name in (*NAMED, *FURTHER)}
    patterns = list((shipped | define_patterns(config.custom_patterns)).values())
    studies = {name: load_study(file).title for name, file in study_files().items()}
    metrics = {name: facts.title for name, facts in METRICS.items()}
    metrics |= {
        name: f"{facts.title} (where it is named)" for name, facts in FURTHER_METRICS.items()
    }
    metrics |= {n: m.declared.broken or m.declared.summary for n, m in own_metrics().items()}
    listing = {
        "patterns": [{"name": p.name, "summary": _layout(p)} for p in patterns],
        "algorithms": [_traits(m, patterns) for m in all_methods(config.external).values()],
        "metrics": _summaries(metrics),
        "noise": _summaries(EXAMPLES),
        "datasets": _summaries(named_datasets()),
        "studies": _summaries(studies),
        "suites": _summaries({name: suite.summary for name, suite in suites().items()}),
        "costs": _summaries(
            {name: f"{cost.title} (under metrics)" for name, cost in COSTS.items()}
        ),
    }
    if arguments.json:
        print(json.dumps(listing, indent=2, default=str))
        return
    for kind, entries in listing.items():
        rows = [(entry["name"], _description(entry)) for entry in entries]
        print(kind)
        print(textwrap.indent(tabulate(rows, tablefmt="plain", disable_numparse=True), "  "))


def _summaries(entries: dict[str, str]) -> list[dict[str, Any]]:
    return [{"name": name, "summary": summary} for name, summary in entries.items()]


def _layout(pattern: Pattern) -> str:
    if pattern.random:
        return f"{pattern.white_share:.0%} W, with R, G and B at random ({pattern.random})"
    if not pattern.belongs_to("periodic"):
        return f"a map of {len(pattern.tile[0])} x {len(pattern.tile)}, of {pattern.channels}"
    tile = "/".join(pattern.tile)
    return f"{tile}, W read twice" if pattern.dual_read else tile


def _traits(method: Method, patterns: list[Pattern]) -> dict[str, Any]:
    names = ("name", "summary", "citation", "jitted", "trained_on", "approximation", "broken")
    return {
        **{name: getattr(method, name) for name in names},
        "only_by_name": method.only_by_name,
        "requires": dict(method.requires),
        "missing": method.missing,
        "accepts": list(method.patterns),
        "patterns": [pattern.name for pattern in patterns if not method.refusal(pattern)],
        "parameters": {k: None if v is ... else v for k, v in method.parameters.items()},
    }


def _description(entry: dict[str, Any]) -> str:
    if "accepts" not in entry:
        return entry["summary"]
    if entry["broken"]:
        return f"BROKEN: {entry['broken']}"
    words = [f"[{', '.join(entry['accepts'])}]"]
    if entry["approximation"]:
        words.append("(an approximation)")
    if entry["only_by_name"]:
        words.append("(not in `all`)")
    if entry["missing"]:
        words.append(f"(NOT INSTALLED: {entry['missing']})")
    return " ".join([*words, entry["summary"]])
