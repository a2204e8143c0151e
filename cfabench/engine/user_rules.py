"""Users' rules as methods: included in the one workflow, and wrapped so that a failure is a gap."""

import inspect
import math
import os
import pickle
import sys
import tempfile
import threading
from collections.abc import Callable, Iterator, Mapping
from dataclasses import dataclass, field
from pathlib import Path
from subprocess import CalledProcessError
from typing import Any

from snakemake.io import IOFile, temp
from snakemake.shell import shell

from cfabench.engine.scoring import time_limit, timed_out
from cfabench.errors import describe
from cfabench.io.fingerprints import MISSING, Fingerprints, name_of
from cfabench.io.paths import ROOT
from cfabench.methods.external import rules
from cfabench.methods.external.entries import rule_files
from cfabench.processes import Output, contained, in_words

_OUR_RULES = ROOT / "workflow" / "rules"
ANY_CELL = "0123456789abcdef"
_KEPT_OUTPUT = 20_000  # bytes of what a failed rule printed


@dataclass
class Recipe:
    """How Snakemake would make a reconstruction, from the mosaic on."""

    sources: dict[str, str] = field(default_factory=dict)  # what defines it, by name
    steps: list[str] = field(default_factory=list)  # the files made on the way, for ANY_CELL
    broken: str = ""


class Rules:
    def __init__(self, workflow: Any, config: Mapping[str, Any]) -> None:
        self._workflow, self._config = workflow, config
        self._broken: dict[str, str] = {}

    def include(self) -> None:
        """A file that cannot be read fails as a method does, and stops nothing else."""
        workflow = self._workflow
        for name, file in rule_files(self._config["external"]).items():
            before, depth = set(map(id, workflow.rules)), len(workflow.included_stack)
            default_target = workflow.default_target
            try:
                workflow.include(str(file))
            except Exception as error:
                del workflow.included_stack[depth:]
                workflow.default_target = default_target
                self._broken[name] = f"{file.name} cannot be read: {describe(error)}"
            for rule in workflow.rules:
                if id(rule) not in before and not rule.norun:
                    rule.run_func = _as_method(rule, self._config.get("time_limit"))
                    for index, output in enumerate(rule.output):
                        if Path(output).is_relative_to(rules.RECONSTRUCTIONS):
                            rule.output[index] = IOFile(temp(output._file), rule=rule)

    def recipe(self, method: str, fingerprints: Fingerprints) -> Recipe:
        recipe, output = Recipe(), str(rules.reconstruction(method, ANY_CELL))
        try:
            for path in dict.fromkeys(self._sources(output, recipe, ())):
                recipe.sources[name_of("tree", path)] = found = fingerprints.of(
                    name_of("tree", path)
                )
                if found == MISSING:
                    recipe.broken = f"needs {path}, and there is none. Correct its rule."
        except Exception as error:
            recipe.broken = f"its rule cannot be used: {describe(error)}"
        if output not in recipe.steps:
            pattern = rules.reconstruction(method, "{cell}")
            recipe.broken = f"has no rule with the output {pattern}. Give it one."
        recipe.broken = self._broken.get(method, recipe.broken)
        return recipe

    def _sources(self, path: str, recipe: Recipe, above: tuple[str, ...]) -> Iterator[str]:
        if Path(path).parent == rules.MOSAICS or path in above:
            return
        producers = [rule for rule in self._workflow.rules if rule.is_producer(path)]
        if not producers or Path(producers[0].snakefile).resolve().parent == _OUR_RULES:
            yield path
            return
        rule = max(producers)
        recipe.steps.append(path)
        wildcards = rule.get_wildcards(path)
        fixed = [value for value in rule.params if not callable(value)]
        foreign = {k: v for k, v in rule.module_globals["config"].items() if k not in self._config}
        recipe.sources[path] = repr([rule.shellcmd, fixed, "config" in _text(rule) and foreign])
        yield str(rule.snakefile)
        if rule.script:
            yield str(Path(rule.basedir.get_path_or_uri(True), rule.script))
        if str(rule.conda_env).endswith((".yaml", ".yml")):
            yield str(Path(rule.basedir.get_path_or_uri(True), rule.conda_env))
        for each in rule.expand_input(wildcards)[0]:
            yield from self._sources(str(each), recipe, (*above, path))


def _text(rule: Any) -> str:
    return Path(rule.snakefile).read_text(errors="replace")


def _as_method(rule: Any, configured: float | None) -> Callable[..., None]:
    run = rule.run_func

    def wrapped(*arguments: Any) -> None:
        given = inspect.signature(run).bind(*arguments).arguments
        limit, cell = math.inf, next(iter(given["wildcards"]), "")
        if cell:
            mosaic = rules.MOSAICS / f"{cell}.npy"
            limit = time_limit(configured, mosaic.stat().st_size / 4e6 if mosaic.exists() else 1)
        earlier = (rules.failure_in(Path(path)) for path in given["input"])
        if cause := next(filter(None, earlier), "") or _attempt(run, given, limit):
            for path, declared in zip(given["output"], rule.output, strict=True):
                if declared.is_directory:
                    Path(path).mkdir(parents=True, exist_ok=True)
                rules.mark_failed(Path(path), cause)
            if record := given["bench_record"]:
                record.running_time = record.running_time or 0.0

    return wrapped


def _attempt(run: Callable[..., Any], given: Mapping[str, Any], limit: float) -> str:
    """Run a rule in a process group of its own. Returns why it failed, with what it printed."""
    printed, record = Output(lambda data: None, 2 * _KEPT_OUTPUT), given["bench_record"]

    def work() -> int:
        shell._lock = threading.Lock()  # another thread may have held it at the fork
        # So that `python` has NumPy, whether or not its environment is active.
        os.environ["PATH"] = os.pathsep.join([str(Path(sys.executable).parent), os.environ["PATH"]])
        try:
            run(**given)
        except CalledProcessError as error:
            return error.returncode % 256
        if record:
            os.pwrite(timings.fileno(), pickle.dumps(vars(record)), 0)
        return 0

    with tempfile.TemporaryFile() as timings:  # of its `benchmark:`, on their way back
        try:
            status = contained(work, printed, limit)
        except TimeoutError:
            return timed_out(limit)
        if record and not status:
            vars(record).update(pickle.load(timings))
    for log in filter(Path.is_file, map(Path, given["log"])):
        with log.open("rb") as file:
            file.seek(max(log.stat().st_size - _KEPT_OUTPUT, 0))
            printed.add(file.read())
    text = printed.tail.decode(errors="replace")
    if status:
        return f"crashed: its rule ended with {in_words(status)}: {printed.cause()}\n{text}"
    is_whole = all(Path(path).exists() for path in given["output"])
    return "" if is_whole else f"wrote no image. Write it to the rule's output.\n{text}"
