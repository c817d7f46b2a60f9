"""Practise: the user is the transport officer in one simulated incident."""

from collections.abc import Mapping
from dataclasses import dataclass, field
from typing import TYPE_CHECKING, Any

import numpy as np

import casevac  # Its names load on first use, so the first page needs no kernel.

from ...core.errors import InputError, choose
from ...scenarios.moments import moment_text
from ..jobs import Job
from ..maps import counts_text, map_of
from ..workspace import Data, Workspace, checked

if TYPE_CHECKING:
    from ...analysis.debrief import Debrief
    from ...analysis.exercise import Exercise

SCREEN = "practise"
RELIEFS = "soonest-bed", "lookahead", "nearest"


@dataclass
class Practice:
    """An exercise. Its draft, seed and moves are stored, and are enough to play it again."""

    draft: Data
    seed: int
    moves: list[Data] = field(default_factory=list)
    exercise: "Exercise | None" = None
    debrief: "Debrief | None" = None
    hinted_at: int | None = None

    def save(self, workspace: Workspace) -> None:
        """Store it."""
        workspace.store.write(SCREEN, {key: vars(self)[key] for key in ("draft", "seed", "moves")})


def _practice(workspace: Workspace) -> Practice | None:
    if SCREEN not in workspace.results:
        saved = workspace.store.read(SCREEN)
        stored = [saved[key] for key in ("draft", "seed", "moves") if key in saved]
        workspace.results[SCREEN] = Practice(*stored) if stored else None
    practice: Practice | None = workspace.results[SCREEN]
    return practice


def _play(exercise: "Exercise", move: Data) -> None:
    if "policy" in move:
        exercise.hand_over(move["policy"])
    elif "facility" in move:
        exercise.send(move["facility"], move["class"], move["location"])
    else:
        exercise.wait()


def _rehearse(scenario: "casevac.Scenario", seed: int) -> None:
    """Make one decision in a spare exercise, so that no click has to wait for the compiler."""
    spare = casevac.exercise(scenario, seed=seed)
    _play(spare, spare.hint() or {})


def _replay(workspace: Workspace, practice: Practice, *more: Data) -> None:
    """Play it from the start, on a copy that no page reads until it is ready."""
    moves = [*practice.moves, *more]

    def work(job: Job) -> None:
        job.begin("Setting up the exercise")
        exercise = casevac.exercise(casevac.Scenario(**practice.draft), seed=practice.seed)
        for move in moves:
            job.stop_if_cancelled()
            _play(exercise, move)
        debrief = None
        if exercise.is_over:
            job.begin("Playing the same day with each policy")
            debrief = exercise.debrief()
        else:
            _rehearse(exercise.scenario, practice.seed)
        with workspace.lock:
            job.stop_if_cancelled()
            practice.moves, practice.exercise, practice.debrief = moves, exercise, debrief
            practice.save(workspace)

    workspace.start(SCREEN, work)


def _question(practice: Practice, exercise: "Exercise", query: Mapping[str, str]) -> Data:
    s, question = exercise.scenario, exercise.question
    is_hinted = practice.hinted_at == exercise.decisions
    hint = exercise.hint() if is_hinted else None
    loads = list(dict.fromkeys((trip["location"], trip["class"]) for trip in question["trips"]))
    # The choice of a load lasts for one decision, and starts at the most urgent or at the hint.
    choices = {f"{exercise.decisions}-{n}": load for n, load in enumerate(loads)}
    usual = (hint["location"], hint["class"]) if hint else loads[0]
    load = choices.get(query.get("load", ""), usual)
    trips = {t["facility"]: t for t in question["trips"] if (t["location"], t["class"]) == load}
    hospitals = sorted(
        question["facilities"], key=lambda f: trips.get(f["name"], {}).get("time", np.inf)
    )
    people = [counts_text(site["waiting"], bool(s.classes)) for site in question["locations"]]
    beds = [
        f"{max(f['beds'] - f['in_beds'], 0)} of {f['beds']} free" if f["beds"] else "closed"
        for f in question["facilities"]
    ]
    # Those that may be chosen are named first: the hint's, and then the nearest.
    weights = np.array([1 / (1 + trips[n]["time"]) if n in trips else 0 for n in s.facility_names])
    if hint:
        weights[s.facility_names.index(hint["facility"])] = 2
    return {
        "question": question,
        "sites": {site["name"]: site for site in question["locations"]},
        "choices": choices,
        "load": load,
        "trips": trips,
        "hospitals": hospitals,
        "has_limits": s.incident.has_limits,
        "is_hinted": is_hinted,
        "hint": hint,
        "map": map_of(practice.draft, people, beds, weights=weights),
        "now": moment_text(question["time"], s.time_unit, s.start),
        "minutes": 1 if s.time_unit == "minutes" else 60,
        "classes": s.class_names,
    }


def view(workspace: Workspace, query: Mapping[str, str]) -> Data:
    """The next decision, or the debrief."""
    practice = _practice(workspace)
    shown: Data = {
        "practice": practice,
        "seed": query.get("seed", practice.seed if practice else 1),
    }
    if practice is None:
        return shown
    key = checked(practice.draft).key
    shown |= {"key": key, "is_stale": key != workspace.checked.key, "reliefs": RELIEFS}
    if practice.exercise and not practice.exercise.is_over and not workspace.is_busy(SCREEN):
        shown |= _question(practice, practice.exercise, query)
    return shown


def _start(workspace: Workspace, form: Data) -> None:
    if not ((seed := str(form["seed"]).strip()).isdecimal() and len(seed) < 16):
        raise InputError("The seed must be a whole number, 0 or more, of at most 15 digits.")
    workspace.results[SCREEN] = practice = Practice(workspace.scenario.to_dict(), int(seed))
    _replay(workspace, practice)


def _resume(workspace: Workspace, form: Data) -> None:
    if practice := _practice(workspace):
        _replay(workspace, practice)


def _at_the_decision(workspace: Workspace, form: Data) -> tuple[Practice, "Exercise"]:
    practice = _practice(workspace)
    exercise = practice.exercise if practice and not workspace.is_busy(SCREEN) else None
    if not (practice and exercise) or form["decision"] != exercise.decisions:
        raise InputError("That decision had been made already. This is how things stand now.")
    return practice, exercise


def _decide(workspace: Workspace, form: Data) -> str:
    practice, exercise = _at_the_decision(workspace, form)
    move: dict[str, Any] = {k: form[k] for k in ("facility", "class", "location") if k in form}
    _play(exercise, move)
    practice.moves.append(move)
    practice.save(workspace)
    if exercise.is_over:
        _replay(workspace, practice)
    done = f"sent a vehicle to {move['facility']}" if move else "held the vehicle back"
    return f"In decision {exercise.decisions}, you {done}."


def _hint(workspace: Workspace, form: Data) -> None:
    practice, exercise = _at_the_decision(workspace, form)
    practice.hinted_at = exercise.decisions


def _hand_over(workspace: Workspace, form: Data) -> None:
    practice, _ = _at_the_decision(workspace, form)
    _replay(workspace, practice, {"policy": choose("policy", form["policy"], RELIEFS)})


ACTIONS = {
    "start": _start,
    "resume": _resume,
    "decide": _decide,
    "hint": _hint,
    "hand-over": _hand_over,
}
