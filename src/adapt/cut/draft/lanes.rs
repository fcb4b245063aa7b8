//! Four vectors side by side, in single precision, for scoring four planes at once.

use glam::{BVec4A, Vec3, Vec4};
use std::ops::{Add, AddAssign, Mul, Sub};

#[derive(Clone, Copy, Debug, Default)]
pub(crate) struct Lanes([Vec4; 3]);

impl Lanes {
    pub fn new(vectors: [Vec3; 4]) -> Self {
        Self([0, 1, 2].map(|axis| Vec4::from_array(vectors.map(|vector| vector[axis]))))
    }

    #[inline(always)]
    pub fn splat(v: Vec3) -> Self {
        Self([Vec4::splat(v.x), Vec4::splat(v.y), Vec4::splat(v.z)])
    }

    #[inline(always)]
    pub fn dot(self, Self([a, b, c]): Self) -> Vec4 {
        self.0[0] * a + self.0[1] * b + self.0[2] * c
    }

    #[inline(always)]
    pub fn cross(self, Self([a, b, c]): Self) -> Self {
        let [x, y, z] = self.0;
        Self([y * c - z * b, z * a - x * c, x * b - y * a])
    }

    /// Zero in the lanes that `mask` leaves out.
    #[inline(always)]
    pub fn only(self, mask: BVec4A) -> Self {
        Self([only(self.0[0], mask), only(self.0[1], mask), only(self.0[2], mask)])
    }
}

#[inline(always)]
pub(crate) fn only(values: Vec4, mask: BVec4A) -> Vec4 {
    Vec4::select(mask, values, Vec4::ZERO)
}

impl Add for Lanes {
    type Output = Self;
    #[inline(always)]
    fn add(self, Self([a, b, c]): Self) -> Self {
        Self([self.0[0] + a, self.0[1] + b, self.0[2] + c])
    }
}

impl AddAssign for Lanes {
    #[inline(always)]
    fn add_assign(&mut self, other: Self) {
        *self = *self + other;
    }
}

impl Sub for Lanes {
    type Output = Self;
    #[inline(always)]
    fn sub(self, Self([a, b, c]): Self) -> Self {
        Self([self.0[0] - a, self.0[1] - b, self.0[2] - c])
    }
}

impl Mul<Vec4> for Lanes {
    type Output = Self;
    #[inline(always)]
    fn mul(self, scale: Vec4) -> Self {
        Self([self.0[0] * scale, self.0[1] * scale, self.0[2] * scale])
    }
}
