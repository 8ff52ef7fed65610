"""The `vsfv-gpu` command."""

import signal
import sys

from ._native import command_line


def main() -> None:
    """Run the command with this process's arguments, and exit with its status."""
    # The command handles Ctrl-C itself. Python's handler would raise an exception after it.
    signal.signal(signal.SIGINT, signal.SIG_DFL)
    sys.exit(command_line(["vsfv-gpu", *sys.argv[1:]]))


if __name__ == "__main__":
    main()
