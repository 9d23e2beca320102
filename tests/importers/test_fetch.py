"""irio fetch, against a loopback server that replays tables and the service's other replies."""

import json
import threading
from http.server import BaseHTTPRequestHandler, ThreadingHTTPServer
from urllib.parse import parse_qsl, urlsplit

import pytest

from pipeline.sources.dataset import read_dataset

SUPPLY, USE, GVA = "naio_10_cp15", "naio_10_cp16", "nama_10r_3gva"
EMPTY = 200, {"value": {}, "dimension": {}}
NO_RESULTS = 400, {"error": {"status": 400, "id": 100, "label": "No results found"}}
QUEUED = 413, {"error": [{"status": 413, "id": 413, "label": "ASYNCHRONOUS_RESPONSE. Later."}]}
QUEUED_WARNING = 200, {"warning": {"status": 413, "label": "ASYNCHRONOUS_RESPONSE"}}
TOO_BIG = 413, {"error": [{"status": 413, "id": 413, "label": "EXTRACTION_TOO_BIG"}]}
UNKNOWN = 404, {"error": [{"status": 404, "id": 100, "label": "ERR_NOT_FOUND_4"}]}
SILENT = None, ""


class Replay(BaseHTTPRequestHandler):
    """Gives a dataset's replies in turn, and its last one ever after."""

    def do_GET(self):
        address = urlsplit(self.path)
        dataset = address.path.removeprefix("/statistics/1.0/data/")
        self.server.asked.append((dataset, dict(parse_qsl(address.query))))
        replies = self.server.replies.get(dataset, [EMPTY])
        status, body = replies.pop(0) if len(replies) > 1 else replies[0]
        if status is None:
            self.server.closing.wait()
            return
        self.send_response(status)
        self.end_headers()
        self.wfile.write((body if isinstance(body, str) else json.dumps(body)).encode())

    def log_message(self, *_):
        pass


@pytest.fixture
def server(country, irio, tmp_path, monkeypatch):
    monkeypatch.setenv("no_proxy", "127.0.0.1")
    with ThreadingHTTPServer(("127.0.0.1", 0), Replay) as server:
        server.asked, server.closing, server.folder = [], threading.Event(), tmp_path / "downloads"
        server.replies = {t.code: [(200, t.jsonstat())] for t in country.tables.values()}
        url = f"http://127.0.0.1:{server.server_port}/"
        options = ["--base-url", url, "--pause", 0, "--retries", 3, "--to", server.folder]
        server.fetch = lambda *more, code="XA": irio(
            "fetch", "eurostat", "--country", code, "--year", 2019, *options, *more
        )
        server.times = lambda dataset: [name for name, _ in server.asked].count(dataset)
        threading.Thread(target=server.serve_forever, args=(0.01,), daemon=True).start()
        yield server
        server.closing.set()
        server.shutdown()


def import_downloads(irio, server, code):
    target = server.folder.parent / "dataset"
    irio(
        "import",
        "eurostat",
        server.folder,
        "--country",
        code,
        "--year",
        2019,
        "--nuts",
        1,
        "--to",
        target,
    )
    return read_dataset(target)


def test_what_is_fetched_imports(irio, server):
    server.replies["naio_10_cp1620"] = [NO_RESULTS]
    result = server.fetch()
    assert result.returncode == 0
    assert "naio_10_cp1610: no figures" in result.stdout
    assert "naio_10_cp1620: no figures" in result.stdout
    filters = {"format": "JSON", "lang": "EN", "geo": "XA", "unit": "MIO_EUR", "time": "2019"}
    assert server.asked[0] == (SUPPLY, filters)
    assert len(import_downloads(irio, server, "XA").tables["regions"]) == 3


def test_the_samples_are_saved_as_they_come(server, reference):
    samples = sorted((reference / "native" / "eurostat").glob("naio_*_NL_2019.json"))
    for dataset, path in zip((SUPPLY, USE), samples, strict=True):
        server.replies[dataset] = [(200, path.read_bytes().decode())]
    assert server.fetch(code="NL").returncode == 0
    assert all((server.folder / path.name).read_bytes() == path.read_bytes() for path in samples)


def test_the_folder_is_a_cache_that_a_failed_refresh_keeps(server):
    server.fetch()
    server.fetch()
    assert server.times(SUPPLY) == 1
    before = {path: path.read_bytes() for path in server.folder.iterdir()}
    server.replies[USE] = [UNKNOWN]
    assert server.fetch("--refresh").returncode == 1
    assert server.times(SUPPLY) == 2
    assert {path: path.read_bytes() for path in server.folder.iterdir()} == before


def test_a_damaged_file_in_the_cache_is_not_replaced_unasked(server):
    server.folder.mkdir()
    (path := server.folder / f"{SUPPLY}_XA_2019.json").write_text("mine")
    assert "--refresh" in server.fetch().stderr
    assert path.read_text() == "mine"


@pytest.mark.parametrize("reply", [QUEUED, QUEUED_WARNING, (503, "<html>"), (200, '{"value": {"0')])
def test_a_passing_fault_is_retried_a_bounded_number_of_times(server, reply):
    server.replies[SUPPLY][:0] = [reply] * 3
    server.replies[USE] = [reply]
    result = server.fetch()
    assert (result.returncode, server.times(SUPPLY), server.times(USE)) == (1, 4, 4)
    assert [path.name for path in server.folder.iterdir()] == [f"{SUPPLY}_XA_2019.json"]


def test_a_silent_service_times_out(server):
    server.replies[SUPPLY] = [SILENT]
    result = server.fetch("--timeout", 0.05, "--retries", 1)
    assert (result.returncode, "timed out" in result.stderr) == (1, True)


def test_too_large_is_not_retried_but_asked_for_by_level(irio, server):
    server.replies[GVA] = [TOO_BIG, EMPTY, *server.replies[GVA], EMPTY]
    assert server.fetch().returncode == 0
    levels = [filters.get("geoLevel") for name, filters in server.asked if name == GVA]
    assert levels[:5] == [None, "country", "nuts1", "nuts2", "nuts3"]
    assert len(import_downloads(irio, server, "XA").tables["regions"]) == 3
    server.replies[SUPPLY] = [TOO_BIG]
    assert "too large" in server.fetch("--refresh").stderr
    assert server.times(SUPPLY) == 2


def test_a_year_without_tables_is_the_users_fault(server):
    server.replies[SUPPLY] = [EMPTY]
    result = server.fetch()
    assert (result.returncode, "no figures for XA in 2019" in result.stderr) == (2, True)
    assert not server.folder.exists()


def test_an_optional_table_that_fails_does_not_stop_the_others(server):
    server.replies["naio_10_cp1610"] = [UNKNOWN]
    result = server.fetch()
    assert (result.returncode, "naio_10_cp1610" in result.stderr) == (1, True)
    assert (server.folder / f"{GVA}_2019.json").exists()


def test_the_address_must_be_http(server):
    result = server.fetch("--base-url", "no address")
    assert (result.returncode, server.asked) == (2, [])


def test_a_year_that_lacks_the_regions_is_looked_for_nearby(irio, server, country):
    country.add_totals("nama_10r_2hhinc", "MIO_EUR", {"XB11": 1})
    country.add_totals("nama_10r_2hhinc", "MIO_EUR", {"XA11": 1}, year="2020")
    others, ours = ((200, table.jsonstat()) for table in list(country.tables.values())[-2:])
    server.replies["nama_10r_2hhinc"] = [others, EMPTY, ours]
    assert server.fetch().returncode == 0
    asked = {name: [f for n, f in server.asked if n == name] for name, _ in server.asked}
    assert [filters["time"] for filters in asked["nama_10r_2hhinc"]] == ["2019", "2018", "2020"]
    assert asked["sbs_r_nuts06_r2"][0]["indic_sb"] == "V16110"
    assert asked["sbs_r_nuts2021"][0] == {
        "format": "JSON",
        "lang": "EN",
        "time": "2021",
        "indic_sbs": "EMP_LOC_NR",
    }


def test_points_areas_and_population_become_places(irio, server, country):
    assert "NUTS points: status 200, and no points" in server.fetch().stdout
    features = [
        {"id": code, "geometry": {"type": "Point", "coordinates": [east, 50]}}
        for code, east in (("XA1", 4), ("XA2", 6))
    ]
    server.replies["/nuts/geojson/NUTS_LB_2021_4326.geojson"] = [(200, {"features": features})]
    country.add_totals("reg_area3", "KM2", {"XA1": 100, "XA2": 300}, year="2026")
    country.add_totals("nama_10r_3popgdp", "THS", {"XA1": 5, "XA2": 7})
    server.replies |= {t.code: [(200, t.jsonstat())] for t in country.tables.values()}
    assert server.fetch().returncode == 0
    places = import_downloads(irio, server, "XA").tables["places"]
    assert places[["longitude", "population", "area_km2"]].to_numpy().tolist() == [
        [4, 5000, 100],
        [6, 7000, 300],
    ]
