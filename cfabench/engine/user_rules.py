"""Users' rules as methods: included in the one workflow, and wrapped so that a failure is a gap."""

import math
import os
import pickle
import sys
import tempfile
import zlib
from collections.abc import Callable, Iterator, Mapping, Sequence
from pathlib import Path
from subprocess import CalledProcessError
from typing import TYPE_CHECKING, Any

from cfabench.config.run import Config
from cfabench.engine.keys import Recipe
from cfabench.engine.supervisor import time_limit, timed_out
from cfabench.errors import describe
from cfabench.io.files import matches
from cfabench.methods.external import rules
from cfabench.methods.external.entries import rule_files
from cfabench.processes import Output, contained, in_words

if TYPE_CHECKING:
    from cfabench.engine.snakemake_link import Link

_KEPT_OUTPUT = 20_000  # bytes of what a failed rule printed


class UserRules:
    def __init__(self, link: "Link", config: Config) -> None:
        self._link = link
        self._config = config
        self._unreadable: dict[str, str] = {}

    def include(self) -> None:
        """Include algorithms/NAME.smk. A file that cannot be read fails only as its method."""
        for name, file in rule_files().items():
            module_path = sys.path[:]
            try:
                self._link.include(file, self._run_as_method)
            except Exception as error:
                self._unreadable[name] = f"{file.name} cannot be read: {describe(error)}"
            # Snakemake puts the file's folder first, where a script would shadow a module.
            sys.path[:] = [*module_path, *(each for each in sys.path if each not in module_path)]

    def recipe(self, method: str) -> Recipe:
        recipe = Recipe()
        output = str(rules.reconstruction(method, rules.ANY_CELL))
        try:
            recipe.sources = list(dict.fromkeys(self._sources(output, recipe, ())))
        except Exception as error:
            recipe.broken = f"its rule cannot be used: {describe(error)}"
        for path in recipe.sources:
            if not matches(path):
                recipe.broken = f"needs {path}, and there is none. Correct its rule."
        if output not in recipe.steps and not recipe.broken:
            pattern = rules.reconstruction(method, "{cell}")
            recipe.broken = f"has no rule with the output {pattern}. Give it one."
        recipe.broken = self._unreadable.get(method, recipe.broken)
        return recipe

    def _sources(self, path: str, recipe: Recipe, above: tuple[str, ...]) -> Iterator[Path]:
        """Yield the files that `path` is made from, and add the rules on the way to the recipe."""
        if Path(path).parent == rules.MOSAICS or path in above:
            return
        rule = self._link.producer(path)
        if rule is None:
            if above:
                yield Path(path)
            return
        recipe.steps.append(path)
        recipe.texts.append(rule.command)
        if "config" in rule.snakefile.read_text(errors="replace"):
            foreign = {k: v for k, v in rule.config.items() if k not in Config.model_fields}
            recipe.texts.append(repr(foreign))
        yield from (rule.snakefile, *rule.files)
        for each in rule.inputs:
            yield from self._sources(each, recipe, (*above, path))

    def _run_as_method(
        self, run: Callable[..., None], arguments: Mapping[str, Any], is_folder: Sequence[bool]
    ) -> None:
        limit = math.inf
        seed = self._config.seeds[0]
        if cell := next(iter(arguments["wildcards"]), ""):
            mosaic = rules.MOSAICS / f"{cell}.npy"
            samples = mosaic.read_bytes() if mosaic.exists() else b""
            limit = time_limit(self._config.time_limit, len(samples) / 4e6 or 1)
            seed = zlib.crc32(samples, seed)
        earlier = (rules.failure_in(Path(path)) for path in arguments["input"])
        if cause := next(filter(None, earlier), "") or _attempt(run, arguments, limit, seed):
            for path, folder in zip(map(Path, arguments["output"]), is_folder, strict=True):
                if folder:
                    path.mkdir(parents=True, exist_ok=True)
                rules.mark_failed(path, cause)
            if record := arguments["bench_record"]:
                record.running_time = record.running_time or 0.0


def _attempt(
    run: Callable[..., None], arguments: Mapping[str, Any], limit: float, seed: int
) -> str:
    """Run a rule in a process group of its own. Return why it failed, with what it printed."""
    printed = Output(lambda data: None, 2 * _KEPT_OUTPUT)
    record = arguments["bench_record"]

    def work() -> int:
        # So that `python` has NumPy, whether or not its environment is active.
        os.environ["PATH"] = os.pathsep.join([str(Path(sys.executable).parent), os.environ["PATH"]])
        # Bytecode would hide an edit that keeps a module's size and its date in seconds.
        os.environ["PYTHONDONTWRITEBYTECODE"] = "1"
        os.environ["CFABENCH_SEED"] = str(seed)
        try:
            run(**arguments)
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
    for log in filter(Path.is_file, map(Path, arguments["log"])):
        with log.open("rb") as file:
            file.seek(max(log.stat().st_size - _KEPT_OUTPUT, 0))
            printed.add(file.read())
    text = printed.tail.decode(errors="replace")
    if status:
        return f"crashed: its rule ended with {in_words(status)}: {printed.cause()}\n{text}"
    is_whole = all(Path(path).exists() for path in arguments["output"])
    return "" if is_whole else f"wrote no image. Write it to the rule's output.\n{text}"
