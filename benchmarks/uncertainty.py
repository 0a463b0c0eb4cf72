"""Record uncertainty.csv: plans, rules and re-planning, on days whose crane times are noisy.

    python benchmarks/uncertainty.py --workers 2

The study is the chapter's own: the cells of notebooks/dispatching.py with the tag "study". About
ten minutes on two cores.
"""

from itertools import product

import jupytext
import pandas as pd
from search_common import ROOT, options, run_all

from agvlib.experiments.results import write_rows

FLEETS, DAYS, NOISES_S = (5, 8), range(30), (0, 5, 15, 30, 60)
COLUMNS = "agvs instance noise_s method seed status total delay co2_kg runtime_s code versions hardware"


def study(agvs: int, day: int) -> pd.DataFrame:
    names: dict = {}
    for cell in jupytext.read(ROOT / "notebooks" / "dispatching.py").cells:
        if "study" in cell.metadata.get("tags", ()):
            exec(cell.source, names)
    return names["study"](agvs, day, NOISES_S)[COLUMNS.split()]


def main() -> None:
    args = options(__doc__, public=False)
    rows = pd.concat(run_all(study, product(FLEETS, DAYS), args.workers))
    write_rows(args.out / "uncertainty.csv", rows)
    print(rows.pivot_table("total", ["agvs", "noise_s"], "method", "median").to_string())


if __name__ == "__main__":
    main()
