//! The OpenFOAM reader. The input is a case's files in a fixed order, each ended by a marker.
#![no_main]

use polycleave_fuzz::{open, scratch};

const MARKER: &[u8] = b"@@@@";
const FILES: [&str; 10] = [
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
];

libfuzzer_sys::fuzz_target!(|data: &[u8]| {
    let (case, mut rest) = (scratch().join("case"), data);
    for name in FILES {
        let end = rest.windows(MARKER.len()).position(|window| window == MARKER);
        let (content, path) = (&rest[..end.unwrap_or(rest.len())], case.join(name));
        rest = end.map_or(&[], |end| &rest[end + MARKER.len()..]);
        std::fs::create_dir_all(path.parent().unwrap()).unwrap();
        if content.is_empty() {
            let _ = std::fs::remove_file(path);
        } else {
            std::fs::write(path, content).unwrap();
        }
    }
    open(&case);
});
