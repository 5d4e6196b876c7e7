import pandas as pd
import pytest

import fitting
from correlations.errors import as_keywords


def test_python_is_told_of_keywords_and_the_command_line_of_flags(run, write):
    with pytest.raises(fitting.InputError, match="Give t_wall and t_ambient") as caught:
        fitting.read_profiles(pd.DataFrame({"y": [0, 1], "T": [60, 30]}))
    assert "--" not in str(caught.value)
    assert "Give --t-wall" in run("fit", write("y,T\n0,60\n1,30\n"), code=1).stderr


@pytest.mark.parametrize(
    "text", ["The profile '--hot' is odd.", "Run: freeconv datasets fetch --all", "a--b.csv"]
)
def test_names_and_commands_stay_as_they_are(text):
    assert as_keywords(text) == text
