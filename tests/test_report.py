"""The report's files: whole, true to the results, and small enough to mail."""

import base64
import json
import re
import shlex
import shutil
import zipfile
from html.parser import HTMLParser
from itertools import product
from urllib.parse import unquote

import numpy as np
import pandas as pd
import pytest
import yaml
from bs4 import BeautifulSoup
from cfabench.papers.leaderboard.patterns import carriers
from PIL import Image
from project import Project
from synthetic_run import (
    APPROXIMATE,
    FLAW,
    IMAGES,
    MARKUP,
    METHODS,
    NOISE,
    NOTICE,
    crops_of,
    made_up_results,
    tile,
)

from cfabench.io.files import read_json
from cfabench.io.images import read_pixels, write_image
from cfabench.methods.registry import get_method
from cfabench.patterns import get_pattern
from cfabench.report import board, downloads, viewer
from cfabench.report.crops import choose_crops
from cfabench.report.figures import save_figure
from cfabench.report.key import settings_of
from cfabench.report.marks import Marks
from cfabench.report.references import citation_key
from cfabench.report.site import write_site
from cfabench.studies.plots import new_figure

STUDY = """
    title: Mine
    cells: {main: {noise: [3lux], methods: [{algorithm: interpolate, pattern: tile}]}}
    views:
      - make: cfabench.studies.views.means
        options: {name: table1, title: 'A *title* {x}', metric: cpsnr, note: Its note.}
      - make: cfabench.papers.leaderboard.patterns.patterns
"""


class Page(HTMLParser):
    def __init__(self, file):
        super().__init__()
        self.tags = []
        self.links = []
        self.text = ""
        self.feed(file.read_text(encoding="utf-8"))

    def handle_starttag(self, tag, attributes):
        self.tags.append(tag)
        self.links += [value for name, value in attributes if name in ("href", "src")]

    def handle_data(self, data):
        self.text += data


@pytest.fixture(scope="module")
def results(tmp_path_factory):
    return made_up_results(tmp_path_factory.getbasetemp())


def cut(pixels, crop):
    return pixels[crop["top"] :, crop["left"] :][: crop["height"], : crop["width"]]


def size_of(folder):
    return sum(file.stat().st_size for file in folder.rglob("*") if file.is_file())


def rebuild(results, folder, names=("leaderboard", "paper2020", "crowd"), **options):
    summaries = {results / name: read_json(results / name / "study.json") for name in names}
    write_site(summaries, folder, read_json(results / "provenance.json"), "", **options)


def test_no_view_fails(results):
    failures = read_json(results / "leaderboard" / "study.json")["failures"]
    assert [failure["name"] for failure in failures] == ["broken"]


def test_every_link_ends_inside_the_report(results):
    report = results / "report"
    pages = list(report.rglob("*.html"))
    assert len(pages) == 8
    for page in pages:
        for link in set(Page(page).links) - {"data:,"}:
            target = (page.parent / unquote(re.split("[?#]", link)[0] or page.name)).resolve()
            assert target.is_file() and target.is_relative_to(report), (page, link)


def test_every_page_has_the_notice_and_names_as_text(results):
    for file in (results / "report").rglob("*.html"):
        page = Page(file)
        assert NOTICE in page.text and "b" not in page.tags, file
    for name in ("index.html", "methods.html", "leaderboard/index.html", "paper2020/index.html"):
        assert MARKUP in Page(results / "report" / name).text


def test_an_approximation_is_never_named_without_its_mark(results):
    report = results / "report"
    listing = [report / name for name in ("index.html", "viewer.html", "leaderboard/index.html")]
    for file in [*listing, report / "files/leaderboard/figures/time_clean.svg"]:
        endings = re.findall(rf"{APPROXIMATE}(\\u2020|.)", file.read_text(encoding="utf-8"))
        assert endings and set(endings) <= {"†", r"\u2020"}, file


def test_only_the_papers_own_table_lacks_the_mark(results):
    page = BeautifulSoup(
        (results / "report/paper2020/index.html").read_text("utf-8"), "html.parser"
    )
    assert f"{APPROXIMATE}†" not in page.find(id="paper2020.table1_published").extract().text
    assert set(re.findall(rf"{APPROXIMATE}(.)", page.text)) == {"†"}
    assert page.find(id="paper2020.table1").find_all("th")[1].text == "goodproposed"
    assert [c.text for c in page.select(".plot figcaption")] == ["Fig. 1", "Fig. 10"]


def test_a_page_explains_the_names_that_it_uses_and_no_others(results):
    def terms(name):
        page = BeautifulSoup((results / "report" / name).read_text("utf-8"), "html.parser")
        return {term.text for term in page.select(".key dt")}

    assert {"W", "23db, 20db", "CPSNR", "good", "WR/BG"} <= terms("index.html")
    assert {"SSIM", "clean", f"{APPROXIMATE}†", "seed"} <= terms("leaderboard/index.html")
    assert MARKUP in terms("paper2020/index.html")
    assert not {"SSIM", "20db", "sony_rgbw"} & terms("paper2020/index.html")


def test_a_page_gives_the_camera_with_its_defaults_and_what_a_study_changes():
    camera = {"source": "stand_in", "f_number": 4}
    words = " ".join(text for _, text in settings_of({}, camera, {"camera.crosstalk": [0, 0.1]}, 3))
    for part in ("stand-in", "f/4", "Pixels of 2 µm", "camera.crosstalk = 0 or 0.1", "seed 3"):
        assert part in words


def test_our_network_is_not_cited_as_the_work_that_it_builds_on():
    for name in ("learned", "learned_large"):
        assert citation_key(vars(get_method(name))) == "cfabench"
    assert citation_key(vars(get_method("malvar"))) == "malvar2004"


def test_a_matrix_has_each_patterns_best_method_in_bold(results):
    tables = read_json(results / "leaderboard" / "study.json")["tables"]
    matrix = next(table for table in tables if table["name"] == "matrix_clean")
    assert list(np.array(matrix["rows"])[np.array(matrix["bold"])]) == ["40.00", "38.00"]


def test_scores_beyond_the_budget_are_left_out_by_whole_metrics(monkeypatch):
    place = {"noise": "clean", "pattern": "bayer", "group": "main"}
    cells = pd.DataFrame(
        {"metric": metric, "algorithm": name, "image": image, "value": value, **place}
        for metric, name in product(("cpsnr", "ssim"), "ab")
        for image, value in enumerate((0.5, 0.25, 0.1 if name == "b" else 2.0))
    )
    monkeypatch.setattr(board, "SCORES_BUDGET", 70)
    packed = board.by_image(cells.drop_duplicates(["metric", "algorithm"]), cells)["rows"]
    short, long, *rest = map(base64.b64decode, packed)
    assert list(np.frombuffer(short, "<f4")) == [0.5, 0.25, 2] and rest == [b"", b""]
    assert list(np.frombuffer(long, "<f8")) == [0.5, 0.25, 0.1]


def test_figures_mark_titles_legends_and_ticks(tmp_path):
    figure, axes = new_figure()
    axes[0, 0].bar(["cm1", "cm10"], [1, 2], label="by cm1")
    axes[0, 0].set_title("cm1 at 20db")
    axes[0, 0].legend()
    files, note = save_figure(figure, tmp_path / "a.b", Marks(["cm1"]))
    drawn = re.findall(r"<!-- (.*cm.*) -->", files[0].read_text(encoding="utf-8"))
    assert sorted(drawn) == ["by cm1†", "cm10", "cm1†", "cm1† at 20db"]
    assert [file.name for file in files] == ["a.b.svg", "a.b.pdf", "a.b.png"] and "†" in note


def test_a_rank_stays_whole_beside_a_failed_method(results):
    tables = read_json(results / "leaderboard" / "study.json")["tables"]
    rows = next(table["rows"] for table in tables if table["name"] == "ranking_clean")
    assert [row[0] for row in rows] == ["1", "2", "3", "4", "5", "–"]


def test_bibtex_has_the_sources_used_and_no_others(results):
    entries = (results / "report" / "references.bib").read_text(encoding="utf-8")
    assert sorted(re.findall(r"^@\w+\{(\w+),", entries, re.M)) == [
        "bayer1976", "cfabench", "malvar2004", "oh2017", "song2016", "tachi2012",
        "wang2004", "zhang1997", "zhang2011fsim",
    ]  # fmt: skip


def test_the_viewer_has_true_pixels_and_their_colour_difference(results):
    from skimage.color import deltaE_cie76, rgb2lab

    report = results / "report"
    crop = crops_of(report)[0]
    truth = cut(read_pixels(results.parent / f"{IMAGES[0]}.png"), crop)
    np.testing.assert_array_equal(Image.open(report / crop["truth"]), truth)
    [scene] = read_json(results / "leaderboard" / "study.json")["scenes"]
    kept = {(r["pattern"], r["algorithm"], r["noise"]): r["picture"] for r in scene["results"]}
    assert [len(sheet["methods"]) for sheet in crop["sheets"]] == [len(METHODS)] * len(NOISE)
    for sheet in crop["sheets"]:
        for index, (pattern, algorithm, mean) in enumerate(sheet["methods"]):
            picture = Image.open(kept[pattern, algorithm.removesuffix("†"), sheet["noise"]])
            expected = cut(np.asarray(picture), crop)
            np.testing.assert_array_equal(tile(report, crop, sheet, "picture", index), expected)

            errors = deltaE_cie76(rgb2lab(truth), rgb2lab(expected))
            shown = tile(report, crop, sheet, "error", index)
            levels = (shown[..., None, :] == viewer.error_colours()).all(axis=-1).argmax(axis=-1)
            shares = np.sqrt(np.minimum(errors / viewer.LARGEST_ERROR, 1))
            np.testing.assert_allclose(levels, shares * (viewer.ERROR_LEVELS - 1), atol=0.55)
            assert mean == pytest.approx(errors.mean(), abs=0.02)


def test_the_first_crop_is_where_methods_differ_and_crops_do_not_overlap(results):
    covered, flawed = np.zeros((2, 160, 260), int)
    flawed[FLAW] = 1
    crops = crops_of(results / "report")
    for crop in crops:
        cut(covered, crop)[:] += 1
    assert cut(flawed, crops[0]).sum() == flawed.sum()
    assert len(crops) > 1 and covered.max() == 1


def test_one_method_on_a_small_image_gives_one_whole_crop():
    image = np.zeros((20, 30, 3), np.uint8)
    [crop] = choose_crops(image, {"clean": [image]}, (96, 128))
    assert crop.of(image).shape == image.shape


@pytest.mark.parametrize(("pairs", "all_kept"), [(90, True), (300, True), (300 * 11, False)])
def test_the_viewer_gives_up_size_before_it_gives_up_methods(pairs, all_kept):
    budget = 24_000_000
    (height, width), kept = viewer.allowance([pairs] * 4, budget)
    assert (kept == pairs) == all_kept and kept >= 90
    assert 4 * kept * height * width * viewer.MOST_BYTES_PER_PIXEL <= budget


def test_pictures_of_pure_noise_keep_to_the_budget(tmp_path):
    generator, files = np.random.default_rng(0), [tmp_path / f"{n}.png" for n in range(13)]
    for file in files:
        write_image(file, generator.random((100, 200, 3)))
    results = [
        {"pattern": "bayer", "algorithm": file.stem, "noise": "clean", "picture": str(file)}
        for file in [*files[1:], tmp_path / "deleted.png"]
    ]
    image = {"name": "noise", "path": str(files[0]), "sha256": ""}
    scene = {"image": image, "noise": ["clean"], "results": results}
    shown = viewer.write_viewer([scene], tmp_path / "report", budget=125_000)
    assert shown["kept"] == len(shown["crops"][0]["sheets"][0]["methods"]) == 10
    assert size_of(tmp_path / "report") <= 125_000


def test_the_whole_report_keeps_to_its_budget_and_names_what_it_left_out(results, tmp_path):
    budget = size_of(results / "report") // 2
    rebuild(results, tmp_path, budget=budget)
    assert size_of(tmp_path) <= budget and crops_of(tmp_path)

    def downloads_in(report):
        folder = report / downloads.FOLDER
        return {file.relative_to(folder).as_posix() for file in folder.rglob("*.*")}

    left_out = downloads_in(results / "report") - downloads_in(tmp_path)
    text = "".join(Page(page).text for page in tmp_path.rglob("*.html"))
    assert left_out and all(f"the run has it as {file}." in text for file in left_out)


def test_data_and_plots_come_before_another_format_of_a_picture(tmp_path):
    sizes = {
        "figures/a.png": 450,
        "figures/a.pdf": 60,
        "figures/b.svg": 1,
        "figures/b.png": 99,
        "c.csv": 150,
    }
    (tmp_path / "figures").mkdir()
    for name, size in sizes.items():
        (tmp_path / name).write_bytes(bytes(size))
    figures = [{"files": list(sizes)[:2]}, {"files": list(sizes)[2:4]}]
    study = {"name": "s", "tables": [], "data": ["c.csv"], "figures": figures}
    links = downloads.copy_downloads({tmp_path: study}, tmp_path / "report", 1000)
    assert {f"s/{name}" for name in sizes} - set(links) == {"s/figures/a.pdf"}


def test_large_data_is_zipped(results, tmp_path, monkeypatch):
    monkeypatch.setattr(downloads, "ZIPPED_FROM", 10_000)
    rebuild(results, tmp_path)
    assert "../files/leaderboard/scores.csv.zip" in Page(tmp_path / "leaderboard/index.html").links
    with zipfile.ZipFile(tmp_path / "files/leaderboard/scores.csv.zip") as archive:
        assert archive.read("scores.csv") == (results / "leaderboard/scores.csv").read_bytes()


def test_a_study_that_is_gone_leaves_nothing_behind(results, tmp_path):
    shutil.copytree(results / "report", tmp_path / "again")
    listings = []
    for folder in (tmp_path / "again", tmp_path / "fresh"):
        rebuild(results, folder, ["paper2020"])
        listings.append({file.relative_to(folder) for file in folder.rglob("*")})
    assert listings[0] == listings[1]


def test_bayer_has_its_known_carriers():
    """Alleysson's (R + 2G + B) / 4 at the origin, (R - B) / 4 on the axes, (R - 2G + B) / 4."""
    found = {(y, x): amounts for y, x, amounts in zip(*carriers(get_pattern("RGGB")), strict=True)}
    expected = {(0, 0): [1, 2, 1], (0, -0.5): [1, 0, -1], (-0.5, 0): [1, 0, -1]}
    for place, amounts in (expected | {(-0.5, -0.5): [1, -2, 1]}).items():
        np.testing.assert_allclose(found[place], np.array(amounts) / 4, atol=1e-12)


@pytest.fixture(scope="module")
def real_run(tmp_path_factory):
    """Return a project after one real run, which has also written Snakemake's own report."""
    project = Project(tmp_path_factory.mktemp("real_run"), images=["a"])
    project.write("studies/mine.yaml", STUDY)
    project.write("config.yaml", "camera: {f_number: 5.6}\ncustom_patterns: {tile: WR/GB}")
    flags = "--cores=1", "--report=snakemake.html", "--report-after-run"
    config = "dataset=photos", "seed=7", "border=2", "algorithms=interpolate"
    project.cfabench("run", "mine", *flags, "--config", *config)
    return project


@pytest.mark.slow
def test_the_provenances_command_gives_the_same_scores_in_a_new_folder(real_run, tmp_path):
    report = real_run.folder / "results" / "photos" / "report"
    page = BeautifulSoup((report / "provenance.html").read_text("utf-8"), "html.parser")
    assert page.find("dt", string="pixel_pitch").find_next("dd").text == "2.0"
    assert "interpolate" in yaml.safe_load((report / "settings.yaml").read_text())["algorithms"]

    again = Project(tmp_path, images=["a"])
    again.write("studies/mine.yaml", STUDY)
    shutil.copy(report / "settings.yaml", again.folder)
    program, *arguments = shlex.split(page.find(id="command").text)
    assert program == "cfabench"
    again.cfabench(*arguments)
    scores = real_run.scores(study="mine")
    pd.testing.assert_frame_equal(again.scores(study="mine"), scores)
    assert set(scores["seed"]) == {7} and scores["value"].notna().all()


@pytest.mark.slow
def test_snakemakes_own_report_has_captions_and_categories(real_run):
    page = (real_run.folder / "snakemake.html").read_text(encoding="utf-8")
    results, categories = (
        json.JSONDecoder().raw_decode(page.rpartition(f"var {name} = ")[2])[0]
        for name in ("results", "categories")
    )
    assert list(categories) == ["mine"]
    kinds = {results[path]["name"]: k for k, paths in categories["mine"].items() for path in paths}
    assert kinds == {"table1.csv": "Tables", "scores.csv": "Data", "pattern_tile.png": "Figures"}
    captions = {entry["name"]: entry["caption"] for entry in results.values()}
    assert "A *title* {x}. Its note." in captions["table1.csv"]
