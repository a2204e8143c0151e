"""Compiles LaTeX with a real TeX."""

import re
import shutil
import subprocess

import pytest

# In points, the width of an article's text under each of its options.
TEXT_WIDTH = {"": 345, "12pt": 390, "twocolumn": 469}


def printed(folder, name, with_bibtex=False):
    """Return the document's text. Fail if TeX does, or warns of bad boxes or references."""
    if not all(map(shutil.which, ("pdflatex", "bibtex", "pdftotext"))):
        pytest.skip("needs pdflatex with booktabs, bibtex, and pdftotext")
    latex = ["pdflatex", "-interaction=nonstopmode", "-no-shell-escape", name]
    commands = [latex, ["bibtex", name], latex, latex] if with_bibtex else [latex]
    for command in commands:
        run = subprocess.run(command, cwd=folder, capture_output=True, timeout=120)
        assert run.returncode == 0, run.stdout[-2000:].decode("latin-1")
    log = (folder / f"{name}.log").read_text(encoding="latin-1")
    assert not re.findall(
        r"(?:Overfull|Float too large|Missing character|undefined|multiply).*", log
    )
    return _pdf_to_text(folder, name, "-layout")


def printed_in_article(folder, latex, options="", packages="booktabs"):
    """Return the text of a plain article that holds `latex`. Fail if a word is in a margin."""
    (folder / "table.tex").write_text(latex, "ascii")
    (folder / "article.tex").write_text(
        rf"\documentclass[{options}]{{article}}\usepackage{{{packages}}}"
        r"\begin{document}\noindent Text.\input{table}\end{document}"
    )
    text = printed(folder, "article")
    assert width_used(folder, "article") <= TEXT_WIDTH[options]
    return text


def width_used(folder, name):
    """Return the points from the leftmost word of a compiled document to its rightmost."""
    edges = re.findall(r'x(?:Min|Max)="(.*?)"', _pdf_to_text(folder, name, "-bbox"))
    return max(map(float, edges)) - min(map(float, edges))


def _pdf_to_text(folder, name, mode):
    command = ["pdftotext", mode, f"{name}.pdf", "-"]
    return subprocess.run(command, cwd=folder, capture_output=True, text=True, check=True).stdout
