"""Runs OpenFOAM's tutorials for a few steps, refines a band in each, and runs on.

    python3 benches/tutorials.py FOLDER [--new] [NAME...]

FOLDER is a new one, and keeps the cases with their logs. They are refined in place, or with --new into
another case. POLYCLEAVE_FOAM names conda-forge's OpenFOAM v2412, if it is not in target/foam.
"""

import argparse
import json
import os
import re
import shutil
import subprocess
from concurrent.futures import ThreadPoolExecutor
from pathlib import Path

from runs import BINARY, ROOT

PREFIX = Path(os.environ.get("POLYCLEAVE_FOAM", ROOT / "target/foam")).resolve()
PRELOAD = [PREFIX / "lib/mpich-3.3/libPstream.so"]
ACTIVATE = '. "$CONDA_PREFIX/etc/conda/activate.d/openfoam_activate.sh"'
ENVIRONMENT = {
    **os.environ,
    "CONDA_PREFIX": str(PREFIX),
    "PATH": f"{PREFIX}/bin:{PREFIX}/wmake:{os.environ['PATH']}",
}
TUTORIALS = """
basic/scalarTransportFoam/pitzDaily basic/simpleFoam/implicitAMI
basic/overLaplacianDyMFoam/heatTransfer
combustion/XiFoam/RAS/moriyoshiHomogeneous combustion/fireFoam/LES/simplePMMApanel
combustion/reactingFoam/laminar/counterFlowFlame2D
compressible/rhoCentralFoam/obliqueShock compressible/rhoCentralFoam/movingCone
compressible/rhoPimpleFoam/RAS/mixerVessel2D compressible/rhoPimpleFoam/RAS/TJunctionAverage
compressible/rhoSimpleFoam/angledDuctExplicitFixedCoeff compressible/sonicFoam/RAS/prism
compressible/sonicLiquidFoam/decompressionTank discreteMethods/dsmcFoam/freeSpacePeriodic
electromagnetics/electrostaticFoam/chargedWire electromagnetics/mhdFoam/hartmann
finiteArea/liquidFilmFoam/cylinder finiteArea/surfactantFoam/planeTransport
heatTransfer/buoyantBoussinesqPimpleFoam/hotRoom heatTransfer/buoyantPimpleFoam/hotRoomWithThermalShell
heatTransfer/buoyantSimpleFoam/circuitBoardCooling heatTransfer/chtMultiRegionFoam/multiRegionHeater
heatTransfer/chtMultiRegionSimpleFoam/multiRegionHeaterRadiation heatTransfer/solidFoam/movingCone
incompressible/icoFoam/cavity/cavity incompressible/SRFPimpleFoam/rotor2D
incompressible/overPimpleDyMFoam/simpleRotor incompressible/pimpleFoam/RAS/TJunctionFan
incompressible/pimpleFoam/RAS/oscillatingInletACMI2D
incompressible/pimpleFoam/RAS/oscillatingInletPeriodicAMI2D
incompressible/pimpleFoam/laminar/mixerVesselAMI2D/mixerVesselAMI2D
incompressible/pimpleFoam/laminar/movingCone incompressible/pimpleFoam/laminar/inclinedPlaneFilm
incompressible/pisoFoam/LES/pitzDailyMapped incompressible/pisoFoam/laminar/porousBlockage
incompressible/shallowWaterFoam/squareBump incompressible/simpleFoam/pitzDaily
incompressible/simpleFoam/pitzDailyExptInlet incompressible/simpleFoam/airFoil2D
lagrangian/coalChemistryFoam/simplifiedSiwek lagrangian/MPPICFoam/column
lagrangian/icoUncoupledKinematicParcelDyMFoam/mixerVesselAMI2D lagrangian/reactingParcelFoam/filter
lagrangian/reactingParcelFoam/parcelInBox lagrangian/reactingParcelFoam/splashPanel
multiphase/driftFluxFoam/RAS/dahl multiphase/interFoam/laminar/damBreak/damBreak
multiphase/interFoam/RAS/damBreakPorousBaffle multiphase/interFoam/laminar/sloshingTank2D
multiphase/interFoam/laminar/damBreakWithObstacle multiphase/interFoam/laminar/waves/waveMakerPiston
multiphase/interFoam/RAS/floatingObject multiphase/interIsoFoam/discInConstantFlowCyclicBCs
multiphase/multiphaseInterFoam/laminar/damBreak4phase
multiphase/potentialFreeSurfaceDyMFoam/oscillatingBox
multiphase/twoPhaseEulerFoam/laminar/bubbleColumn stressAnalysis/solidDisplacementFoam/plateHole
"""
# Every run tells of these.
USUAL = ("times are not carried", "faces are over the limit")


def foam(
    case: Path, command: str, *, check: bool = True, timeout: int = 300
) -> subprocess.CompletedProcess[str]:
    """Runs a line of shell in OpenFOAM's environment."""
    line = f"{ACTIVATE}; exec 2>&1; {command}"
    run = subprocess.run(
        ["bash", "-c", line],
        cwd=case,
        env=ENVIRONMENT,
        stdout=subprocess.PIPE,
        text=True,
        errors="replace",
        timeout=timeout,
        check=False,
    )
    if check and run.returncode != 0:
        raise RuntimeError(f"{command} fails in {case}:\n{run.stdout[-3000:]}")
    return run


def on_ranks(command: str, ranks: int) -> str:
    """conda-forge's build loads its library for one rank, unless it is given the other."""
    launcher = f"mpirun -np {ranks} -genv LD_PRELOAD {':'.join(map(str, PRELOAD))}"
    return f"{launcher} {command} -parallel" if ranks > 1 else command


def prepare(name: str, case: Path) -> Path:
    """Copies a tutorial, and does on one rank all that its script does before the solver."""
    shutil.copytree(PREFIX / "tutorials" / name, case)
    for script in case.glob("Allrun*"):
        text = re.sub(
            r"(?m)^.*\b(decomposePar|re(construct|distribute)Par)\b.*$", ":", script.read_text()
        )
        text = re.sub(r"(?m)^.*run\w+.*(getApplication|\$\{?application).*$", "exit 0", text)
        script.write_text(text.replace("runParallel", "runApplication").replace(" -processor", ""))
    plain = "{ [ -d 0 ] || cp -r 0.orig 0; blockMesh; }"
    foam(
        case,
        f"export FOAM_TUTORIALS={PREFIX}/tutorials; "
        + ("./Allrun" if (case / "Allrun").exists() else plain),
    )
    return case


def solve(
    case: Path, steps: int, settings: str = "", *, check: bool = True, ranks: int = 1
) -> subprocess.CompletedProcess[str]:
    """Goes on from the latest time until the count of steps is next a multiple of `steps`."""
    control = case / "system/controlDict"
    with control.open("a") as file:
        file.write("\n#remove functions\nstartFrom latestTime;\nstopAt nextWrite;\npurgeWrite 0;\n")
        file.write(f"writeControl timeStep;\nwriteInterval {steps};\n{settings}\n")
    solver = re.findall(r"(?m)^application\s+(\w+)", control.read_text())[-1]
    return foam(case, on_ranks(solver, ranks), check=check)


def band(case: Path) -> str:
    """A condition for a slanting band through the middle of the mesh."""
    said = foam(case, "checkMesh -constant -noTopology", check=False).stdout
    numbers = re.findall(r"bounding box \((.*?)\) \((.*?)\)", said)[0]
    low, high = ([float(word) for word in corner.split()] for corner in numbers)
    shares = [f"({axis} - {a}) / {b - a}" for axis, a, b in zip("xyz", low, high, strict=True)]
    return f"1.25 < {' + '.join(shares)} < 1.6"


def survey(name: str, folder: Path, is_new: bool) -> str:
    case = prepare(name, folder / name.replace("/", "-"))
    solve(case, 5)
    control = shutil.copytree(case, case.with_name(case.name + "-coarse"))
    output = case.with_name(case.name + "-fine") if is_new else case
    command: list[str | Path] = [
        BINARY,
        "refine",
        case,
        "-o",
        output,
        "--force",
        "--json",
        "--where",
        band(case),
    ]
    run = subprocess.run(command, capture_output=True, text=True, check=False)
    (case / "log.polycleave").write_text(run.stderr)
    said = [line for line in run.stderr.splitlines() if not any(text in line for text in USUAL)]
    notes = " ".join(line.removeprefix("warning: ")[:150] for line in said)
    if run.returncode != 0:
        return f"| {name} | | refused | {notes} |"
    counts = json.loads(run.stdout)
    after, verdict = solve(output, 5, check=False), "runs on"
    (case / "log.after").write_text(after.stdout)
    if after.returncode != 0:
        cause = re.search(r"(?s)FATAL.*?\n(.*?)\n\s*From", after.stdout)
        step = re.findall(r"(?m)^deltaT\s+([^;]+)", (case / "system/controlDict").read_text())[0]
        shorter = f"deltaT {float(step) * counts['time_step_factor']};"
        if solve(control, 5, check=False).returncode != 0:
            verdict = "does not restart, even unrefined"
        elif solve(output, 5, shorter, check=False).returncode == 0:
            verdict = "runs on, with the time step that was advised"
        else:
            verdict = "stops: " + (" ".join(cause[1].split())[:150] if cause else "see log.after")
    return f"| {name} | {counts['cells_before']} to {counts['cells_after']} | {verdict} | {notes} |"


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("folder", type=Path)
    parser.add_argument("names", nargs="*")
    parser.add_argument("--new", action="store_true")
    arguments = parser.parse_intermixed_args()
    folder, parts = arguments.folder.resolve(), arguments.names or [""]
    folder.mkdir()

    def row(name: str) -> str:
        try:
            return survey(name, folder, arguments.new)
        except (RuntimeError, subprocess.TimeoutExpired) as error:
            return f"| {name} | | does not run as it is | {' '.join(str(error).split())[-150:]} |"

    print("| Tutorial | Cells | Result | Warnings |\n|---|---|---|---|")
    with ThreadPoolExecutor(os.cpu_count()) as pool:
        for line in pool.map(
            row, [name for name in TUTORIALS.split() if any(part in name for part in parts)]
        ):
            print(line, flush=True)


if __name__ == "__main__":
    main()
