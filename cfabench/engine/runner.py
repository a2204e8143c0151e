"""Carries out one job: with a capped log that ends in the cause of any failure, and a receipt."""

import gc
import os
import traceback
from contextlib import suppress
from pathlib import Path

from cfabench.engine.compiling import jax_environment, mend_when_torn
from cfabench.engine.jobs import Ending, Job, load_function
from cfabench.errors import InputError, MethodError, describe
from cfabench.io import recording
from cfabench.io.fingerprints import Fingerprints, name_of
from cfabench.io.paths import PACKAGE, RESULTS, ROOT
from cfabench.processes import Output, contained, in_words

CAUSE = "cfabench: "  # opens the last lines of a failed job's log


def main(description: Path, log: Path) -> int:
    job = Job.load(description)
    _prepare(job)
    with log.open("wb", buffering=0) as file:

        def write(data: bytes) -> None:
            with suppress(OSError):  # on a full disk the job still has to be heard out
                file.write(data)
            if job.echoes:
                os.write(2, data)

        output = Output(write)
        try:
            status = contained(lambda: _run(job), output)
        except KeyboardInterrupt:
            return 130
        output.close()
        if status < 0:
            write(f"{CAUSE}its process ended: {in_words(status)}. Memory may be short.\n".encode())
    return int(bool(status))


def cause_in(log: Path) -> str:
    """Why a job failed: what it said of that, or else its last lines."""
    text = ""
    with suppress(OSError):
        text = log.read_text(encoding="utf-8", errors="replace")
    _, found, cause = f"\n{text}".rpartition(f"\n{CAUSE}")
    if found:
        return cause.strip()
    lines = text.strip().splitlines()[-3:]
    return "\n".join(line[:300] for line in lines) or "it left no message of its own."


def _run(job: Job) -> int:
    recorder, output = recording.start(), Path(job.output)
    try:
        ending = load_function(job.function)({**job.description, **job.hints}, output) or Ending()
        if output.is_relative_to(RESULTS):
            ending.add(recorder.dependencies())
            with recording.unrecorded():
                made = [f for f in recorder.written() if f.is_relative_to(RESULTS.absolute())]
                names, now = [name_of("file", file) for file in (*made, output)], Fingerprints()
                # A folder is an output only while other jobs need it.
                ending.files |= {} if output.is_dir() else {name: now.of(name) for name in names}
                job.sign(ending)
    except (InputError, MethodError) as error:
        print(f"{CAUSE}{error}")
        return 1
    except Exception as error:
        traceback.print_exc()
        print(f"{CAUSE}{describe(error)}")
        return 1
    return 0


def _prepare(job: Job) -> None:
    os.environ.update(jax_environment(job.hints["device"] if job.computes else "cpu"))
    if cpus := job.hints.get("cpus"):
        os.sched_setaffinity(0, cpus)  # all that XLA's compiler heeds
    if PACKAGE.parent == ROOT:  # for Python that a method starts
        paths = [str(ROOT), *filter(None, [os.environ.get("PYTHONPATH")])]
        os.environ["PYTHONPATH"] = os.pathsep.join(paths)
    mend_when_torn()
    # Imports and tracing make millions of objects that stay, which Python would visit many times.
    gc.set_threshold(50_000)
