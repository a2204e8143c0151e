"""The words around a paper's table: a short caption, and notes on its protocol and marks."""

from collections import defaultdict
from collections.abc import Iterator

from cfabench.metrics.names import SAMPLES_PER_DEGREE, MetricInfo
from cfabench.patterns import Pattern
from cfabench.report.marks import MEANING
from cfabench.report.paper.contents import Contents
from cfabench.report.references import is_our_design
from cfabench.studies.comparisons import FAMILY, SIGNIFICANT, can_be_significant
from cfabench.studies.equal_light import EXTRA_LIGHT_MEANING
from cfabench.studies.views import GAP_NOTE
from cfabench.studies.words import counted, listed

BETTER, WORSE = "*+", "*−"
_LONGEST_TILE = 41  # letters and slashes: X-Trans


def title(contents: Contents) -> str:
    metrics = listed([with_unit(name, facts) for name, facts in contents.metrics.items()])
    datasets = [f"{d.title} ({counted(d.scored, 'image')})" for d in contents.datasets.values()]
    border = (
        f"less a border of {contents.border} pixels" if contents.border else "with no border cut"
    )
    suite = f" The protocol is cfabench's suite {contents.suite}." if contents.suite else ""
    return f"Mean {metrics} on {listed(datasets)}, {border}.{suite}"


def protocol(contents: Contents) -> str:
    """Return the sentences that say how the mosaics were made and scored."""
    used = [contents.patterns[name] for name in contents.scores["pattern"].unique()]
    sentences = [
        f"Simulated mosaics: {listed(list(map(_with_tile, used)))}.",
        *contents.noise_notes.values(),
    ]
    if contents.noise_notes:
        seeds = listed(list(map(str, contents.seeds)))
        several = f"Each image's score is the mean of the draws of noise with the seeds {seeds}."
        one = f"One draw of noise for each image, with seed {seeds}."
        sentences.append(several if len(contents.seeds) > 1 else one)
    if contents.protocol:
        sentences.append(f"Captured and scored by the protocol {contents.protocol}.")
    else:
        sentences.append("Scored in sRGB, clipped and not rounded.")
    if contents.is_unprocessed and not contents.protocol:
        sentences.append(
            "An unprocessed result and its truth come back to sRGB by white balance, the camera's "
            "matrix and the power 1/2.2."
        )
        if "psnr_linear" in contents.metrics:
            sentences.append("Their linear PSNR is that of the raw values.")
    return " ".join(filter(None, sentences))


def notes(contents: Contents, has_gaps: bool) -> Iterator[str]:
    """Yield the notes below the table, each only where it applies."""
    yield protocol(contents)
    if contents.against:
        yield from _notes_on_tests(contents)
    if has_gaps:
        yield GAP_NOTE
    if contents.unranked:
        names = listed(contents.unranked)
        yield f"Not ranked, as the study does not say which way is better: {names}."
    yield from _notes_on_origins(contents)
    if contents.shown_costs:
        yield on_costs(contents)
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


def on_costs(contents: Contents) -> str:
    dataset = next(iter(contents.datasets.values()))
    measured = contents.costs[contents.costs["dataset"] == next(iter(contents.datasets))]
    sizes = [i.size for i in dataset.images if i.name in set(measured["image"])]
    size = f" of {sizes[0][1]} × {sizes[0][0]}" if sizes else ""
    sentences = [f"Costs are for one image{size}, where they could be measured."]
    if "parameters" in contents.shown_costs:
        sentences.append("Parameters are the values in arrays, and not single constants.")
    if "gflop" in contents.shown_costs:
        sentences.append("A multiplication with its addition is two operations.")
        if any(map(is_our_design, contents.methods.values())):
            sentences.append("Winograd's convolution about halves those of cfabench's CNNs.")
    if "cpu_seconds" in contents.shown_costs and (measured["origin"] == "recorded").any():
        sentences.append("A recorded row's seconds are those of the machine that recorded it.")
    return " ".join(sentences)


def credit(contents: Contents) -> str:
    """Return the words before our citation. A cited method's code is seldom its authors' own."""
    cited = [label for label in contents.rebuilt if contents.methods[label]["citation"]]
    scores = "The other scores" if len(contents.quoted) else "Scores"
    if not cited:
        return f"{scores} are by cfabench"
    names = listed(list(map(contents.title, cited))) if len(cited) <= 4 else "the shipped methods"
    return f"{scores}, and the code of {names}, are by cfabench"


def _notes_on_origins(contents: Contents) -> Iterator[str]:
    if (contents.scores["origin"] == "recorded").any():
        yield "Recorded rows are from an earlier run under the same protocol."
    if len(contents.quoted):
        yield "Quoted rows have their sources' protocols, and are not ranked or tested."
    for source, names in (
        contents.quoted.groupby("source", sort=False)["algorithm"].unique().items()
    ):
        if source:
            yield f"{listed(list(names))}: {str(source).rstrip('.')}."


def _notes_on_tests(contents: Contents) -> Iterator[str]:
    """Yield what the mark of a test means, and where no test was possible."""
    rival = contents.title(contents.against)
    tests = contents.comparisons.groupby(FAMILY)["p_holm"].count().groupby("dataset").max()
    counts = {name: contents.datasets[name].scored for name in tests.index[tests > 0]}
    too_few = [name for name, count in counts.items() if not can_be_significant(count, tests[name])]
    if len(too_few) < len(counts) or contents.differing:
        yield (
            f"{BETTER} is better and {WORSE} worse than {rival} on the same pattern, by Wilcoxon's "
            f"signed-rank test over the images: p < {SIGNIFICANT} after Holm's correction within a "
            "column."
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


def with_unit(name: str, facts: MetricInfo) -> str:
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
