"""Downloads, against a server on this machine."""

import gzip
import hashlib
import io
import json
import math
import threading
import zipfile
from http.server import BaseHTTPRequestHandler, HTTPServer

import pytest

from tests.pipeline.test_damage import DAMAGE, damage
from tregion.experiments.data import catalogue
from tregion.experiments.data.prepare import described, open_places
from tregion.experiments.errors import UserError

BODY = b"name,x,y\n" + b"a,1,2\n" * 5000


@pytest.fixture
def server(tmp_path, monkeypatch):
    class Handler(BaseHTTPRequestHandler):
        def do_GET(self):
            server.requests += 1
            self.send_response(200)
            self.send_header("Content-Length", str(len(BODY)))
            self.end_headers()
            self.wfile.write(BODY[:100] if server.requests <= server.failures else BODY)

    monkeypatch.setattr(catalogue, "cached_path", lambda name: tmp_path / name)
    monkeypatch.setenv("no_proxy", "127.0.0.1")
    with HTTPServer(("127.0.0.1", 0), Handler) as server:
        server.requests = server.failures = 0
        server.entry = catalogue.Listing("mine", "", "", "", url=f"http://127.0.0.1:{server.server_port}/mine.csv")
        threading.Thread(target=server.serve_forever, daemon=True).start()
        yield server
        server.shutdown()


def test_a_broken_download_is_retried_then_kept_with_its_checksum(server):
    server.failures = 1
    file = catalogue.fetch(server.entry)
    assert (file.read_bytes(), server.entry.state) == (BODY, "downloaded")
    assert file.with_name("mine.csv.sha256").read_text().strip() == hashlib.sha256(BODY).hexdigest()
    assert (catalogue.fetch(server.entry), server.requests) == (file, 2)
    file.write_bytes(b"damaged on disk")
    assert catalogue.fetch(server.entry).read_bytes() == BODY


def test_a_failed_download_leaves_nothing_and_says_what_to_do(server, tmp_path):
    server.failures = 99
    with pytest.raises(UserError, match=r"Fetch http://127\.0\.0\.1.*/mine\.csv some other way, then pass mine=PATH"):
        catalogue.fetch(server.entry)
    assert (list((tmp_path / "downloads").iterdir()), server.entry.state) == ([], "not here")


def test_a_login_page_is_not_kept_as_the_download(server, monkeypatch):
    monkeypatch.setitem(globals(), "BODY", b"\n<!DOCTYPE html><title>Log in</title>")
    with pytest.raises(UserError, match="sent a web page"):
        catalogue.fetch(server.entry)
    assert server.entry.state == "not here"


def test_all_of_geonames_is_fetched_and_read_with_its_credit(server, monkeypatch):
    row = "\t".join(["7", "Åby", "Aby", "", "58.5", "16.25", *[""] * 8, "99", *[""] * 4])
    with zipfile.ZipFile(packed := io.BytesIO(), "w") as archive:
        archive.writestr("allCountries.txt", f"{row}\n")
    monkeypatch.setitem(globals(), "BODY", packed.getvalue())
    entry = catalogue.catalogue()["geonames-all"]
    local = entry.url.replace("https://download.geonames.org", f"http://127.0.0.1:{server.server_port}")
    monkeypatch.setitem(catalogue.catalogue(), entry.name, entry._replace(url=local))
    places = open_places(entry.name, {})
    assert (places.names[0], places.x[0], places.scores[0]) == ("Åby", 16.25, math.log1p(99))
    assert "CC BY 4.0" in described(entry.name, {})["credit"]


def test_a_set_that_must_be_fetched_by_hand():
    with pytest.raises(UserError, match=r"archive\.org.*then pass sgp=PATH"):
        catalogue.fetch(catalogue.catalogue()["sgp"])


@pytest.mark.parametrize("suffix", ["", ".sha256"])
@pytest.mark.parametrize("how", DAMAGE)
def test_a_damaged_download_or_checksum_is_fetched_again(server, how, suffix):
    file = catalogue.fetch(server.entry)
    damage([file.with_name(file.name + suffix)], how)
    assert catalogue.fetch(server.entry).read_bytes() == BODY and server.requests == 2


def test_of_simplegeos_dump_only_the_united_states_are_read(tmp_path):
    with zipfile.ZipFile(tmp_path / "places_dump_20110628.zip", "w") as archive:
        for country in ("AE", "US", "ZA"):
            record = {"geometry": {"type": "Point", "coordinates": [8, 47]}, "properties": {"name": country}}
            name = f"places_dump_20110628/places_dump_{country}.geojson.gz"
            archive.writestr(name, gzip.compress(json.dumps(record).encode()))
        archive.extractall(tmp_path)
    for path in tmp_path.iterdir():
        assert list(open_places(f"sgp={path}", {}).names) == ["US"] and len(open_places(str(path), {})) == 3
