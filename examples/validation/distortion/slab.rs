//! The two flows, as 2D sections and as slabs thick enough to have warped faces.

use crate::Result;
use glam::DVec3;
use polycleave::build::{self, Builder, HumpOptions, NacaOptions, Shape};
use polycleave::view::View;
use polycleave::{Boundary, Mesh};

/// The fewest that leave a layer whose nodes are all free to move.
const LAYERS: usize = 3;

#[derive(Clone, Copy, PartialEq)]
pub enum Body {
    Hump,
    Aerofoil,
}

impl Body {
    pub fn name(self) -> &'static str {
        match self {
            Self::Hump => "Hump",
            Self::Aerofoil => "NACA 0012",
        }
    }

    pub fn alpha(self) -> f64 {
        match self {
            Self::Hump => 0.0,
            Self::Aerofoil => 8.0,
        }
    }

    /// The 2D mesh, with `rows` cells from the body outward.
    pub fn section(self, rows: usize) -> Result<Mesh> {
        match self {
            Self::Hump => {
                let mut options = HumpOptions::default();
                options.cells = [3 * rows, rows];
                let mut mesh = build::hump(&options)?;
                mesh.set_boundary("inlet", Boundary::Inflow)?;
                mesh.set_boundary("outlet", Boundary::Pressure)?;
                Ok(mesh)
            }
            Self::Aerofoil => {
                let mut options = NacaOptions::default();
                (options.cells, options.radius) = ([2 * rows, rows], 10.0);
                let mut mesh = build::naca(&options)?;
                mesh.set_boundary("farfield", Boundary::FarField)?;
                Ok(mesh)
            }
        }
    }
}

/// Extrudes a mesh of quadrilaterals between two mirrors. The cells at its walls are about cubes.
pub fn extrude(section: &Mesh) -> Result<Mesh> {
    let view = View::of(section);
    let patches = || section.patches().iter().zip(view.patches()).filter(|p| !p.1.is_empty());
    let walls = patches().filter(|p| p.0.kind() == "wall").flat_map(|p| p.1.clone());
    let lengths: Vec<f64> = walls.map(|face| DVec3::from(view.areas()[face]).length()).collect();
    let step = lengths.iter().sum::<f64>() / lengths.len() as f64;

    let node = |point: u32, level: usize| point as usize + level * view.points().len();
    let level = |level| view.points().iter().map(move |p| [p[0], p[1], step * level as f64]);
    let mut builder = Builder::new((0..=LAYERS).flat_map(level));
    for (cell, corners) in view.cell_points().rows().enumerate() {
        let bearing = |&point: &u32| {
            let arm =
                DVec3::from(view.points()[point as usize]) - DVec3::from(view.centres()[cell]);
            arm.y.atan2(arm.x)
        };
        let mut corners = corners.to_vec();
        corners.sort_by(|a, b| bearing(a).total_cmp(&bearing(b)));
        let ring = |level| corners.iter().map(|&point| node(point, level)).collect::<Vec<_>>();
        for layer in 0..LAYERS {
            builder.cell(Shape::Hexahedron, &[ring(layer), ring(layer + 1)].concat())?;
        }
        builder.patch("back", "symmetryPlane", &[ring(0)])?;
        builder.patch("front", "symmetryPlane", &[ring(LAYERS)])?;
    }
    for (patch, faces) in patches() {
        for face in faces.clone() {
            let [a, b] = view.face_points()[face].try_into()?;
            let side = |at| [node(a, at), node(b, at), node(b, at + 1), node(a, at + 1)];
            builder.patch(patch.name(), patch.kind(), &Vec::from_iter((0..LAYERS).map(side)))?;
        }
    }
    let mut slab = builder.build()?.mesh;
    for (patch, _) in patches() {
        slab.set_boundary(patch.name(), patch.boundary().ok_or("a patch has no condition")?)?;
    }
    Ok(slab)
}

#[test]
fn a_slab_is_sound_and_keeps_its_conditions() {
    for body in [Body::Hump, Body::Aerofoil] {
        let section = body.section(12).unwrap();
        let slab = extrude(&section).unwrap();
        assert_eq!((slab.dimension(), slab.cell_count()), (3, LAYERS * section.cell_count()));
        assert_eq!(polycleave::quality::check(&slab), []);
        assert!(slab.patches().iter().all(|patch| patch.boundary().is_some()));
    }
}
