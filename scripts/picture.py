"""Draw the README's picture after the first tutorial: python scripts/picture.py found/best.json"""

import sys
from pathlib import Path

import matplotlib.pyplot as plt

import afs

fit = afs.FitResult.read(sys.argv[1])
figure, axes = plt.subplot_mosaic(
    [["model", name] for name in fit.free], figsize=(9, 3.3), layout="constrained"
)
afs.plot_model(fit, ax=axes.pop("model"))
afs.plot_intervals(fit, ax=list(axes.values()))
figure.suptitle(
    "The found model and its 95% intervals. Data: the tutorial's simulated VCF", size=10
)
figure.savefig(Path(__file__).parents[1] / "docs/found.png", dpi=130)
