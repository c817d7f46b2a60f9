"""The policies that an agent or a person may consult during a run."""

from ..core.streams import TUNING, stream_key
from ..policies.catalogue import Choice, resolve
from ..policies.plans import Plans
from ..policies.policy import Policy
from ..scenarios.scenario import Scenario
from ..search.simulated_weights import tuned_for_simulation
from ..simulation.setting import Conditions
from .simulate.optimal import ready_to_simulate


class Advisers:
    """Each policy is made once, and fitted as `simulate` fits it for the same seed."""

    def __init__(self, scenario: Scenario, conditions: Conditions) -> None:
        self._plans, self._conditions = Plans(scenario), conditions
        self._made: list[tuple[Choice, Policy]] = []
        self._fitted: dict[Policy, tuple[int, Policy]] = {}

    def _unfitted(self, choice: Choice) -> Policy:
        for known, policy in self._made:
            if known is choice or (isinstance(choice, str) and choice == known):
                return policy
        self._made.append((choice, ready_to_simulate(resolve([choice], self._plans)[0])))
        return self._made[-1][1]

    def get(self, choice: Choice | Policy, seed: int) -> Policy:
        """The policy, ready to run."""
        policy = choice if isinstance(choice, Policy) else self._unfitted(choice)
        if not policy.is_tuned:
            return policy
        if self._fitted.get(policy, (None,))[0] != seed:
            key = stream_key(seed, TUNING)
            fitted = tuned_for_simulation(policy, self._plans, self._conditions, key)
            self._fitted[policy] = seed, fitted
        return self._fitted[policy][1]
