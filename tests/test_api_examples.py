"""Every public function is in the API reference, with an example that runs."""

import doctest
import re

import pytest
from from_code import docstring, methods_of, public
from generate import BLOCK, DOCS
from walkthrough import blocks

# Public as a whole. A function that is added to one of them needs an example, or a leading _.
PUBLIC = """
    imaging.bm3d imaging.filters imaging.fusion imaging.stages imaging.stencils raw.estimation
    metrics metrics.names sensor sensor.spectral.camera sensor.spectral.scenes engine.reference
    studies.protocol studies.artefacts studies.views
"""
MODULES = ["cfabench", *(f"cfabench.{name}" for name in PUBLIC.split())]

PAGES = {page.stem: page.read_text("utf-8") for page in sorted((DOCS / "api").glob("*.md"))}
LISTED = {
    dotted: (found, page)
    for page, text in PAGES.items()
    for block in BLOCK.finditer(text)
    for name in block[2].split()[1:]
    for dotted, found in public(name).items()
}


def own_examples(found):
    return "\n\n".join(map(docstring, [found, *methods_of(found).values()]))


def page_examples(page):
    return "\n".join(b for language, b in blocks(BLOCK.sub("", PAGES[page])) if language == "pycon")


def shows(name, text):
    """Return whether an example that is checked against some output uses the name."""
    examples = doctest.DocTestParser().get_examples(text)
    code = "".join(e.source for e in examples if not e.source.startswith(("from ", "import ")))
    return any(e.want for e in examples) and bool(re.search(rf"\b{name}\b", code))


def run(text, name):
    said = []
    test = doctest.DocTestParser().get_doctest(text, {}, name, name, 0)
    outcome = doctest.DocTestRunner(verbose=False).run(test, out=said.append)
    assert outcome.attempted and not outcome.failed, "".join(said)


@pytest.mark.parametrize("module", MODULES)
def test_every_public_function_is_in_the_reference(module):
    listed = [found for found, _ in LISTED.values()]
    assert public(module) and [n for n, f in public(module).items() if f not in listed] == []


def test_every_entry_has_an_example():
    lacking = [
        dotted
        for dotted, (found, page) in LISTED.items()
        if not shows(dotted.rpartition(".")[2], f"{own_examples(found)}\n\n{page_examples(page)}")
    ]
    mosaic, _ = LISTED["cfabench.Mosaic"]
    lacking += [name for name in methods_of(mosaic) if not shows(name, own_examples(mosaic))]
    assert lacking == []


def test_an_import_or_an_unchecked_call_is_no_example():
    assert shows("ssim", ">>> ssim(a, a)\n1.0")
    assert not shows("ssim", ">>> ssim(a, a)")
    assert not shows("ssim", ">>> from cfabench.metrics import ssim\n>>> 1\n1")
    with pytest.raises(AssertionError, match="Expected"):
        run(">>> 1 + 1\n3", "wrong")


@pytest.mark.slow
@pytest.mark.parametrize("name", [n for n, (f, _) in LISTED.items() if ">>>" in own_examples(f)])
def test_a_docstrings_example_gives_what_it_shows(name, here):
    found, _ = LISTED[name]
    for text in map(docstring, [found, *methods_of(found).values()]):
        if ">>>" in text:
            run(text, name)


@pytest.mark.parametrize("page", [page for page in PAGES if page_examples(page)])
def test_a_pages_examples_give_what_they_show(page, here):
    run(page_examples(page), page)
