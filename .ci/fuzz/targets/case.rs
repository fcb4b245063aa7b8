//! The OpenFOAM reader. The input is a case's files in a fixed order, each ended by a marker.
#![no_main]

use polycleave_fuzz::{open, scratch, write_files};

const FILES: [&str; 19] = [
    "constant/polyMesh/points",
    "constant/polyMesh/faces",
    "constant/polyMesh/owner",
    "constant/polyMesh/neighbour",
    "constant/polyMesh/boundary",
    "constant/polyMesh/cellZones",
    "constant/polyMesh/faceZones",
    "constant/polyMesh/pointZones",
    "0/U",
    "0/phi",
    "constant/polyMesh/cellLevel",
    "constant/polyMesh/pointLevel",
    "constant/polyMesh/points0",
    "constant/polyMesh/sets/set",
    "constant/finite-area/faMesh/faceLabels",
    "constant/finite-area/faMesh/faBoundary",
    "0/finite-area/h",
    "0/lagrangian/cloud/coordinates",
    "0.orig/p",
];

libfuzzer_sys::fuzz_target!(|data: &[u8]| {
    let case = scratch().join("case");
    write_files(&case, &FILES, data);
    open(&case);
});
