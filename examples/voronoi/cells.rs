//! Voronoi cells in the unit cube, each made by clipping the cube with its bisecting planes.

use glam::DVec3;
use std::collections::HashMap;

/// Planes 0 to 5 are the walls: xmin, xmax, ymin and so on. The others face site `plane - WALLS`.
pub const WALLS: usize = 6;

/// A seeded source of random numbers (SplitMix64), the same on every machine.
pub struct Random(pub u64);

impl Random {
    /// A number from 0 up to 1.
    pub fn unit(&mut self) -> f64 {
        self.0 = self.0.wrapping_add(0x9E37_79B9_7F4A_7C15);
        let bits = (self.0 ^ self.0 >> 30).wrapping_mul(0xBF58_476D_1CE4_E5B9);
        let bits = (bits ^ bits >> 27).wrapping_mul(0x94D0_49BB_1331_11EB);
        ((bits ^ bits >> 31) >> 11) as f64 / (1u64 << 53) as f64
    }

    /// A point in the unit cube.
    pub fn point(&mut self) -> DVec3 {
        DVec3::new(self.unit(), self.unit(), self.unit())
    }
}

/// Cells that share their points.
pub struct Diagram {
    pub points: Vec<DVec3>,
    /// Each cell's faces: the plane that it lies in, and its ring.
    pub cells: Vec<Vec<(usize, Vec<usize>)>>,
}

/// Where three planes meet. Their order goes the same way round at every corner.
type Corner = ([usize; 3], DVec3);

impl Diagram {
    /// The diagram of random `sites`, after moving each to its cell's centroid `rounds` times.
    pub fn relaxed(mut sites: Vec<DVec3>, rounds: usize) -> Self {
        for _ in 0..rounds {
            let diagram = Self::of(&sites);
            sites = sites.iter().enumerate().map(|(i, &site)| diagram.centroid(i, site)).collect();
        }
        Self::of(&sites)
    }

    fn of(sites: &[DVec3]) -> Self {
        let mut diagram = Self { points: Vec::new(), cells: Vec::new() };
        // A corner is known by the four sites and walls that meet there, so no tolerance is needed.
        let mut numbers = HashMap::new();
        for site in 0..sites.len() {
            let mut number = |&([a, b, c], point): &Corner| {
                let mut key = [a, b, c, site + WALLS];
                key.sort_unstable();
                *numbers.entry(key).or_insert_with(|| {
                    diagram.points.push(point);
                    diagram.points.len() - 1
                })
            };
            let corners: Vec<_> = clip(sites, site).iter().map(|c| (c.0, number(c))).collect();
            diagram.cells.push(rings(&corners));
        }
        diagram
    }

    fn centroid(&self, cell: usize, site: DVec3) -> DVec3 {
        let (mut volume, mut moment) = (0.0, DVec3::ZERO);
        for (_, ring) in &self.cells[cell] {
            for pair in ring[1..].windows(2) {
                let [a, b, c] = [ring[0], pair[0], pair[1]].map(|node| self.points[node] - site);
                let part = a.dot(b.cross(c)).abs();
                volume += part;
                moment += part * (a + b + c) / 4.0;
            }
        }
        site + moment / volume
    }
}

fn clip(sites: &[DVec3], site: usize) -> Vec<Corner> {
    let here = sites[site];
    let plane = |plane: usize| match plane.checked_sub(WALLS).map(|other| sites[other]) {
        Some(there) => (there - here, (there - here).dot(there + here) / 2.0),
        None => (DVec3::AXES[plane / 2], (plane % 2) as f64),
    };
    let corner = |planes: [usize; 3]| {
        let [(a, u), (b, v), (c, w)] = planes.map(plane);
        let mut point = (u * b.cross(c) + v * c.cross(a) + w * a.cross(b)) / a.dot(b.cross(c));
        planes.iter().filter(|&&p| p < WALLS).for_each(|p| point[p / 2] = (p % 2) as f64);
        (planes, point)
    };
    let cube = (0..8usize).map(|bits| {
        let [x, y, z] = [0, 1, 2].map(|axis| 2 * axis + (bits >> axis & 1));
        corner(if bits.count_ones() % 2 == 0 { [x, y, z] } else { [x, z, y] })
    });
    let mut corners: Vec<Corner> = cube.collect();
    let mut others: Vec<usize> = (0..sites.len()).filter(|&other| other != site).collect();
    others.sort_by(|&a, &b| here.distance(sites[a]).total_cmp(&here.distance(sites[b])));
    for cutter in others.into_iter().map(|other| other + WALLS) {
        let (normal, offset) = plane(cutter);
        let lost = corners.extract_if(.., |corner| corner.1.dot(normal) > offset);
        let edges: Vec<_> = lost.flat_map(|([a, b, c], _)| [(a, b), (b, c), (c, a)]).collect();
        let crossed = edges.iter().filter(|&&(a, b)| !edges.contains(&(b, a)));
        corners.extend(crossed.map(|&(a, b)| corner([a, b, cutter])));
    }
    corners
}

/// Walks round each plane, from corner to corner.
fn rings(corners: &[([usize; 3], usize)]) -> Vec<(usize, Vec<usize>)> {
    let turns = |&([a, b, c], node): &([usize; 3], usize)| {
        [(a, b, c, node), (b, c, a, node), (c, a, b, node)]
    };
    let mut steps: Vec<_> = corners.iter().flat_map(turns).collect();
    steps.sort_unstable();
    let ring = |face: &[(usize, usize, usize, usize)]| {
        let walk = std::iter::successors(face.first(), |at| face.iter().find(|s| s.1 == at.2));
        (face[0].0, walk.take(face.len()).map(|step| step.3).collect())
    };
    steps.chunk_by(|a, b| a.0 == b.0).map(ring).collect()
}
