"""Draw docs/images/pn.png from a synthetic survey of the model of Enderle et al. (1996).

Run from the repository's root: python -m scripts.make_pn_figure
"""

from cubeservice import seismic
from cubeservice.plot.pn import overview
from tests.seismic.pn.synthetic import survey

if __name__ == "__main__":
    result = seismic.time_terms(survey(), "2theta", gradient=(0.06, 0, 10))
    overview(result).savefig("docs/images/pn.png", dpi=85)
