"""The salience features in each part, drawn as in Figure 4 of Thoshkahna et al. (2015)."""

from __future__ import annotations

import math
from typing import TYPE_CHECKING

from layabench.leaderboard.figures import COLOURS, new_figure

if TYPE_CHECKING:
    import pandas as pd
    from matplotlib.figure import Figure


def draw_profile(profile: pd.DataFrame, title: str) -> Figure:
    """One panel a feature of `part_profile`: a line at the mean, in a box of one deviation."""
    features = profile.groupby("feature", sort=False)
    figure = new_figure(2.4 * len(features), 3.4)
    panels = figure.subplots(1, len(features), squeeze=False)[0]
    for axes, (feature, rows) in zip(panels, features, strict=True):
        places, mean, deviation = range(len(rows)), rows["mean"], rows["deviation"]
        axes.use_sticky_edges = False
        axes.bar(places, 2 * deviation, 0.6, mean - deviation, color=COLOURS[0], alpha=0.3)
        axes.hlines(mean, [x - 0.3 for x in places], [x + 0.3 for x in places], COLOURS[3], lw=2)
        axes.set_xticks(places, rows["part"] + "\n(" + rows["pieces"].astype(str) + ")")
        axes.set_ylim(bottom=min(axes.get_ylim()[0], 0))
        p_value = rows["anova_p"].iloc[0]
        axes.set_title(feature if math.isnan(p_value) else f"{feature}\nANOVA p = {p_value:.2g}")
    panels[0].set_ylabel("mean ± standard deviation")
    figure.supxlabel("part (pieces)", fontsize=9)
    figure.suptitle(title, fontsize=11, wrap=True)
    return figure
