"""How often each statistical test rejects on simulated series of known kinds. It needs no database."""

import pandas as pd

from ecglab import stats
from ecglab.stats.power import KINDS

RUNS, ALPHA = 1000, 0.05
LENGTHS, CORRELATIONS = (30, 100, 300), (0.0, 0.5, 0.8, 0.95)


def build() -> dict[str, pd.DataFrame]:
    rows = []
    cases = [("steady", correlation) for correlation in CORRELATIONS] + [(kind, 0.0) for kind in KINDS[1:]]
    for seed, (kind, correlation, n) in enumerate((*case, n) for case in cases for n in LENGTHS):
        p = stats.simulate_tests(n, kind, correlation=correlation, runs=RUNS, seed=seed)
        rows.append({"kind": kind, "correlation": correlation, "n": n, "runs": RUNS, **(100 * (p < ALPHA).mean())})
    return {"size_and_power": pd.DataFrame(rows)}
