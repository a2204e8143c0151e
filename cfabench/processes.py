"""Runs other people's code so that nothing of it outlives its job, and its output has a cap."""

import atexit
import gc
import math
import os
import re
import select
import signal
import subprocess
import sys
import time
import traceback
from collections.abc import Callable, Iterator
from contextlib import contextmanager, suppress
from typing import IO, Any

import psutil

LOG_BYTES = 1_000_000  # half from the start of the output, and half from its end
_LOOK_EVERY = 0.25  # seconds

# A group's leader waits on a pipe that only its owner holds, so even SIGKILL leaves no orphan.
_LEADER = ["/bin/sh", "-c", "read _; kill -s KILL 0"]
_lifelines: set[IO[bytes]] = set()


class Output:
    """Passes the start of a process's output on at once, and its end on `close`."""

    def __init__(self, write: Callable[[bytes], Any], most: int = LOG_BYTES) -> None:
        self._write = write
        self._half = most // 2
        self._size = 0
        self.tail = b""

    def add(self, data: bytes) -> None:
        if self._size < self._half:
            self._write(data[: self._half - self._size])
        self._size += len(data)
        self.tail = (self.tail + data)[-self._half :]

    def close(self) -> None:
        held = max(self._size - self._half, 0)
        if held > self._half:
            self._write(f"\n[{held - self._half} bytes are left out]\n".encode())
        self._write(self.tail[max(len(self.tail) - held, 0) :])

    def cause(self) -> str:
        """Return the line that is likeliest to say why the process failed."""
        lines = [line.strip() for line in self.tail.decode(errors="replace").splitlines()]
        errors = (line for line in lines if re.search(r"(error|exception)\S*: *\S", line, re.I))
        return next(errors, next(filter(None, reversed(lines)), "no message"))[:300]


def spare_the_collector() -> None:
    """Keep Python from visiting the objects of every import many times, and again at its exit."""
    gc.set_threshold(50_000)
    atexit.register(gc.freeze)


def in_words(status: int) -> str:
    return str(signal.strsignal(-status)) if status < 0 else f"status {status}"


@contextmanager
def process_group() -> Iterator[Callable[[], None]]:
    """Yield `join`, for a forked child to call. The group ends with the block, or this process."""
    with subprocess.Popen(_LEADER, stdin=subprocess.PIPE, process_group=0) as leader:
        assert leader.stdin is not None
        _lifelines.add(leader.stdin)

        def join() -> None:
            os.setpgid(0, leader.pid)
            while _lifelines:
                _lifelines.pop().close()

        try:
            yield join
        finally:
            _lifelines.discard(leader.stdin)
            with suppress(ProcessLookupError, PermissionError):
                os.killpg(leader.pid, signal.SIGKILL)


def end_descendants(pid: int | None) -> None:
    """Kill a process's descendants, in whatever group. Leaders stay, to end their orphans."""
    with suppress(psutil.Error):
        for process in psutil.Process(pid).children(recursive=True):
            with suppress(psutil.Error):
                if process.cmdline() != _LEADER:
                    process.kill()


class Deadline:
    """A time limit that does not count the time in which a process waits for a processor.

    While any thread of the process or its children can run, only their CPU time counts. While all
    of them sleep, as in a hang, the time on the wall does. A busy machine thus fails no method.
    """

    def __init__(self, pid: int | None, seconds: float) -> None:
        self._pid = pid
        self._left = seconds
        self._looked_at = time.monotonic()
        self._cpu_seconds: float | None = None

    def has_passed(self) -> bool:
        elapsed = time.monotonic() - self._looked_at
        if elapsed >= _LOOK_EVERY and self._left < math.inf:
            cpu_seconds, can_run = self._look()
            used = max(cpu_seconds - (self._cpu_seconds or cpu_seconds), 0.0)
            if sys.platform != "linux":  # where a thread's state is not told
                can_run = used > 0
            # A long gap means that this process was held up too, as by a suspended laptop.
            self._left -= min(used, elapsed) if can_run else min(elapsed, 2 * _LOOK_EVERY)
            self._looked_at += elapsed
            self._cpu_seconds = cpu_seconds
        return self._left < 0

    def _look(self) -> tuple[float, bool]:
        """Return the CPU seconds of the process and its children, and whether any can run."""
        cpu_seconds = 0.0
        states = set()
        with suppress(psutil.Error):
            root = psutil.Process(self._pid)
            for process in (root, *root.children(recursive=True)):
                with suppress(psutil.Error):
                    cpu_seconds += sum(process.cpu_times()[:4])
                    for thread in process.threads() if sys.platform == "linux" else ():
                        states.add(psutil.Process(thread.id).status())
        return cpu_seconds, bool(states & {psutil.STATUS_RUNNING, psutil.STATUS_DISK_SLEEP})


def follow(
    pipe: int, poll: Callable[[], int | None], output: Output, deadline: Deadline | None = None
) -> int:
    """Read a process's output until it ends, and return its status.

    Its children may hold the pipe open for longer.
    """
    while (status := poll()) is None:
        if deadline and deadline.has_passed():
            raise TimeoutError
        if select.select([pipe], [], [], 0.1)[0]:
            output.add(data := os.read(pipe, 2**16))
            time.sleep(0 if data else 0.003)
    if select.select([pipe], [], [], 0)[0]:
        output.add(os.read(pipe, 2**20))
    return status


def contained(work: Callable[[], int], output: Output, limit: float = math.inf) -> int:
    """Call `work` in a process group of its own. Return its status, or raise TimeoutError."""
    reading, writing = os.pipe()
    with process_group() as join:
        if not (pid := os.fork()):
            _be_child(work, join, writing)
        os.close(writing)

        def poll() -> int | None:
            ended, status = os.waitpid(pid, os.WNOHANG)
            return os.waitstatus_to_exitcode(status) if ended else None

        try:
            return follow(reading, poll, output, Deadline(pid, limit))
        except BaseException:
            with suppress(OSError):
                end_descendants(pid)
                os.kill(pid, signal.SIGKILL)
                os.waitpid(pid, 0)
            raise
        finally:
            os.close(reading)


def _be_child(work: Callable[[], int], join: Callable[[], None], pipe: int) -> None:
    status = 1
    try:
        join()
        for number, source in enumerate((os.open(os.devnull, os.O_RDONLY), pipe, pipe)):
            os.dup2(source, number)
        sys.stdout = sys.stderr = os.fdopen(1, "w", 1, "utf-8", "replace", closefd=False)
        status = work()
    except BaseException:
        traceback.print_exc()
    finally:
        with suppress(OSError, ValueError):
            sys.stdout.flush()
        os._exit(status)
