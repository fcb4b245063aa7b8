"""Running OpenFOAM's tools and Gmsh."""

import os
import subprocess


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


def gmsh(folder, script, *flags):
    (folder / "model.geo").write_text(script)
    command = ["gmsh", folder / "model.geo", "-o", folder / "model.msh", *flags]
    subprocess.run(command, check=True, capture_output=True, timeout=300)
    return folder / "model.msh"
