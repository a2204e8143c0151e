"""The words around a paper's table: the protocol above it, and what its marks mean below."""

from collections import defaultdict
from collections.abc import Iterable, Iterator

from cfabench.metrics.names import SAMPLES_PER_DEGREE, MetricInfo
from cfabench.patterns import Pattern
from cfabench.report.marks import MEANING
from cfabench.report.paper.contents import Contents
from cfabench.studies.comparisons import FAMILY, SIGNIFICANT, can_be_significant
from cfabench.studies.equal_light import EXTRA_LIGHT_MEANING
from cfabench.studies.views import GAP_NOTE
from cfabench.studies.words import counted

DIFFERS = "*"
_LONGEST_TILE = 41  # letters and slashes: X-Trans


def listed(words: Iterable[str]) -> str:
    *others, last = words
    return f"{', '.join(others)} and {last}" if others else last


def protocol(contents: Contents) -> str:
    """Return the caption, which says what was scored and how."""
    metrics = listed(_with_unit(name, facts) for name, facts in contents.metrics.items())
    datasets = listed(
        f"{d.title} ({counted(len(d.images), 'image')})" for d in contents.datasets.values()
    )
    border = (
        f"less a border of {contents.border} pixels" if contents.border else "with no border cut"
    )
    used = [contents.patterns[name] for name in contents.scores["pattern"].unique()]
    sentences = [
        f"Mean {metrics} on {datasets}.",
        f"Scored in sRGB, clipped and not rounded, {border}.",
        f"Simulated mosaics: {listed(map(_with_tile, used))}.",
        *contents.noise_notes.values(),
    ]
    if contents.noise_notes:
        sentences.append(f"One draw of noise for each image, with seed {contents.seed}.")
    return " ".join(filter(None, sentences))


def notes(contents: Contents) -> Iterator[str]:
    """Yield the notes below the table, each only where it applies."""
    if contents.against:
        yield from _notes_on_tests(contents)
    if contents.scores["value"].isna().any():
        yield GAP_NOTE
    if any(traits["approximation"] for traits in contents.methods.values()):
        yield MEANING
    if contents.given_extra_light:
        yield EXTRA_LIGHT_MEANING
    trained = defaultdict(list)
    for label, traits in contents.methods.items():
        trained[str(traits["trained_on"])].append(contents.title(label))
    trained.pop("", None)
    yield from (f"Training of {listed(titles)}: {data}." for data, titles in trained.items())
    yield from contents.notices


def credit(contents: Contents) -> str:
    """Return the words before our citation. A cited method's code is seldom its authors' own."""
    cited = [label for label in contents.rebuilt if contents.methods[label]["citation"]]
    if not cited:
        return "Scores are by cfabench"
    names = listed(map(contents.title, cited)) if len(cited) <= 4 else "the shipped methods"
    return f"Scores, and the code of {names}, are by cfabench"


def _notes_on_tests(contents: Contents) -> Iterator[str]:
    """Yield what the mark of a test means, and where no test was possible."""
    rival = contents.title(contents.against)
    tests = contents.comparisons.groupby(FAMILY)["p_holm"].count().groupby("dataset").max()
    counts = {name: len(contents.datasets[name].images) for name in tests.index[tests > 0]}
    too_few = [name for name, count in counts.items() if not can_be_significant(count, tests[name])]
    if len(too_few) < len(counts) or contents.differing:
        yield (
            f"{DIFFERS} Differs from {rival} on the same pattern, by Wilcoxon's signed-rank test "
            f"over the images: p < {SIGNIFICANT} after Holm's correction within a column."
        )
    for name in too_few:
        yield (
            f"{contents.datasets[name].title} has too few images for a test against {rival}: with "
            f"{counts[name]}, even a win on every one would not give p < {SIGNIFICANT}."
        )
    scores = contents.scores
    taken = set(scores["pattern"][scores["algorithm"] == contents.against])
    if others := [contents.patterns[n].title for n in scores["pattern"].unique() if n not in taken]:
        yield f"{rival} does not take {listed(others)}, so nothing is tested there."


def _with_unit(name: str, facts: MetricInfo) -> str:
    details = [facts.unit] if facts.unit else []
    if not facts.higher_is_better:
        details.append("lower is better")
    if name == "scielab":
        details.append(f"at {SAMPLES_PER_DEGREE} samples per degree")
    return f"{facts.title} ({', '.join(details)})" if details else facts.title


def _with_tile(pattern: Pattern) -> str:
    tile = "/".join(pattern.tile)
    shows_tile = 0 < len(tile) <= _LONGEST_TILE and tile != pattern.title
    return f"{pattern.title} ({tile})" if shows_tile else pattern.title
