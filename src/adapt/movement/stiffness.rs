//! How hard each node of a block is to move, and which ways it may go in a layer.

use super::block::{Block, Freedoms};
use super::freedom::unit;
use super::lanes::{LANES, Places, Vectors};
use super::packs::gather_ring;
use crate::Mesh;
use crate::adapt::layers::{thickness_axis, toward_caps};
use fearless_simd::prelude::*;
use fearless_simd::{Level, dispatch, f32x16};
use glam::{DVec3, Mat3A, Vec3A, Vec4};

/// The stiffness of a short edge against strain, beside a face's against turning. A spring holds its
/// ends together, lest it turn round and tangle its faces.
const SPRING: f32 = 0.03;
/// The stiffness that a face gives its nodes by shifting the centre of a shallow cell, per area over the
/// fourth power of its depth. Without it, nodes overshoot there.
const SHALLOW: f32 = 0.003;

pub(super) struct Stiffness {
    /// For each node, the force that cancels the pull of its springs where it starts, and its stiffness.
    pub nodes: Vec<Vec4>,
    /// For each node, the stiffness that its shallow cells add, and the square of its shortest edge.
    pub sizes: Vec<[f32; 2]>,
    /// For each row of corners, the stiffness of the edges that start there.
    pub springs: Vec<[f32; LANES]>,
    /// For each pack, its faces' normals.
    pub normals: Vec<[[f32; LANES]; 3]>,
    /// For each cell, the diagonal of its area tensor, and the other terms.
    tensors: [Vec<Vec4>; 2],
}

impl Stiffness {
    /// `flatness` is the weight of that beside orthogonality.
    pub fn of(block: &Block, dimension: u16, flatness: f32) -> Self {
        let mut all = Self {
            nodes: vec![Vec4::ZERO; block.points.len()],
            sizes: vec![[0.0, f32::MAX]; block.points.len()],
            springs: Vec::new(),
            normals: Vec::new(),
            tensors: [(); 2].map(|()| vec![Vec4::ZERO; block.centres.len()]),
        };
        dispatch!(Level::new(), simd => all.add_faces(simd, block, dimension, flatness));
        all
    }

    #[inline(always)]
    fn add_faces<S: Simd>(&mut self, simd: S, block: &Block, dimension: u16, flatness: f32) {
        let (mut ring, zero) = (Vec::new(), f32x16::splat(simd, 0.0));
        for (pack, corners) in block.faces.iter() {
            gather_ring(simd, &block.points, corners, &mut ring);
            let (n, mut doubled) = (ring.len(), Vectors::zero(simd));
            for pair in ring[1..].windows(2) {
                doubled = doubled + (pair[0] - ring[0]).cross(pair[1] - ring[0]);
            }
            let (inverse, internal) = (doubled.inverse_length(), pack.internal(simd));
            let normal = doubled * inverse;
            self.normals.push([
                normal.0[0].to_array(),
                normal.0[1].to_array(),
                normal.0[2].to_array(),
            ]);
            let flanks = f32x16::from_fn(simd, |lane| f32::from(pack.caps >> lane & 1 == 0));
            let mut depth = f32x16::splat(simd, f32::MAX);
            for (cells, counts) in [(&pack.owners, zero + 1.0), (&pack.neighbours, internal)] {
                let ([x, y, z], [a, b, c]) = ((doubled * flanks).0, normal.0);
                Vectors([x * a, y * b, z * c]).scatter(zero, &mut self.tensors[0], cells);
                Vectors([y * c, z * a, x * b]).scatter(zero, &mut self.tensors[1], cells);
                let height = normal.dot(ring[0] - Vectors::gather(simd, &block.centres, cells).0);
                depth = counts.simd_gt(0.0).select(depth.min_precise(height * height), depth);
            }
            let shallow = (inverse * depth * depth).recip() * (0.5 * SHALLOW);
            let shallow = flanks.simd_gt(0.0).select(shallow, zero).to_array();
            // In 2D the edges of the caps are those that count.
            let counts = if dimension < 3 { flanks.simd_eq(0.0) } else { flanks.simd_gt(0.0) };
            let mut last = (Vectors::zero(simd), zero, zero);
            for at in std::iter::once(n - 1).chain(0..n).enumerate() {
                let (is_first, at) = (at.0 == 0, at.1);
                let edge = ring[if at + 1 == n { 0 } else { at + 1 }] - ring[at];
                let square = edge.dot(edge);
                let is_short = counts & (square * inverse).simd_lt(0.5);
                let spring = is_short.select(square.recip() * SPRING, zero);
                let square = counts.select(square, f32x16::splat(simd, f32::MAX));
                let (before, spring_before, square_before) =
                    std::mem::replace(&mut last, (edge, spring, square));
                if is_first {
                    continue;
                }
                self.springs.push(spring.to_array());
                // All of a face's nodes turn it together, so each may do only its share.
                let turning = (before + edge).dot(before + edge) * inverse * (0.5 * n as f32);
                let stiffness =
                    (spring + spring_before) * 2.0 + (turning + flatness) * inverse * internal;
                (before * spring_before - edge * spring).scatter(
                    stiffness,
                    &mut self.nodes,
                    &corners[at],
                );
                self.add_sizes(
                    &corners[at],
                    &shallow,
                    &square.min_precise(square_before).to_array(),
                );
            }
        }
    }

    #[inline(always)]
    fn add_sizes(&mut self, nodes: &Places, shallow: &[f32; LANES], squares: &[f32; LANES]) {
        let last = self.sizes.len() - 1;
        for ((&node, shallow), &square) in nodes.iter().zip(shallow).zip(squares) {
            let [sum, least] = &mut self.sizes[last.min(node as usize)];
            (*sum, *least) = (*sum + shallow, if square < *least { square } else { *least });
        }
    }

    /// Stops nodes from moving across the cells that are thin layers.
    pub fn keep_layers(&self, mesh: &Mesh, block: &Block, freedoms: &mut Freedoms) {
        let axis = |(at, &cell)| {
            let [d, o]: [Vec4; 2] = [self.tensors[0][at], self.tensors[1][at]];
            let tensor = Mat3A::from_cols_array(&[d.x, o.z, o.y, o.z, d.y, o.x, o.y, o.x, d.z]);
            thickness_axis(mesh, cell, tensor)
        };
        let axes: Vec<Option<DVec3>> = block.cells.iter().enumerate().map(axis).collect();
        if axes.iter().all(Option::is_none) {
            return;
        }
        let (mut sums, mut sides) = (vec![DVec3::ZERO; axes.len()], Vec::new());
        for (pack, corners) in block.faces.iter() {
            for lane in 0..pack.faces {
                for cell in [pack.owners[lane] as usize, pack.neighbours[lane] as usize] {
                    let Some(&Some(axis)) = axes.get(cell) else { continue };
                    let at = |row: &Places| Vec3A::from_vec4(block.points[row[lane] as usize]);
                    let spoke = |row| at(row) - at(&corners[0]);
                    let fan =
                        corners[1..].windows(2).map(|pair| spoke(&pair[0]).cross(spoke(&pair[1])));
                    if pack.caps >> lane & 1 == 0 {
                        sums[cell] += toward_caps(fan.sum::<Vec3A>().as_dvec3(), axis);
                    }
                    sides.push((cell, corners, lane));
                }
            }
        }
        for (cell, corners, lane) in sides {
            let axis = unit(sums[cell]);
            corners.iter().for_each(|row| freedoms.edit(row[lane]).keep_thickness(axis));
        }
    }
}
