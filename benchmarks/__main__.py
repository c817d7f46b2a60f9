"""Run every benchmark, or those named: `python -m benchmarks finite simulator`."""

import sys

from . import (
    app,
    commands,
    decisions,
    derivatives,
    finite,
    foundations,
    plans,
    reading,
    regressions,
    replanning,
    schedules,
    simulator,
    unlimited,
    waits,
)

MODULES = {
    m.__name__.rpartition(".")[2]: m
    for m in (
        waits,
        commands,
        plans,
        derivatives,
        finite,
        foundations,
        unlimited,
        simulator,
        decisions,
        schedules,
        replanning,
        reading,
        app,
        regressions,
    )
}

if __name__ == "__main__":
    if unknown := set(sys.argv[1:]) - set(MODULES):
        sys.exit(f"Unknown: {', '.join(unknown)}. Choose from {', '.join(MODULES)}.")
    for name in sys.argv[1:] or MODULES:
        print(f"\n{name}", flush=True)
        MODULES[name].run()
