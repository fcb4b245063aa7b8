//! What the fuzz targets share.

use polycleave::{Mesh, adapt, io};
use std::path::Path;
use std::sync::LazyLock;

/// A folder for this process, which also keeps all work on one thread.
pub fn scratch() -> &'static Path {
    static FOLDER: LazyLock<tempfile::TempDir> = LazyLock::new(|| {
        rayon::ThreadPoolBuilder::new().num_threads(1).build_global().unwrap();
        tempfile::tempdir().unwrap()
    });
    FOLDER.path()
}

/// Refining larger meshes would only slow the search.
const MOST_CELLS: usize = 100;

/// Whatever opens must also bear being checked, refined, written, read again and coarsened.
pub fn open(path: &Path) {
    if let Ok(mesh) = io::read(path) {
        exercise(mesh);
    }
}

pub fn exercise(mut mesh: Mesh) {
    std::hint::black_box((polycleave::quality::check(&mesh), mesh.volume()));
    if mesh.cell_count() > MOST_CELLS {
        return;
    }
    let some: Vec<_> = mesh.cells().into_iter().step_by(2).collect();
    let _ = adapt::refine(&mut mesh, &some, &Default::default());
    let mut options = io::WriteOptions::default();
    options.force = true;
    for name in ["out.pcm", "out"] {
        let path = scratch().join(name);
        let _ = std::fs::remove_dir_all(&path);
        if io::write(&mesh, &path, &options).is_ok() {
            let mut again = io::read(&path).expect("we read all that we write");
            let (cells, mut all) = (again.cells(), adapt::CoarsenOptions::default());
            all.depth = adapt::Depth::All;
            let _ = adapt::coarsen(&mut again, &cells, &all);
        }
    }
}

/// Writes these files, whose contents follow each other in `data`, each ended by `@@@@`.
pub fn write_files(folder: &Path, names: &[impl AsRef<Path>], data: &[u8]) {
    const MARKER: &[u8] = b"@@@@";
    let (_, mut rest) = (std::fs::remove_dir_all(folder), data);
    for path in names.iter().map(|name| folder.join(name)) {
        let end = rest.windows(MARKER.len()).position(|window| window == MARKER);
        let content = &rest[..end.unwrap_or(rest.len())];
        rest = end.map_or(&[], |end| &rest[end + MARKER.len()..]);
        if !content.is_empty() {
            std::fs::create_dir_all(path.parent().unwrap()).unwrap();
            std::fs::write(path, with_checksum(content)).unwrap();
        }
    }
}

/// The checksum of one of our own files would turn away nearly every mutation.
pub fn with_checksum(data: &[u8]) -> Vec<u8> {
    let (mut bytes, is_ours) =
        (data.to_vec(), data.starts_with(b"\x89PCM") || data.starts_with(b"polycleave"));
    if let Some((body, sum)) = bytes.split_last_chunk_mut().filter(|_| is_ours) {
        *sum = crc32fast::hash(body).to_le_bytes();
    }
    bytes
}
