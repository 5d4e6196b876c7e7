"""The same profiles under each rival coordinate, side by side."""

from typing import Any

import numpy as np
import pandas as pd
from matplotlib.figure import Figure

from fitting.plots import markers, style
from fitting.profiles.assess.coordinates import WITHOUT_CONSTANT, coordinates
from fitting.profiles.study import Study

_LABELS = {"y": "$y$", "eta": r"$\eta$", "y/y_m": "$y/y_m$", "y*": "$y^*$"}


def size_for(studies: list[Study]) -> tuple[float, float]:
    return 11, 0.8 + 2.7 * len(studies)


def plot_coordinates(
    studies: list[Study], collapse: pd.DataFrame, log: bool, figure: Figure | None
) -> Figure:
    figure = figure or style.new_figure(size_for(studies))
    scores: Any = collapse.set_index(["regime", "quantity", "coordinate"]).to_dict("index")
    grid = figure.subplots(len(studies), len(_LABELS), sharey="row", squeeze=False)
    handles: dict[str, Any] = {}
    for row, study in zip(grid, studies, strict=True):
        pool = study.pool
        y_star, scaled = pool.scaled
        rivals = coordinates(pool, scaled, y_star)
        for ax, (name, (x, remark)) in zip(row, rivals.items(), strict=True):
            drawn = markers.draw(ax, pool, x, scaled.value, log)
            handles |= {str(handle.get_label()): handle for handle in drawn}
            markers.frame_layer(ax, pool, x, log, note=False)
            score = scores[pool.regime, pool.quantity, name]
            if not drawn:
                ax.text(
                    0.5,
                    0.5,
                    remark or "no scales",
                    ha="center",
                    fontsize="small",
                    transform=ax.transAxes,
                )
                ax.tick_params(axis="x", which="both", bottom=False, labelbottom=False)
            elif not np.isnan(score["score"]):
                ax.set_title(
                    f"score {score['score']:,.1f},  rms {score['rms']:#.3g}", fontsize="small"
                )
            label = "$y/x^{1/4}$" if remark == WITHOUT_CONSTANT else _LABELS[name]
            unit = next(filter(None, (member.units.y for member in pool.members)), None)
            label += f" [{unit}]" if name == "y" and unit else ""
            style.finish(ax, label, markers.SYMBOL[pool.quantity] * (name == "y"), legend=False)
    figure.legend(
        handles.values(),
        handles.keys(),
        loc="outside lower center",
        ncols=min(6, 150 // (max(map(len, handles), default=0) + 6)),
        frameon=False,
        fontsize="x-small" if len(handles) > 12 else "small",
    )
    return figure
