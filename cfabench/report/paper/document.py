"""Writes the parts of a paper, and a LaTeX document that holds them."""

from pathlib import Path

from cfabench.io.files import write_text
from cfabench.report.paper import figure
from cfabench.report.paper.contents import Contents
from cfabench.report.paper.table import (
    paper_frame,
    paper_latex,
    paper_markdown,
    paper_table,
    paper_text,
)
from cfabench.report.references import bibliography
from cfabench.report.tables import write_csv

COMPILE = "pdflatex main && bibtex main && pdflatex main && pdflatex main"


def write_document(contents: Contents, folder: Path) -> str:
    """Write the table, its tests, its figure and main.tex. Return what the terminal shows."""
    # An earlier run of this name may have left parts that this one lacks.
    for name in ("comparisons.csv", *figure.FILES):
        (folder / name).unlink(missing_ok=True)

    table = paper_table(contents)
    write_csv(folder / "paper.csv", paper_frame(contents), " ".join(contents.notices))
    write_text(folder / "paper.md", paper_markdown(table))
    write_text(folder / "paper.tex", paper_latex(table))
    write_text(
        folder / "paper.bib",
        bibliography(contents.methods, [*contents.datasets, *contents.metrics]),
    )
    if contents.against:
        write_csv(folder / "comparisons.csv", contents.comparisons)
    has_figure = figure.write_figure(contents, folder)
    where = f"The parts of a paper are in {folder}. For a PDF, run there: {COMPILE}"
    main = folder / "main.tex"
    ours = _main_document(["paper"]), _main_document(["paper", "crops"])
    if main.is_file() and main.read_bytes() not in map(str.encode, ours):
        where = f"Your edited main.tex is kept. {where}"
    else:
        write_text(main, ours[has_figure])
    return f"\n{paper_text(contents, table)}\n\ncfabench: {where}\n"


def _main_document(inputs: list[str]) -> str:
    lines = [
        f"% {COMPILE}",
        r"\documentclass[twocolumn]{article}",
        r"\usepackage[margin=0.8in]{geometry}",
        r"\usepackage{booktabs,graphicx}",
        r"\begin{document}",
        *(rf"\input{{{name}}}" for name in inputs),
        r"\clearpage",
        r"\bibliographystyle{unsrt}",
        r"\bibliography{paper}",
        r"\end{document}",
    ]
    return "\n".join(lines) + "\n"
