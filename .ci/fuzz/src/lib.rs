//! What the fuzz targets share.

use std::path::Path;
use std::sync::LazyLock;

/// A folder for this process, which also keeps all work on the thread that the fuzzer watches.
pub fn scratch() -> &'static Path {
    static FOLDER: LazyLock<tempfile::TempDir> = LazyLock::new(|| {
        rayon::ThreadPoolBuilder::new().num_threads(1).use_current_thread().build_global().unwrap();
        tempfile::tempdir().unwrap()
    });
    FOLDER.path()
}

/// Whatever opens must also bear being checked and summed.
pub fn open(path: &Path) {
    if let Ok(mesh) = polycleave::io::read(path) {
        std::hint::black_box((polycleave::quality::check(&mesh), mesh.volume()));
    }
}
