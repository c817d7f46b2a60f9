"""The Gymnasium environment that `env` returns: a loop over the steps of an Episode."""

from functools import partial
from typing import Any

import gymnasium
import numpy as np
from gymnasium import spaces
from gymnasium.envs.registration import EnvSpec

from ..core.arrays import Bools
from ..core.errors import InputError, quoted, whole
from ..core.streams import EVALUATION, stream_key
from ..policies.catalogue import Choice
from ..policies.policy import Policy
from ..scenarios.scenario import Scenario
from ..simulation.episode import Departure, Episode
from ..simulation.setting import Conditions
from .advisers import Advisers
from .observation import Observation, observed

LARGEST = 1e6  # Observed in place of "unlimited", and of any larger number.
_AS_THEY_ARE = (
    "time report_age waiting beds in_beds queued on_the_road room loads empty_times loaded_times"
)

Arrays = dict[str, Any]


class DispatchEnv(gymnasium.Env[Arrays, Any]):
    """An agent chooses a class, a location and a facility for each vehicle, or has it wait.

    The action (class × locations + location) × facilities + facility sends the vehicle with as many
    as it can take. The last action, `wait`, holds it until something next happens.
    """

    def __init__(self, scenario: Scenario, policy: Choice | Policy, conditions: Conditions) -> None:
        self.scenario, self._choice, self._conditions = scenario, policy, conditions
        self._advisers = Advisers(scenario, conditions)
        self._shape = scenario.incident.class_count, *scenario.travel_rates.shape
        self.wait = int(np.prod(self._shape))
        self._seed: int | None = None
        self._replication, self._paid, self._is_running = 0, 0.0, False
        self._episode = Episode(scenario, self._advisers.get(policy, 0), conditions)
        self._look()
        self.action_space = spaces.Discrete(self.wait + 1)
        self.observation_space = spaces.Dict(
            {
                name: spaces.MultiBinary(len(array))
                if array.dtype == np.int8
                else spaces.Box(0, LARGEST, array.shape, np.float32)
                for name, array in self._arrays().items()
            }
        )
        self.spec = EnvSpec("casevac/Dispatch", partial(type(self), scenario, policy, conditions))

    def _look(self) -> None:
        episode = self._episode
        self._seen: Observation = observed(episode)
        self._mask = np.append(self._seen.loads.ravel() > 0, True)
        # A list is followed as written, even beyond a facility's limit.
        if episode.is_asking and episode.policy.is_a_list:
            self._mask[self._action_of(episode.suggestion())] = True

    def _advance(self) -> None:
        """Go on to the next vehicle that could make a trip."""
        episode = self._episode
        self._suggested: dict[int, Departure | None] = {}
        while episode.advance() and not episode.loads().any():
            if episode.suggestion() is not None:
                break
            episode.apply(None)
        self._look()

    def _arrays(self) -> Arrays:
        seen = self._seen
        numbers = {name: np.atleast_1d(getattr(seen, name)) for name in _AS_THEY_ARE.split()}
        flags = {
            "vehicle": np.arange(len(self.scenario.incident.kinds)) == seen.kind,
            "location": np.arange(len(seen.waiting)) == seen.location,
            "action_mask": self._mask,
        }
        return {n: np.minimum(a, LARGEST).astype(np.float32) for n, a in numbers.items()} | {
            name: np.asarray(flag, np.int8) for name, flag in flags.items()
        }

    def _info(self) -> Arrays:
        return {
            "action_mask": self._mask.astype(np.int8),
            "seed": self._seed,
            "replication": self._replication,
        }

    def _action_of(self, trip: Departure | None) -> int:
        return self.wait if trip is None else int(np.ravel_multi_index(trip[:3], self._shape))

    def _checked(self, action: Any) -> int:
        number = whole("action", np.asarray(action).item() if np.size(action) == 1 else action, 0)
        if number > self.wait:
            advice = f"Give a number from 0 to {self.wait}."
            raise InputError(f"{quoted(number)} cannot be used.", key="action", advice=advice)
        return number

    def _require_a_run(self) -> None:
        if not self._is_running:
            raise gymnasium.error.ResetNeeded("No episode is under way. Call reset first.")

    def reset(
        self, *, seed: int | None = None, options: Arrays | None = None
    ) -> tuple[Arrays, Arrays]:
        """Start a seed's first replication, or the next one, or `options["replication"]`."""
        seed = None if seed is None else whole("seed", seed, 0)
        super().reset(seed=seed)
        if seed is None and self._seed is None:
            seed = int(self.np_random.integers(2**31))
        number = (options or {}).get("replication", (self._replication + 1) * (seed is None))
        self._replication = whole("replication", number, 0)
        self._seed = seed = (self._seed or 0) if seed is None else seed
        if (policy := self._advisers.get(self._choice, seed)) is not self._episode.policy:
            self._episode = Episode(self.scenario, policy, self._conditions)
        self._episode.restart(stream_key(seed, EVALUATION), self._replication)
        self._paid, self._is_running = 0.0, True
        self._advance()
        return self._arrays(), self._info()

    def step(self, action: Any) -> tuple[Arrays, float, bool, bool, Arrays]:
        """Take an action. One that the mask forbids is a wait, and sets `info["was_masked"]`."""
        self._require_a_run()
        episode, number = self._episode, self._checked(action)
        was_masked = not self._mask[number]
        if episode.is_asking:
            episode.apply(self._trip_of(self.wait if was_masked else number))
            self._advance()
        reward, self._paid = episode.value - self._paid, episode.value
        self._is_running = episode.is_asking
        info = self._info() | {"was_masked": was_masked}
        return self._arrays(), reward, not self._is_running, False, info

    def _trip_of(self, action: int) -> Departure | None:
        if self._episode.policy.is_a_list:
            self.suggest()  # Its trip has a row to tick off, which may not fill the vehicle.
        if action in self._suggested or action == self.wait:
            return self._suggested.get(action)
        k, i, j = map(int, np.unravel_index(action, self._shape))
        return Departure(k, i, j, int(self._seen.loads[k, i, j]))

    def action_masks(self) -> Bools:
        """Whether each action is allowed now. Waiting always is."""
        return self._mask.copy()

    def suggest(self, policy: Choice | None = None) -> int:
        """The action that a policy would take now. The default is the environment's own policy."""
        self._require_a_run()
        adviser = None if policy is None else self._advisers.get(policy, self._seed or 0)
        trip = self._episode.suggestion(adviser) if self._episode.is_asking else None
        self._suggested[action := self._action_of(trip)] = trip
        return action

    def describe(self, action: int) -> dict[str, str | None] | None:
        """An action's class, location and facility by name; or None if it is to wait."""
        if (number := self._checked(action)) == self.wait:
            return None
        s, (k, i, j) = self.scenario, map(int, np.unravel_index(number, self._shape))
        return {
            "class": s.class_names[k] if s.class_names else None,
            "location": s.location_names[i],
            "facility": s.facility_names[j],
        }
