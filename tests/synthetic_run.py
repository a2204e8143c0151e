"""Made-up cells, passed through the real table and report jobs. No method runs."""

import json
import re
from dataclasses import asdict, replace
from functools import cache
from itertools import product
from pathlib import Path

import numpy as np
import pandas as pd
import yaml
from PIL import Image
from skimage import data

from cfabench.engine.cache import Outcome
from cfabench.engine.jobs import (
    Call,
    Row,
    Selection,
    Series,
    Surroundings,
    Tabulate,
    ViewCall,
    Wanted,
    WriteReport,
)
from cfabench.engine.provenance import write_report
from cfabench.engine.tabulate import tabulate
from cfabench.io.files import write_json
from cfabench.io.images import middle, write_image
from cfabench.io.paths import STUDIES
from cfabench.io.pictures import ImageFile
from cfabench.metrics.names import METRICS
from cfabench.patterns import get_pattern
from cfabench.studies.artefacts import Claim, Figure, Table
from cfabench.studies.claims import decide, lead
from cfabench.studies.plots import image_grid

MARKUP, FORMULA, APPROXIMATE, BROKEN = "<b>&_%#</script>", "=1+1", "guess", "broken"
NOTICE = "Not comparable with published figures."
NOISE = {"clean": 0.0, "20db": 8.0}  # the dB that each costs
# Pattern and algorithm, with the CPSNR that they are given. `broken` fails on one image.
METHODS = {
    ("bayer", "good"): 40.0,
    ("WR/BG", "good"): 38.0,
    ("bayer", MARKUP): 36.0,
    ("bayer", FORMULA): 34.0,
    ("WR/BG", APPROXIMATE): 32.0,
    ("bayer", BROKEN): 39.0,
}
# A second ranking, on enough images for a test. Its leader is not on Bayer.
CROWD = {
    ("sony_rgbw", "good"): 31.05,
    ("bayer", "good"): 31.0,
    ("bayer", "colorization_bm3d[tau=400,reach=2]"): 30.0,
    ("bayer", "close"): 30.9,
    ("random_rgbw", "good"): 30.5,
    ("rwb_dual", "good"): 33.0,
    ("rwb_dual", "close"): 32.0,
}
IMAGES = ("first", "second", "third")
# Results differ most in this corner of the first image, which alone is pictured.
FLAW = np.s_[130:150, 230:250]


@cache
def made_up_results(scratch):
    """The folder that holds the studies and the report."""
    folder = scratch / "made_up"
    photo = data.astronaut()[20:180, 100:360] / 255
    images = []
    for name in IMAGES:
        write_image(folder / f"{name}.png", photo)
        images.append(ImageFile(name, str(folder / f"{name}.png"), name, photo.shape[:2]))
    board = yaml.safe_load((STUDIES / "leaderboard" / "study.yaml").read_text())
    paper = {"title": f"A paper {MARKUP}", "summary": "Its summary.", "citation": "oh2017"}
    paper |= {"proposed": ["good"], "terms": {MARKUP: "Its own term."}}
    paper["views"] = [{"make": "synthetic_run.paper_views"}]
    many = [replace(images[0], name=f"image{number}") for number in range(24)]
    crowd = {"title": "Crowd", "views": [{"make": "cfabench.papers.leaderboard.tables.rankings"}]}
    summaries = [
        add_study(folder, "crowd", crowd, many, CROWD, {"20db": 0.0, "23db": -1.0}, scatter=0.3),
        add_study(folder, "leaderboard", board, images, METHODS, NOISE, pictured=IMAGES[:1]),
        add_study(folder, "paper2020", paper, images, {("bayer", "good"): 40.0}, {"clean": 0.0}),
    ]
    return add_report(folder, summaries, images)


def paper_views(results):
    frame = pd.DataFrame({"image": [MARKUP, FORMULA], "good": [31.0, 32.0], APPROXIMATE: 30.0})
    yield Table("table1", "Table 1", frame, best="max")
    yield Table("table1_published", "Table 1 as published", frame, best="max", quoted=True)
    yield Table("table1_difference", "Table 1, less the published", frame)
    yield Table(
        "answer",
        "Does W help?",
        pd.DataFrame({"q": ["Does it? " * 6], "a": "Only in the dark. " * 9}),
    )
    names = [f"colorization_bm3d on pattern_{number}" for number in range(12)]
    wide = pd.DataFrame(28.62, range(3), names).reset_index(drop=True)
    wide.insert(0, "algorithm", [f"rwb_color_transfer[tau={n}]" for n in range(3)])
    wide.insert(0, "pattern", "random_rgbw")
    yield Table("wide", "A wide table", wide)
    yield Figure("fig10", "Fig. 10", image_grid([dict.fromkeys("abcde", np.eye(4))]))
    yield Figure("fig1", "Fig. 1", image_grid([{APPROXIMATE: results.images[0].load()}]))
    yield Claim(f"good beats {APPROXIMATE}", "1 dB", "2 dB", True)
    behind = lead(np.array([30.0, 30.2, 30.1]), np.full(3, 31.0), METRICS["cpsnr"])
    words = {"published": "yes", "assumes": MARKUP, "if_fails": "It blurs."}
    yield decide(f"{MARKUP} is best", behind, headline=True, shown_in=["wide", "lost"], **words)
    yield Claim(f"{APPROXIMATE} is fast", "yes", "no", False, headline=True)
    yield Claim("It looks better", "", "", None, "a matter of taste")


def add_study(folder, name, study, images, methods, noise, pictured=(), scatter=0):
    selection = Selection(tuple(images))
    generator, rows, cells, refusals = np.random.default_rng(0), [], [], []
    truths = {image.name: middle(image.load()) for image in images if image.name in pictured}
    for ((pattern, algorithm), quality), condition in product(methods.items(), noise):
        if (algorithm, condition) == ("close", "23db"):
            refused = {"pattern": pattern, "algorithm": algorithm, "noise": condition}
            refusals.append({"group": "main", **refused, "reason": "is slow"})
            continue
        key, level = f"{name}{len(rows)}", quality - noise[condition]
        place = Path("cells", key, "code")
        series = Series(algorithm, {}, get_pattern(pattern), condition, 0, {}, Call(""), place)
        rows.append(Row("main", algorithm, {}, {}, pattern, Wanted(series, pictured), selection))
        for number, image in enumerate(images):
            cell = {"series": series.key, "image": image.name, "size": image.size}
            cell |= {"picture": "", "extras": {}}
            if algorithm == BROKEN and number == 1:
                cells.append(cell | {"outcome": asdict(Outcome("failed", f"raised {MARKUP}"))})
                continue
            if image.name in truths:
                errors = generator.normal(0, 10 ** (-level / 20), truths[image.name].shape)
                errors[FLAW] *= 8
                cell["picture"] = str(folder / "cells" / f"{key}_{number}.png")
                write_image(Path(cell["picture"]), truths[image.name] + errors)
            costs = {
                "seconds": 2 ** (quality / 2 - 20),
                "compile_seconds": 1,
                "peak_megabytes": 300,
            }
            cpsnr = level + number - 1 + (generator.normal(0, scatter) if scatter else 0)
            cells.append(cell | {"outcome": asdict(Outcome(scores=_scores(cpsnr), costs=costs))})

    part = folder / "parts" / f"{name}.json"
    write_json(part, cells)
    about = {"summary": "", "citation": "", "proposed": [], "terms": {}}
    task = Tabulate(
        name,
        {key: study.get(key, about.get(key)) for key in ("title", *about)},
        _surroundings(images),
        rows,
        [str(part)],
        {row.pattern: row.series.pattern for row in rows},
        {algorithm: _traits(algorithm) for _, algorithm in methods},
        [ViewCall(Call(v["make"], v.get("options", {})), ["main"]) for v in study["views"]],
        approximations=[APPROXIMATE],
        refusals=refusals,
    )
    summary = folder / "results" / name / "study.json"
    tabulate(task, summary)
    return str(summary)


def add_report(folder, summaries, images=()):
    config = {"algorithms": [MARKUP]}
    settings = config | {"dataset": "made up"}
    task = WriteReport(_surroundings(images), summaries, config, settings, ["leaderboard"])
    write_report(task, folder / "results" / "report" / "index.html")
    return folder / "results"


def crops_of(report):
    return json.loads(re.search(r"CROPS = (.*);</script>", (report / "viewer.html").read_text())[1])


def tile(report, crop, sheet, kind, index):
    row, column = divmod(index, sheet["columns"])
    pixels = np.asarray(Image.open(report / sheet[kind]).convert("RGB"))
    return pixels[row * crop["height"] :, column * crop["width"] :][
        : crop["height"], : crop["width"]
    ]


def _scores(cpsnr):
    """All metrics but S-CIELAB agree with CPSNR. That one ranks the other way round."""
    scores = {name: cpsnr if m.higher_is_better else 100 / cpsnr for name, m in METRICS.items()}
    return scores | {"scielab": cpsnr / 10}


def _traits(name):
    approximation = "its kernels are guessed" * (name == APPROXIMATE)
    traits = {"summary": f"What {name} does.", "citation": "malvar2004", "trained_on": ""}
    return {"name": name, "approximation": approximation, **traits}


def _surroundings(images):
    return Surroundings("made up", Selection(tuple(images)), 0, {}, NOTICE)
