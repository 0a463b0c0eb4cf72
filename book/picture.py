"""Draw the README's picture: ``python book/picture.py``."""

from pathlib import Path

import matplotlib.pyplot as plt

import agvlib
from agvlib.book import setup

setup()
schedule = agvlib.solve(agvlib.generate(32, 4, 4, 8, seed=1), iterations=30_000).schedule
figure, (left, right) = plt.subplots(1, 2, figsize=(12, 3.6), width_ratios=(1, 2))
agvlib.plot_routes(schedule, left, vehicles=["AGV1"])
agvlib.plot_gantt(schedule, right)
figure.savefig(Path(__file__).parent / "_static" / "terminal.png", metadata={"Software": None})
