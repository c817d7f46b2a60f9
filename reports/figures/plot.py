"""`casevac.plot`: each figure as a function that draws on a matplotlib Axes and returns it."""

from .plans import comparison, flows, loads
from .policies import policies, queues, sweep, switching
from .stress import stress

__all__ = ["comparison", "flows", "loads", "policies", "queues", "stress", "sweep", "switching"]
