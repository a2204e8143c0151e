"""The HTML report: an index and a page for each study, which work with no server."""

import re
import shutil
from collections import Counter
from collections.abc import Mapping
from pathlib import Path
from typing import Any

from jinja2 import Environment, FileSystemLoader, StrictUndefined

from cfabench.files import atomic, read_json, write_json, write_text
from cfabench.paths import REFERENCES, TEMPLATES
from cfabench.report.provenance import provenance


def write_report(job: Mapping[str, Any], output: Path) -> None:
    folder = output.parent
    record = provenance(job)
    write_json(folder.parent / "provenance.json", record)
    write_json(folder / "provenance.json", record)

    summaries = {Path(path).parent: read_json(Path(path)) for path in job["studies"]}
    studies = sorted(summaries.values(), key=lambda study: not study["headline"])
    for source, study in summaries.items():
        _copy_downloads(study, source, folder / study["name"])
        study["verdicts"] = Counter(claim["verdict"] for claim in study["claims"])
    for page in folder.glob("*/index.html"):
        if page.parent.name not in {study["name"] for study in studies}:
            shutil.rmtree(page.parent)

    methods = {traits["name"]: traits for s in studies for traits in s["methods"].values()}
    templates = Environment(
        loader=FileSystemLoader(TEMPLATES),
        autoescape=True,
        undefined=StrictUndefined,
        trim_blocks=True,
        lstrip_blocks=True,
    )
    shared = {
        "dataset": job["dataset"],
        "notice": job["notice"],
        "studies": studies,
        "references": read_references(),
        "provenance": record,
    }
    for study in studies:
        page_text = templates.get_template("study.html").render(shared, study=study, root="../")
        write_text(folder / study["name"] / "index.html", page_text)
    index = templates.get_template("index.html")
    write_text(output, index.render(shared, methods=methods, study=None, root=""))


def read_references() -> dict[str, str]:
    """The BibTeX entries of data/references.bib, by key."""
    entries = re.finditer(r"^@\w+\{(\w+),.*?^\}", REFERENCES.read_text("utf-8"), re.M | re.S)
    return {entry[1]: entry[0] for entry in entries}


def _copy_downloads(study: Mapping[str, Any], source: Path, target: Path) -> None:
    """So that the report's folder is whole by itself."""
    names = [f"{t['name']}.{suffix}" for t in study["tables"] for suffix in ("csv", "md", "tex")]
    names += [*study["data"], *(name for figure in study["figures"] for name in figure["files"])]
    shutil.rmtree(target, ignore_errors=True)
    for name in names:
        with atomic(target / name) as draft:
            shutil.copyfile(source / name, draft)
