"""polycleaveFvMesh in OpenFOAM v2412's own solvers."""

import re
import shutil
import subprocess

import manual
import numpy as np
import pytest
from conftest import BINARY, ROOT

PLUGIN = ROOT / "bindings/openfoam"
LIBRARIES = BINARY.parents[1] / "openfoam/lib"
BUILD = f"FOAM_USER_LIBBIN={LIBRARIES} POLYCLEAVE_LIBRARY={BINARY.with_name('libpolycleave_c.so')}"
BUILD += f" CARGO_TARGET_DIR={BINARY.parents[1]} FOAM_EXTRA_CXXFLAGS=-Werror"
CLASS = "dynamicFvMesh polycleaveFvMesh; dynamicFvMeshLibs (polycleaveFvMesh);"
HEAD = "FoamFile { version 2.0; format ascii; class dictionary; object dict; }\n"
BAND = "refineInterval 1; field alpha.water; lowerRefineLevel 0.001; upperRefineLevel 0.999;"
DIGITS = "writeFormat ascii; writePrecision 15;"


@pytest.fixture(scope="module")
def foam(foam2412):
    """The module that runs OpenFOAM, with the plug-in on its path."""
    foam2412.foam(ROOT, f"{BUILD} {PLUGIN}/Allwmake")
    foam2412.ENVIRONMENT["LD_LIBRARY_PATH"] = str(LIBRARIES)
    # MPICH spins while it waits, which on fewer cores than ranks makes a run 30 times as long.
    script = """#include <dlfcn.h>
        #include <sched.h>
        unsigned ucp_worker_progress(void* worker) {
            static unsigned (*real)(void*);
            if (!real) real = dlsym(RTLD_NEXT, "ucp_worker_progress");
            unsigned events = real(worker);
            if (!events) sched_yield();
            return events;
        }"""
    shim = ["gcc", "-D_GNU_SOURCE", "-shared", "-fPIC", "-xc", "-", "-o", LIBRARIES / "yield.so"]
    subprocess.run(shim, input=script, text=True, check=True)
    foam2412.PRELOAD.append(LIBRARIES / "yield.so")
    return foam2412


def append(path, text):
    with path.open("a") as file:
        file.write(f"\n{text}\n")


def mesh_dict(case, entries):
    (case / "constant/dynamicMeshDict").write_text(f"{HEAD}{CLASS}\nmaxCells 500000; {entries}\n")


def tank(foam, case, mesh=None, entries=""):
    """Our tutorial, on its own mesh or on another of the unit cube."""
    shutil.copytree(PLUGIN / "tutorial", case)
    shutil.copytree(case / "0.orig", case / "0")
    if mesh:
        shutil.copytree(mesh / "constant/polyMesh", case / "constant/polyMesh")
    else:
        foam.foam(case, "blockMesh")
    foam.foam(case, "setFields")
    append(case / "constant/dynamicMeshDict", entries)
    return case


def figures(pattern, log):
    found = np.array(re.findall(pattern, log), float)
    assert len(found) > 0
    return found


def cells(log):
    return figures(r"polycleaveFvMesh: \d+ to (\d+) cells", log)


def times(case):
    names = [path.name for path in case.iterdir() if re.fullmatch(r"[\d.e-]+", path.name)]
    return sorted(names, key=float)


def run(foam, case, steps, ranks=1, settings=""):
    if ranks > 1 and not (case / "processor0").is_dir():
        (case / "system/decomposeParDict").write_text(
            f"{HEAD}numberOfSubdomains {ranks}; method simple; coeffs {{ n (1 {ranks} 1); }}"
        )
        foam.foam(case, "decomposePar")
    return foam.solve(case, steps, f"{DIGITS} {settings}", ranks=ranks).stdout


def assert_sound(foam, case, ranks=1, angle=70):
    """Asserts that checkMesh passes at every written time."""
    log = foam.foam(case, foam.on_ranks("checkMesh", ranks)).stdout
    assert "Failed" not in log and log.count("Mesh OK") >= 2, log[-3000:]
    assert figures(r"non-orthogonality Max: (\S+)", log).max() <= angle


def assert_conserves(log):
    """For a run in which the solver does not correct the flux after an update."""
    assert np.ptp(figures(r"Phase-1 volume fraction = (\S+)", log)) < 1e-10
    pattern = r"sum local = (\S+),(?:(?!sum local).)*polycleaveFvMesh: [^\n]*\n[^\n]*pcorr[^\n]*No Iterations 0\n[^\n]*sum local = (\S+),"
    before, after = figures(f"(?s){pattern}", log).T
    # It is multiplied by the time step, which may grow by a fifth.
    assert (after <= 1.25 * before + 1e-14).all()


def leave_flux(case):
    idle = "{ solver PCG; preconditioner DIC; tolerance 1e30; relTol 0; }"
    append(case / "system/fvSolution", f'solvers {{ "pcorr.*" {idle} pcorrFinal {idle} }}')


@pytest.mark.parametrize(
    ("name", "steps"), [("damBreakWithObstacle", 4), ("damBreak/damBreak", 30)]
)
def test_a_dam_breaks_with_no_loss(foam, tmp_path, name, steps):
    case = foam.prepare(f"multiphase/interFoam/laminar/{name}", tmp_path / "case")
    if (case / "constant/dynamicMeshDict").exists():
        append(case / "constant/dynamicMeshDict", CLASS)
    else:
        mesh_dict(case, f"{BAND} maxRefinement 2; nBufferLayers 1;")
    leave_flux(case)
    # At its usual tolerance, the implicit predictor loses 2e-8 even on a fixed mesh.
    append(case / "system/fvSolution", 'solvers { "alpha.water.*" { tolerance 1e-14; } }')
    # After an update, interFoam would put its own flux on the open top.
    append(case / "0/U", "boundaryField { atmosphere { type zeroGradient; } }")
    log = run(foam, case, steps)
    assert cells(log)[-1] > 1.2 * figures(r"polycleaveFvMesh: (\d+)", log)[0]
    assert_conserves(log)
    assert_sound(foam, case, angle=50)


@pytest.mark.parametrize("ranks", [1, 2])
@pytest.mark.parametrize("name", ["voronoi", "tetrahedra"])
def test_any_cells_conserve_and_hold_their_limit(polycleave, foam, tmp_path, name, ranks):
    mesh = ROOT / "data/voronoi"
    if name == "tetrahedra":
        script = 'SetFactory("OpenCASCADE"); Box(1) = {0, 0, 0, 1, 1, 1}; Mesh.MeshSizeMax = 0.2;'
        (tmp_path / "box.geo").write_text(script)
        subprocess.run(["gmsh", "-3", tmp_path / "box.geo"], check=True, capture_output=True)
        polycleave("convert", tmp_path / "box.msh", "-o", mesh := tmp_path / "mesh")
    case = tank(foam, tmp_path / "case", mesh, "maxRefinement 1; maxNonOrthogonality 65;")
    leave_flux(case)
    log = run(foam, case, 12, ranks)
    assert cells(log)[-1] > 2 * polycleave.json("info", mesh)["cells"]
    assert_conserves(log)
    assert_sound(foam, case, ranks, 65)


@pytest.mark.parametrize("ranks", [1, 2, 4])
def test_a_restart_goes_on_merging_and_coarsens_home(polycleave, foam, tmp_path, ranks):
    case = tank(foam, tmp_path / "case")
    leave_flux(case)
    log = run(foam, case, 6, ranks)
    # The pool's surface is no longer wanted.
    append(
        case / "constant/dynamicMeshDict",
        "lowerRefineLevel 0.6; upperRefineLevel 0.61; nBufferLayers 0;",
    )
    again = run(foam, case, 3, ranks)
    assert cells(again)[-1] < 0.7 * cells(log)[-1]
    assert_conserves(log + again[again.index("Starting time loop") :])
    assert_sound(foam, case, ranks, 50)
    last = case
    if ranks > 1:
        assert figures(r"imbalance (\S+)%", log + again).max() < 10
        polycleave("reconstruct", case, "-o", last := tmp_path / "whole")
    polycleave("coarsen", last, "--all", "-o", tmp_path / "home", "--no-fields", "--binary")
    polycleave("convert", case, "--time", 0, "-o", tmp_path / "first", "--no-fields", "--binary")
    for name in ["points", "faces", "owner", "neighbour"]:
        home, first = (tmp_path / at / "constant/polyMesh" / name for at in ["home", "first"])
        assert home.read_bytes() == first.read_bytes()


@pytest.mark.parametrize("ranks", [1, 2])
def test_cyclics_and_zones_follow(polycleave, foam, tmp_path, ranks):
    polycleave(
        "generate", "box", "--cells", 8, 8, 4, "--periodic", "x", "z", "-o", tmp_path / "box"
    )
    case = tank(foam, tmp_path / "case", tmp_path / "box", "maxRefinement 1;")
    box = "action new; source boxToCell; box (-1 -1 -1) (0.5 2 2);"
    sheet = "action new; source searchableSurfaceToFaceZone; surfaceType plate; origin (0.25 0 0); span (0 1 1);"
    (case / "system/topoSetDict").write_text(
        f"{HEAD}actions ({{ name half; type cellSet; {box} }} {{ name sheet; type faceZoneSet; {sheet} }}"
        " { name half; type cellZoneSet; action new; source setToCellZone; set half; });"
    )
    foam.foam(case, "topoSet")
    leave_flux(case)
    sums = (
        "functions { v { type volFieldValue; libs (fieldFunctionObjects); regionType cellZone; name half;"
        " operation sum; fields (rho); writeFields no; log yes; } }"
    )
    log = run(foam, case, 4, ranks, sums)
    assert_conserves(log)
    assert_sound(foam, case, ranks)
    said = foam.foam(case, foam.on_ranks("checkMesh -latestTime", ranks)).stdout
    assert figures(r"half\s+\d+\s+\d+\s+(\S+)", said)[-1] == pytest.approx(0.5)
    assert figures(r"sheet\s+(\d+)", said)[-1] > 32


@pytest.mark.parametrize(("directional", "ranks"), [("no", 1), ("yes", 1), ("no", 2)])
def test_the_mesh_follows_a_shock(polycleave, foam, tmp_path, directional, ranks):
    case = foam.prepare("compressible/rhoCentralFoam/obliqueShock", tmp_path / "case")
    rule = f'by "rho"; thresholds (0.05 0.015); directional {directional}; protect "x > 3.9";'
    mesh_dict(case, f"refineInterval 4; maxRefinement 2; nBufferLayers 2; {rule}")
    log = run(foam, case, 120, ranks, "adjustTimeStep yes; maxCo 0.3;")
    assert (np.diff(cells(log)) != 0).sum() > 10
    assert_sound(foam, case, ranks)
    if ranks > 1:
        polycleave("reconstruct", case, "-o", case := tmp_path / "whole")
    # No strong jump lies in a cell that has not been refined.
    where = ["--where", "jump(rho) > 0.2 && level == 0 && x < 3.8", "-o", tmp_path / "more"]
    assert "holds for no cell" in polycleave("refine", case, *where).stderr


@pytest.mark.parametrize("ranks", [1, 2])
def test_a_cloud_keeps_every_parcel(foam, tmp_path, ranks):
    case = foam.prepare("lagrangian/reactingParcelFoam/filter", tmp_path / "case")
    cloud = case / "constant/reactingCloud1Properties"
    cloud.write_text(re.sub(r"SOI\s+\S+;", "SOI 0;", cloud.read_text()))
    mesh_dict(case, 'refineInterval 2; maxRefinement 2; by "mag(U)"; fractions (0.05 0.4);')
    append(
        case / "system/fvSolution",
        'solvers { "pcorr.*" { solver PCG; preconditioner DIC; tolerance 1e-6; relTol 0; } }',
    )
    log = run(foam, case, 30, ranks)
    added, present = (
        figures(rf"{words}\s+= (\d+)", log)[-1]
        for words in ["parcels added", "Current number of parcels"]
    )
    assert added == present > 10 and (np.diff(cells(log)) != 0).sum() > 5
    assert_sound(foam, case, ranks)


def test_a_wedge_is_not_cut_through(polycleave, foam, tmp_path):
    case = foam.prepare("compressible/rhoCentralFoam/LadenburgJet60psi", tmp_path / "case")
    mesh_dict(case, 'refineInterval 3; maxRefinement 2; by "rho"; fractions (0.05 0.2);')
    log = run(foam, case, 12, settings="adjustTimeStep yes; maxCo 0.3;")
    info = polycleave.json("info", case)
    sides = [patch["faces"] for patch in info["patches"] if patch["type"] == "wedge"]
    assert sides == [cells(log)[-1]] * 2 and info["cells"] > info["imported_cells"]
    assert_sound(foam, case)


def test_a_reference_cell_cannot_fall_off_a_shrinking_mesh(foam, tmp_path):
    case = tank(foam, tmp_path / "case")
    run(foam, case, 3)
    append(case / "system/fvSolution", "PIMPLE { #remove pRefCell\n pRefPoint (.99 .99 .01); }")
    append(case / "constant/dynamicMeshDict", "lowerRefineLevel 2; upperRefineLevel 3;")
    log = run(foam, case, 3)
    assert cells(log)[-1] < 1500 and "pRefValue holds in the first cell" in log


def test_levels_of_an_earlier_refiner_count(foam, tmp_path):
    case = tank(foam, tmp_path / "case")
    levels = HEAD.replace("dictionary", "labelList") + "1024{1}"
    (case / "constant/polyMesh/cellLevel").write_text(levels)
    run(foam, case, 3)
    written = (case / times(case)[-1] / "polyMesh/cellLevel").read_text()
    assert set(written[written.rindex("(") + 1 : written.rindex(")")].split()) == {"1", "2"}


@pytest.mark.parametrize(
    "entry",
    [
        "maxRefinement 0;",
        "field beta;",
        "upperRefineLevel high;",
        "indicator curl;",
        'by "alpha.water +";',
        'protect "nothing > 1";',
        "surface { hull fit; }",
        "maxNonOrthogonality 120;",
        "balance perhaps;",
        "motionSolver solidBody;",
    ],
)
def test_a_bad_entry_is_named(foam, tmp_path, entry):
    done = foam.solve(tank(foam, tmp_path / "case", entries=entry), 1, check=False)
    assert done.returncode != 0 and "FATAL IO ERROR" in done.stdout
    assert f"Entry '{entry.split()[0]}'" in done.stdout


def test_the_task_page_can_be_followed(foam, tmp_path):
    preload = ":".join(map(str, foam.PRELOAD))
    mpirun = f'mpirun() {{ command mpirun -genv LD_PRELOAD {preload} "$@"; }}'
    prelude = f"{foam.ACTIVATE}; export {BUILD}; {mpirun}"
    manual.follow(
        ROOT / "docs/tasks/adapt-in-openfoam.md", tmp_path, prelude, 0.1, foam.ENVIRONMENT
    )
    assert "points0" not in (tmp_path / "printed.txt").read_text(), "this mesh does not move"
