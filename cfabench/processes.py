"""Runs other people's code so that nothing of it outlives its job, and its output has a cap."""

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

# A group's leader waits on a pipe that only its owner holds, so even SIGKILL leaves no orphan.
_LEADER = ["/bin/sh", "-c", "read _; kill -s KILL 0"]
_lifelines: set[IO[bytes]] = set()


class Output:
    """Passes the start of a process's output on at once, and its end on `close`."""

    def __init__(self, write: Callable[[bytes], Any], most: int = LOG_BYTES) -> None:
        self._write, self._half = write, most // 2
        self._size, self.tail = 0, b""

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
        """The line that is likeliest to say why the process failed."""
        lines = [line.strip() for line in self.tail.decode(errors="replace").splitlines()]
        errors = (line for line in lines if re.search(r"(error|exception)\S*: *\S", line, re.I))
        return next(errors, next(filter(None, reversed(lines)), "no message"))[:300]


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
    """Also those that have left the group. Leaders stay, to end the groups' orphans."""
    with suppress(psutil.Error):
        for process in psutil.Process(pid).children(recursive=True):
            with suppress(psutil.Error):
                if process.cmdline() != _LEADER:
                    process.kill()


def follow(
    pipe: int, poll: Callable[[], int | None], output: Output, limit: float = math.inf
) -> int:
    """Read a process's output until it ends, which its children's pipe need not. Its status."""
    deadline = time.monotonic() + limit
    while (status := poll()) is None:
        if time.monotonic() > deadline:
            raise TimeoutError
        if select.select([pipe], [], [], 0.1)[0]:
            output.add(data := os.read(pipe, 2**16))
            time.sleep(0 if data else 0.003)
    if select.select([pipe], [], [], 0)[0]:
        output.add(os.read(pipe, 2**20))
    return status


def contained(work: Callable[[], int], output: Output, limit: float = math.inf) -> int:
    """Call `work` in a process and a group of its own. Its status, or TimeoutError."""
    reading, writing = os.pipe()
    with process_group() as join:
        if not (pid := os.fork()):
            _be_child(work, join, writing)
        os.close(writing)

        def poll() -> int | None:
            ended, status = os.waitpid(pid, os.WNOHANG)
            return os.waitstatus_to_exitcode(status) if ended else None

        try:
            return follow(reading, poll, output, limit)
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
