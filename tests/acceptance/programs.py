"""Running OpenFOAM's tools, mpirun and Gmsh."""

import os
import subprocess
from pathlib import Path

MPI_FLAGS = ["--quiet", "--allow-run-as-root", "--oversubscribe", "--bind-to", "none"]
# Without these, Open MPI looks for a network, and waiting ranks keep the cores busy.
MPI_FLAGS += ["--mca", "btl", "self,vader", "--mca", "pml", "ob1"]
MPI_FLAGS += ["--mca", "mpi_yield_when_idle", "1"]


def foam(tool, case, *arguments):
    environment = {"WM_PROJECT_DIR": "/usr/share/openfoam", **os.environ}
    # Some tools drop files in the working directory.
    run = subprocess.run(
        [tool, "-case", case, *arguments],
        cwd=case,
        env={**environment, "PWD": str(case)},
        capture_output=True,
        text=True,
        check=False,
    )
    assert run.returncode == 0, run.stdout + run.stderr
    return run.stdout


def mpirun(ranks, *command, cwd=None, status=0):
    environment = {
        "WM_PROJECT_DIR": "/usr/share/openfoam",
        **os.environ,
        "PWD": str(cwd or Path.cwd()),
    }
    line = ["mpirun", *MPI_FLAGS, "-np", str(ranks), *map(str, command)]
    run = subprocess.run(
        line, cwd=cwd, env=environment, capture_output=True, text=True, timeout=300, check=False
    )
    assert run.returncode == status, run.stdout + run.stderr
    return run


def gmsh(folder, script, *flags):
    (folder / "model.geo").write_text(script)
    command = ["gmsh", folder / "model.geo", "-o", folder / "model.msh", *flags]
    subprocess.run(command, check=True, capture_output=True, timeout=300)
    return folder / "model.msh"
