"""Running the commands of the README and the task pages, and comparing what they print.

On those pages every `sh` and `python` block is run, in order and in one shell. A `text` block is the output
of the block before it. It may leave out lines.
"""

import math
import os
import re
import subprocess
import sys
from pathlib import Path

from conftest import BINARY, ROOT

PAGES = [ROOT / "README.md", *sorted(ROOT.glob("docs/tasks/*.md"))]
# These build for minutes, so here the build under test stands in. test_packages.py runs them as written.
BUILDS = {
    r"cargo run --profile quick --": "polycleave",
    r"cargo run --release --example ": f"{BINARY.parent}/examples/",
    r"make -C bindings/c install ": f"make -s -C bindings/c install-built BUILT={BINARY.parent} ",
    r"(cargo|pip) install .*": ":",
}
# .ci/run runs this one.
TESTS = "cargo test"
NUMBER = r"-?\d+(?:\.\d+)?(?:[eE][-+]?\d+)?"


def blocks(page):
    return re.findall(r"^```(\w*)\n(.*?)^```$", page.read_text(), re.MULTILINE | re.DOTALL)


def builds():
    lines = (
        line
        for page in PAGES
        for kind, text in blocks(page)
        if kind == "sh"
        for line in text.splitlines()
    )
    found = (line.split("  #")[0].strip() for line in lines if re.match("|".join(BUILDS), line))
    return list(dict.fromkeys(found))


def script(kind, text):
    if kind == "python":
        return f"python -W error - <<'END_OF_PYTHON'\n{text}END_OF_PYTHON\n"
    for build, stand_in in {**BUILDS, f"{TESTS}$": ":"}.items():
        text = re.sub(f"^{build}", stand_in, text, flags=re.MULTILINE)
    return text


def is_like(shown, printed, tolerance):
    """Whether two lines have the same words, and numbers within the tolerance. Times may differ."""
    pair = [re.sub(rf"{NUMBER} s$", "", " ".join(line.split())) for line in (shown, printed)]
    numbers = zip(*([float(n) for n in re.findall(NUMBER, line)] for line in pair))
    is_near = all(math.isclose(a, b, rel_tol=tolerance, abs_tol=1e-12) for a, b in numbers)
    return is_near and len({re.sub(NUMBER, "0", line) for line in pair}) == 1


def missing(shown, printed, tolerance):
    """The first line that is shown but was not printed, after those before it."""
    rest = iter(printed.splitlines())
    lines = (line for line in shown.splitlines() if line.strip() not in ("", "..."))
    return next((a for a in lines if not any(is_like(a, b, tolerance) for b in rest)), None)


def follow(page, folder, prelude="", tolerance=1e-9, environment=os.environ):
    """Does what a page says, in a folder that looks like the repository."""
    for name in ["bindings", "data", "examples"]:
        (folder / name).symlink_to(ROOT / name)
    (folder / "target").mkdir()
    steps, shown = [], {}
    for kind, text in blocks(page):
        assert kind in ("sh", "python", "text", "rust", "cpp", "toml"), f"no test runs {kind!r}"
        if kind == "text":
            shown[len(steps) - 1] = text
        elif kind in ("sh", "python"):
            steps.append(script(kind, text))
    mark = "== the next block =="
    path = f'export PATH="{BINARY.parent}:{Path(sys.executable).parent}:$PATH"'
    whole = "\n".join([prelude, path, "exec 2>&1; set -e", f"echo '{mark}'\n".join(steps)])
    variables = {**environment, "HOME": str(folder), "PYTHONDONTWRITEBYTECODE": "1"}
    done = subprocess.run(
        ["bash", "-c", whole],
        cwd=folder,
        env=variables,
        stdin=subprocess.DEVNULL,
        capture_output=True,
        text=True,
        timeout=600,
        check=False,
    )
    (folder / "printed.txt").write_text(done.stdout)
    assert done.returncode == 0, done.stdout[-4000:] + done.stderr
    for at, printed in enumerate(done.stdout.split(mark + "\n")):
        line = missing(shown.get(at, ""), printed, tolerance)
        assert line is None, f"{page.name} shows\n{line}\nbut\n{steps[at]}prints\n{printed}"
