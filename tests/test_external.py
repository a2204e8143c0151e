"""Methods outside Python. The manual's examples of them run in test_docs.py."""

import json
import os
import shlex
import shutil
import sys

import numpy as np
import psutil
import pytest
import tifffile
from test_cli import printed, refusal

import cfabench
from cfabench.methods.external.exchange import write_mosaic

GREY_SCRIPT = """
    import sys, numpy as np
    np.save(sys.argv[2], {gain} * np.load(sys.argv[1])[..., None].repeat(3, axis=2))
"""
PYTHON = shlex.quote(sys.executable)


def configure(project, **methods):
    project.write("config.yaml", json.dumps({"external": methods}))


@pytest.mark.parametrize("noise", ["20db", "10e"])
def test_a_tiff_and_its_calibration_give_the_mosaic_back(photo, tmp_path, noise):
    mosaic = cfabench.capture(photo, "rwb_dual", noise)
    paths = write_mosaic(mosaic, tmp_path, "a", "tiff")
    calibration = json.loads(paths["calibration"].read_text())
    for role, plane in (("mosaic", mosaic.samples), ("second_read", mosaic.second_read)):
        stored = tifffile.imread(tmp_path / calibration["files"][role])
        assert stored.dtype == np.uint16
        values = (stored.astype(float) - calibration["black"]) / calibration["scale"]
        np.testing.assert_allclose(values, plane, atol=0.51 / calibration["scale"])
    letters = np.array(calibration["reads"])[tifffile.imread(paths["channels"])]
    assert letters[:2, :2].tolist() == [["R", "B"], ["W", "W"]]


@pytest.mark.slow
def test_a_command_scores_like_a_plugin_and_its_failures_are_gaps(project):
    project.plugin("plugin")
    project.write("my grey.py", GREY_SCRIPT.format(gain=1))
    configure(
        project,
        script={"command": f"{PYTHON} 'my grey.py' {{mosaic}} {{output}}", "format": "npy"},
        fails={"command": "echo 'no licence' >&2; exit 3; {output}"},
        silent={"command": "true {output}"},
        hangs={"command": "sleep 600 & echo $! > pid; wait; true {output}"},
    )
    output = project.rescore("algorithms=plugin,script,fails,silent,hangs", "time_limit=1").said
    assert project.cpsnr()["script"] == project.cpsnr()["plugin"]
    for cause in ("status 3: no licence", "silent: wrote no image", "hangs: timed out"):
        assert cause in output
    sleeper = int((project.folder / "pid").read_text())
    assert not psutil.pid_exists(sleeper) or psutil.Process(sleeper).status() == "zombie"


def test_finished_results_fill_only_the_cells_of_their_export(project, here, capsys):
    project.plugin("plugin")
    printed(capsys, "export", "photos", "--noise", "20db", "--format", "npy", "-o", "out")
    assert "another export" in refusal(capsys, "export", "photos", "-o", "out")
    (project.folder / "done").mkdir()
    for name in "ab":
        samples = np.load(project.folder / "out" / f"{name}.mosaic.npy")
        np.save(project.folder / "done" / f"{name}.npy", samples[..., None].repeat(3, axis=2))
    configure(project, theirs={"mosaics": "out", "results": "done"})

    project.rescore("algorithms=plugin,theirs", "noise=clean,20db")
    values = project.scores().set_index(["algorithm", "noise"]).sort_index()["value"]
    assert values["theirs", "20db"].tolist() == values["plugin", "20db"].tolist()
    assert ("theirs", "clean") not in values.index
    with pytest.raises(cfabench.InputError, match="only for another seed"):
        project.rescore("algorithms=theirs", "noise=20db", "seed=1")


@pytest.mark.slow
@pytest.mark.skipif(
    not (os.environ.get("CI") and shutil.which("micromamba")),
    reason="makes a conda environment: runs in CI, with micromamba",
)
def test_a_command_runs_in_its_own_conda_environment(project):
    project.write("tools.yml", "channels: [conda-forge]\ndependencies: [jq]")
    project.write("grey.py", GREY_SCRIPT.format(gain=1))
    command = f"command -v jq > where && {PYTHON} grey.py {{mosaic}} {{output}}"
    configure(project, own={"command": command, "conda": "tools.yml", "format": "npy"})
    project.score("algorithms=own")
    assert ".snakemake/cfabench/environments/" in (project.folder / "where").read_text()
