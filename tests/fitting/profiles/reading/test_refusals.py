"""Files that must be refused, with the place, the cause and the cure."""

import zipfile

import openpyxl
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from fitting import InputError, read_profiles
from fitting.readers import files

pytestmark = pytest.mark.usefixtures("flags")

THETA = {"quantity": "theta"}
STATIONS = "z,y,theta\n" + "".join(f"{z},{y},0.5\n" for z in (1, 2) for y in range(5))


@pytest.mark.parametrize(
    ("text", "options", "message"),
    [
        ("y,theta\n0,5,1,25\n", {}, "line 2, cell 3.*beyond the header.*semicolons"),
        ("y,theta,,\n0,5,1,25\n", {}, "beyond the header"),
        ("0,5,1,25\n1,5,0,75\n", THETA, "--column"),
        ("y,theta\n0,60\n1,20\n", {}, "line 2, cell 2.*temperature T.*--t-wall"),
        ("y,theta [K]\n0,1\n", {}, "pure number"),
        ("y,theta\n0,1\n1,abc\n", {}, "line 3, cell 2.*'abc' is not a number"),
        ("0,abc\n1,0.5\n", THETA, "line 1, cell 2"),
        ("y,theta\n0,1\nbroken\n1,0.5\n", {}, "line 3"),
        ("y,theta\n0,1\n1,inf\n", {}, "not finite"),
        ("y,theta\n0,1\n1e999,0\n", {}, "not finite"),
        ("y,u\n0,1\n1,12²\n", {}, "not a number"),
        ("y;u\n1,234;5\n2,500;6\n", {}, "line 2.*--decimal"),
        ("y;u\n1.234;5\n2.500;6\n", {}, "--decimal"),
        ("y;u\n0,5;5\n1.5;6\n", {}, "line 3.*decimal mark"),
        ("y theta u\n0 1 0\n1 0.2\n", {}, "line 3.*NaN"),
        ('profile,y,u\n"a,0,1\nb,1,2\n', {}, "quote"),
        ("profile,y,u\na,0,1\n#2,1,2\n", {}, "line 3.*comment"),
        ("profile,y,u\na,0,1\na,1,2\n,2,3\n", {}, "line 4.*no profile"),
        ("0,1\n1,0.5\n", {}, "--quantity"),
        ("y,u,v\n0,1,2\n", {}, "--column u="),
        ("y,theta,theta\n0,1,1\n", {}, "--column theta="),
        ("y,theta,sigma\n0,1,0\n", {}, "uncertainty"),
        (STATIONS, {}, "--column profile=1"),
        ("y,theta\n-1,1\n", {}, "negative.*--wall-at"),
        ("y,theta\n0,1\n9,1\n", {"wall_at": 5}, "--side"),
        ("y,theta\n5,1\n", {"y_max": 1}, "no point"),
        ("y,theta\n5,1\n", {"y_max": "1mm"}, "--y-unit"),
        ("y [kg],theta\n0,1\n", {}, "not a unit of a length"),
        ("y [mm],theta\ncm,-\n0,1\n", {}, "row of units"),
        ("y,T\n0,60\n", {}, "--t-wall"),
        ("y,T\n0,60\n", {"t_wall": 60, "t_ambient": 60}, "equal"),
        ("y,T\n0,333\n", {"t_wall": 60, "t_ambient": 20}, "far outside"),
        ("y,T,t_wall\n0,60,60\n1,50,61\n", {"t_ambient": 20}, "line 3.*differs"),
        ("y,theta,regime\n0,1,wavy\n", {}, "not a regime"),
        ("y,theta\n0,1\n", {"regime": "wavy"}, "regime"),
        ("y,theta\n0,1\n", {"select": ["b"]}, "no profile 'b'"),
        ("y,theta\n0,1\n", {"height": {"b": 1}}, "no profile 'b'"),
        ("y,theta\n0,1\n", {"wall": 3}, "no option 'wall'"),
        ("y,theta\n0,1\n", {"encoding": "klingon"}, "no encoding"),
        ("variables=x,y,u\nzone i=2, j=2\n" + "0 0 0\n" * 4, {}, "not a line"),
        ("variables=y,u\nzone i=3\n0 0\n1 1\n", {}, "whole"),
        ('{"a": 1}', {}, "WebPlotDigitizer"),
        ("y,theta\n", {}, "no rows"),
        (" \n", {}, "empty"),
        (b"\x89PNG\r\n\x1a\n\0\0", {}, "Digitize it"),
        (b"PK\x03\x04broken", {}, "workbook"),
    ],
)
def test_refusals(write, text, options, message):
    with pytest.raises(InputError, match=message):
        read_profiles(write(text), **options)


@pytest.mark.parametrize(
    ("row", "message"),
    [
        ("1.5,oops", "not a number"),
        ("1.5,inf", "finite"),
        ("1,5,0,5", "beyond"),
        ("-1.5,0.5", "negative"),
    ],
)
def test_a_fault_deep_in_a_long_file_is_placed(write, row, message):
    with pytest.raises(InputError, match=f"line 60002, .*{message}"):
        read_profiles(write("y,theta\n" + "1.25,0.125\n" * 60000 + row + "\n2.5,0.25\n"))


def test_folders_and_missing_files(tmp_path):
    with pytest.raises(InputError, match="folder"):
        read_profiles(tmp_path)
    with pytest.raises(InputError, match="No such file"):
        read_profiles(tmp_path / "absent.csv")


def test_size_limits(tmp_path, write):
    with (tmp_path / "large.csv").open("wb") as file:
        file.truncate(files.MAX_BYTES + 1)
    with pytest.raises(InputError, match="limit of 256 MB"):
        read_profiles(tmp_path / "large.csv")
    with pytest.raises(InputError, match="limit of 5,000,000"):
        read_profiles(write("y,u\n" + "1,1\n" * 5_001_000))


def test_workbook_limits(tmp_path, monkeypatch):
    book = openpyxl.Workbook()
    book.active["A1"] = book.active["XFD1000000"] = 1
    book.save(tmp_path / "sparse.xlsx")
    with pytest.raises(InputError, match="XFD1000000"):
        read_profiles(tmp_path / "sparse.xlsx")
    with zipfile.ZipFile(tmp_path / "packed.xlsx", "w", zipfile.ZIP_DEFLATED) as archive:
        archive.writestr("xl/sharedStrings.xml", " " * 3_000_000)
    monkeypatch.setattr(files, "MAX_BYTES", 2**21)
    with pytest.raises(InputError, match="unpacks to"):
        read_profiles(tmp_path / "packed.xlsx")


WORDS = [
    "y",
    "x",
    "theta",
    "T",
    "u",
    "profile",
    "0",
    "1.5",
    "0,5",
    "-1",
    "nan",
    "",
    "#",
    '"',
    "x = 1 cm",
    "[mm]",
    "mm",
    "a",
]


@settings(max_examples=400)
@given(
    st.lists(st.lists(st.sampled_from(WORDS), max_size=4), max_size=6),
    st.sampled_from(",;\t "),
    st.sampled_from(["", "y{0}u\n", "variables=y,u\n"]),
)
def test_any_text_is_read_or_refused(tmp_path_factory, rows, separator, head):
    path = tmp_path_factory.getbasetemp() / "any.csv"
    path.write_text(head.format(separator) + "\n".join(separator.join(row) for row in rows))
    try:
        points = read_profiles(path, quantity="u").points
    except InputError as error:
        message = str(error)
    else:
        message = "any"
        assert len(points)
        assert (points["y"] >= 0).all()
    assert "any" in message
