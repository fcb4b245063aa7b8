//! A quick estimate of how good a plane's cut would be, without drafting it.

use crate::Mesh;
use crate::adapt::cut::draft::{Flat, Lanes, Parts, Point, Shell, Survey, only};
use crate::mesh::CellId;
use fearless_simd::{Level, dispatch};
use glam::{BVec4A, DVec3, Vec3, Vec3A, Vec4};

// The weights of a plane's cost. Lengths are in sizes of the cell, and angles are squared sines.
/// The mean angle of the children's faces: it sets the error of a solution, so it counts most.
const MEAN_ANGLE: f32 = 8.0;
/// Their worst angle, which later cuts inherit.
const WORST_ANGLE: f32 = 0.5;
/// Each face that a child's centre barely sees: one move of a node would invert it.
const NEARLY_INVERTED: f32 = 10.0;
/// The squared sine from which on a face counts as that: 72°.
const GRAZING: f32 = 0.9;
/// The square of the children's difference in volume, as small children limit the time step.
const IMBALANCE: f32 = 3.0;
/// The new face's area. The smallest one leaves the roundest children.
const WALL_AREA: f32 = 2.0;
/// The squared heights of the nodes that the loop snaps to, which warp the new face.
const WARP: f32 = 1.5;
/// Each face that is split, and each node that is made: neighbours get them too.
const SPLIT_FACE: f32 = 0.04;
const NEW_NODE: f32 = 0.01;
/// A piece under `SLIVER_SHARE` of its face, by what it lacks: it lies far off its cells' line.
const SLIVER: f32 = 0.7;
const SLIVER_SHARE: f32 = 0.15;
/// A face that the plane enters twice, which only snapping can save.
const REENTRY: f32 = 0.5;

/// The part of a piece above each plane.
struct Upper {
    share: Vec4,
    /// The share times the part's centre, about the piece's.
    moment: Lanes,
    /// The sum of the chord's ends.
    ends: Lanes,
    entries: Vec4,
    new_nodes: Vec4,
}

/// Sums over the two children.
#[derive(Default)]
struct Halves {
    volumes: [Vec4; 2],
    moments: [Lanes; 2],
    /// Of the wall, facing up.
    area: Lanes,
    rim: Lanes,
    gates: Vec4,
}

#[inline(always)]
fn splat(vector: Vec3A) -> Lanes {
    Lanes::splat(vector.into())
}

impl Survey {
    /// None if the cell has no volume.
    pub fn load(&mut self, mesh: &Mesh, cell: CellId, shell: &Shell) -> Option<()> {
        let origin = shell.points[0];
        let reach = shell.points.iter().fold(DVec3::ZERO, |most, &p| most.max((p - origin).abs()));
        let unit = 1.0 / reach.max_element();
        let local = |point: DVec3| ((point - origin) * unit).as_vec3a();
        self.points.clear();
        self.points.extend(shell.points.iter().copied().map(local));
        self.pieces.clear();
        self.corners.clear();
        let (mut volume, mut moment) = (0.0, Vec3A::ZERO);
        for piece in &shell.pieces {
            let (centre, area) = measure(&self.points, &piece.ring);
            volume += area.dot(centre);
            moment += area.dot(centre) * centre;
            let beyond = mesh.centre_across(cell, piece.face).map(local);
            let origin = mesh.faces[piece.face].origin;
            let corners = [0, piece.ring.len()].map(|end| (self.corners.len() + end) as u16);
            self.corners.extend_from_slice(&piece.ring);
            self.pieces.push(Flat {
                centre,
                normal: area,
                area: area.length(),
                origin,
                beyond,
                corners,
            });
        }
        self.list_edges();
        let centre = moment * (0.75 / Some(volume).filter(|&volume| volume > 0.0)?);
        let scale = (3.0 / volume).cbrt();
        self.centre = origin + centre.as_dvec3() / unit;
        self.points.iter_mut().for_each(|point| *point = (*point - centre) * scale);
        for piece in &mut self.pieces {
            *piece = Flat {
                centre: (piece.centre - centre) * scale,
                normal: piece.normal / (piece.area + f32::MIN_POSITIVE),
                area: piece.area * scale * scale,
                beyond: piece.beyond.map(|beyond| (beyond - centre) * scale),
                ..*piece
            };
        }
        Some(())
    }

    /// The cost of each plane through the centre: lower is better. It is not finite if the plane
    /// leaves no two cells.
    pub fn costs(&mut self, normals: [Vec3; 4], snap: f32) -> Vec4 {
        dispatch!(Level::new(), _ => self.plain_costs(normals, snap))
    }

    /// Compiled again for each set of vector instructions, with the same result.
    #[inline(always)]
    fn plain_costs(&mut self, normals: [Vec3; 4], snap: f32) -> Vec4 {
        let mut cost = WARP * self.classify(Lanes::new(normals), snap);
        let mut halves = Halves::default();
        self.parts.clear();
        for flat in &self.pieces {
            let Upper { share, moment, ends, entries, new_nodes } =
                self.upper(flat.ring(&self.corners), flat);
            let present = [share.cmplt(Vec4::splat(0.99)), share.cmpgt(Vec4::splat(0.01))];
            let (cut, rest, centre) = (present[0] & present[1], 1.0 - share, splat(flat.centre));
            let sliver = (SLIVER_SHARE - share.min(rest)).max(Vec4::ZERO);
            cost += only(SPLIT_FACE + NEW_NODE * new_nodes + SLIVER * sliver, cut);
            cost += only(Vec4::splat(REENTRY), entries.cmpgt(Vec4::ONE));
            let height = flat.area * flat.normal.dot(flat.centre);
            halves.volumes[0] += height * rest;
            halves.volumes[1] += height * share;
            halves.moments[0] += (centre * rest - moment) * Vec4::splat(height);
            halves.moments[1] += (centre * share + moment) * Vec4::splat(height);
            halves.area += splat(flat.normal * flat.area) * share;
            halves.rim += ends + centre * (2.0 * entries);
            halves.gates += 2.0 * entries;
            let centres = [centre - moment * rest.recip(), centre + moment * share.recip()];
            self.parts.push(Parts { present, centres });
        }
        cost + self.shape_cost(halves)
    }

    /// Finds each point's height, as 0 if it snaps. Returns the sum of the squares of those that do.
    #[inline(always)]
    fn classify(&mut self, normals: Lanes, snap: f32) -> Vec4 {
        self.heights.clear();
        self.heights.extend(self.points.iter().map(|&point| normals.dot(splat(point))));
        let spread = |(low, high): (Vec4, Vec4), &h: &Vec4| (low.min(h), high.max(h));
        let (low, high) = self.heights.iter().fold((Vec4::ZERO, Vec4::ZERO), spread);
        let near = 0.4 * snap * high.min(-low);
        self.kept.clear();
        self.kept.extend(self.heights.iter().map(|height| height.abs().cmpgt(near)));
        for &(a, b) in &self.edges {
            let (a, b) = (usize::from(a), usize::from(b));
            let (ha, hb) = (self.heights[a], self.heights[b]);
            let reach = only(snap * (ha - hb).abs(), (ha * hb).cmplt(Vec4::ZERO));
            self.kept[a] &= ha.abs().cmpge(reach);
            self.kept[b] &= hb.abs().cmpge(reach);
        }
        let mut warp = Vec4::ZERO;
        for (height, &kept) in self.heights.iter_mut().zip(&self.kept) {
            warp += only(*height * *height, !kept);
            *height = only(*height, kept);
        }
        warp
    }

    /// Clips the fan about the piece's centre edge by edge, and closes it with the chord.
    #[inline(always)]
    fn upper(&self, ring: &[Point], flat: &Flat) -> Upper {
        let height = |point: Point| self.heights[usize::from(point)];
        let (mut any, mut all) = (BVec4A::FALSE, BVec4A::TRUE);
        for &point in ring {
            any |= height(point).cmpge(Vec4::ZERO);
            all &= height(point).cmpge(Vec4::ZERO);
        }
        let (mut share, mut moment) = (Vec4::ZERO, Lanes::default());
        let (mut entry, mut exit, mut entries, mut new_nodes) = (moment, moment, share, share);
        if any == all {
            return Upper { share: only(Vec4::ONE, all), moment, ends: entry, entries, new_nodes };
        }
        let up = flat.normal * (0.5 / (flat.area + f32::MIN_POSITIVE));
        let last = ring[ring.len() - 1];
        let (mut a, mut ha) = (self.points[usize::from(last)] - flat.centre, height(last));
        for &point in ring {
            let (b, hb) = (self.points[usize::from(point)] - flat.centre, height(point));
            let (above_a, above_b) = (ha.cmpge(Vec4::ZERO), hb.cmpge(Vec4::ZERO));
            let at = only(ha / (ha - hb), above_a ^ above_b);
            let (from, to) = (only(at, !above_a), Vec4::select(above_b, Vec4::ONE, at));
            let (size, start, along) = ((to - from) * up.dot(a.cross(b)), splat(a), splat(b - a));
            share += size;
            moment += (splat(a + a) + along * (from + to)) * size;
            let gate = start + along * at;
            entry += gate.only(above_b & !above_a);
            exit += gate.only(above_a & !above_b);
            entries += only(Vec4::ONE, above_b & !above_a);
            new_nodes += only(Vec4::ONE, (ha * hb).cmplt(Vec4::ZERO));
            (a, ha) = (b, hb);
        }
        let (size, ends) = (splat(up).dot(exit.cross(entry)), entry + exit);
        let moment = (moment + ends * size) * Vec4::splat(1.0 / 3.0);
        Upper {
            share: (share + size).clamp(Vec4::ZERO, Vec4::ONE),
            moment,
            ends,
            entries,
            new_nodes,
        }
    }

    /// The part of the cost that comes from the two children's shapes and their faces' angles.
    #[inline(always)]
    fn shape_cost(&self, Halves { volumes, moments, area, rim, gates }: Halves) -> Vec4 {
        let middle = rim * gates.recip();
        let wall = area.dot(middle);
        let volumes = [volumes[0] + wall, volumes[1] - wall];
        let moments = [moments[0] + middle * wall, moments[1] - middle * wall];
        let centres = [0, 1].map(|child| moments[child] * (0.75 / volumes[child]));
        let size = area.dot(area).sqrt();
        let wall = squared_sine(area * size.recip(), centres[1] - centres[0]);
        let (mut sum, mut worst, mut count) = (2.0 * wall, wall, Vec4::splat(2.0));
        let mut inverted = Vec4::ZERO;
        for (parts, flat) in self.parts.iter().zip(&self.pieces) {
            let normal = splat(flat.normal);
            for ((present, part), centre) in
                parts.present.into_iter().zip(parts.centres).zip(centres)
            {
                if !present.any() {
                    continue;
                }
                inverted +=
                    only((squared_sine(normal, part - centre) - GRAZING).max(Vec4::ZERO), present);
                count += only(Vec4::ONE, present);
                if let Some(beyond) = flat.beyond {
                    let squared_sine = only(squared_sine(normal, splat(beyond) - centre), present);
                    (sum, worst) = (sum + squared_sine, worst.max(squared_sine));
                }
            }
        }
        let imbalance = (volumes[0] - volumes[1]) / (volumes[0] + volumes[1]);
        let cost = MEAN_ANGLE * sum / count
            + WORST_ANGLE * worst
            + NEARLY_INVERTED * inverted
            + IMBALANCE * imbalance * imbalance
            + WALL_AREA * size;
        Vec4::select(volumes[0].min(volumes[1]).cmpgt(Vec4::ZERO), cost, Vec4::INFINITY)
    }
}

/// The centre and the area vector of a ring that is nearly flat.
#[inline]
pub(crate) fn measure(points: &[Vec3A], ring: &[Point]) -> (Vec3A, Vec3A) {
    let origin = points[usize::from(ring[0])];
    let spokes = || ring[1..].iter().map(|&point| points[usize::from(point)] - origin);
    let triangles = || spokes().zip(spokes().skip(1));
    let area: Vec3A = triangles().map(|(a, b)| a.cross(b)).sum();
    let moment: Vec3A = triangles().map(|(a, b)| (a + b) * a.cross(b).dot(area)).sum();
    (origin + moment / (3.0 * area.length_squared() + f32::MIN_POSITIVE), 0.5 * area)
}

/// The squared sine of a vector's angle to a unit normal, going on up to 2 as it opposes it.
#[inline(always)]
fn squared_sine(normal: Lanes, vector: Lanes) -> Vec4 {
    let dot = normal.dot(vector);
    1.0 - dot * dot.abs() / (vector.dot(vector) + f32::MIN_POSITIVE)
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::build::{GridOptions, grid};

    #[test]
    fn the_halves_of_each_piece_are_those_that_the_drafted_cut_has() {
        let mesh = grid(&GridOptions::new([1; 3])).unwrap();
        let normals = [[1., 0., 0.], [1., 0.3, 0.1], [1., 1., 1.], [0.9, 1., 0.2]];
        let normals = normals.map(|normal| Vec3::from(normal).normalize());
        let (mut cut, mut survey) = (crate::adapt::cut::Cut::default(), Survey::default());
        cut.start(&mesh, CellId(0)).unwrap();
        survey.load(&mesh, CellId(0), &cut.shell).unwrap();
        let costs = survey.plain_costs(normals, 0.25);
        assert!(costs.is_finite() && costs == survey.costs(normals, 0.25));
        for (lane, normal) in normals.into_iter().enumerate() {
            cut.start(&mesh, CellId(0)).unwrap();
            let plane = super::super::slice::Plane {
                point: survey.centre,
                normal: normal.as_dvec3(),
                snap: 0.25,
            };
            cut.slice(&mesh, &plane).unwrap();
            for (piece, &child) in cut.shell.pieces.iter().zip(&cut.labels) {
                let at =
                    mesh.cells[CellId(0)].faces().iter().position(|&f| f == piece.face).unwrap();
                let (parts, child) = (survey.parts[at], usize::from(child));
                let centre =
                    Vec3::AXES.map(|axis| parts.centres[child].dot(Lanes::splat(axis))[lane]);
                let exact = cut.shell.facet(&piece.ring).centre - survey.centre;
                assert!(parts.present[child].test(lane));
                approx::assert_abs_diff_eq!(Vec3::from(centre), exact.as_vec3(), epsilon = 5e-6);
            }
        }
    }
}
