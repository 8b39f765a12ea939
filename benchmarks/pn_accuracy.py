"""How well seismic.time_terms recovers known models, on many seeded synthetic surveys.

Run from the repository's root: python -m benchmarks.pn_accuracy [SURVEYS [ISOTROPIC_SURVEYS]]
"""

import sys
import warnings

import numpy as np

from cubeservice import seismic
from tests.seismic.pn import synthetic

TRUTH = {"fast_velocity": 8.03, "slow_velocity": 7.77, "anisotropy": 100 * 0.26 / 7.9, "fast_azimuth": 31.0}


def recovery(count):
    surveys = [synthetic.survey(seed=seed) for seed in range(count)]
    results = [seismic.time_terms(picks, "2theta", gradient=(0.06, 0, 10)) for picks in surveys]
    print(f"The model of Enderle et al. (1996), {count} surveys of 882 picks")
    for name, truth in TRUTH.items():
        found, stated = (np.array([float(each[key]) for each in results]) for key in (name, f"{name}_error"))
        limit = {"fast_azimuth": 3, "anisotropy": 0.5}.get(name, 0.03)
        print(
            f"  {name:14} true {truth:6.3f}, found {found.mean():6.3f} ± {found.std():.3f}, stated error "
            f"{stated.mean():.3f}, within {limit:g} in {np.mean(np.abs(found - truth) <= limit):.1%}"
        )
    inflated = np.array([float(seismic.time_terms(picks, "2theta").anisotropy) for picks in surveys])
    print(f"  without the gradient: {inflated.mean():.2f} ± {inflated.std():.2f}% ", end="")
    print(f"({inflated.min():.2f} to {inflated.max():.2f})")


def false_alarms(most):
    for picks, count in ((882, most), (250, most // 2)):
        surveys = (synthetic.survey(synthetic.ISOTROPIC, seed, count=picks) for seed in range(count))
        chance = np.array([float(seismic.time_terms(each, "2theta").anisotropy_p_value) for each in surveys])
        shares = ", ".join(f"{np.mean(chance < level):.2%} at {level:.0%}" for level in (0.01, 0.05, 0.1))
        print(f"Anisotropy claimed in {count} isotropic surveys of {picks} picks: {shares}")


def main(surveys=200, isotropic_surveys=4000):
    warnings.filterwarnings("ignore", "Left out")  # the sparser surveys have stray picks
    recovery(surveys)
    false_alarms(isotropic_surveys)


if __name__ == "__main__":
    main(*map(int, sys.argv[1:]))
