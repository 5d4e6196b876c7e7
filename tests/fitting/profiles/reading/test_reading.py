"""Files that must be read, each to the same points."""

import json

import numpy as np
import pandas as pd
import pytest
from hypothesis import assume, given
from hypothesis import strategies as st
from pytest import approx

from fitting import read_profiles
from fitting.readers import delimited

pytestmark = pytest.mark.usefixtures("flags")

POINTS = [[0, 1], [1.5, 0.5], [3, -0.025]]
BODY = "0,1\n1.5,0.5\n3,-0.025\n"
SPACED = BODY.replace(",", " ")
THETA = {"quantity": "theta"}


def pairs(dataset, column="theta"):
    return dataset.points[["y", column]].dropna().to_numpy().tolist()


def profiles(dataset):
    return [(profile.name, profile.height) for profile in dataset.metadata.profiles]


@pytest.mark.parametrize(
    ("text", "options"),
    [
        ("y,theta\n" + BODY, {}),
        ("Y, Θ\r\n" + BODY.replace("\n", "\r\n").replace(",", ", "), {}),
        ("y,theta\r" + BODY.replace("\n", "\r"), {}),
        ("y;θ\n0;1\n1,5;0,5\n3;−0,025\n", {}),
        ("y\ttheta\n0\t1\n1,5\t0,5\n3\t-2,5E-2\n", {}),
        ("y\ttheta\n0\t\t1\n1.5\t\t0.5\n3\t\t-0.025\n", {}),
        ("y theta\n0 1\n1,5 0,5\n3 -0,025\n", {}),
        ('"y","theta"\n"0","1"\n"1,5","0,5"\n"3","-0,025"\n', {}),
        ("  y   theta\n 0.0D0  1.0d+0\n 1.5D0  5.0D-1\n 3.  -.25D-1\n", {}),
        ("sep=;\ny;theta\n" + BODY.replace(",", ";"), {}),
        ("Run 7, 12 May\nx,0.5\nTw,60,Tinf,20\n\ny,theta\n" + BODY, {}),
        ("# a rig\n# y theta\n# ------\n" + SPACED, {}),
        ("% y (mm)   theta (-)\n" + SPACED, {}),
        ("# y is the distance\ny theta\n[mm] [-]\n" + SPACED, {}),
        ("y,theta\nmm,-\n" + BODY, {}),
        ("y,theta,\n0,1,\n,,\n\n1.5,0.5,\n# moved the probe\n3,-0.025,\n\nSource: our rig\n", {}),
        ("y,theta\n0,1\n1,\n1.5,0.5\n2,NaN\n3,-0.025\n", {}),
        (',y,theta,note\n0,0,1,\n1,1.5,0.5,"two\nlines"\n2,3,-0.025,ok\n', {}),
        ("x,theta\n" + BODY, {}),
        ("t [s],distance/mm,theta\n5,0,1\n6,1.5,0.5\n7,3,-0.025\n", {}),
        (BODY, THETA),
        ("# my data\n" + SPACED, THETA),
        ("Digitized from figure 3\n" + BODY, THETA),
        ("X,Y\n" + BODY, THETA),
        ("a,b\n" + BODY, {"columns": {"y": "A", "theta": 2}}),
        ("9 0 1\n9 1.5 0.5\n9 3 -0.025\n", {"columns": {"y": "2", "theta": "3"}}),
        ("y,theta\n10,1\n8.5,0.5\n7,-0.025\n1,-1\n", {"wall_at": 10, "y_max": 3}),
        ("y,theta\n-2,1\n-1,1\n" + BODY, {"wall_at": 0, "side": "above"}),
        ("y [mm],theta\n" + BODY + "4,0\n", {"y_max": "0.3 cm"}),
        (
            'TITLE = "t"\nVARIABLES = "y"\n"theta"\nZONE T="a", I=3,\n'
            "DATAPACKING=BLOCK\n0 1.5 3 1\n0.5 -0.025\n",
            {},
        ),
        ("variables = y, theta\nzone i=3, f=point\n" + BODY, {}),
        ('(title "t")\n(labels "Position" "theta")\n((xy/key/label "a")\n' + SPACED + ")\n", {}),
    ],
)
def test_dialects(write, text, options):
    assert pairs(read_profiles(write(text), **options)) == POINTS


@pytest.mark.parametrize("encoding", ["utf-8", "utf-8-sig", "utf-16", "utf-32", "cp1252"])
def test_encodings(write, encoding):
    path = write("profile,y,T [°C]\nMüller,0,60\nMüller,2,30\n", encoding=encoding)
    dataset = read_profiles(path, t_wall=60, t_ambient=20)
    assert (profiles(dataset), dataset.metadata.units.T) == ([("Müller", None)], "degC")


def test_encoding_override(write):
    path = write("profile,y,theta\nстена,0,1\n", encoding="cp1251")
    assert profiles(read_profiles(path, encoding="cp1251")) == [("стена", None)]


@pytest.mark.parametrize(
    ("header", "value", "unit"),
    [
        ("T (deg C)", 40, "degC"),
        ("Temp [C]", 40, "degC"),
        ("T/°C", 40, "degC"),
        ("temperature_K", 313.15, "K"),
        ("T in ºF", 104, "degF"),
        ("t, ℃", 40, "degC"),
    ],
)
def test_temperature_units(write, header, value, unit):
    dataset = read_profiles(write(f"y;{header}\n1;{value}\n"), t_wall="60degC", t_ambient="68 F")
    assert (dataset.points["theta"].item(), dataset.metadata.units.T) == (approx(0.5), unit)


@pytest.mark.parametrize(
    ("header", "y", "u"),
    [
        ("y (in),velocity (ft/s)", "in", "ft/s"),
        ("Y_MM,U [CM/S]", "mm", "cm/s"),
        ("y [µm],V [m s-1]", "μm", "m/s"),
        ("η,U/Um", None, None),
        ("y*,u", None, None),
    ],
)
def test_length_and_speed_units(write, header, y, u):
    found = read_profiles(write(header + "\n1,2\n")).metadata.units
    assert (found.y, found.u) == (y, u)


def test_conditions_for_each_profile(write):
    path = write(
        "profile,y,T [degC],sigma_T [K],t_wall [K]\na,0,40,1,333.15\n"
        "a,9,20,1,\nb,0,15,1,283.15\nb,9,30,1,\n"
    )
    by_name = read_profiles(path, t_ambient={"a": 20, "": 30}, height={"b": "7cm"})
    assert by_name.points["theta"].tolist() == approx([0.5, 0, 0.75, 0])
    assert by_name.points["sigma_theta"].tolist() == approx([0.025, 0.025, 0.05, 0.05])
    assert profiles(by_name) == [("a", None), ("b", 7)]
    assert read_profiles(path, t_ambient="outer").points.equals(by_name.points)


@pytest.mark.parametrize(
    ("text", "options"),
    [
        ("x [cm],y,theta\n1,0,1\n1,2,0.2\n7,0,1\n7,2,0.4\n", {}),
        ("x [cm],y,theta\n1,0,1\n,2,0.2\n7,0,1\n,2,0.4\n", {}),
        ("y,x = 1 cm,x = 70 mm\n0,1,1\n2,0.2,0.4\n", THETA),
        ("y,1 cm,7 cm\n0,1,1\n2,0.2,0.4\n", THETA),
        ("y,theta (x=1cm),θ at x = 7 cm\n0,1,1\n2,0.2,0.4\n", {}),
        ("y,theta_1cm,theta_7cm\n0,1,1\n2,0.2,0.4\n", {}),
        (",x = 1 cm,x = 7 cm\ny,theta,theta\n0,1,1\n2,0.2,0.4\n", {}),
        ("x = 1 cm,,x = 7 cm,\nX,Y,X,Y\n0,1,0,1\n2,0.2,2,0.4\n", THETA),
        ("x,x = 1 cm\n0,1\n2,0.2\n\nx,x = 7 cm\n0,1\n2,0.4\n", THETA),
        ("x = 1 cm\ny,theta\n0,1\n2,0.2\n\nx = 7 cm\ny,theta\n0,1\n2,0.4\n", {}),
        ("# y theta\n# x = 1 cm\n0 1\n2 0.2\n# x = 7 cm\n0 1\n2 0.4\n", {}),
        ('variables=y theta\nzone t="x = 1 cm"\n0 1\n2 0.2\nzone t="x = 7 cm"\n0 1\n2 0.4\n', {}),
    ],
)
def test_layouts_with_heights(write, text, options):
    dataset = read_profiles(write(text), **options)
    assert pairs(dataset) == [[0, 1], [2, 0.2], [0, 1], [2, 0.4]]
    assert ([height for _, height in profiles(dataset)], dataset.metadata.units.height) == (
        [1, 7],
        "cm",
    )


def test_series_named_by_numbers(write):
    for text in ("y,1,7\n0,1,1\n2,0.2,0.4\n", "1,,7,\nX,Y,X,Y\n0,1,0,1\n2,0.2,2,0.4\n"):
        assert profiles(read_profiles(write(text), **THETA)) == [("1", None), ("7", None)]


def test_a_project_may_name_its_quantities(write):
    curves = [
        {"name": name, "axesName": "XY", "data": [{"value": point} for point in POINTS]}
        for name in ("theta x = 7 cm", "u x = 7 cm")
    ]
    project = {"axesColl": [{"name": "XY", "type": "XYAxes"}], "datasetColl": curves}
    dataset = read_profiles(write(json.dumps(project), "figure.json"))
    assert pairs(dataset) == pairs(dataset, "u") == POINTS
    assert (profiles(dataset), dataset.metadata.method) == ([("x = 7 cm", 7)], "digitized")


def test_names_stay_text(write):
    names = ["NA", "007", "7", "1.50", "=1+1", "nan", '"#1"']
    dataset = read_profiles(write("profile,y,theta\n" + "".join(f"{n},0.5,1\n" for n in names)))
    assert dataset.points["profile"].tolist() == [name.strip('"') for name in names]


def test_the_summary_accounts_for_every_row(write):
    text = "title\ny [mm];theta;id\n0;1;1\n1;;2\n;0,7;3\n2;0,5;4\n9;0;5\n"
    assert read_profiles(write(text), y_max=5).summary == (
        "data.csv: semicolon-separated, header on line 2 (1 title or comment line); "
        "y in mm from 'y [mm]', theta from 'theta'; "
        "not read: 'id'. 2 points in 1 profile; 1 missing value, "
        "1 row without y left out, 1 row beyond --y-max left out."
    )
    sweeps = "y,theta\n" + "".join(f"{y},0.5\n" for y in [*range(9), *range(9)])
    assert "swept 2 times" in read_profiles(write(sweeps)).summary


@pytest.mark.parametrize("suffix", ["xlsx", "ods"])
def test_workbooks(tmp_path, suffix):
    path, table = tmp_path / f"book.{suffix}", pd.DataFrame(POINTS, columns=["y", "theta"])
    with pd.ExcelWriter(path) as book:
        pd.DataFrame({"Read me": ["nothing here"]}).to_excel(book, sheet_name="notes")
        table.to_excel(book, sheet_name="first", startrow=3, startcol=2, index=False)
        table[:2].astype(str).to_excel(book, sheet_name="second", index=False)
    assert pairs(read_profiles(path, sheet="first")) == POINTS
    assert pairs(read_profiles(path, sheet=3)) == POINTS[:2]
    with pytest.raises(ValueError, match=r"'first', 'second'.*--sheet"):
        read_profiles(path)


@given(
    rows=st.lists(
        st.tuples(st.sampled_from(["a", "wall 2", "é;,"]), st.floats(0, 1e9), st.floats(-1e9, 1e9)),
        min_size=1,
        max_size=12,
    ),
    separator=st.sampled_from(",;\t "),
    mark=st.sampled_from(".,"),
    quote_all=st.booleans(),
    line_end=st.sampled_from(["\n", "\r\n", "\r"]),
    encoding=st.sampled_from(["utf-8", "utf-8-sig", "utf-16", "cp1252"]),
    title=st.sampled_from(["", "A rig\n\n", "# note, 1; 2\n"]),
)
def test_any_dialect_reads_back_equal(
    tmp_path_factory, rows, separator, mark, quote_all, line_end, encoding, title
):
    rows = [("a", 0.5, 0.25), *rows]

    def cell(value):
        text = value if isinstance(value, str) else repr(value).replace(".", mark)
        return f'"{text}"' if quote_all or separator in text else text

    lines = [separator.join(map(cell, row)) for row in [("profile", "y", "u"), *rows]]
    path = tmp_path_factory.mktemp("dialect") / "table.txt"
    path.write_bytes((title + "\n".join(lines)).replace("\n", line_end).encode(encoding))
    dataset = read_profiles(path, decimal=mark)
    assume("left out as" not in dataset.summary and "identical" not in dataset.summary)
    assert list(dataset.points.itertuples(index=False)) == rows


@pytest.mark.parametrize(("separator", "mark"), [(",", "."), (";", ","), (" ", "."), ("\t", ",")])
def test_long_files_take_the_fast_parser_to_the_same_result(
    write, random, monkeypatch, separator, mark
):
    frame = pd.DataFrame(
        {
            "profile": np.repeat(["01", "1", "NA"], 6000),
            "y": random.random(18000),
            "u": random.standard_normal(18000) * 1e-7,
        }
    )
    path = write("A title\n" + frame.to_csv(index=False, sep=separator, decimal=mark))
    with monkeypatch.context() as patch:
        patch.setattr(delimited.Layout, "tables", None)
        quick = read_profiles(path)
    monkeypatch.setattr(delimited, "_read_regular", lambda *_: None)
    assert quick.summary == read_profiles(path).summary
    assert quick.points.equals(read_profiles(path).points)
    assert quick.points.equals(frame)


@pytest.mark.parametrize(
    ("name", "options", "points", "count", "column"),
    [
        ("webplotdigitizer-project.json", {"quantity": "u"}, 144, 1, "u"),
        ("webplotdigitizer-all.csv", {"quantity": "u"}, 57, 4, "u"),
        ("webplotdigitizer-one.csv", {"quantity": "u", "wall_at": -1}, 25, 1, "u"),
        ("engauge-shared-x.csv", THETA, 115, 3, "theta"),
        ("engauge-stacked.csv", THETA, 115, 3, "theta"),
        ("tecplot-zones.dat", {}, 129, 5, "u"),
        ("openfoam_T.xy", {"t_wall": 346.315, "t_ambient": 300}, 100, 1, "T"),
        ("openfoam_U.csv", {"columns": {"u": "U_1"}}, 100, 1, "u"),
        ("fluent.xy", {}, 230, 5, "u"),
    ],
)
def test_real_exports(outside_data, name, options, points, count, column):
    path = outside_data / "formats" / name
    dataset = read_profiles(path, **options)
    assert (len(dataset.points), len(dataset.metadata.profiles)) == (points, count)
    text = path.read_text()
    assert all(
        repr(value).removesuffix(".0") in text or f"{value:g}" in text
        for value in dataset.points[column]
    )


@pytest.mark.parametrize("closing", ["", "\n", "\n\n\n"])
def test_a_long_file_keeps_its_first_and_last_row_under_a_title_in_any_script(write, closing):
    y = np.arange(40_000) + 0.5
    rows = "\n".join(f"{value},{1 / value}" for value in y)
    points = read_profiles(write(f"# Опыт № 7, 20 °C\ny [µm],u\n{rows}{closing}")).points
    assert np.array_equal(points[["y", "u"]], np.column_stack([y, 1 / y]))
