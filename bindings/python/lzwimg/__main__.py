"""The `lzwimg` command."""

import signal
import sys

from . import _native


def main() -> int:
    # Python's handler would only take a note of Ctrl-C, and the command would go on.
    if signal.getsignal(signal.SIGINT) is signal.default_int_handler:
        signal.signal(signal.SIGINT, signal.SIG_DFL)
    return _native.run_command(["lzwimg", *sys.argv[1:]])


if __name__ == "__main__":
    sys.exit(main())
