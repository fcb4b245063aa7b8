//! Coloured polygons, as the page draws them.

use super::measured::Measured;
use crate::mesh::{CellId, FaceId, NodeId};
use crate::quality::Measure;
use base64::Engine;
use flate2::{Compression, write::ZlibEncoder};
use glam::DVec3;
use rustc_hash::FxHashMap;
use serde_json::{Value, json};
use std::hash::Hash;
use std::io::Write;

/// The measures, the level and the indicator.
pub(super) const VALUES: usize = Measure::ALL.len() + 2;

#[derive(Clone, Copy)]
pub(super) struct Polygon {
    pub size: u16,
    /// On the boundary, the patch. Round a worst cell, 1 for a neighbour's face.
    pub tag: u16,
    pub cell: u32,
    /// Each as the 16 bits of an `f32` that follow the sign.
    pub values: [u16; VALUES],
}

#[derive(Default)]
pub(super) struct Sheet {
    pub points: Vec<DVec3>,
    pub polygons: Vec<Polygon>,
    pub corners: Vec<u32>,
    /// Whether a polygon stands for several faces, with the worst of their values.
    pub simplified: bool,
}

/// A sheet that is being made, whose points are known by keys.
pub(super) struct Draft<K> {
    pub sheet: Sheet,
    known: FxHashMap<K, u32>,
}

impl<K: Copy + Eq + Hash> Draft<K> {
    pub fn new() -> Self {
        Self { sheet: Sheet::default(), known: FxHashMap::default() }
    }

    pub fn add(
        &mut self,
        measured: &Measured,
        (cell, tag): (CellId, usize),
        ring: &[K],
        place: impl Fn(K) -> DVec3,
    ) {
        let (Sheet { points, polygons, corners, .. }, cell) =
            (&mut self.sheet, measured.number(cell));
        let ring = &ring[..ring.len().min(u16::MAX.into())];
        corners.extend(ring.iter().map(|&key| {
            *self.known.entry(key).or_insert_with(|| {
                points.push(place(key));
                points.len() as u32 - 1
            })
        }));
        let (measures, refinement) = (measured.row(cell), measured.refinement[cell as usize]);
        let value = |at: usize| {
            measures.get(at).map_or_else(|| refinement[at - measures.len()], |&v| v as f32)
        };
        let values = std::array::from_fn(|at| ((value(at).to_bits() + (1 << 14)) >> 15) as u16);
        polygons.push(Polygon { size: ring.len() as u16, tag: tag as u16, cell, values });
    }
}

impl Draft<NodeId> {
    pub fn add_face(&mut self, measured: &Measured, owner: (CellId, usize), face: FaceId) {
        let mesh = measured.mesh;
        self.add(measured, owner, &mesh.faces[face].ring, |node| mesh.at(node));
    }
}

impl Sheet {
    /// What `encode` compresses.
    pub fn bytes(&self) -> usize {
        12 * self.points.len() + (8 + 2 * VALUES) * self.polygons.len() + 4 * self.corners.len()
    }

    pub fn rings(&self) -> impl Iterator<Item = (&Polygon, &[u32])> {
        let mut rest = &self.corners[..];
        self.polygons.iter().map(move |polygon| {
            (polygon, rest.split_off(..usize::from(polygon.size)).unwrap_or_default())
        })
    }

    /// `scene.js` reads it. Points are given from the middle and in units of the radius, so that
    /// single precision serves at any scale.
    pub fn encode(&self) -> Value {
        let first = self.points.first().copied().unwrap_or_default();
        let (low, high) = self.points.iter().fold((first, first), |b, &p| (b.0.min(p), b.1.max(p)));
        let (centre, radius) = (low.midpoint(high), (0.5 * low.distance(high)).max(1e-300));
        let mut words: Vec<u32> = Vec::with_capacity(self.bytes() / 4);
        for axis in 0..3 {
            words.extend(
                self.points.iter().map(|&p| (((p - centre)[axis] / radius) as f32).to_bits()),
            );
        }
        let pair = |low: u16, high: u16| u32::from(low) | u32::from(high) << 16;
        words.extend(self.polygons.iter().map(|polygon| pair(polygon.size, polygon.tag)));
        words.extend(self.polygons.iter().map(|polygon| polygon.cell));
        for at in (0..VALUES).step_by(2) {
            words.extend(self.polygons.iter().map(|p| pair(p.values[at], p.values[at + 1])));
        }
        words.extend(&self.corners);
        json!({
            "centre": centre.to_array(),
            "radius": radius,
            "points": self.points.len(),
            "polygons": self.polygons.len(),
            "simplified": self.simplified,
            "words": pack(&words),
        })
    }
}

/// The words' differences, byte plane by byte plane, deflated and in base64.
fn pack(words: &[u32]) -> String {
    let steps = || {
        words.iter().scan(0, |last, &word| Some(word.wrapping_sub(std::mem::replace(last, word))))
    };
    let planes: Vec<u8> =
        (0..4).flat_map(|plane| steps().map(move |step| step.to_le_bytes()[plane])).collect();
    let mut encoder = ZlibEncoder::new(Vec::new(), Compression::new(4));
    let bytes = encoder.write_all(&planes).and_then(|()| encoder.finish());
    base64::engine::general_purpose::STANDARD.encode(bytes.expect("memory takes any bytes"))
}
