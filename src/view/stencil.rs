//! Choosing the points that a cell's gradient is fitted to, and weighting them.

use super::View;
use super::tensor::{eigen, moment};
use glam::{DMat3, DVec3};
use smallvec::SmallVec;

/// How many rings of neighbours a stencil may take in.
const MAX_RINGS: usize = 4;
/// Unit arms span space well if their moment has no eigenvalue below this share of the greatest.
const SPREAD: f64 = 0.02;

/// What a gradient is fitted from. Sources number the cells, then the cyclic images, then the
/// boundary faces.
pub(super) struct Fitter<'a> {
    pub view: &'a View,
    pub places: &'a [[f64; 3]],
    /// Whether each boundary face has a value.
    pub known: Vec<bool>,
    pub wide: bool,
}

impl Fitter<'_> {
    fn arm(&self, cell: usize, source: u32) -> DVec3 {
        let (view, source) = (self.view, source as usize);
        let (cells, images) = (view.cell_count(), view.cyclics.len());
        let place = if source < cells {
            self.places[source]
        } else if let Some(link) = view.cyclics.get(source - cells) {
            link.image(self.places[link.cell as usize])
        } else {
            view.face_centres[source - cells - images + view.neighbour().len()]
        };
        let here = DVec3::from(self.places[cell]);
        let arm = DVec3::from(place) - here;
        // A flow node may lie on its face's centre, or on its own image.
        let size = view.volumes[cell].abs().powf(if view.planar { 0.5 } else { 1.0 / 3.0 });
        let rounding = 1e-12 * size + 16.0 * f64::EPSILON * here.abs().max_element();
        if arm.length() > rounding { arm } else { DVec3::ZERO }
    }

    /// Lists the face neighbours, and further rings if those leave a direction unknown.
    pub fn choose(&self, cell: usize, sources: &mut Vec<u32>) {
        let (view, internal) = (self.view, self.view.neighbour().len());
        let (cells, images) = (view.cell_count(), view.cyclics.len());
        let add_neighbours = |of: u32, sources: &mut Vec<u32>| {
            for &face in view.cell_faces()[of as usize].iter().filter(|&&f| (f as usize) < internal)
            {
                let is_new = |other: &u32| *other != cell as u32 && !sources.contains(other);
                let other = view.across(of, face).filter(is_new);
                sources.extend(other);
            }
        };
        add_neighbours(cell as u32, sources);
        let caps = if view.planar { 0 } else { 2 * (3 - view.dimension) };
        if self.wide && view.cell_faces()[cell].len() <= view.dimension + 1 + caps {
            for &point in &view.cell_points()[cell] {
                for &other in &view.point_cells()[point as usize] {
                    if other != cell as u32 && !sources.contains(&other) {
                        sources.push(other);
                    }
                }
            }
        }
        for &face in view.cell_faces()[cell].iter().filter(|&&face| face as usize >= internal) {
            if let Ok(image) = view.cyclics.binary_search_by_key(&face, |link| link.face) {
                sources.push((cells + image) as u32);
            } else if self.known[face as usize - internal] {
                sources.push((cells + images + face as usize - internal) as u32);
            }
        }
        let (axes, fineness) = self.frame(cell);
        let mut done = 0;
        for _ in 1..MAX_RINGS {
            // Either measure will do: arms in a thin cell only look spread once it is made round.
            let spans = |scale: DVec3| {
                let arms = sources.iter().map(|&source| scale * (axes * self.arm(cell, source)));
                let (values, _) = eigen(moment(arms.map(DVec3::normalize_or_zero)));
                values[view.dimension - 1] > SPREAD * values.x
            };
            if spans(DVec3::ONE) || spans(fineness) {
                break;
            }
            for at in std::mem::replace(&mut done, sources.len())..done {
                if (sources[at] as usize) < cells {
                    add_neighbours(sources[at], sources);
                }
            }
        }
    }

    /// The weight of each source's difference from the cell, by inverse-square-distance least squares.
    pub fn weigh(&self, cell: usize, sources: &[u32]) -> SmallVec<[DVec3; 16]> {
        let (axes, _) = self.frame(cell);
        let arms: SmallVec<[DVec3; 16]> =
            sources.iter().map(|&source| axes * self.arm(cell, source)).collect();
        let (values, vectors) = eigen(moment(arms.iter().map(|arm| arm.normalize_or_zero())));
        let inverses = values.map(|value| if value > 1e-13 * values.x { 1.0 / value } else { 0.0 });
        let weight = |arm: &DVec3| {
            let pull = *arm / arm.length_squared().max(f64::MIN_POSITIVE);
            axes.transpose() * (vectors * (inverses * (vectors.transpose() * pull)))
        };
        arms.iter().map(weight).collect()
    }

    /// The map onto the cell's own axes, which drops those between front and back, and how thin the
    /// cell is along each.
    fn frame(&self, cell: usize) -> (DMat3, DVec3) {
        let view = self.view;
        let is_cap = |face: usize| {
            let patch = view.patches().partition_point(|patch| patch.end <= face);
            face >= view.neighbour().len() && view.caps[patch]
        };
        let walls = view.cell_faces()[cell].iter().map(|&f| f as usize).filter(|&f| !is_cap(f));
        let (values, mut vectors) = eigen(moment(walls.map(|face| view.areas[face].into())));
        (view.dimension..3).for_each(|axis| *vectors.col_mut(axis) = DVec3::ZERO);
        (vectors.transpose(), values.map(|value| (value / values.x).max(0.0).sqrt()))
    }
}
