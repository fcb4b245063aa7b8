"""Making cases, and timing whole processes on them."""

import json
import os
import re
import shutil
import subprocess
import sys
import tempfile
import time
from dataclasses import dataclass, replace
from pathlib import Path

ROOT = Path(__file__).resolve().parents[1]
SHARED = Path(os.environ.get("POLYCLEAVE_SHARED", ROOT.parent / "shared"))
BINARY = os.environ.get("POLYCLEAVE_BIN", str(ROOT / "target/release/polycleave"))
# A peer is judged on its speed, so it may carry on past a division by zero.
ENVIRONMENT = {"WM_PROJECT_DIR": "/usr/share/openfoam", **os.environ, "FOAM_SIGFPE": "false"}
# SU2 would take every core.
ENVIRONMENT["OMP_NUM_THREADS"] = "1"
# A run that takes longer than this many seconds is not repeated.
LONG = 30.0
DICTIONARIES = {
    "controlDict": "application none; startFrom startTime; startTime 0; stopAt endTime; endTime 1;"
    " deltaT 1; writeControl timeStep; writeInterval 1; writeFormat binary; writePrecision 17;",
    "fvSchemes": "ddtSchemes {} gradSchemes {} divSchemes {} laplacianSchemes {}"
    " interpolationSchemes {} snGradSchemes {}",
    "fvSolution": "",
}


@dataclass(frozen=True)
class Run:
    seconds: float
    megabytes: float
    cells: int | None
    failure: str | None

    def __str__(self) -> str:
        outcome = ", FAILED" if self.failure else f", {self.cells:,} cells" if self.cells else ""
        return f"{self.seconds:.2f} s, {self.megabytes:.0f} MB{outcome}"


def polycleave(*arguments: str, threads: int) -> list[str]:
    return [str(Path(BINARY).resolve()), *arguments, "--threads", str(threads)]


def built(*arguments: str) -> str:
    """The file that cargo makes last."""
    command = ["cargo", "build", "--release", "--message-format=json", *arguments]
    lines = subprocess.run(command, cwd=ROOT, stdout=subprocess.PIPE, check=True).stdout
    made = [json.loads(line) for line in lines.splitlines() if b'"compiler-artifact"' in line]
    wanted = [each for each in made if each["target"]["kind"] in (["bench"], ["cdylib"])]
    return str(wanted[-1]["filenames"][0])


def write_foam(path: Path, kind: str, body: str) -> None:
    path.parent.mkdir(parents=True, exist_ok=True)
    header = f"FoamFile {{ version 2.0; format ascii; class {kind}; object {path.name}; }}"
    path.write_text(f"{header}\n{body}\n")


def make_case(source: list[str], case: Path) -> int:
    """Have our command write a binary case that OpenFOAM can run in, and return its cells."""
    made = subprocess.run(
        [BINARY, *source, "-o", str(case), "--json"], stdout=subprocess.PIPE, check=True
    )
    for name, body in DICTIONARIES.items():
        write_foam(case / "system" / name, "dictionary", body)
    return int(json.loads(made.stdout)["cells"])


def cell_count(case: Path) -> int | None:
    info = subprocess.run([BINARY, "info", str(case), "--json"], capture_output=True, check=False)
    return int(json.loads(info.stdout)["cells"]) if info.returncode == 0 else None


def run_in(command: list[str], folder: Path) -> Run:
    with tempfile.NamedTemporaryFile("r") as peak:
        start = time.perf_counter()
        done = subprocess.run(
            ["time", "-f", "%M", "-o", peak.name, *command],
            cwd=folder,
            env={**ENVIRONMENT, "PWD": str(folder)},
            capture_output=True,
            text=True,
            check=False,
        )
        seconds = time.perf_counter() - start
        megabytes = int(peak.read().split()[-1]) / 1024
    cause = re.sub(r"[\s|]+", " ", done.stderr).strip()[:200]
    failure = f"exit status {done.returncode}: {cause}" if done.returncode else None
    return Run(seconds, megabytes, None, failure)


def run_once(command: list[str], case: Path, count: bool) -> Run:
    """Run a command in a fresh copy of the case."""
    with tempfile.TemporaryDirectory() as scratch:
        copy = shutil.copytree(case, Path(scratch, "case"))
        run = run_in(command, copy)
        if not count or run.failure:
            return run
        return replace(run, cells=cell_count(next(copy.glob("out*"), copy)))


def best_runs(commands: list[list[str]], case: Path, repeats: int) -> list[Run]:
    """Each command's fastest run, or its failure. They take turns, so that noise falls on all.

    A turn is two runs: a virtual machine may give idle memory back to its host, and the first
    program to need that again waits for it.
    """
    runs: list[list[Run]] = [[] for _ in commands]
    turns = [turn for turn in zip(commands, runs, strict=True) for _ in range(2)]
    for _ in range((repeats + 1) // 2):
        for command, past in turns:
            if not past or (past[-1].seconds < LONG and not past[-1].failure):
                print("running", *command, file=sys.stderr)
                run = run_once(command, case, count=not past)
                past.append(replace(run, cells=past[0].cells) if past else run)
    return [min(past, key=lambda run: (not run.failure, run.seconds)) for past in runs]
