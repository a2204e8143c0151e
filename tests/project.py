"""A user's folder, in which tests run the real commands."""

import os
import subprocess
import sys
import textwrap
import time
from collections import Counter
from pathlib import Path

import pandas as pd
import psutil
import yaml
from PIL import Image
from skimage import data

from cfabench.config.study import Study

ROOT = Path(__file__).resolve().parents[1]
COMMAND = [sys.executable, "-m", "cfabench"]

# The cheapest method there is, so that tests of the workflow spend their time on the workflow.
GREY = """
    import numpy as np
    from cfabench import algorithm

    @algorithm(name="{name}", patterns=["bayer"]{traits})
    def method(mosaic, *, gain=1.0{parameters}):
        with open("calls.log", "a") as log:
            print("{name}", file=log)
        rgb = gain * np.repeat(mosaic.samples[..., None], 3, axis=2)
        {body}
        return rgb
"""
# The leaderboard's cells by one metric: a job takes longer to load all eight than to use them.
LEAN = """
    title: Lean
    configurable: true
    cells:
      main:
        methods: [{algorithm: all, pattern: all}]
        noise: clean
        protocol: {options: {only: [cpsnr]}}
"""


def is_running(pid):
    try:
        return psutil.Process(int(pid)).status() != psutil.STATUS_ZOMBIE
    except psutil.NoSuchProcess:
        return False


def wait_for(condition, seconds=120):
    deadline = time.monotonic() + seconds
    while not condition():
        assert time.monotonic() < deadline
        time.sleep(0.05)


class Project:
    def __init__(self, folder, images=("a", "b")):
        self.folder = Path(folder)
        self.environment = {**os.environ, "PYTHONPATH": str(ROOT)}
        self.environment.pop("CFABENCH_MIRROR", None)
        self.environment.pop("JAX_PERSISTENT_CACHE_MIN_COMPILE_TIME_SECS")  # jobs keep everything
        self.program = list(COMMAND)
        self.is_warm = True  # see warm.py. A test of how processes start sets it to False.
        (self.folder / "photos").mkdir(parents=True, exist_ok=True)
        for number, name in enumerate(images):
            crop = data.astronaut()[80 + 30 * number :, 180:][:32, :48]
            Image.fromarray(crop).save(self.folder / "photos" / f"{name}.png")

    def write(self, name, text):
        path = self.folder / name
        path.parent.mkdir(parents=True, exist_ok=True)
        path.write_text(textwrap.dedent(text), encoding="utf-8")
        return path

    def lean(self):
        """Make its leaderboard score by CPSNR alone."""
        self.write("studies/leaderboard.yaml", LEAN)

    def without_plots(self):
        """Leave its leaderboard's plots out, which take longer than all its tables."""
        study = yaml.safe_load((ROOT / "studies/leaderboard/study.yaml").read_text("utf-8"))
        study["views"] = [view for view in study["views"] if ".tables." in view["make"]]
        self.write("studies/leaderboard.yaml", yaml.safe_dump(study, sort_keys=False))

    def plugin(self, name, body="pass", parameters="", traits=""):
        more = {"parameters": parameters and f", {parameters}", "traits": traits and f", {traits}"}
        return self.write(f"algorithms/{name}.py", GREY.format(name=name, body=body, **more))

    def variants(self, name, bodies):
        """A plug-in that does one of several things, and the sweep over them. One job has all."""
        body = "\n        ".join(f"if way == {way!r}: {text}" for way, text in bodies.items())
        self.plugin(name, body, "way: str = ''")
        return f"sweeps={{{name}: {{way: [{', '.join(bodies)}]}}}}"

    def start(self, *arguments):
        return subprocess.Popen(
            [*self.program, *arguments],
            cwd=self.folder,
            env=self.environment,
            stdout=subprocess.PIPE,
            stderr=subprocess.STDOUT,
            text=True,
            start_new_session=True,
        )

    def cfabench(self, *arguments, status=0, timeout=600):
        """Returns all that it printed."""
        if self.is_warm and self.program == COMMAND and arguments[0] == "run":
            import warm

            code, output = warm.run(self.folder, self.environment, arguments)
        else:
            process = self.start(*arguments)
            try:
                output = process.communicate(timeout=timeout)[0]
            finally:
                process.kill()
            code = process.returncode
        assert code == status, output + self._logs()
        assert "Traceback" not in output, output
        return output

    def leaderboard_command(self, *config, flags=()):
        settings = {"dataset": "photos", "patterns": "bayer", "noise": "clean"}
        settings |= dict(entry.split("=", 1) for entry in config)
        return [
            "run",
            "leaderboard",
            *flags,
            "--config",
            *(f"{k}={v}" for k, v in settings.items()),
        ]

    def leaderboard(self, *config, flags=(), status=0):
        return self.cfabench(*self.leaderboard_command(*config, flags=flags), status=status)

    def score(self, *config, flags=(), status=0, dataset="photos"):
        """Only the leaderboard's scores.csv, which takes half as long as its tables and report."""
        command = self.leaderboard_command(*config, flags=flags)
        command[1] = f"results/{dataset}/leaderboard/scores.csv"
        return self.cfabench(*command, status=status)

    def make(self, output, *config):
        """Make a file without Snakemake. Returns what ran and what was said."""
        import warm

        return warm.make(self.folder, self.environment, output, config)

    def rescore(self, *config):
        """As `score`, but without Snakemake, and by CPSNR alone."""
        import warm

        entries = self.leaderboard_command(*config)[3:]
        output = "results/photos/leaderboard/scores.csv"
        study = Study.model_validate(yaml.safe_load(LEAN))
        return warm.make(self.folder, self.environment, output, entries, {"leaderboard": study})

    def calls(self):
        """The plug-ins that have run since this was last asked, with how often."""
        file = self.folder / "calls.log"
        names = file.read_text().split() if file.exists() else []
        file.unlink(missing_ok=True)
        return dict(Counter(names))

    def scores(self, dataset="photos", study="leaderboard"):
        path = self.folder / "results" / dataset / study / "scores.csv"
        return pd.read_csv(path, dtype={"image": str, "dataset": str})

    def cpsnr(self, dataset="photos"):
        """Means by algorithm."""
        scores = self.scores(dataset).query("metric == 'cpsnr'")
        return scores.groupby("algorithm")["value"].mean()

    def dates(self, pattern):
        return {path: path.stat().st_mtime_ns for path in self.folder.glob(pattern)}

    def _logs(self):
        logs = sorted(self.folder.glob("results/*/logs/**/*.log"))
        return "".join(f"\n{log}:\n{log.read_text()[-1500:]}" for log in logs if log.stat().st_size)
