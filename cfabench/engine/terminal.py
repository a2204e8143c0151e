"""What a run prints: remarks, progress, and how it ended."""

import logging
import sys
import time
from collections.abc import Iterable
from pathlib import Path

from tqdm import tqdm

from cfabench.engine.plan import Plan
from cfabench.files import read_json

_ROUTINE_EVENTS = ("job_info", "job_started", "job_finished", "group_info")
_MOST_LINES = 60
_run = {"start": time.time(), "failed": False}


def remark(lines: Iterable[str]) -> None:
    for line in lines:
        print(f"cfabench: {line}", file=sys.stderr)


class _Progress(logging.Filter):
    """Shows one bar in place of Snakemake's lines for each job. Its log file keeps them."""

    def __init__(self) -> None:
        super().__init__()
        self.bar: tqdm | None = None

    def filter(self, record: logging.LogRecord) -> bool:
        event = str(getattr(record, "event", ""))
        if event == "progress":
            done, total = record.__dict__["done"], record.__dict__["total"]
            if self.bar is None:
                interval = 0.5 if sys.stderr.isatty() else 30
                self.bar = tqdm(total=total, unit="job", mininterval=interval, smoothing=0)
            self.bar.update(done - self.bar.n)
            if done == total:
                self.bar.close()
        scheduling = str(record.msg).startswith(("Select jobs to execute", "Execute "))
        return not (event in (*_ROUTINE_EVENTS, "progress") or scheduling)


def show_progress(logger: logging.Logger) -> None:
    if not logger.isEnabledFor(logging.DEBUG):
        for handler in logger.handlers:
            if getattr(handler, "stream", None) in (sys.stderr, sys.stdout):
                handler.addFilter(_Progress())


def note_failure() -> None:
    _run["failed"] = True


def close(plan: Plan) -> None:
    """The last words of a run: the leaders, what failed, and where the report is."""
    for folder in plan.folders:
        report, logs = folder / "report" / "index.html", folder / "logs"
        finish, verify = logs / "finish.log", logs / "verify.log"
        if not report.exists() or (_run["failed"] and not _is_new(finish) and not _is_new(verify)):
            continue
        for summary in map(Path, plan.graph.jobs[str(report)].inputs):
            if summary.is_file() and (headline := read_json(summary)["headline"]):
                print(f"\n{headline}\n", file=sys.stderr)
        if _is_new(finish):
            _show(finish)
        if str(logs / "verified") in plan.graph.jobs and (_is_new(verify) or not _run["failed"]):
            _show(verify)
        remark([f"the report is {report}"])
    remark(plan.remarks)


def _is_new(log: Path) -> bool:
    return log.exists() and log.stat().st_mtime >= _run["start"]


def _show(log: Path) -> None:
    lines = log.read_text(encoding="utf-8").splitlines() if log.exists() else []
    if len(lines) > _MOST_LINES:
        lines[_MOST_LINES - 5 : -3] = [f"... {log} has all {len(lines)} lines."]
    for line in filter(None, lines):
        print(line, file=sys.stderr)
