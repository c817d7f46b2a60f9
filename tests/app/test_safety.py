"""Who may reach the app, what it may read, and what outlasts it."""

import json
import os
import signal
import subprocess
import sys
from http.client import HTTPConnection

import psutil
import pytest

import casevac
from casevac.app import opening
from casevac.app.workspace import Workspace
from support.app import served, small_incident

EDIT = json.dumps({"action": "add", "section": "locations"})


@pytest.mark.parametrize(
    ("body", "headers"),
    [
        (None, {"Host": "other.example"}),
        (None, {"Host": "127.0.0.1:1"}),
        (None, {"Origin": "http://other.example"}),
        (None, {"Sec-Fetch-Site": "cross-site", "Sec-Fetch-Dest": "script"}),
        (EDIT, {"Origin": "http://other.example"}),
        (EDIT, {"Origin": "null"}),
        (EDIT, {}),
    ],
)
def test_a_foreign_host_or_origin_is_refused(app, body, headers):
    response = app.request("/build", body, **headers)
    assert (response.status, b"Bridge" in response.content) == (403, False)
    assert app.scenario == small_incident()


def test_an_uploaded_scenario_reads_only_other_uploads(app, tmp_path):
    table = tmp_path / "hospitals.csv"
    table.write_text("name,latitude,longitude,beds\nOn disk,51.5,0.1,3\n")
    keys = small_incident().to_dict() | {"facilities": str(table)}
    files = {"mine.json": json.dumps(keys).encode()}
    assert "was not uploaded" in app.upload(files).select_one("#said").text
    assert app.scenario == small_incident()
    app.upload(files | {"hospitals.csv": table.read_bytes().replace(b"On disk", b"Uploaded")})
    assert app.scenario.facility_names == ("Uploaded",)


def test_an_upload_over_the_stated_limit_is_refused(app):
    assert f"up to {opening.UPLOAD_LIMIT >> 20} MB".encode() in app.request("/build").content
    page = app.upload({"big.toml": b"#" * (opening.UPLOAD_LIMIT + 1)})
    assert page.select_one("#said .refusal").text == opening.TOO_LARGE


def test_a_bad_file_is_named_and_changes_nothing(app):
    said = app.upload({"mine.toml": b"time_unit = "}).select_one("#said .refusal").text
    assert said.startswith("mine.toml")
    assert app.scenario == small_incident()


def test_a_restart_keeps_edits_mistakes_undo_and_the_exercise(tmp_path):
    casevac.save(small_incident(), path := tmp_path / "mine.toml")
    content = path.read_bytes()
    with served(Workspace.resumed(str(path), tmp_path)) as app:
        app.do("start", "/practise", seed="3")
        while app.workspace.is_busy("practise"):
            app.request("/status")
        trip = {"facility": "Mercy", "class": "red", "location": "Quay"}
        question = app.do("decide", "/practise", decision=0, **trip).select_one("#exercise")
        app.type("8", "facilities", 0, "beds")
        app.type("oops", "facilities", 1, "beds")
    with served(Workspace.resumed(str(path), tmp_path)) as app:
        assert b'value="oops"' in app.request("/build?table=facilities").content
        app.do("undo")
        assert app.scenario.beds.tolist() == [8, 4]
        app.do("resume", "/practise")
        while app.workspace.is_busy("practise"):
            app.request("/status")
        assert app.do("redo", "/practise").select_one("#exercise") == question
    assert path.read_bytes() == content


def test_a_file_that_has_changed_is_shown_and_undo_brings_back_the_edits(tmp_path):
    casevac.save(small_incident(), path := tmp_path / "mine.toml")
    with served(Workspace.resumed(str(path), tmp_path)) as app:
        app.type("8", "facilities", 0, "beds")
    casevac.save(small_incident().replace(beds=[1, 1]), path)
    with served(Workspace.resumed(str(path), tmp_path)) as app:
        assert app.scenario.beds.tolist() == [1, 1]
        app.do("undo")
        assert app.scenario.beds.tolist() == [8, 4]


def test_a_port_in_use_gets_a_clear_message(app, command):
    outcome = command("app", "--port", app.port, "--no-browser")
    assert outcome.status == 2
    assert f"port {app.port} is in use" in outcome.err
    assert "--port" in outcome.err


@pytest.mark.skipif(sys.platform != "linux", reason="It reads the process's memory maps.")
def test_the_command_listens_on_loopback_needs_no_compiler_and_stops_on_ctrl_c(tmp_path):
    with subprocess.Popen(
        [sys.executable, "-m", "casevac", "app", "--port", "0", "--no-browser"],
        env=os.environ | {"CASEVAC_APP_HOME": str(tmp_path)},
        stdout=subprocess.PIPE,
        stderr=subprocess.PIPE,
        text=True,
        preexec_fn=lambda: signal.signal(signal.SIGINT, signal.SIG_DFL),
    ) as server:
        try:
            line, process = server.stdout.readline(), psutil.Process(server.pid)
            ((host, port),) = (c.laddr for c in process.net_connections())
            assert (host, f"http://{host}:{port}" in line) == ("127.0.0.1", True)
            connection = HTTPConnection(host, port)
            connection.request("GET", "/build")
            assert b"Northridge" in connection.getresponse().read()
            connection.close()
            assert not any("llvmlite" in part.path for part in process.memory_maps())
            server.send_signal(signal.SIGINT)
            assert (server.communicate()[1], server.returncode) == ("", 130)
        finally:
            server.kill()
