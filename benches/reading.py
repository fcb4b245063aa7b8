#!/usr/bin/env python3
"""Time the reading of a box of 1 and of 10 million cells, and print the growth per cell as Markdown.

Needs about 8 GB of memory and 3 GB of disk.
"""

import argparse
import subprocess
import tempfile
import time
from pathlib import Path

from runs import BINARY


def microseconds_per_cell(side: int, form: str) -> float:
    with tempfile.TemporaryDirectory() as scratch:
        path = str(Path(scratch, "box"))
        make = ["generate", "box", "--cells", str(side), "-o", path, "--format", form, "--quiet"]
        subprocess.run([BINARY, *make], check=True)
        start = time.perf_counter()
        subprocess.run([BINARY, "info", path, "--threads", "1"], capture_output=True, check=True)
        return 1e6 * (time.perf_counter() - start) / side**3


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("formats", nargs="*", default=["openfoam", "gmsh"])
    formats = parser.parse_args().formats
    print("| Format | µs per cell at 1 million | At 10 million | Growth |\n|---|---|---|---|")
    for form in formats:
        small, large = (microseconds_per_cell(side, form) for side in (100, 216))
        print(f"| {form} | {small:.2f} | {large:.2f} | {large / small:.2f} |", flush=True)


if __name__ == "__main__":
    main()
