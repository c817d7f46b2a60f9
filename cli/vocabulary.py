"""The command line's words for the library's arguments and functions."""

from ..core.vocabulary import Vocabulary


class CommandLine(Vocabulary):
    """Flags in place of arguments, and commands in place of functions."""

    def argument(self, name: str, value: object = None) -> str:
        flag = f"--{name.replace('_', '-')}"
        return flag if value is None or value is True else f"{flag} {value}"

    def command(self, name: str) -> str:
        return f"`casevac {name}`"
