import io

import numpy as np
import pytest
from matplotlib import image, rc_context
from matplotlib.cm import ScalarMappable

from fitting.plots.figures import add_colour_bar, new_figure
from fitting.report.base import Captioned, PlainReport


def crowded_figure():
    """Without a layout, its labels leave the page."""
    figure, (ax,) = new_figure(width=3.3)
    ax.plot([0, 1], [0, 123456])
    ax.set(xlabel="two\nlines", ylabel="three\nlines\nhere", title="$y^*$")
    add_colour_bar([ax], ScalarMappable(), "height")
    return figure


class Crowded(PlainReport):
    def figures(self, width, look):
        yield Captioned("crowded", crowded_figure(), "")


@pytest.mark.parametrize(
    "settings", [{}, {"figure.autolayout": True}, {"figure.constrained_layout.use": True}]
)
def test_a_reports_figure_is_what_matplotlib_itself_saves(settings, tmp_path):
    expected = io.BytesIO()
    with rc_context(settings):
        crowded_figure().savefig(expected, dpi=300)
        path, *_ = Crowded("test", "", [], {}).save(tmp_path, "png", None, False, {})
    expected.seek(0)
    np.testing.assert_array_equal(image.imread(path), image.imread(expected))
