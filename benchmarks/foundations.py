"""What core/lanes.py and core/importing.py gain. docs/developing.md rests on these ratios."""

import resource
import subprocess
import sys
import time
from functools import partial
from unittest.mock import patch

import numpy as np

from casevac.core.compiling import inlined, kernel
from casevac.mdp.finite import passes
from casevac.mdp.finite.state_space import at_location, band_of_layer, share_of_layer

from .finite import solver
from .timing import check_agreement, show_ratio

_SITE = np.dtype(
    [(name, int) for name in ("fewer", "dedicated", "spare", "route")]
    + [(name, float) for name in ("best", "speed", "flow")]
)
_COMMAND = "from casevac.cli.main import main; main()"
_PLAIN_IMPORT = "import casevac.core.importing as i; i.import_scipy_alone = lambda: None; "


@inlined
def _rise(system, sites, gains, value, total, rate):
    """One step of Dinkelbach's method, as in mdp/finite/optimum.py."""
    for i in range(len(sites)):
        best, speed, route = 0.0, 0.0, 0
        for j in range(gains.shape[1]):
            priority = system.rates[i, j] * (gains[i, j] - value)
            if priority > best:
                best, speed, route = priority, system.rates[i, j], j
        sites[i].best, sites[i].speed, sites[i].route = best, speed, route
    surplus = total - rate * value
    for i in range(len(sites)):
        site, free = sites[i], system.flexible
        for k in range(len(sites)):
            if sites[k].best > site.best or (k < i and sites[k].best == site.best):
                free -= sites[k].spare
        sent = site.dedicated + min(max(free, 0), site.spare)
        site.flow = sent * site.speed
        surplus += sent * site.best
        rate += site.flow
    return surplus / rate


@inlined
def _value(system, space, sites, gains, values, row, x):
    total, rate = 0.0, system.discount_rate
    for j in range(gains.shape[1]):
        patients = space.patients[j, x]
        total += space.service[j, patients] * values[np.uint64(row + space.below[j, x])]
        rate += space.service[j, patients]
        for i in range(len(sites)):
            after = values[np.uint64(sites[i].fewer + space.above[j, x])]
            gains[i, j] = space.own_rewards[j, patients] + after
    guess, flow = total, rate  # The last state's action is usually best again.
    for i in range(len(sites)):
        guess += sites[i].flow * gains[i, np.uint64(sites[i].route)]
        flow += sites[i].flow
    value = guess / flow
    for _ in range(100):
        rise = _rise(system, sites, gains, value, total, rate)
        if abs(rise) <= 2e-15 * value:
            break
        value += rise
    return value


@kernel
def _scalar_sweep(system, space, block, values, offsets, layers, part, band):
    """`optimal_sweep`, one state at a time."""
    sites, gains = block
    for layer in range(layers[0], layers[1] + 1):
        (first, end), span = share_of_layer(space, layer, part), band_of_layer(space, layer, band)
        for rank in range(first, end):
            for i in range(len(sites)):
                site, (left, fewer) = sites[i], at_location(space, layer, rank, i)
                site.fewer = offsets[layer - 1] + fewer * space.widths[layer - 1]
                site.dedicated = min(left, system.ambulances[i])
                site.spare, site.flow = left - site.dedicated, 0.0
            row = offsets[layer] + rank * space.widths[layer]
            for x in range(span[0], span[1]):
                values[row + x] = _value(system, space, sites, gains, values, row, np.uint64(x))


def _scalar_block(shape):
    return np.zeros(shape[0], _SITE), np.zeros(shape)


def _without_lanes(work):
    with patch.multiple(passes, optimal_sweep=_scalar_sweep, new_block=_scalar_block):
        return work()


def _processor_seconds(work) -> float:
    begun = time.process_time()
    work()
    return time.process_time() - begun


def _command_seconds(code: str, arguments: str) -> float:
    before = resource.getrusage(resource.RUSAGE_CHILDREN)
    command = [sys.executable, "-c", code, *arguments.split()]
    subprocess.run(command, check=True, capture_output=True)
    return sum(resource.getrusage(resource.RUSAGE_CHILDREN)[:2]) - sum(before[:2])


def run() -> None:
    """Print the ratios, which are of processor time."""
    for shape, casualties in (((2, 2), 64), ((3, 3), 14), ((1, 4), 60)):
        ours = partial(solver(casualties, shape), threads=1)
        plain, value = partial(_without_lanes, ours), ours().values["optimal"]
        check_agreement("The scalar sweep", value, plain().values["optimal"], 1e-12 * value)
        what = "{} × {}: the optimum one state at a time ÷ with lanes".format(*shape)
        show_ratio(what, partial(_processor_seconds, plain), partial(_processor_seconds, ours))
    for arguments in ("simulate las-vegas --policies nearest --replications 10", "solve by-hand"):
        ours = partial(_command_seconds, _COMMAND, arguments)
        plain = partial(_command_seconds, _PLAIN_IMPORT + _COMMAND, arguments)
        ours()  # It may have to compile.
        show_ratio(f"`{arguments.split()[0]}`, with SciPy imported plainly ÷ alone", plain, ours)
