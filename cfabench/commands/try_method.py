"""`cfabench try`: one method on a few crops, beside a baseline and its own last try."""

import argparse
import gc
import sys

from cfabench.commands import choices
from cfabench.commands.try_jobs import scoring
from cfabench.config.patterns import define_patterns, find_pattern
from cfabench.config.run import Config
from cfabench.config.study import Study
from cfabench.engine.warm import WarmProcess
from cfabench.errors import InputError
from cfabench.io.paths import RESULTS
from cfabench.methods.external.entries import unscheduled_methods
from cfabench.metrics.names import METRICS, USUAL_METRICS
from cfabench.patterns import FAMILIES, NAMED

# The first that takes all the patterns. The last two take any.
BASELINES = ("msg", "lmmse", "interpolate", "variational")


def add_arguments(parser: argparse.ArgumentParser) -> None:
    add, names = parser.add_argument, choices.names
    add("method", metavar="METHOD", help="a name from `cfabench list`")
    add("--dataset", metavar="D", help="whose crops are scored; default: samples")
    add("--patterns", type=names, metavar="P,Q", help="default: all that it takes")
    add("--noise", type=names, metavar="N,M", help="default: clean,20db")
    add("--against", metavar="M", help="the baseline; default: msg, lmmse or interpolate")
    add("--metrics", type=names, metavar="A,B", help="default: cpsnr,ssim")
    choices.add_config(parser)


def run(arguments: argparse.Namespace) -> None:
    config = choices.config_with(arguments, "dataset", "patterns", "noise", "against", "metrics")
    name = arguments.method
    # What is slow to import is imported while another process is busy.
    with WarmProcess(config.device) as warm:
        from cfabench.engine.plan import Plan

        patterns, baseline = _choose(config, name, config.against or "")
        config = config.replace(
            run=None, against=None, algorithms=[name, baseline], patterns=patterns
        )
        plan = Plan(config, for_real=True, remark=_remark, studies={"leaderboard": _study(config)})
        quick = plan.run_for(RESULTS / "quick", ["leaderboard"])
        with scoring(quick.tables("leaderboard"), config.device, warm):
            from cfabench.commands.try_result import conclude

            gc.freeze()  # which spares the exit a walk through pandas and Matplotlib
    conclude(quick, name, baseline)


def _study(config: Config) -> Study:
    """Return a study of the leaderboard's cells, with only the metrics that are shown."""
    shown = [name for name in config.metrics or USUAL_METRICS if name in METRICS]
    cells = {
        "methods": [{"algorithm": ["all"], "pattern": ["all"]}],
        "noise": ["clean"],
        "pictures": 1,
        "protocol": {"options": {"only": shown or ["cpsnr"]}},
    }
    return Study.model_validate({"title": "", "configurable": True, "cells": {"main": cells}})


def _remark(text: str, last: bool = False) -> None:
    print(f"cfabench: {text}", file=sys.stderr)


def _choose(config: Config, name: str, against: str) -> tuple[list[str], str]:
    """Return the patterns to try a method on, and its baseline."""
    custom = define_patterns(config.custom_patterns)
    methods = unscheduled_methods(config.external, [name, *filter(None, [against])])
    method, wanted = methods[name], config.patterns
    if wanted == ["all"]:
        # One that takes only a tile, or a pattern outside `all`, is tried on that.
        wanted = [
            each for each in (*NAMED, *custom) if not method.refusal(find_pattern(each, custom))
        ]
        wanted = wanted or list(method.patterns)
    if "binned_rgbw" in wanted:
        raise InputError(
            f"algorithm '{name}' takes only {FAMILIES['binned_rgbw']}. Try it by: cfabench run "
            f"quick --config algorithms={name} noise=3lux 'camera={{binning: charge}}'"
        )
    patterns = [find_pattern(each, custom) for each in wanted if each != "all"]
    if not (taken := [pattern for pattern in patterns if not method.refusal(pattern)]):
        raise InputError(f"algorithm '{name}' {method.refusal(patterns[0])}, not '{wanted[0]}'.")
    if against and against != name:
        return wanted, against
    others = unscheduled_methods(config.external, BASELINES)
    return wanted, next(
        n for n, m in others.items() if n != name and not any(map(m.refusal, taken))
    )
