import os
import shutil
import subprocess
import time

import pandas as pd
import pytest

pytestmark = pytest.mark.skipif(
    not os.environ.get("CFABENCH_TEST_SLURM"), reason="opt-in: run it under tests/slurm/run"
)


def test_scores_equal_the_local_runs_though_a_job_is_cancelled(project):
    # The first time that it runs under Slurm, it gives its job's number and waits.
    project.plugin(
        "waits",
        "import os, time; job = os.environ.get('SLURM_JOB_ID'); "
        "first = job and not os.path.exists('job'); "
        "first and (print(job, file=open('job', 'w'), flush=True), time.sleep(300))",
    )
    project.cfabench("new", "rule", "rule")
    project.write("config.yaml", "external: {rule: {patterns: [wrgb]}}")
    config = "algorithms=waits,malvar,interpolate,rule", "patterns=bayer,wrgb", "noise=20db,100e"
    project.leaderboard(*config)
    local = project.scores()
    shutil.rmtree(project.folder / "results")

    run = project.start(*project.leaderboard_command(*config, flags=["--workflow-profile=slurm"]))
    try:
        number = project.folder / "job"
        for _ in range(600):
            if run.poll() is not None or (number.exists() and number.read_text()):
                break
            time.sleep(0.5)
        if number.exists():
            subprocess.run(["scancel", number.read_text().strip()], check=True)
        output = run.communicate(timeout=600)[0]
    finally:
        run.kill()

    assert run.returncode == 0, output
    queue = ["squeue", "--noheader", "--states=all", "--format=%T"]
    states = subprocess.check_output(queue, text=True).split()
    scoring_jobs = len(list(project.folder.glob("results/photos/parts/*/*.json")))
    others = 3 + 1 + 4 + 1  # the rechecks, the mosaics, the rule on each, and the tables
    assert states.count("CANCELLED") == 1 and states.count("COMPLETED") == scoring_jobs + others
    pd.testing.assert_frame_equal(project.scores(), local, check_exact=True)
