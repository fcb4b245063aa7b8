"""Fluent files, against OpenFOAM's converters in both directions."""

import pytest
from programs import foam

HEADER = "FoamFile { version 2.0; format ascii; class dictionary; object %s; }\n"
SYSTEM = {
    "controlDict": "deltaT 1; writeInterval 1; writePrecision 17;",
    "fvSchemes": "ddtSchemes {} gradSchemes {} divSchemes {} laplacianSchemes {}"
    " interpolationSchemes {} snGradSchemes {}",
    "fvSolution": "",
}


def prepare(case):
    (case / "system").mkdir(parents=True, exist_ok=True)
    for name, text in SYSTEM.items():
        (case / "system" / name).write_text(HEADER % name + text)
    return case


def sizes(info):
    return {patch["name"]: patch["faces"] for patch in info["patches"]}


@pytest.mark.parametrize(
    ("source", "tool"),
    [
        ("made/voronoi", "fluent3DMeshToFoam"),
        ("made/cyclic-sector", "fluent3DMeshToFoam"),
        ("public/fluent/wedge_cylinder.cas", "fluent3DMeshToFoam"),
        ("public/fluent/wedge_cylinder.cas", "fluentMeshToFoam"),
        ("public/fluent/elbow.msh", "fluentMeshToFoam"),
        ("public/plot3d/multi-bin.xyz", "fluent3DMeshToFoam"),
    ],
)
def test_openfoam_reads_what_we_write(source, tool, polycleave, shared, foamcheck, tmp_path):
    source, file = shared / "meshes" / source, tmp_path / "mesh.msh"
    info = polycleave.json("info", source)
    polycleave("convert", source, "-o", file, "--format", "fluent")
    case = prepare(tmp_path / "case")
    foam(tool, case, file, *(["-2D", "1"] if info["dimension"] == 2 else []))
    verdict = foamcheck(case)
    assert verdict["cells"] == info["cells"]
    assert verdict["volume"] == pytest.approx(info["volume"], rel=1e-6)
    assert sizes(polycleave.json("info", case)).items() >= sizes(info).items()


@pytest.mark.parametrize("name", ["jittered-hex", "sphere-layers", "voronoi"])
def test_we_read_what_openfoam_writes(name, polycleave, made, facts, tmp_path):
    polycleave("convert", made / name, "-o", tmp_path / "case")
    foam("foamMeshToFluent", prepare(tmp_path / "case"))
    info = polycleave.json("info", tmp_path / "case/fluentInterface/case.msh")
    assert info["cells"] == facts[name]["cells"]
    assert info["volume"] == pytest.approx(facts[name]["volume"], rel=1e-6)
    assert sizes(info) == sizes(polycleave.json("info", made / name))


def test_periodic_pairs_of_a_sector_come_back(polycleave, made, tmp_path):
    polycleave("convert", made / "cyclic-sector", "-o", tmp_path / "sector.cas")
    info = polycleave.json("info", tmp_path / "sector.cas")
    assert info["patches"] == polycleave.json("info", made / "cyclic-sector")["patches"]
    assert "cyclic" in [patch["type"] for patch in info["patches"]]
