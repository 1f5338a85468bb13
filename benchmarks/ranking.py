"""The defaults of 2dRankModels, on ten sections whose seeds were not used to choose them."""

import itertools
import time
from collections.abc import Iterator

import numpy as np

from benchmarks.harness import Result
from benchmarks.sections import LARGE, section
from kernels import appraisal

GIVEN = (
    "noiseless data from the engine that ranks, the true wavelet, and the true velocity smoothed "
    "over 50 to 100 m"
)
SEEDS = range(200, 210)


def run() -> Iterator[Result]:
    for survey, target in (("surface", 0.9), ("vsp", 0.8)):
        correlations, seconds, pairs = [], [], {True: [], False: []}
        for case in (section(LARGE, seed) for seed in SEEDS):
            truth = appraisal.model_misfits(case.truth, case.candidates, region=LARGE.region)
            observed, start = case.observe(survey), time.perf_counter()
            ranking = appraisal.rank_models(
                observed, case.candidates, case.velocity, region=LARGE.region, survey=survey
            )
            seconds.append(time.perf_counter() - start)
            correlations.append(appraisal.rank_correlation(truth, ranking.misfits))
            for pair in itertools.combinations(ranking.misfits, 2):
                tied = any(set(pair) <= set(group) for group in ranking.groups)
                pairs[tied].append(truth[pair[0]] < truth[pair[1]])
        median, taken = np.median(correlations), np.median(seconds)
        measured = f"median {median:.2f}, worst {min(correlations):.2f}"
        yield Result(f"{survey}, Spearman", measured, f"a median of {target}", median >= target)
        yield Result(
            f"{survey}, eight candidates", f"{taken:.1f} s", "a median under 60 s", taken < 60
        )
        told, tied = (f"{sum(pairs[key])} of {len(pairs[key])}" for key in (False, True))
        yield Result(f"{survey}, pairs in the right order", f"{told} told apart, {tied} tied")
