//! The readers of meshes in two pieces. The first byte chooses a checkpoint, or a plain or collated case.
//! Then come its files in a fixed order, each ended by a marker.
#![no_main]

use polycleave_fuzz::{exercise, scratch, write_files};

const MESH: [&str; 8] = [
    "points",
    "faces",
    "owner",
    "neighbour",
    "boundary",
    "cellProcAddressing",
    "faceProcAddressing",
    "pointProcAddressing",
];

libfuzzer_sys::fuzz_target!(|data: &[u8]| {
    let Some((kind, data)) = data.split_first() else { return };
    let piece = |folder: &str| {
        let mesh = MESH.map(|name| format!("{folder}/constant/polyMesh/{name}"));
        mesh.into_iter().chain([format!("{folder}/0/p")])
    };
    let names: Vec<String> = match kind % 3 {
        0 => ["0.pcm", "0.numbers", "1.pcm", "1.numbers"].map(Into::into).into(),
        1 => piece("processor0").chain(piece("processor1")).collect(),
        _ => piece("processors2").collect(),
    };
    let folder = scratch().join("pieces");
    write_files(&folder, &names, data);
    if let Ok((mesh, _)) = polycleave::parallel::reconstruct(&folder, &Default::default()) {
        exercise(mesh);
    }
});
