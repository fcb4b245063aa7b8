//! The paper's three distortions, on scattered faces of a mesh of hexahedra.

use crate::Result;
use glam::DVec3;
use polycleave::view::View;
use polycleave::{Mesh, motion, quality};

/// The longest move of a node, over its face's shortest adjoining edge.
const REACH: f64 = 0.45;
/// Faces among cells more slender than this are left alone. The aspect ratio's term is nearly
/// constant there, and the unlimited second-order scheme does not converge once they are distorted.
const SLENDER: f64 = 5.0;

#[derive(Clone, Copy, Debug)]
pub enum Distortion {
    /// The corners leave the plane of the centre, along the normal. The paper moves the centre
    /// instead, but here an internal face has no central node of its own.
    Warp,
    /// The face pivots on its centre.
    Tilt,
    /// The corners move the same way in the face's plane.
    Slide,
}

impl Distortion {
    pub const ALL: [Self; 3] = [Self::Warp, Self::Tilt, Self::Slide];

    /// Each corner's move, at most 1 long. `bearing` picks a direction in the face's plane.
    fn moves(self, corners: [DVec3; 4], bearing: f64) -> [DVec3; 4] {
        let normal = (corners[2] - corners[0]).cross(corners[3] - corners[1]).normalize();
        let (u, v) = normal.any_orthonormal_pair();
        let way = u * bearing.cos() + v * bearing.sin();
        match self {
            Self::Warp => [normal, -normal, normal, -normal],
            Self::Tilt => {
                let centre = corners.iter().sum::<DVec3>() / 4.0;
                let arms = corners.map(|corner| (corner - centre).dot(way));
                let longest = arms.iter().fold(0.0, |most, arm| arm.abs().max(most));
                arms.map(|arm| normal * (arm / longest))
            }
            Self::Slide => [way; 4],
        }
    }

    /// Distorts faces that share no node, each by its own amount. The boundary stays as it is.
    pub fn induce(self, mesh: &Mesh, seed: u64) -> Result<Mesh> {
        let view = View::of(mesh);
        let at = |point: u32| DVec3::from(view.points()[point as usize]);
        let ends = view.point_points();
        let edges =
            |point: u32| ends[point as usize].iter().map(move |&e| at(e).distance(at(point)));
        let mut taken = vec![false; view.points().len()];
        for face in view.boundary_faces() {
            view.face_points()[face].iter().for_each(|&point| taken[point as usize] = true);
        }
        let mut random = Random(seed);
        let mut faces: Vec<_> = (0..view.neighbour().len()).map(|f| (random.next(), f)).collect();
        faces.sort_by(|a, b| a.0.total_cmp(&b.0));

        let mut shifts = vec![[0.0; 3]; taken.len()];
        for (_, face) in faces {
            let ring: [u32; 4] = view.face_points()[face].try_into()?;
            let lengths = || ring.into_iter().flat_map(edges);
            let room = lengths().fold(f64::INFINITY, f64::min);
            if ring.iter().any(|&point| taken[point as usize])
                || lengths().any(|length| length > SLENDER * room)
            {
                continue;
            }
            let amount = REACH * room * (2.0 * random.next() - 1.0);
            let moves = self.moves(ring.map(at), std::f64::consts::TAU * random.next());
            for (point, shift) in ring.into_iter().zip(moves) {
                (taken[point as usize], shifts[point as usize]) = (true, (amount * shift).into());
            }
        }
        let mut distorted = mesh.clone();
        motion::advance(&mut distorted, shifts.as_flattened(), 1.0)?;
        Ok(distorted)
    }
}

/// The rating's four terms for each cell of the view, as means over its faces.
pub fn cell_terms(mesh: &Mesh, view: &View) -> Result<Vec<[f64; 4]>> {
    let terms = view.face_keys().iter().map(|&face| quality::rating_terms(mesh, face));
    let terms = terms.collect::<polycleave::Result<Vec<_>>>()?;
    let mean = |faces: &[u32]| {
        let sum = |k: usize| faces.iter().map(|&face| terms[face as usize][k]).sum::<f64>();
        std::array::from_fn(|k| sum(k) / faces.len() as f64)
    };
    Ok(view.cell_faces().rows().map(mean).collect())
}

/// Knuth's linear congruential generator, so that the study repeats on every machine.
struct Random(u64);

impl Random {
    /// From 0 to 1.
    fn next(&mut self) -> f64 {
        self.0 = self.0.wrapping_mul(6364136223846793005).wrapping_add(1442695040888963407);
        (self.0 >> 11) as f64 / (1u64 << 53) as f64
    }
}

#[test]
fn each_distortion_does_to_a_square_what_its_name_says() {
    let square = [DVec3::ZERO, DVec3::X, DVec3::X + DVec3::Y, DVec3::Y];
    // The centre's shift, the normal's angle, and the twist out of a plane.
    let effects = Distortion::ALL.map(|distortion| {
        let moves = distortion.moves(square, 0.7);
        let [a, b, c, d] = std::array::from_fn(|i| square[i] + 0.25 * moves[i]);
        let (shift, normal) = (moves.iter().sum::<DVec3>(), (c - a).cross(d - b));
        [shift, normal.cross(DVec3::Z), a - b + c - d].map(|effect| effect.length() > 1e-12)
    });
    assert_eq!(effects, [[false, false, true], [false, true, false], [true, false, false]]);
}

#[test]
fn a_distorted_box_is_sound_and_keeps_its_volume() {
    let mesh = polycleave::build::grid(&polycleave::build::GridOptions::new([8; 3])).unwrap();
    for distortion in Distortion::ALL {
        let distorted = distortion.induce(&mesh, 1).unwrap();
        assert_eq!(quality::check(&distorted), [], "{distortion:?}");
        approx::assert_relative_eq!(
            distorted.volume(),
            mesh.volume(),
            epsilon = 0.0,
            max_relative = 1e-12
        );
        let terms = cell_terms(&distorted, &View::of(&distorted)).unwrap();
        assert!(terms.iter().any(|terms| terms[0] > 0.05), "{distortion:?}");
    }
}
