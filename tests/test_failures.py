"""A failure names its cause, last, and leaves nothing running."""

import json
import os
import signal
import subprocess
import sys
import time

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st
from project import is_running, wait_for

from cfabench.engine.terminal import INTERRUPTED
from cfabench.processes import LOG_BYTES, Deadline, Output

LEAVES_CHILD = (
    "import os, time; pid = os.fork(); pid or time.sleep(600); print(pid, file=open('%s', 'a'), "
    "flush=True)"
)


def pids(project, *names):
    return [pid for name in names for pid in (project.folder / name).read_text().split()]


@pytest.mark.slow
def test_a_child_that_is_left_is_no_time_out_and_does_not_outlive_the_run(project):
    project.plugin("leaves", LEAVES_CHILD % "left")
    project.plugin("dies", LEAVES_CHILD % "orphaned" + "; os._exit(7)")
    command = "(sleep 600 & echo $! >> started); cp ready.npy {output}"
    project.write(
        "config.yaml", json.dumps({"external": {"starts": {"command": command, "format": "npy"}}})
    )
    np.save(project.folder / "ready.npy", np.zeros((32, 48, 3)))
    output = project.rescore("algorithms=leaves,dies,starts", "time_limit=100").said
    assert "dies: crashed its process: status 7" in output and "timed out" not in output
    assert list(project.cpsnr().dropna().index) == ["leaves", "starts"]
    assert not any(map(is_running, pids(project, "left", "orphaned", "started")))


@pytest.mark.parametrize(
    ("send", "number"),
    [
        (os.killpg, signal.SIGINT),
        pytest.param(os.kill, signal.SIGINT, marks=pytest.mark.slow),
        pytest.param(os.killpg, signal.SIGKILL, marks=pytest.mark.slow),
    ],
)
def test_an_interrupted_run_ends_in_one_line_and_takes_its_children_along(project, send, number):
    project.lean()
    orphan = "os.system('sleep 600 & echo $! >> left; touch ready')"
    project.plugin("slow", f"{LEAVES_CHILD % 'left'}; {orphan}; time.sleep(600)")
    # A shell starts its background jobs with Ctrl-C ignored.
    previous = signal.signal(signal.SIGINT, signal.default_int_handler)
    run = project.start(*project.leaderboard_command("algorithms=slow"))
    signal.signal(signal.SIGINT, previous)
    try:
        wait_for((project.folder / "ready").exists)
        send(run.pid, number)
        output = run.communicate(timeout=60)[0]
    finally:
        run.kill()
    wait_for(lambda: not any(map(is_running, pids(project, "left"))), 10)
    if number == signal.SIGINT:
        assert run.returncode == 130
        assert output.splitlines()[-1] == INTERRUPTED and "rror" not in output


@pytest.mark.slow
def test_a_failed_run_ends_with_its_cause_and_not_with_the_old_report(project):
    project.plugin("mine")
    study = (
        "title: Own\ncells: {main: {noise: clean, methods: [{algorithm: mine, pattern: bayer}]}}"
    )
    project.write("studies/own.yaml", study)
    command = "run", "own", "--config", "dataset=photos"
    assert "the report is" in project.cfabench(*command).splitlines()[-1]

    project.write("studies/own.yaml", study + "\nviews: [{make: views.aborts}]")
    project.write("views.py", "import os\ndef aborts(results): print('x' * 10**7); os.abort()")
    output = project.cfabench(*command, status=1)
    assert "the report is" not in output and "Aborted" in output.splitlines()[-1]
    assert (project.folder / "results/photos/logs/own.tables.log").stat().st_size < 1.01 * LOG_BYTES


@pytest.mark.slow
def test_a_job_that_succeeds_when_it_is_tried_again_is_no_failure(project):
    project.lean()
    kills_its_job = "open('tried', 'w'); os.kill(os.getppid(), 9); os._exit(1)"
    project.plugin("mine", f"import os\n        if not os.path.exists('tried'): {kills_its_job}")
    assert "not made" not in project.score("algorithms=mine", flags=["--retries", "1"])
    assert (project.folder / "tried").exists() and project.cpsnr()["mine"] > 0


@pytest.mark.slow
def test_a_full_disk_is_named(project):
    project.lean()
    # From its first cell on, no write of this job's succeeds.
    full = "lambda *_, **__: open('/dev/full', 'wb', 0).write(b'x')"
    project.plugin("mine", f"import pathlib; pathlib.Path.write_text = {full}")
    assert "the disk is full" in project.score("algorithms=mine", status=1).splitlines()[-1]


@pytest.mark.slow
@pytest.mark.skipif(sys.platform != "linux", reason="needs Linux's scheduler")
def test_the_time_limit_does_not_count_the_wait_for_a_busy_processor():
    cpu = min(os.sched_getaffinity(0))
    spin = (
        f"import os; os.sched_setaffinity(0, [{cpu}]); os.nice(%d); print(flush=True)\nwhile 1: 0"
    )
    rival, starved = (
        subprocess.Popen([sys.executable, "-c", spin % nice], stdout=subprocess.PIPE)
        for nice in (0, 19)
    )
    try:
        assert rival.stdout.readline() and starved.stdout.readline()
        deadline = Deadline(starved.pid, 0.5)
        for _ in range(15):  # three times the limit, in which it gets a seventieth of the CPU
            time.sleep(0.1)
            assert not deadline.has_passed()
        rival.kill()
        wait_for(deadline.has_passed)
    finally:
        for process in (rival, starved):
            process.kill()
            process.communicate()


@given(st.lists(st.binary(max_size=30), max_size=8))
def test_a_log_keeps_the_start_and_the_end(pieces):
    written = []
    output = Output(written.append, most=40)
    for piece in pieces:
        output.add(piece)
    output.close()
    whole, log = b"".join(pieces), b"".join(written)
    left_out = f"\n[{len(whole) - 40} bytes are left out]\n".encode()
    assert log == (whole if len(whole) <= 40 else whole[:20] + left_out + whole[-20:])
