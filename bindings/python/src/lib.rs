//! `polycleave._core`. The Python modules beside it check and convert arguments, and are the
//! interface; `_core.pyi` declares what is here.

mod adaptation;
mod changes;
mod edits;
mod entities;
mod files;
mod gradients;
mod held;
mod lock;
mod make;
mod mesh;
mod multigrid;
#[cfg(feature = "parallel")]
mod part;
mod planar;
mod search;
mod single;
mod surface;
mod view;
mod work;

#[pyo3::pymodule]
mod _core {
    #[cfg(feature = "parallel")]
    #[pymodule_export]
    use super::part::{
        decompose, exchange, fail_all, imbalance, join, own_count, owners, read_part, rebalance,
        reconstruct, scatter, total_count, traffic,
    };
    #[pymodule_export]
    use super::{
        changes::Changes,
        edits::read_quality_dict,
        entities::{add_zone, boundaries, global_ids, patches_named, rating_terms, set_boundary},
        files::{Series, check_output, read, regions, write_regions},
        gradients::Gradients,
        lock::Mesh,
        make::{cylinder, dual, from_cells, from_faces, grid, hump, naca, wigley},
        multigrid::{Level, levels},
        planar::HalfEdgeMesh,
        search::{CellLocator, PointLocator, WallDistance},
        single::{advance, merge, nudge, split},
        surface::Surface,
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
