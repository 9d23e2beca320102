"""How a run finds the user's own Prefect server, or starts one."""

import asyncio
import subprocess
import sys
import threading
from http.server import BaseHTTPRequestHandler, HTTPServer

import pytest

from flows.orchestration import host, launch
from pipeline.accounts.errors import ComputationError


@pytest.fixture(autouse=True)
def home(tmp_path, monkeypatch):
    monkeypatch.setenv("PREFECT_HOME", str(tmp_path))


def found():
    with launch.served_url() as url:
        return url


def test_a_server_is_found_only_while_it_lives_and_only_by_its_user(tmp_path, monkeypatch):
    code = "from flows.orchestration.launch import *\nwith announced(4321): input('up\\n')"
    pipes = {"stdin": subprocess.PIPE, "stdout": subprocess.PIPE}
    with subprocess.Popen([sys.executable, "-c", code], **pipes) as server:
        server.stdout.readline()
        with launch.served_url() as url:
            assert (url, launch.guests(4321), launch.guests(432)) == (launch.api_url(4321), 1, 0)
        assert launch.guests(4321) == 0
        with monkeypatch.context() as other:
            other.setenv("PREFECT_HOME", str(tmp_path / "another"))
            assert found() == ""
        server.kill()
    assert found() == ""


def test_a_server_that_asks_for_a_password_is_passed_over():
    from flows.orchestration.server import admits

    class Refusing(BaseHTTPRequestHandler):
        def do_GET(self):
            self.send_error(401)

        do_POST = do_GET

    with HTTPServer((launch.HOST, 0), Refusing) as server:
        threading.Thread(target=server.serve_forever, daemon=True).start()
        try:
            assert not admits(launch.api_url(server.server_port))
        finally:
            server.shutdown()


def test_a_server_that_fails_to_start_points_to_its_log(tmp_path):
    with (
        HTTPServer((launch.HOST, 0), BaseHTTPRequestHandler) as taken,
        launch.started_server(taken.server_port) as address,
        pytest.raises(ComputationError, match=r"irio-server-\d+\.log says why"),
    ):
        address()
    assert "OSError" in next(tmp_path.glob("*.log")).read_text()


def test_a_server_that_is_not_needed_goes_before_it_opens_its_database(tmp_path, monkeypatch):
    monkeypatch.setattr(launch, "_STOP_SECONDS", 120)
    with launch.started_server():
        pass
    assert [path.name for path in tmp_path.iterdir()] == ["irio-server.log"]


@pytest.mark.slow
def test_a_server_ends_when_its_run_is_gone():
    command = [sys.executable, "-m", "flows.orchestration.host", "0"]
    with subprocess.Popen(command, stdin=subprocess.PIPE, stdout=subprocess.PIPE) as server:
        try:
            assert int(server.stdout.readline()) > 0
            server.stdin.close()
            assert server.wait(120) == 0
        finally:
            server.kill()


def test_a_refused_request_is_asked_back_soon_unless_that_has_just_failed(monkeypatch):
    answers = []

    async def app(status, _, send):
        await send({"status": status, "headers": []})

    async def keep(message):
        answers.append(dict(message["headers"]).get(b"retry-after"))

    async def ask():
        for status in (200, 503, 503):
            await advising(status, None, keep)

    monkeypatch.setattr(host, "_RETRY_SECONDS", 3600)
    advising = host._with_quick_retries(app)
    asyncio.run(ask())
    assert answers == [None, b"3600", None]
