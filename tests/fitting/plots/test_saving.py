import io

import numpy as np
import pytest
from matplotlib import image, rc_context
from matplotlib.cm import ScalarMappable

from fitting.plots.figures import add_colour_bar, new_figure
from fitting.report.output import Captioned, save_results


def crowded_figure():
    """Without a layout, its labels leave the page."""
    figure, (ax,) = new_figure(width=3.3, managed=False)
    ax.plot([0, 1], [0, 123456])
    ax.set(xlabel="two\nlines", ylabel="three\nlines\nhere", title="$y^*$")
    add_colour_bar([ax], ScalarMappable(), "height")
    return figure


@pytest.mark.parametrize(
    "settings", [{}, {"figure.autolayout": True}, {"figure.constrained_layout.use": True}]
)
def test_a_reports_figure_is_what_matplotlib_itself_saves(settings, tmp_path):
    expected = io.BytesIO()
    with rc_context(settings):
        crowded_figure().savefig(expected, dpi=300)
        figures = [Captioned("crowded", crowded_figure())]
        path, _ = save_results(
            tmp_path, "test", {}, figures, {}, format="png", force=False, sources=[]
        )
    expected.seek(0)
    np.testing.assert_array_equal(image.imread(path), image.imread(expected))
