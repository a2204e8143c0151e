"""Writes the parts of a paper, and the LaTeX documents that hold them."""

from itertools import chain, combinations
from pathlib import Path

from cfabench.io.files import write_text
from cfabench.report.crop_figure import DOTS_PER_INCH
from cfabench.report.figures import save_as
from cfabench.report.latex import escaped
from cfabench.report.paper.contents import Contents
from cfabench.report.paper.figure import crops
from cfabench.report.paper.plots import plots
from cfabench.report.paper.supplement import by_image
from cfabench.report.paper.table import (
    paper_frame,
    paper_latex,
    paper_markdown,
    paper_table,
    paper_text,
    ranks,
)
from cfabench.report.references import bibliography
from cfabench.report.tables import write_csv

COMPILE = "pdflatex main && bibtex main && pdflatex main && pdflatex main"
_FIGURES = ("crops", "noise", "cost")
_OPTIONAL = (
    "comparisons.csv",
    *(f"{n}.{kind}" for n in _FIGURES for kind in ("pdf", "png", "tex")),
)
FILES = (
    *(f"paper.{kind}" for kind in ("csv", "md", "tex", "bib")),
    *("ranks.csv", "by_image.tex", "by_image.md", "main.tex", "supplement.tex", *_OPTIONAL),
)


def write_document(contents: Contents, folder: Path) -> str:
    """Write those of FILES that the run has the scores for. Return what the terminal shows."""
    # An earlier run of this name may have left parts that this one lacks.
    for name in _OPTIONAL:
        (folder / name).unlink(missing_ok=True)

    table = paper_table(contents)
    write_csv(folder / "paper.csv", paper_frame(contents), " ".join(contents.notices))
    write_csv(folder / "ranks.csv", ranks(contents))
    if contents.against:
        write_csv(folder / "comparisons.csv", contents.comparisons)
    cited = [*contents.datasets, *contents.metrics]
    cited += ["unprocessing"] if contents.is_unprocessed else []
    cited += ["iso"] if "iso" in contents.noise_notes else []
    texts = {
        "paper.md": paper_markdown(table),
        "paper.tex": paper_latex(table),
        "paper.bib": bibliography(contents.methods, cited),
        **by_image(contents),
    }
    figures = []
    for name, figure, caption in chain(crops(contents), plots(contents)):
        for kind in ("pdf", "png"):
            save_as(figure, folder / f"{name}.{kind}", DOTS_PER_INCH)
        label = contents.name if name == "crops" else f"{contents.name}:{name}"
        texts[f"{name}.tex"] = _figure(name, label, caption)
        figures.append(name)
    for name, text in texts.items():
        write_text(folder / name, text)

    where = f"The parts of a paper are in {folder}. For a PDF, run there: {COMPILE}"
    choices = (each for count in range(len(_FIGURES) + 1) for each in combinations(_FIGURES, count))
    documents = {
        "main.tex": [_main(*figures), *(_main(*each) for each in choices)],
        "supplement.tex": [_document("pdflatex supplement", "", [r"\input{by_image}"])],
    }
    for name, ours in documents.items():
        file = folder / name
        if file.is_file() and file.read_bytes() not in map(str.encode, ours):
            where = f"Your edited {name} is kept. {where}"
        else:
            write_text(file, ours[0])
    return f"\n{paper_text(table)}\n\ncfabench: {where}\n"


def _figure(name: str, label: str, caption: str) -> str:
    lines = [
        r"% Needs \usepackage{graphicx}.",
        r"\begin{figure*}",
        rf"\centering\includegraphics[width=\linewidth]{{{name}.pdf}}",
        rf"\caption{{{escaped(caption)}}}\label{{fig:{label}}}",
        r"\end{figure*}",
    ]
    return "\n".join(lines) + "\n"


def _main(*figures: str) -> str:
    inputs = [rf"\input{{{name}}}" for name in ("paper", *figures)]
    references = [r"\clearpage", r"\bibliographystyle{unsrt}", r"\bibliography{paper}"]
    return _document(COMPILE, "[twocolumn]", [*inputs, *references])


def _document(command: str, options: str, body: list[str]) -> str:
    lines = [
        f"% {command}",
        rf"\documentclass{options}{{article}}",
        r"\usepackage[margin=0.8in]{geometry}",
        r"\usepackage{booktabs,graphicx}",
        r"\begin{document}",
        *body,
        r"\end{document}",
    ]
    return "\n".join(lines) + "\n"
