"""Which ambulance should take which casualties to which hospital after a disaster.

An implementation of Mills, Argon and Ziya (2018), Operations Research 66(3), 716-732.
"""

from . import _starting  # noqa: F401 (it must come before the imports that take time)

# isort: split
from importlib import import_module
from typing import TYPE_CHECKING, Any

from pyomo.opt import SolverFactory as _SolverFactory

if TYPE_CHECKING:
    from .analysis.advise import Advice, advise
    from .analysis.cards import Cards, cards
    from .analysis.check import ScenarioCheck, check
    from .analysis.compare import Comparison, RandomComparison, compare, compare_random
    from .analysis.debrief import Debrief
    from .analysis.env import env
    from .analysis.exercise import Exercise, exercise
    from .analysis.export import export
    from .analysis.schedule.result import Schedule
    from .analysis.schedule.schedule import schedule
    from .analysis.sensitivity import Sensitivity, sensitivity
    from .analysis.simulate.result import Simulation
    from .analysis.simulate.simulate import simulate
    from .analysis.solve.solve import Solution, solve
    from .analysis.stress import Stress, stress
    from .analysis.sweep import Sweep, sweep
    from .analysis.value_function import ValueFunction, value_function
    from .core.errors import (
        CasevacError,
        InfeasibleError,
        InputError,
        LimitError,
        SolverError,
        SolverLimitError,
        UnboundedError,
    )
    from .mdp.explicit import ModelArrays
    from .models.fluid import fluid_model
    from .models.schedule import schedule_model
    from .models.splitting import Plan
    from .models.static import static_model
    from .models.waves import wave_model
    from .policies.custom import State
    from .policies.improvement import Improvement, improve
    from .reports.figures import plot
    from .reports.page.report import report
    from .scenarios.files.reading import examples, load
    from .scenarios.files.writing import save
    from .scenarios.scenario import Scenario
    from .scenarios.situation.schema import Situation
    from .solvers.any_model import solve_model
    from .solvers.solution import ModelSolution

__all__ = [
    "Advice",
    "Cards",
    "CasevacError",
    "Comparison",
    "Debrief",
    "Exercise",
    "Improvement",
    "InfeasibleError",
    "InputError",
    "LimitError",
    "ModelArrays",
    "ModelSolution",
    "Plan",
    "RandomComparison",
    "Scenario",
    "ScenarioCheck",
    "Schedule",
    "Sensitivity",
    "Simulation",
    "Situation",
    "Solution",
    "SolverError",
    "SolverLimitError",
    "State",
    "Stress",
    "Sweep",
    "UnboundedError",
    "ValueFunction",
    "advise",
    "cards",
    "check",
    "compare",
    "compare_random",
    "env",
    "examples",
    "exercise",
    "export",
    "fluid_model",
    "improve",
    "load",
    "plot",
    "report",
    "save",
    "schedule",
    "schedule_model",
    "sensitivity",
    "simulate",
    "solve",
    "solve_model",
    "static_model",
    "stress",
    "sweep",
    "value_function",
    "wave_model",
]

# Each name is imported on first use, so that a command loads only the libraries that it needs.
_HOMES = {
    name: module
    for module, names in {
        "analysis.advise": "Advice advise",
        "analysis.cards": "Cards cards",
        "analysis.check": "ScenarioCheck check",
        "analysis.compare": "Comparison RandomComparison compare compare_random",
        "analysis.debrief": "Debrief",
        "analysis.env": "env",
        "analysis.exercise": "Exercise exercise",
        "analysis.export": "export",
        "analysis.schedule.schedule": "schedule",
        "analysis.schedule.result": "Schedule",
        "analysis.sensitivity": "Sensitivity sensitivity",
        "analysis.simulate.result": "Simulation",
        "analysis.simulate.simulate": "simulate",
        "analysis.solve.solve": "Solution solve",
        "analysis.stress": "Stress stress",
        "analysis.sweep": "Sweep sweep",
        "analysis.value_function": "ValueFunction value_function",
        "core.errors": "CasevacError InfeasibleError InputError LimitError "
        "SolverError SolverLimitError UnboundedError",
        "mdp.explicit": "ModelArrays",
        "models.fluid": "fluid_model",
        "models.schedule": "schedule_model",
        "models.splitting": "Plan",
        "models.static": "static_model",
        "models.waves": "wave_model",
        "policies.custom": "State",
        "policies.improvement": "Improvement improve",
        "reports.page.report": "report",
        "scenarios.files.reading": "examples load",
        "scenarios.files.writing": "save",
        "scenarios.scenario": "Scenario",
        "scenarios.situation.schema": "Situation",
        "solvers.any_model": "solve_model",
        "solvers.solution": "ModelSolution",
    }.items()
    for name in names.split()
}

if not TYPE_CHECKING:

    def __getattr__(name: str) -> Any:
        if name == "__version__":
            return import_module("importlib.metadata").version(__name__)
        if name == "plot":
            return import_module(".reports.figures.plot", __name__)
        if name in _HOMES:
            return getattr(import_module(f".{_HOMES[name]}", __name__), name)
        raise AttributeError(f"module {__name__!r} has no attribute {name!r}")


def _ipopt(**keywords: Any) -> Any:
    return import_module(".solvers.ipopt.plugin", __name__).Ipopt(**keywords)


_SolverFactory.register("casevac.ipopt", doc="IPOPT, as casevac installs it")(_ipopt)


def __dir__() -> list[str]:
    return list(__all__)
