"""What a dispatcher knows when a vehicle asks for a trip. An agent or a person sees only this."""

from dataclasses import dataclass

import numpy as np

from ..core.arrays import Floats, Ints
from ..policies.trips import ANYWHERE
from ..policies.view import NOBODY
from ..simulation.episode import Episode


@dataclass(frozen=True, eq=False)
class Observation:
    """The incident as the built-in rules see it: nothing of what is still to come."""

    time: float
    report_age: float
    waiting: Ints  # By location and class, without those reserved for another vehicle.
    beds: Ints
    in_beds: Ints  # At the last report.
    queued: Ints  # By facility and class: at the last report, and delivered since.
    on_the_road: Ints  # By facility and class.
    room: Ints  # By facility and class: how many more it has agreed to take.
    kind: int | None  # Of the vehicle that asks. None once the run is over.
    location: int | None  # Where it stands. None if it is choosing where to go.
    loads: Ints  # By class, location and facility: how many it would carry.
    empty_times: Floats  # By location: its mean drive to get there.
    loaded_times: Floats  # By location and facility; 0 where it has no route.


def _room(episode: Episode) -> Ints:
    board = episode.state.board
    own = np.maximum(board.care["limit"] - board.care["counted"], 0)
    room, likes = own.copy(), board.classes["like"].tolist()
    for k, like in enumerate(likes):
        while like != NOBODY:
            room[:, k], like = np.minimum(room[:, k], own[:, like]), likes[like]
    return np.asarray(room)


def observed(episode: Episode) -> Observation:
    """What is known now."""
    run, view, board = episode.state
    kind = location = None
    loads = np.zeros((len(board.classes), *view.priority.shape), np.int64)
    empty, loaded = np.zeros(len(view.sites)), np.zeros(view.priority.shape)
    if episode.is_asking:
        vehicle, loads = run.vehicles[episode.asker], episode.loads()
        kind, routes = int(vehicle["kind"]), board.routes[vehicle["mode"]]
        location = None if episode.asked_at == ANYWHERE else episode.asked_at
        loaded[:] = routes["loaded"]
        if location is None and vehicle["unloaded_at"] != NOBODY:
            is_there = np.arange(len(empty)) == vehicle["standing_at"]
            empty[:] = routes["empty"][:, vehicle["unloaded_at"]] * ~is_there
    return Observation(
        time=episode.time,
        report_age=float(view.now["report_age"]),
        waiting=view.waiting.copy(),
        beds=view.facilities["beds"].copy(),
        in_beds=view.facilities["in_beds"].copy(),
        queued=view.by_class["queued"].copy(),
        on_the_road=view.by_class["aboard"].copy(),
        room=_room(episode),
        kind=kind,
        location=location,
        loads=loads,
        empty_times=empty,
        loaded_times=loaded,
    )
