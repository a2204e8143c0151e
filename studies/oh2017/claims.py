"""What the paper says of its tables, and whether ours are the same."""

from collections.abc import Callable, Iterator, Mapping, Sequence
from dataclasses import dataclass, replace
from functools import partial
from itertools import product

import pandas as pd

from cfabench.metrics.names import METRICS
from cfabench.studies.artefacts import Claim
from cfabench.studies.claims import (
    MARGIN_DB,
    Evidence,
    across,
    all_of,
    decide,
    leads,
    on_every_image,
    sample,
    similar,
)
from cfabench.studies.context import Results

from . import sony
from .published import COLUMNS, FSIM_VARIANTS, NOISES, published_scores

PROPOSED, WITH_BM3D, SONY = "colorization", "colorization_bm3d", "sony_remosaic"
PLAIN_BAYER, DENOISED_BAYER = ["dlmmse", "ri"], ["akiyama", "bm3d_cfa"]
EXACT = [method for method in COLUMNS if method != SONY]
CPSNR = METRICS["cpsnr"]
FITTED = (
    "The noise model, colorization's reach and the demosaicer after BM3D were chosen by their fit "
    "to these tables, so the agreement is no independent test of them."
)
TABLES = {"cpsnr": ["table1", "table2"], "fsim": ["table3", "table4"]}
STAND_IN = "Sony's conversion is our stand-in, whose size is a fourth choice fitted to the tables."
AS_TESTED = "The stand-ins are tested by these very figures, so none is left out here."
WHICH_FSIM = "The paper does not say whether its FSIM counts colour, so we tried it both ways."


@dataclass(frozen=True)
class Scores:
    """Looks up scores as images x seeds, by metric, noise condition and method."""

    cells: pd.DataFrame
    sony: str = SONY  # the label of the stand-in that fills Sony's column

    def ours(self, metric: str, noise: str, method: str) -> pd.DataFrame:
        label = self.sony if method == SONY else method
        return sample(self.cells, metric=metric, noise=noise, algorithm=label)

    def theirs(self, metric: str, noise: str, method: str) -> pd.DataFrame:
        """Return the published figure of each image, in the shape of ours."""
        ours = self.ours(metric, noise, method)
        return pd.DataFrame(
            dict.fromkeys(ours, published_scores(metric, noise)[method]), index=ours.index
        )

    def ahead(self, metric: str, first: Sequence[str], rest: Sequence[str]) -> Evidence:
        return _at_both(
            lambda n: leads(lambda m: self.ours(metric, n, m), first, rest, METRICS[metric])
        )

    def as_published(self, metric: str, methods: Sequence[str]) -> Evidence:
        """Return the evidence that these columns are similar to the paper's."""

        def column(noise: str, method: str) -> Evidence:
            ours, theirs = self.ours(metric, noise, method), self.theirs(metric, noise, method)
            if metric == "cpsnr":
                return similar(ours, theirs, CPSNR)
            return similar(1 - ours, 1 - theirs, replace(METRICS[metric], title="1 − FSIM"))

        return all_of({f"{m} at {n}": column(n, m) for m, n in product(methods, NOISES)})

    def across_sony(
        self, weigh: Callable[["Scores"], Evidence], rejected: Mapping[str, str] | None = None
    ) -> Evidence:
        run = set(self.cells["algorithm"])
        tried = {
            n: weigh(replace(self, sony=label)) for n, label in sony.LABELS.items() if label in run
        }
        return across(tried, sony.ABOUT, rejected)


def from_tables(results: Results) -> Iterator[Claim]:
    scores = Scores(results.pooled("main", "sony_windows"))
    rejected = sony.rejected(results)
    if results.is_kodak:
        rejected |= _rejected_fsim(scores)
        yield from _reproduction(scores, sony.fits(results), rejected)
    yield from _without_bm3d(scores, rejected)
    yield from _with_bm3d(scores, rejected)


def against_levin(results: Results, *, group: str) -> Iterator[Claim]:
    evidence = Scores(results.scores(group)).ahead("cpsnr", [PROPOSED], ["levin"])
    claim = "Under noise the proposed diffusion beats Levin's"
    yield decide(claim, evidence, published="argued, with no figure", shown_in=["levin"])


def _at_both(weigh: Callable[[str], Evidence]) -> Evidence:
    return all_of({noise: weigh(noise) for noise in NOISES})


def _either_fsim(weigh: Callable[[str], Evidence], rejected: Mapping[str, str]) -> Evidence:
    tried = {METRICS[metric].title: weigh(metric) for metric in FSIM_VARIANTS}
    return across(tried, WHICH_FSIM, rejected)


def _rejected_fsim(scores: Scores) -> dict[str, str]:
    """Return the figure that rules out a variant of FSIM.

    DLMMSE and RI can tell, as they are published in full and owe nothing to our reading.
    """
    fits = {METRICS[m].title: scores.as_published(m, PLAIN_BAYER) for m in FSIM_VARIANTS}
    return {
        name: f"{name}, by which the error of DLMMSE or RI is {fit.interval}% off the paper's"
        for name, fit in fits.items()
        if fit.verdict == "fails"
    }


def _without_bm3d(scores: Scores, rejected: Mapping[str, str]) -> Iterator[Claim]:
    yield decide(
        "colorization beats DLMMSE and RI on Bayer in CPSNR, at 20 and 23 dB",
        scores.ahead("cpsnr", [PROPOSED], PLAIN_BAYER),
        published="by 2.3 to 3.3 dB",
        shown_in=TABLES["cpsnr"],
        headline=True,
        plainly="Under noise, its method has a higher PSNR than Bayer without denoising",
        assumes="In the paper's protocol W has 1/√3 of the noise, and these two do not denoise.",
    )
    yield decide(
        "colorization beats Sony's RGBW in CPSNR, at 20 and 23 dB",
        scores.across_sony(lambda each: each.ahead("cpsnr", [PROPOSED], [SONY]), rejected),
        published="by 0.86 and 0.56 dB",
        shown_in=["sony"],
        headline=True,
        plainly="It has a higher PSNR than Sony's pattern with white pixels",
        assumes=STAND_IN,
    )
    yield decide(
        "colorization beats DLMMSE and RI on Bayer in FSIM, at 20 and 23 dB",
        _either_fsim(lambda metric: scores.ahead(metric, [PROPOSED], PLAIN_BAYER), rejected),
        published="Tables 3 and 4",
        shown_in=TABLES["fsim"],
    )
    yield decide(
        "colorization beats Sony's RGBW in FSIM, at 20 and 23 dB",
        scores.across_sony(lambda each: each.ahead(FSIM_VARIANTS[0], [PROPOSED], [SONY]), rejected),
        published="Tables 3 and 4",
        shown_in=["sony"],
        assumes=STAND_IN,
    )


def _with_bm3d(scores: Scores, rejected: Mapping[str, str]) -> Iterator[Claim]:
    def counted(metric: str, noise: str) -> Evidence:
        own, *rivals = (scores.ours(metric, noise, m) for m in (WITH_BM3D, *DENOISED_BAYER))
        return on_every_image(own, rivals, METRICS[metric])

    yield decide(
        "With BM3D, colorization has a higher FSIM than both Bayer denoisers on every image",
        _either_fsim(lambda metric: _at_both(lambda noise: counted(metric, noise)), rejected),
        published="in all cases",
        shown_in=TABLES["fsim"],
        assumes="Each image has one draw of noise, as in the paper's tables.",
    )
    yield decide(
        "With BM3D, colorization has a higher mean FSIM than both Bayer denoisers",
        _either_fsim(lambda metric: scores.ahead(metric, [WITH_BM3D], DENOISED_BAYER), rejected),
        published="by 0.014 to 0.028",
        shown_in=TABLES["fsim"],
        headline=True,
        plainly="With a denoiser it keeps more structure than denoised Bayer",
    )
    for noise in NOISES:
        own = scores.ours("cpsnr", noise, WITH_BM3D)
        yield decide(
            f"With BM3D, colorization's CPSNR is similar to both Bayer denoisers' at {noise}",
            all_of(
                {m: similar(own, scores.ours("cpsnr", noise, m), CPSNR) for m in DENOISED_BAYER}
            ),
            published="similar",
            shown_in=TABLES["cpsnr"],
        )
    for metric in ("cpsnr", FSIM_VARIANTS[0]):
        yield decide(
            f"The three methods with BM3D beat plain colorization in {METRICS[metric].title}",
            scores.ahead(metric, [*DENOISED_BAYER, WITH_BM3D], [PROPOSED]),
            published="higher",
            shown_in=TABLES[metric],
        )


def _largest_miss(scores: Scores) -> Claim:
    """Return the claim that single images reproduce too, which is decided by counting."""
    misses = pd.concat(
        {
            f"{method} at {noise}": (
                scores.ours("cpsnr", noise, method) - scores.theirs("cpsnr", noise, method)
            ).mean(axis=1, skipna=False)
            for method, noise in product(EXACT, NOISES)
        },
        axis=1,
    )
    worst = misses.abs().max(axis=1, skipna=False).to_frame(0)
    evidence = on_every_image(MARGIN_DB - worst, [0 * worst], CPSNR)
    cause = ""
    if misses.notna().all(axis=None):
        image, column = misses.stack().abs().idxmax()
        cause = (
            f"The largest miss is {abs(misses.at[image, column]):.2f} dB, "
            f"on {image} (the method {column})."
        )
        near = f"{evidence.interval.mean:.0f} of {len(worst)} images"
        evidence = replace(evidence, figures=f"all columns within the margin on {near}. {cause}")
    return decide(
        "Tables 1 and 2: on every image, each column but Sony's is similar to ours",
        evidence,
        published="Tables 1 and 2",
        headline=True,
        plainly="We get its PSNR on every single image",
        if_fails=cause,
        shown_in=["agreement", "agreement_cpsnr"],
    )


def _reproduction(
    scores: Scores, fits: Mapping[str, Evidence], rejected: Mapping[str, str]
) -> Iterator[Claim]:
    """Yield the claims that the paper's tables are similar to ours."""

    yield decide(
        "Tables 1 and 2: the mean PSNR of every column but Sony's is similar to ours",
        scores.as_published("cpsnr", EXACT),
        published="Tables 1 and 2",
        headline=True,
        plainly="We get its mean PSNRs, but for Sony's, after fitting three choices to its tables",
        assumes=FITTED,
        shown_in=["agreement", "agreement_cpsnr"],
    )
    yield _largest_miss(scores)
    yield decide(
        "Tables 1 and 2: the mean PSNR of Sony's column is similar to ours",
        across(fits, sony.ABOUT),
        published="Tables 1 and 2",
        assumes=AS_TESTED,
        shown_in=["sony"],
    )
    for method in EXACT:
        is_test = method in PLAIN_BAYER
        yield decide(
            f"Tables 3 and 4: the mean FSIM of {method} is similar to ours",
            _either_fsim(
                partial(scores.as_published, methods=[method]), {} if is_test else rejected
            ),
            published="Tables 3 and 4",
            assumes=AS_TESTED * is_test,
            shown_in=["agreement"],
        )

    def same_gain(each: Scores, rivals: Sequence[str]) -> Evidence:
        def over(noise: str, rival: str) -> Evidence:
            ours, theirs = (
                values("cpsnr", noise, PROPOSED) - values("cpsnr", noise, rival)
                for values in (each.ours, each.theirs)
            )
            return similar(ours, theirs, CPSNR)

        return all_of({f"{r} at {n}": over(n, r) for r, n in product(rivals, NOISES)})

    yield decide(
        "colorization's gains over DLMMSE and RI are as large as stated",
        same_gain(scores, PLAIN_BAYER),
        published="3.29 and 2.74 dB at 20 dB; 2.77 and 2.32 at 23 dB",
        assumes="For RI at 20 dB we take Table 1's figure. The text's 3.2938 is DLMMSE's.",
        shown_in=["agreement"],
    )
    yield decide(
        "colorization's gain over Sony's RGBW is as large as stated",
        scores.across_sony(lambda each: same_gain(each, [SONY])),
        published="0.86 and 0.56 dB",
        shown_in=["agreement"],
        assumes=AS_TESTED,
    )
