"""Let Ctrl-C end the `casevac` command without a traceback while its libraries are still loading.

Python imports the root package before any of the command's own code, so this must be done from
there. A program that merely imports casevac keeps its own handling of Ctrl-C.
"""

import os
import signal
import sys

_INTERRUPTED = 130  # The exit status that shells give a program stopped by Ctrl-C.


def _is_the_command() -> bool:
    """Whether this process began as `casevac ...` or `python -m casevac ...`."""
    if not 0 < len(sys.argv) < len(sys.orig_argv):
        return False
    program = os.path.basename(sys.orig_argv[-len(sys.argv)])  # noqa: PTH119 (pathlib loads slowly)
    return program in ("casevac", "casevac.exe", "-mcasevac")


if _is_the_command() and signal.getsignal(signal.SIGINT) is signal.default_int_handler:
    signal.signal(signal.SIGINT, lambda *_: os._exit(_INTERRUPTED))
