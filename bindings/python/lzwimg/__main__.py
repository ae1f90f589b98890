"""The `lzwimg` command."""

import glob
import signal
import sys

from . import _native


def main() -> int:
    # Python's handler would only take a note of Ctrl-C, and the command would go on.
    if signal.getsignal(signal.SIGINT) is signal.default_int_handler:
        signal.signal(signal.SIGINT, signal.SIG_DFL)
    words = sys.argv[1:]
    if sys.platform == "win32":
        # Windows shells leave wildcards to the program.
        words = [name for word in words for name in glob.glob(word) or [word]]
    return _native.run_command(["lzwimg", *words])


if __name__ == "__main__":
    sys.exit(main())
