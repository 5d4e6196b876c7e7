"""No model gives a traceback, or an impossible number without a warning."""

import json
import re

import numpy as np
import pytest
from typer.testing import CliRunner

from fitting.cli.main import app

AIR = "--density 1.2 --viscosity 2e-5 --conductivity 0.026 --heat-capacity 1006 --expansion 0.0034"
LINES = [
    f"slit rate --gap 0.01 --height 0.2 --q1 80 --q2 20 --ambient 293K --inlet-loss 0.2 {AIR}",
    "slit size --gap 0.01 --height 0.2 --wall-limit 333K --ambient 293K --kappa 1 --pressure 1e5",
    "slit size --q1 80 --q2 20 --height 0.2 --wall-limit 333K --ambient 293K",
    "slit refit --pr 1 --inlet-loss 0.2 --h-over-k 1e-7 1e-2 --h 5 500",
    "plates optimum --pr 0.7 --curve elenbaas",
    "plates size --width 0.1 --height 0.1 --depth 0.05 --thickness 0.001 --wall 343K "
    "--ambient 293K --curve elenbaas",
    f"tubes --length 0.6 --wall 700K --ambient 293K --radius 0.006 --nusselt 3.657 {AIR}",
    "heater --wall 700K --ambient 293K --length 0.6 --channels 12",
    "radiating-channel --a 1 --b 0.5 --gamma 0.01 --length 10",
    "radiating-channel --a 1 --b 0.5 --gamma 0.01 --length 1 --wall-inlet 0.9",
    "radiating-channel --gap 0.01 --length 1 --wall-thickness 0.002 --wall-conductivity 45 "
    "--heat-transfer-coefficient 20 --speed 2 --emissivity 0.8 --inlet 600K",
    "laminar --pr 0.72",
]
SIZES = {"gap", "q1", "reynolds", "speed", "fluid_rise", "wall_max_rise", "spacing", "nusselt"}
SIZES |= {"heat", "radius", "diameter", "outlet_temperature", "wall_outlet", "fluid_outlet"}


def invoke(words):
    return CliRunner().invoke(app, [*words, "--json"], catch_exceptions=False)


@pytest.mark.parametrize("extreme", ["1e300", "1e-300"])
@pytest.mark.parametrize("line", LINES)
def test_each_argument_at_an_extreme(line, extreme):
    words = line.split()
    assert invoke(words).exit_code == 0
    for index, word in enumerate(words):
        if word[0].isdigit() and words[index - 1] != "--channels":
            value = extreme + ("K" if word.endswith("K") else "")
            result = invoke([*words[:index], value, *words[index + 1 :]])
            if result.exit_code:
                assert (result.exit_code, result.stdout) == (1, "")
                assert re.search(
                    r"Error: .*(must|Check|Give|Use|Raise|Lower|between)", result.stderr
                )
                continue
            document = json.loads(result.stdout)
            for name in SIZES & document.keys():
                # JSON has null for a number that is not finite.
                sizes = np.array(document[name], dtype=float)
                assert (sizes >= 0).all() or document["warnings"], (words[index - 1], name)


def test_a_duct_too_thin_to_resolve_gives_no_negative_temperature():
    result = invoke(LINES[-2].replace("--gap 0.01", "--gap 1e-9").split())
    assert result.exit_code == 1
    assert "Check the inputs" in result.stderr


@pytest.mark.parametrize(
    ("line", "message"),
    [
        ("tubes --length 1mm --wall 700K --ambient 293K", "length, 0.001 m"),
        ("plates refit --rayleigh 9e4 1e5", "starts under 1000"),
        (
            "plates size --width 0.1 --height 0.1 --depth 0.1 --wall 12C --ambient 2C "
            "--fluid INCOMP::T66",
            "The fluid has Pr = ",
        ),
    ],
)
def test_a_refusal_names_what_the_user_gave(run, line, message):
    assert message in run(line, code=1).stderr


def test_a_sphere_at_rest_conducts(run_json):
    (sphere,) = run_json("published --geometry sphere --ra 0 --pr 0.7")["correlations"]
    assert 2 in sphere.values()
