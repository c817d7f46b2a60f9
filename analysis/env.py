"""`env`: an incident as an environment for reinforcement learning."""

from importlib.util import find_spec
from typing import TYPE_CHECKING

from ..core.errors import CasevacError
from ..policies.catalogue import Choice
from ..policies.schedule import Scheduled
from ..scenarios.files.reading import ScenarioLike, load
from ..scenarios.ordering import Order
from ..scenarios.schedules import ScheduleLike
from ..scenarios.variants import with_uncertainty
from .simulate.simulate import conditions_of

if TYPE_CHECKING:
    from .dispatch_env import DispatchEnv


def env(
    scenario: ScenarioLike,
    *,
    policy: Choice = "soonest-bed",
    schedule: ScheduleLike | None = None,
    update_rate: float | None = None,
    order: Order = None,
    uncertainty: str | None = None,
) -> "DispatchEnv":
    """Make a Gymnasium environment in which an agent chooses each vehicle's trip.

    It runs the simulator of `simulate`. `reset(seed=s)` starts the first replication of
    `simulate(seed=s)`, and each `reset()` starts the next. An episode's rewards add up to that
    replication's value. It needs the extra `rl`.

    Parameters
    ----------
    scenario : Scenario, path or str
        The incident: a scenario, a scenario file, or the name of a bundled example.
    policy : str, function, Plan or Schedule, default "soonest-bed"
        The policy whose action `suggest()` gives. Under a static plan, vehicles also rest between
        trips as the plan says.
    schedule : path, DataFrame or list of mappings, optional
        A list of your own of who goes where, to take the place of `policy`.
    update_rate : float, optional
        How many reports of the facilities' patients come in a unit of time. The default is live
        information.
    order : str or list of str, optional
        The order in which suggestions move the classes. An agent may take any class.
    uncertainty : {"wide", "none"}, optional
        Replaces the scenario's ranges with our wide ones, or takes its numbers as exact.

    Returns
    -------
    gymnasium.Env
        It also has the methods `action_masks`, `suggest` and `describe`.

    Examples
    --------
    >>> env = casevac.env("rail-crash", policy="nearest")
    >>> observation, info = env.reset(seed=0)
    >>> env.describe(env.suggest())["class"]
    'red'
    >>> observation, reward, terminated, truncated, info = env.step(env.suggest())
    >>> terminated
    False
    """
    if not find_spec("gymnasium"):
        advice = 'Install it with `pip install "casevac[rl]"`.'
        raise CasevacError("An environment needs Gymnasium, which is missing.", advice=advice)
    from .dispatch_env import DispatchEnv

    s = with_uncertainty(load(scenario), uncertainty)
    own = policy if schedule is None else Scheduled.read("schedule", s, schedule)
    return DispatchEnv(s, own, conditions_of(s, update_rate, order))
