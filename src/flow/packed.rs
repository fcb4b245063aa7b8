//! Holding a flow state's variables in one vector register.

use fearless_simd::f64x4;
use fearless_simd::prelude::*;
use std::ops::{Add, Div, Mul, Sub};

/// Three to five numbers. The fifth rides beside the vector, and costs nothing where there is none.
#[derive(Clone, Copy)]
pub(super) struct Packed<S: Simd> {
    pub four: f64x4<S>,
    pub fifth: f64,
}

impl<S: Simd> Packed<S> {
    #[inline(always)]
    pub fn of<const N: usize>(simd: S, state: &[f64; N]) -> Self {
        const { assert!(3 <= N && N <= 5) };
        let four = match state.first_chunk() {
            Some(four) => f64x4::load_array_ref(simd, four),
            None => f64x4::load_array(simd, [state[0], state[1], state[2], 0.0]),
        };
        Self { four, fifth: state[N - 1] }
    }

    #[inline(always)]
    pub fn splat(simd: S, value: f64) -> Self {
        Self { four: f64x4::splat(simd, value), fifth: value }
    }

    #[inline(always)]
    pub fn store<const N: usize>(self, state: &mut [f64; N]) {
        match state.first_chunk_mut() {
            Some(four) => self.four.store_array(four),
            None => state.copy_from_slice(&self.four.to_array()[..N]),
        }
        if N > 4 {
            state[N - 1] = self.fifth;
        }
    }

    #[inline(always)]
    pub fn add_to<const N: usize>(self, sum: &mut [f64; N]) {
        (Self::of(self.four.simd, sum) + self).store(sum);
    }

    /// Unlike those of `f64`, these two take no care of NaN, and are single instructions.
    #[inline(always)]
    pub fn min(self, other: Self) -> Self {
        let fifth = if self.fifth < other.fifth { self.fifth } else { other.fifth };
        Self { four: self.four.min(other.four), fifth }
    }

    #[inline(always)]
    pub fn max(self, other: Self) -> Self {
        let fifth = if self.fifth > other.fifth { self.fifth } else { other.fifth };
        Self { four: self.four.max(other.four), fifth }
    }
}

macro_rules! operators {
    ($($name:ident $method:ident),*) => {$(
        impl<S: Simd> $name for Packed<S> {
            type Output = Self;
            #[inline(always)]
            fn $method(self, other: Self) -> Self {
                Self { four: self.four.$method(other.four), fifth: self.fifth.$method(other.fifth) }
            }
        }

        impl<S: Simd> $name<f64> for Packed<S> {
            type Output = Self;
            #[inline(always)]
            fn $method(self, other: f64) -> Self {
                self.$method(Self::splat(self.four.simd, other))
            }
        }
    )*};
}

operators!(Add add, Sub sub, Mul mul, Div div);

/// A gradient for each variable, by axis.
pub(super) type Slopes<const D: usize, const N: usize> = [[f64; N]; D];

/// What a state gains along an arm.
#[inline(always)]
pub(super) fn rise<S: Simd, const D: usize>(slopes: &[Packed<S>; D], arm: &[f64; D]) -> Packed<S> {
    let mut rise = slopes[0] * arm[0];
    for axis in 1..D {
        rise = rise + slopes[axis] * arm[axis];
    }
    rise
}
