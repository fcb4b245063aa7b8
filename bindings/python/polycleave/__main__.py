"""The `polycleave` command."""

import signal
import sys

from . import _core


def main() -> int:
    # Python would only see Ctrl-C once the work was over.
    signal.signal(signal.SIGINT, signal.SIG_DFL)
    return _core.command(["polycleave", *sys.argv[1:]])


if __name__ == "__main__":
    sys.exit(main())
