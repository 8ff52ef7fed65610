//! Which components of a vector field a boundary edge prescribes. Twin: `shaders/fv/cells/conditions.wgsl`.

use crate::backend::{Element, Real, V2};
use bytemuck::{Pod, Zeroable};
use glam::DVec2;
use std::ops::Add;

/// The components that are not prescribed are taken from inside. The numbers are those of the shaders.
#[derive(Clone, Copy, PartialEq, Eq)]
#[repr(u32)]
pub enum Condition {
    /// Both components are prescribed.
    Dirichlet = 0,
    /// The normal one is.
    Slip = 1,
    /// Neither is.
    ZeroGradient = 2,
    /// The tangential one is.
    NormalFlow = 3,
}

impl Condition {
    #[inline(always)]
    pub(super) fn from_code(code: u32) -> Self {
        let all = [
            Self::Dirichlet,
            Self::Slip,
            Self::ZeroGradient,
            Self::NormalFlow,
        ];
        let found = all.into_iter().find(|&condition| condition as u32 == code);
        found.expect("every condition is listed")
    }

    /// Where two conditions meet at a node, the one with the higher precedence shapes the gradient there.
    pub(super) fn precedence(self) -> u8 {
        match self {
            Self::Dirichlet => 0,
            Self::Slip => 1,
            Self::ZeroGradient => 2,
            Self::NormalFlow => 3,
        }
    }

    /// The components of `value` that it prescribes, on an edge with this normal.
    #[inline(always)]
    pub fn prescribed_part<R: Real>(self, normal: V2<R>, value: V2<R>) -> V2<R> {
        let normal_part = || normal * (value.dot(normal) / normal.dot(normal));
        match self {
            Self::Dirichlet => value,
            Self::Slip => normal_part(),
            Self::ZeroGradient => V2::zero(),
            Self::NormalFlow => value - normal_part(),
        }
    }

    /// The diagonal of [`Self::prescribed_part`] as a matrix: how far it prescribes the x and the y component.
    pub fn prescribed_shares(self, normal: DVec2) -> DVec2 {
        let normal_shares = normal.normalize().map(|part| part * part);
        match self {
            Self::Dirichlet => DVec2::ONE,
            Self::Slip => normal_shares,
            Self::ZeroGradient => DVec2::ZERO,
            Self::NormalFlow => 1.0 - normal_shares,
        }
    }
}

/// A boundary edge as kernels read it.
#[derive(Clone, Copy, Pod, Zeroable)]
#[repr(C)]
pub struct BoundaryRecord {
    /// The code of its side, for `GridView::side`.
    pub side: u32,
    condition: u32,
    ends: [u32; 2],
}

impl Element for BoundaryRecord {
    const SCALAR: &'static str = "u32";
    const WIDTH: usize = 4;
}

impl BoundaryRecord {
    pub(super) fn new(side: u32, condition: Condition, ends: [u32; 2]) -> Self {
        Self {
            side,
            condition: condition as u32,
            ends,
        }
    }

    #[inline(always)]
    pub fn condition(self) -> Condition {
        Condition::from_code(self.condition)
    }

    /// The sum of a nodal field's values at its two ends.
    #[inline(always)]
    pub fn sum_at_ends<T: Copy + Add<Output = T>>(self, values: &[T]) -> T {
        values[self.ends[0] as usize] + values[self.ends[1] as usize]
    }
}
