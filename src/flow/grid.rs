//! What the schemes need of a mesh, be its control volumes cells or the duals of vertices.

/// A face between two control volumes.
#[derive(Clone, Copy, Debug)]
pub(super) struct Link<const D: usize> {
    pub ends: [u32; 2],
    /// Of unit length, from the first end to the second.
    pub normal: [f64; D],
    pub area: f64,
    /// From each end's position to where the flux is taken.
    pub arms: [[f64; D]; 2],
}

/// A face on a patch that has a condition.
#[derive(Clone, Copy, Debug)]
pub(super) struct Rim<const D: usize> {
    pub inside: u32,
    pub patch: u32,
    /// Of unit length, outward.
    pub normal: [f64; D],
    pub area: f64,
    pub arm: [f64; D],
}

/// A cyclic face, seen from its first end. Its twin is another seam.
#[derive(Clone, Copy, Debug)]
pub(super) struct Seam<const D: usize> {
    /// The second arm is in the second end's own frame.
    pub link: Link<D>,
    /// By rows, from that frame to the first end's.
    pub rotation: [[f64; D]; D],
}

#[derive(Default)]
pub(super) struct Grid<const D: usize> {
    /// Whether the control volumes on a wall have their states on it, as vertices do.
    pub states_on_walls: bool,
    pub volumes: Vec<f64>,
    /// Where each control volume's state lies.
    pub positions: Vec<[f64; D]>,
    pub links: Vec<Link<D>>,
    pub rims: Vec<Rim<D>>,
    pub seams: Vec<Seam<D>>,
    /// Where each control volume's terms end.
    pub ends: Vec<usize>,
    /// The sources and least-squares weights of the gradients. Sources number the control volumes,
    /// and then the far ends of the seams.
    pub terms: Vec<(u32, [f64; D])>,
}

impl<const D: usize> Grid<D> {
    /// Gives the next control volume its terms.
    pub fn add_stencil(&mut self, terms: impl Iterator<Item = (u32, [f64; D])>) {
        self.terms.extend(terms);
        self.ends.push(self.terms.len());
    }

    #[inline(always)]
    pub fn stencil(&self, at: usize) -> &[(u32, [f64; D])] {
        &self.terms[at.checked_sub(1).map_or(0, |last| self.ends[last])..self.ends[at]]
    }
}

#[inline(always)]
pub(super) fn dot<const D: usize>(a: &[f64; D], b: &[f64; D]) -> f64 {
    (1..D).fold(a[0] * b[0], |sum, k| sum + a[k] * b[k])
}

/// Drops coordinates, or adds zeros.
pub(super) fn resize<const A: usize, const B: usize>(vector: [f64; A]) -> [f64; B] {
    std::array::from_fn(|k| vector.get(k).copied().unwrap_or(0.0))
}

/// An area vector's direction and length.
pub(super) fn unit<const D: usize>(area: [f64; D]) -> ([f64; D], f64) {
    let length = dot(&area, &area).sqrt();
    (area.map(|part| if length > 0.0 { part / length } else { 0.0 }), length)
}
