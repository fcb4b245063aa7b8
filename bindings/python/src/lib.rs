//! `polycleave._core`. The Python modules beside it check and convert arguments, and are the
//! interface; `_core.pyi` declares what is here.

mod adaptation;
mod changes;
mod edits;
mod make;
mod mesh;
mod view;
mod work;

#[pyo3::pymodule]
mod _core {
    #[pymodule_export]
    use super::{
        changes::Changes,
        edits::read_quality_dict,
        make::{from_cells, from_faces, grid, read, regions},
        mesh::Mesh,
        view::View,
        work::set_threads,
    };
    use pyo3::prelude::*;
    use std::ffi::OsString;

    #[pymodule_export]
    const VERSION: &str = env!("CARGO_PKG_VERSION");

    #[pyfunction]
    fn command(py: Python, arguments: Vec<OsString>) -> u8 {
        py.detach(|| polycleave::cli::run(arguments))
    }
}
