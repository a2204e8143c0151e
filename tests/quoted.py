"""Whether the figures that a study quotes are those that its links show."""

import re

from cfabench.report.claims import with_effect

# An estimate with its interval is one figure, so that a table with another interval does not pass.
_NUMBER = r"[-−]?\d+(?:\.\d+)?"
_FIGURE = re.compile(rf"(?<![\w.]){_NUMBER}(?: \({_NUMBER} to {_NUMBER}\))?(?![\w])")
_COUNTS = re.compile(r"over \d+ choices|images of \d+|95% interval.*|(?:Figs?\.|Tables?) \d+")


def figures_in(text):
    """Return each figure, and the estimate of each that has an interval."""
    found = {figure.replace("-", "−") for figure in _FIGURE.findall(_COUNTS.sub("", text))}
    return found | {figure.split()[0] for figure in found}


def _measured(text):
    return {figure for figure in figures_in(text) if "." in figure}


def shown_by(summary, names):
    texts = []
    for table in summary["tables"]:
        if table["name"] in names:
            texts += [table["title"], *table["header"], *table["notes"]]
            texts += [cell for row in table["rows"] for cell in row]
    texts += [f"{f['title']} {f['note']}" for f in summary["figures"] if f["name"] in names]
    return figures_in("\n".join(texts))


def unsupported(summary):
    """Return each statement that quotes a measurement which its evidence does not show.

    Whole numbers in a finding count too, unless they are settings, shares of W or counts of images.
    """
    settings = [*summary["settings"], *summary["layouts"].values(), summary["terms"]]
    given = figures_in(str(settings))
    lacking = {}
    for finding in summary["findings"]:
        text = re.sub(
            r"\d+ (?:images?|published means)|\d+% (?:W|in error)|\d+ electrons|noise, \d+ dB",
            "",
            finding["text"],
        )
        text = re.sub(r"(\d+)% less", r"−\1", text)
        lacking[finding["topic"]] = (
            figures_in(text) - given - shown_by(summary, finding["shown_in"])
        )
    claims = list(map(with_effect, summary["claims"]))
    rows = {
        c["claim"]: figures_in("\n".join(f"{r['effect']}; {r['compared']}" for r in c["rows"]))
        for c in claims
    }
    for claim in claims:
        linked = shown_by(summary, claim["shown_in"])
        found = _measured(claim["measured"]) - rows[claim["claim"]]
        found |= _measured(claim["cause"]) - linked - rows[claim["claim"]]
        # A linked table has the effect, or else the two means that it compares.
        means = re.search(r"means of (\S+) against ([-−\d.]*\d)", claim["reproduced"])
        has_table = any(table["name"] in claim["shown_in"] for table in summary["tables"])
        if (
            means
            and has_table
            and not linked & _measured(" ".join(r["effect"].split()[0] for r in claim["rows"]))
        ):
            found |= _measured(" ".join(means.groups())) - linked
        lacking[claim["claim"]] = found
    return {statement: figures for statement, figures in lacking.items() if figures}
