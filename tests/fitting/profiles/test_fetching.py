import hashlib
import socket
import threading
from concurrent.futures import ThreadPoolExecutor
from http.server import BaseHTTPRequestHandler, ThreadingHTTPServer

import pandas as pd
import pytest
from pytest import approx

import fitting
from fitting import InputError
from fitting.store import shelves as stores

TABLE = b"y,theta\n0,1\n1,0.5\n2,0.1\n"


@pytest.fixture
def publisher(tmp_path, monkeypatch):
    """A catalogue of one made-up dataset, and a loopback server that sends `sent[0]` for it."""
    folder = tmp_path / "catalogue/made-up"
    folder.mkdir(parents=True)
    (folder / "recipe.toml").write_text(
        'terms = "Our terms"\ncitation = "Our citation"\n'
        '[defaults]\nregime = "laminar"\nmethod = "computed"\n'
        f'[files.a]\npath = "a.csv"\nsha256 = "{hashlib.sha256(TABLE).hexdigest()}"\n[profiles.a]\n'
    )
    monkeypatch.setattr(stores, "bundled_folder", lambda: folder.parent)
    monkeypatch.setattr("fitting.profiles.adding._PAUSES", (0, 0))
    sent = [TABLE]

    class Handler(BaseHTTPRequestHandler):
        def do_GET(self):
            if sent[1:]:
                self.send_error(sent.pop())
                return
            self.send_response(200 if sent[0] and self.path == "/made-up/a.csv" else 404)
            self.send_header("Content-Length", str(len(TABLE)))
            self.end_headers()
            self.wfile.write(sent[0] or b"Not found".ljust(len(TABLE)))

        def log_message(self, *_):
            pass

    with ThreadingHTTPServer(("127.0.0.1", 0), Handler) as server:
        threading.Thread(target=server.serve_forever, args=(0.01,), daemon=True).start()
        monkeypatch.setenv("FREECONV_MIRROR", f"http://127.0.0.1:{server.server_port}/")
        monkeypatch.setenv("no_proxy", "127.0.0.1")
        yield sent
        server.shutdown()


def test_fetching(publisher, run, run_json):
    assert run_json("datasets list")["datasets"][0]["status"] == "not fetched"
    assert "freeconv datasets fetch made-up" in run("fit made-up", code=1).stderr
    result = run("datasets fetch made-up")
    assert "Our terms" in result.stderr
    assert "Our citation" in result.stderr
    assert fitting.load("made-up@1").points["theta"].tolist() == [1, 0.5, 0.1]
    fitting.edit_dataset("made-up", title="Mine now")
    assert not run_json("datasets fetch --all")["datasets"][0]["created"]
    assert fitting.load("made-up").metadata.title == "Mine now"


@pytest.mark.parametrize(
    ("body", "message"),
    [(TABLE.replace(b"5", b"6"), "wrong checksum"), (TABLE[:9], "Cannot download"), (b"", "404")],
)
def test_a_bad_transfer_names_the_file_and_leaves_nothing(publisher, store, body, message):
    publisher[0] = body
    with pytest.raises(InputError, match=message) as caught:
        fitting.fetch_dataset("made-up")
    assert "a.csv" in str(caught.value)
    assert not store.exists()


def test_a_missing_file_leaves_no_connection_open(publisher):
    publisher[0] = b""
    with pytest.raises(InputError, match="404") as caught:
        fitting.fetch_dataset("made-up")
    assert caught.value.__context__.response.raw.closed


def test_a_busy_server_is_tried_again_but_not_for_ever(publisher):
    publisher += [408, 503, 503, 429]
    with pytest.raises(InputError, match="503"):
        fitting.fetch_dataset("made-up")
    assert fitting.fetch_dataset("made-up").created


def test_a_mirror_whose_address_has_a_space(publisher, tmp_path, monkeypatch):
    (folder := tmp_path / "my mirror/made-up").mkdir(parents=True)
    (folder / "a.csv").write_bytes(TABLE)
    monkeypatch.setenv("FREECONV_MIRROR", folder.parent.as_uri())
    assert len(fitting.fetch_dataset("made-up").dataset.points) == 3


def test_no_network(publisher, store, monkeypatch):
    with socket.socket() as silent:
        silent.bind(("127.0.0.1", 0))
        monkeypatch.setenv("FREECONV_MIRROR", f"http://127.0.0.1:{silent.getsockname()[1]}")
        with pytest.raises(InputError, match=r"Cannot download a\.csv"):
            fitting.fetch_dataset("made-up")
    assert not store.exists()


def test_your_own_dataset_keeps_its_name(publisher):
    fitting.add_dataset("made-up", pd.DataFrame({"y": [0, 1], "u": [0, 3]}))
    with pytest.raises(InputError, match="of your own"):
        fitting.fetch_dataset("made-up")
    assert fitting.load("made-up").points["u"].tolist() == [0, 3]


def test_a_race_stores_one_version(publisher):
    with ThreadPoolExecutor(4) as pool:
        done = list(pool.map(fitting.fetch_dataset, ["made-up"] * 4))
    assert sum(each.created for each in done) == 1
    assert fitting.load("made-up").version == 1


def test_all_18_turbulent_profiles_have_their_reference_scales(turbulent):
    scales = fitting.fit_profiles(*turbulent, replicates=0, fit_wall=False).scales.set_index(
        "profile"
    )
    assert len(scales) == 18
    references = {
        "cold-50": (7.0, 5.3, 0.135, 27.6),
        "hot-50": (6.0, 5.6, 0.138, 29.1),
        "sc10": (0.0300, 0.0746, 0.2841, 0.3353),
        "sc100": (0.0179, 0.0914, 0.1715, 0.3475),
    }
    for name, reference in references.items():
        found = scales.loc[name, ["y_e", "y_m", "u_m", "y_n"]].tolist()
        # In the tall cavity the top of U is flat from 4 to 8 mm, and the σ of y_m is 9 %.
        tolerances = [0.08, 0.1, 0.08, 0.08] if "50" in name else [0.02] * 4
        for value, expected, tolerance in zip(found, reference, tolerances, strict=True):
            assert value == approx(expected, rel=tolerance)
    heights = {p.name: p.height for p in turbulent[1].metadata.profiles}
    assert (heights["hot-10"], heights["cold-10"]) == approx((0.218, 2.18 - 0.218))
    assert turbulent[2].metadata.method == "computed"
