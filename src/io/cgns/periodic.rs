//! The motion of a periodic connection.

use super::tree::{Data, Node};
use crate::build::Screw;
use glam::{DMat3, DQuat, DVec3, EulerRot};

/// Turns about x, then y, then z, and then a translation.
#[derive(Clone, Copy)]
pub(super) struct Motion {
    angles: DVec3,
    translation: DVec3,
}

/// As nearly as single precision can tell.
fn alike(a: DVec3, b: DVec3) -> bool {
    a.distance(b) <= 1e-4 * b.length()
}

impl Motion {
    pub fn of(connection: &Node) -> Option<Self> {
        let periodic = connection.child("GridConnectivityProperty")?.child("Periodic")?;
        let [angles, translation] = ["RotationAngle", "Translation"].map(|name| {
            periodic.child(name).and_then(|node| node.reals().ok()).unwrap_or_default()
        });
        let vector = |values: &[f64]| {
            DVec3::from([0, 1, 2].map(|axis| values.get(axis).copied().unwrap_or(0.0)))
        };
        // In a plane there is one angle, about z.
        let angles =
            if angles.len() < 3 { DVec3::Z * angles.iter().sum::<f64>() } else { vector(&angles) };
        Some(Self { angles, translation: vector(&translation) })
    }

    pub fn turn(self) -> DMat3 {
        DMat3::from_euler(EulerRot::ZYX, self.angles.z, self.angles.y, self.angles.x)
    }

    pub fn is_like(self, other: Self) -> bool {
        alike(self.angles, other.angles) && alike(self.translation, other.translation)
    }

    /// Many writers only change the signs, which undoes no more than a turn about one axis.
    pub fn undoes(self, other: Self) -> bool {
        let turns_back = (self.turn() * other.turn()).abs_diff_eq(DMat3::IDENTITY, 1e-4);
        (turns_back || alike(self.angles, -other.angles))
            && [other.translation, self.turn() * other.translation]
                .iter()
                .any(|&back| alike(self.translation, -back))
    }
}

/// The `Periodic_t` node for this motion, or for the way back if `sign` is -1.
pub(super) fn node(screw: &Screw, sign: f64, dimension: usize) -> Node {
    let angle = sign * screw.angle;
    let angles = if dimension == 2 {
        DVec3::X * screw.axis.z * angle
    } else if screw.axis.abs().max_element() == 1.0 {
        screw.axis * angle
    } else {
        let (z, y, x) = DQuat::from_axis_angle(screw.axis, angle).to_euler(EulerRot::ZYX);
        DVec3::new(x, y, z)
    };
    let parts = [
        ("RotationCenter", screw.centre),
        ("RotationAngle", angles),
        ("Translation", sign * screw.slide),
    ];
    Node::new("Periodic", "Periodic_t", Data::None).with(parts.map(|(name, vector)| {
        let values = vector.as_vec3().to_array()[..dimension].to_vec();
        Node::new(name, "DataArray_t", Data::Singles(values))
    }))
}
