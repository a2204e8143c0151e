"""Writes the HTML report and a study's handout. Both open from a file, with no network."""

import base64
import shutil
import tempfile
from collections.abc import Mapping
from pathlib import Path
from typing import Any

import yaml
from jinja2 import Environment, FileSystemLoader, StrictUndefined

from cfabench.io.files import atomic, write_json, write_text
from cfabench.io.ownership import remove_stale
from cfabench.report import conclusions, downloads, key, marks, viewer
from cfabench.report.pages import arranged
from cfabench.report.references import OURS, is_our_design, references, sources_of
from cfabench.report.tables import FORMATS
from cfabench.studies.equal_light import EXTRA_LIGHT_MEANING

TEMPLATES = Path(__file__).with_name("templates")
WHOLE_BUDGET = 48_000_000  # bytes. The viewer gets what the rest leaves.
_WRITTEN_LAST = 30_000  # about the viewer's own page and the list of files
SETTINGS = "settings.yaml"  # which the provenance's command reads
_ASSETS = ("style.css", "page.js", "statistics.js", "export.js", "board.js", "viewer.js")


def write_site(
    summaries: Mapping[Path, Mapping[str, Any]],
    folder: Path,
    record: Mapping[str, Any],
    notice: str,
    budget: int = WHOLE_BUDGET,
    *,
    computed_by: str = "",
) -> None:
    """Write the report into `folder`, in at most `budget` bytes.

    `summaries` holds each study's study.json by its folder, and `record` is the provenance.
    `computed_by` is the command that computes the results, if they are only recorded ones.
    """
    with tempfile.TemporaryDirectory(prefix="cfabench-") as name:
        draft = Path(name)
        _write_pages(summaries, draft, record, notice, budget, computed_by)
        files = [file.relative_to(draft) for file in draft.rglob("*") if file.is_file()]
        folder.mkdir(parents=True, exist_ok=True)
        remove_stale(folder, map(str, files))
        for file in sorted(files, key=lambda file: str(file) == "index.html"):  # the index is last
            with atomic(folder / file) as copy:
                shutil.move(draft / file, copy)


def _write_pages(
    summaries: Mapping[Path, Mapping[str, Any]],
    folder: Path,
    record: Mapping[str, Any],
    notice: str,
    budget: int,
    computed_by: str,
) -> None:
    (folder / downloads.FOLDER).mkdir()
    studies = sorted((arranged(each, notice) for each in summaries.values()), key=_reading_order)
    methods = {traits["name"]: traits for study in studies for traits in study["methods"].values()}
    layouts = {name: facts for study in studies for name, facts in study["layouts"].items()}
    keys = {OURS, *(each["citation"] for each in (*studies, *methods.values(), *layouts.values()))}
    keys |= set(sources_of([record["dataset"], *record["data_checksums"]]))
    keys |= set(sources_of(name for study in studies for name in study["metrics"]))
    cited = {name: text for name, text in references().items() if name in keys}
    write_json(folder / "provenance.json", record)
    settings = record["settings"]
    write_text(folder / SETTINGS, yaml.safe_dump(settings, sort_keys=False, allow_unicode=True))
    write_text(folder / "references.bib", "\n\n".join(cited.values()) + "\n")
    for name in _ASSETS:
        shutil.copyfile(TEMPLATES / name, folder / name)

    scenes = [scene for study in studies for scene in study["scenes"]]
    templates = _templates(
        marks.Marks([name for study in studies for name in study["approximations"]]),
        dataset=record["dataset"],
        provenance=record,
        notice=notice,
        computed_by=computed_by,
        studies=studies,
        methods=methods,
        layouts=layouts,
        settings=settings,
        answering=conclusions.on_white(studies),
        references=cited,
        patterns={figure["title"]: (s, figure) for s in studies[::-1] for figure in s["patterns"]},
        has_viewer=bool(scenes),
        links=downloads.copy_downloads(summaries, folder, budget),
    )

    def write(page: str, template: str = "", **values: Any) -> None:
        values = {"page": page, "root": "../" * page.count("/"), "study": None, **values}
        write_text(folder / page, templates.get_template(template or page).render(values))

    for study in studies:
        template = "leaderboard.html" if study["board"] else "study.html"
        write(f"{study['name']}/index.html", template, study=study)
    for page in ("methods.html", "provenance.html", "index.html"):
        write(page)
    if templates.globals["patterns"]:
        write("patterns.html")
    if scenes:
        used = sum(file.stat().st_size for file in folder.rglob("*") if file.is_file())
        crops = viewer.write_viewer(scenes, folder, budget - used - _WRITTEN_LAST)
        scale = {"largest": viewer.LARGEST_ERROR, "colours": viewer.error_colours().tolist()}
        write("viewer.html", viewer=crops, scale=scale)
    elif computed_by:
        write("viewer.html", "no_viewer.html")


def write_handout(summary: Mapping[str, Any], file: Path) -> None:
    """Write a study as one page with its pictures inside it, to send or to print."""

    def embedded(figure: Mapping[str, Any]) -> str:
        name = next(name for name in figure["files"] if name.endswith(".png"))
        encoded = base64.b64encode((file.parent / name).read_bytes()).decode()
        return f"data:image/png;base64,{encoded}"

    study = arranged(summary)
    template = _templates(marks.Marks(summary["approximations"])).get_template("study.html")
    page = template.render(
        frame="handout.html",
        links={},
        study=study,
        studies=[study],
        style=(TEMPLATES / "style.css").read_text("utf-8"),
        script=(TEMPLATES / "page.js").read_text("utf-8"),
        embedded=embedded,
    )
    write_text(file, page)


def _reading_order(study: Mapping[str, Any]) -> tuple[bool, bool, str]:
    """Return a key that sorts the leaderboard first, then the papers, then the rest."""
    return study["name"] != "leaderboard", not study["citation"], study["name"]


def _templates(approximations: marks.Marks, **shared: Any) -> Environment:
    templates = Environment(
        loader=FileSystemLoader(TEMPLATES),
        autoescape=True,
        undefined=StrictUndefined,
        trim_blocks=True,
        lstrip_blocks=True,
    )
    templates.globals |= {**shared, "zip": zip, "formats": FORMATS, "mark_meaning": marks.MEANING}
    templates.globals |= {"anchor": conclusions.anchor, "names_in": key.names_in}
    templates.globals["extra_light_meaning"] = EXTRA_LIGHT_MEANING
    templates.filters["marked"] = approximations.added_to
    templates.tests["our_design"] = is_our_design
    templates.policies["json.dumps_kwargs"] = {"separators": (",", ":")}
    return templates
