import io
import subprocess
import sys
from pathlib import Path

import pandas as pd
import pytest
from rich.console import Console

import casevac
from casevac.reports.terminal import printing as terminal
from casevac.solvers.ipopt import running as ipopt
from support.instances import lone_route

PLAN = {"rho", "theta", "arrival_rates", "fluid_objective", "static_objective"}


def test_solve_json(command):
    data = command("solve", "by-hand", "--json", "--policies", "PIH-G,bls").json()
    assert (data["locations"], data["facilities"]) == (["North", "South"], ["Alder", "Birch"])
    assert all(set(data["plans"][name]) >= PLAN for name in ("st-f", "st-g", "st-o"))
    assert data["evaluation"]["method"] == "unlimited"
    assert list(data["evaluation"]["policies"]) == ["pih-g", "nearest"]


def test_compare_names_the_routes_that_lose(command):
    data = command("compare", "greedy-trap", "--json", "--steps").json()
    exact, greedy = (data[name]["fluid_objective"] for name in ("exact", "greedy"))
    assert data["gap"] == pytest.approx(1 - greedy / exact)
    assert sum(route["loss"] for route in data["losses"]) == pytest.approx(exact - greedy)
    assert (data["losses"][0]["location"], data["losses"][0]["facility"]) == ("Quarry", "Central")
    stops = [step["rho_stopped_by"] for step in data["steps"]]
    assert stops[1:3] == ["facility full (EC.22)", "dedicated all busy (EC.23)"]


def test_compare_random_repeats_with_its_seed(command):
    first, again, other = (
        command("compare", "--random", 12, "--seed", s, "--json").json() for s in (1, 1, 2)
    )
    assert first == again != other
    assert first["summary"]["max"] == max(first["gaps"]) > 0


def test_simulate_with_a_bound_and_a_log(command):
    flags = "--policies", "myopic", "--replications", 50, "--bound", "--log", "log.csv", "--json"
    data = command("simulate", "las-vegas", "--update-rate", 2, *flags).json()
    assert (
        0
        < data["policies"]["myopic"]["half_width"]
        < data["policies"]["myopic"]["value"]
        < data["upper_bound"]
    )
    assert pd.read_csv("log.csv")["location"].value_counts().to_dict() == {
        "The Strip": 24,
        "Downtown": 12,
    }


def test_sweep_writes_a_table_and_a_plot(command):
    flags = "--values", "0:2", "--policies", "optimal", "--csv", "s.csv", "--plot", "s.png"
    assert (
        "Beds at Alder"
        in command("sweep", "by-hand", "--vary", "beds", "--at", "Alder", *flags).out
    )
    table = pd.read_csv("s.csv")
    # Closed: both go to Birch, for 0.5 + 2. With two beds: both take their quick route.
    assert table["fluid_objective"].tolist() == pytest.approx([2.5, 3.625, 4])
    assert table["optimal"].is_monotonic_increasing
    assert Path("s.png").read_bytes().startswith(b"\x89PNG")


def test_advise_takes_the_state_from_flags_and_prints_cards(command):
    flags = "--policy", "pih-g", "--patients", "alder=9", "--cards", "cards.html", "--json"
    assert [a["facility"] for a in command("advise", "by-hand", *flags).json()["ambulances"]] == [
        "Birch"
    ] * 2
    assert "From North" in Path("cards.html").read_text("utf-8")


def test_an_example_prints_as_a_file_that_loads(command):
    assert "las-vegas" in command("examples").out
    Path("copy.toml").write_text(command("examples", "las-vegas").out, "utf-8")
    assert casevac.load("copy.toml") == casevac.load("las-vegas")


@pytest.mark.parametrize(
    ("arguments", "message"),
    [
        ("solve las-vega", 'Did you mean "las-vegas"'),
        ("solve .", "cannot be read"),
        ("solve by-hand --evaluate finite", "needs casualties"),
        ("solve by-hand --evaluate exact", "evaluate"),
        ("solve by-hand --queue-limit -1", "0 or more"),
        ("solve boston --evaluate finite", "casevac simulate"),
        ("compare", "--random"),
        ("simulate rail-crash --policies optimal", "--bound"),
        ("simulate by-hand --replications 1", "2 or more"),
        ("simulate by-hand --update-rate nan", "update_rate"),
        ("simulate by-hand --log nowhere/log.csv", "no folder"),
        ("advise by-hand --policy st-f", "static plan"),
        ("advise by-hand --patients Adler=1", 'Did you mean "Alder"'),
        ("sweep by-hand --vary beds --values 3:1", "--values"),
        ("sweep by-hand --vary beds --values 1.5", "whole number"),
        ("export by-hand -o model.txt", ".mps"),
        ("study ec2", "study"),
        ("new --site A,1,2,3", "--hospitals"),
    ],
)
def test_bad_input_is_one_message_and_status_2(command, arguments, message):
    outcome = command(*arguments.split())
    assert (outcome.status, outcome.out, outcome.err.count("\n")) == (2, "", 1)
    assert message in outcome.err


def test_a_solver_failure_is_status_1(command, monkeypatch):
    monkeypatch.setitem(ipopt.OPTIONS, "max_iter", 1)
    assert command("solve", "by-hand").status == 1


@pytest.mark.parametrize("arguments", ["compare by-hand", "--help"])
def test_light_commands_load_no_heavy_library(arguments):
    command = [sys.executable, "-X", "importtime", "-m", "casevac", *arguments.split()]
    log = subprocess.run(command, capture_output=True, text=True, check=True).stderr
    imported = {line.rpartition("|")[2].strip() for line in log.splitlines()}
    assert "typer" in imported
    assert not imported & {"numba", "pandas", "scipy", "matplotlib"}


def test_names_are_not_terminal_markup():
    name, screen = "[bold red]A[/] :smile:", io.StringIO()
    result = casevac.compare(lone_route(name=name, locations=[{"name": name, "ambulances": 1}]))
    terminal.show(result, Console(file=screen, width=200))
    assert screen.getvalue().count(name) == 3  # The title, its route, and its price.


def test_every_public_name_exists():
    assert all(getattr(casevac, name).__doc__ for name in casevac.__all__)
