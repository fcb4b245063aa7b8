//! A surface's elements, in a hierarchy of boxes.
//!
//! `rstar` 0.14 is not used here: its search for the nearest element cannot be limited to a reach,
//! and keeps only the distance, so the costly projection onto that element would be made twice.

use super::bezier::{self, Spot};
use glam::DVec3;

const LEAF: usize = 4;

#[derive(Clone, Copy, Debug)]
pub(super) struct Element {
    start: usize,
    len: u8,
    pub piece: u32,
    /// Its place in the piece's grid of elements, and that grid's size.
    pub at: [u32; 2],
    pub of: [u32; 2],
    pub slack: f32,
}

#[derive(Default)]
pub(super) struct Elements {
    controls: Vec<DVec3>,
    list: Vec<Element>,
}

impl Elements {
    pub fn push(&mut self, controls: &[DVec3], piece: usize) -> &mut Element {
        let (start, len, piece) = (self.controls.len(), controls.len() as u8, piece as u32);
        self.controls.extend_from_slice(controls);
        self.list.push_mut(Element { start, len, piece, at: [0; 2], of: [1; 2], slack: 0.0 })
    }

    pub fn is_empty(&self) -> bool {
        self.list.is_empty()
    }
}

impl Element {
    fn controls<'a>(&self, all: &'a [DVec3]) -> &'a [DVec3] {
        &all[self.start..][..self.len.into()]
    }
}

type Bounds = [DVec3; 2];

fn bounds<'a>(points: impl IntoIterator<Item = &'a DVec3>) -> Bounds {
    let empty = [DVec3::INFINITY, DVec3::NEG_INFINITY];
    points.into_iter().fold(empty, |[low, high], &point| [low.min(point), high.max(point)])
}

fn gap([low, high]: Bounds, point: DVec3) -> f64 {
    (low - point).max(point - high).max(DVec3::ZERO).length_squared()
}

/// Box `k` holds a run of the elements, whose halves are in boxes `2k` and `2k + 1`.
pub(super) struct Tree {
    elements: Elements,
    boxes: Vec<Bounds>,
}

impl Tree {
    pub fn new(mut elements: Elements) -> Self {
        let size = 2 * elements.list.len().div_ceil(LEAF).next_power_of_two();
        let mut boxes = vec![[DVec3::ZERO; 2]; size];
        sort(&mut elements.list, &elements.controls, 1, &mut boxes);
        Self { elements, boxes }
    }

    /// The nearest point, if any is within `reach`. Bézier elements lie inside their controls' box.
    pub fn nearest(&self, point: DVec3, reach: f64) -> Option<(&Element, Spot)> {
        let (mut best, mut least) = (None, reach * reach);
        let mut stack = smallvec::SmallVec::<[_; 32]>::new();
        stack.push((1, &self.elements.list[..]));
        while let Some((at, run)) = stack.pop() {
            if gap(self.boxes[at], point) > least {
                continue;
            }
            if run.len() > LEAF {
                let (left, right) = run.split_at(run.len() / 2);
                let mut halves = [(2 * at, left), (2 * at + 1, right)];
                if gap(self.boxes[2 * at], point) < gap(self.boxes[2 * at + 1], point) {
                    halves.reverse();
                }
                stack.extend(halves);
                continue;
            }
            for element in run {
                let controls = element.controls(&self.elements.controls);
                if gap(bounds(controls), point) <= least {
                    let spot = bezier::nearest(controls, point);
                    let distance = spot.position.distance_squared(point);
                    if distance < least {
                        (best, least) = (Some((element, spot)), distance);
                    }
                }
            }
        }
        best
    }

    /// The unit normal at a spot. `axis` stands in for a curve's second direction.
    pub fn normal(&self, element: &Element, spot: &Spot, axis: DVec3) -> DVec3 {
        let regular = |spot: &Spot| {
            let (across, scale) =
                (spot.dv + axis, spot.du.length_squared() + spot.dv.length_squared());
            let normal = spot.du.cross(across);
            (normal.length() > 1e-12 * scale || axis != DVec3::ZERO)
                .then(|| normal.try_normalize())?
        };
        // At a pole one derivative vanishes, but not just beside it.
        let beside = || {
            let controls = element.controls(&self.elements.controls);
            let spot = bezier::evaluate(controls, spot.uv.lerp(bezier::middle(controls), 1e-5));
            spot.du.cross(spot.dv + axis).normalize_or_zero()
        };
        regular(spot).unwrap_or_else(beside)
    }
}

fn sort(run: &mut [Element], controls: &[DVec3], at: usize, boxes: &mut [Bounds]) {
    if run.len() <= LEAF {
        boxes[at] = bounds(run.iter().flat_map(|element| element.controls(controls)));
        return;
    }
    let centre = |element: &Element| {
        let own = element.controls(controls);
        own[0] + own[own.len() / 2] + own[own.len() - 1]
    };
    let empty = [DVec3::INFINITY, DVec3::NEG_INFINITY];
    let [low, high] =
        run.iter().map(centre).fold(empty, |[low, high], p| [low.min(p), high.max(p)]);
    let (axis, half) = ((high - low).max_position(), run.len() / 2);
    run.select_nth_unstable_by(half, |a, b| {
        centre(a)[axis].total_cmp(&centre(b)[axis]).then(a.start.cmp(&b.start))
    });
    let (left, right) = run.split_at_mut(half);
    sort(left, controls, 2 * at, boxes);
    sort(right, controls, 2 * at + 1, boxes);
    let ([a, b], [c, d]) = (boxes[2 * at], boxes[2 * at + 1]);
    boxes[at] = [a.min(c), b.max(d)];
}
