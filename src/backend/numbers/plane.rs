//! Vectors and tensors in the plane, of numbers or of lanes.

use super::element::{Element, Real};
use super::number::Number;
use bytemuck::{Pod, Zeroable};
use glam::DVec2;
use std::ops::{Add, Mul, Neg, Sub};

/// A vector in the plane; `vector` in WGSL. (`packed` lets a generic type derive `Pod`.)
#[derive(Clone, Copy, Pod, Zeroable)]
#[repr(C, packed)]
pub struct V2<R> {
    pub x: R,
    pub y: R,
}

/// Two vectors, such as the rows of a tensor; `tensor` in WGSL, with the rows in `xy` and `zw`.
#[derive(Clone, Copy, Pod, Zeroable)]
#[repr(C, packed)]
pub struct M2<R> {
    pub x: V2<R>,
    pub y: V2<R>,
}

#[inline(always)]
pub fn v2<R>(x: R, y: R) -> V2<R> {
    V2 { x, y }
}

#[inline(always)]
pub fn m2<R>(x: V2<R>, y: V2<R>) -> M2<R> {
    M2 { x, y }
}

macro_rules! linear_space {
    ($type:ident, $width:literal) => {
        impl<R: Real> Element for $type<R> {
            const SCALAR: &'static str = R::SCALAR;
            const WIDTH: usize = $width;
        }

        impl<R: Real> $type<R> {
            #[inline(always)]
            pub fn zero() -> Self {
                Self::zeroed()
            }
        }

        impl<T: Number> Add for $type<T> {
            type Output = Self;
            #[inline(always)]
            fn add(self, other: Self) -> Self {
                Self {
                    x: self.x + other.x,
                    y: self.y + other.y,
                }
            }
        }

        impl<T: Number> Sub for $type<T> {
            type Output = Self;
            #[inline(always)]
            fn sub(self, other: Self) -> Self {
                Self {
                    x: self.x - other.x,
                    y: self.y - other.y,
                }
            }
        }

        impl<T: Number> Neg for $type<T> {
            type Output = Self;
            #[inline(always)]
            fn neg(self) -> Self {
                Self {
                    x: -self.x,
                    y: -self.y,
                }
            }
        }

        impl<T: Copy + Mul<F, Output = T>, F: Copy> Mul<F> for $type<T> {
            type Output = Self;
            #[inline(always)]
            fn mul(self, factor: F) -> Self {
                Self {
                    x: self.x * factor,
                    y: self.y * factor,
                }
            }
        }
    };
}
linear_space!(V2, 2);
linear_space!(M2, 4);

impl<R: Real> V2<R> {
    pub fn of(value: DVec2) -> Self {
        v2(R::of(value.x), R::of(value.y))
    }

    pub fn wide(self) -> DVec2 {
        DVec2::new(self.x.wide(), self.y.wide())
    }

    /// In another precision.
    #[inline(always)]
    pub fn convert<S: Real>(self) -> V2<S> {
        v2(S::of(self.x.wide()), S::of(self.y.wide()))
    }
}

impl<T: Number> V2<T> {
    #[inline(always)]
    pub fn dot(self, other: Self) -> T {
        self.x * other.x + self.y * other.y
    }

    /// `then` where `number` is less than `bound`, and `otherwise` elsewhere.
    #[inline(always)]
    pub fn if_below(number: T, bound: f64, then: Self, otherwise: Self) -> Self {
        v2(
            number.if_below(bound, then.x, otherwise.x),
            number.if_below(bound, then.y, otherwise.y),
        )
    }

    /// The product, component by component.
    #[inline(always)]
    pub fn scale(self, factors: Self) -> Self {
        v2(self.x * factors.x, self.y * factors.y)
    }

    /// a × b = a_x b_y − a_y b_x.
    #[inline(always)]
    pub fn perp_dot(self, other: Self) -> T {
        self.x * other.y - self.y * other.x
    }

    #[inline(always)]
    pub fn length(self) -> T {
        self.dot(self).sqrt()
    }

    /// Turned clockwise: the outward normal of a counter-clockwise side, as long as the side.
    #[inline(always)]
    pub fn normal(self) -> Self {
        v2(self.y, -self.x)
    }

    /// a ⊗ b.
    #[inline(always)]
    pub fn outer(self, other: Self) -> M2<T> {
        m2(other * self.x, other * self.y)
    }
}

impl<T: Number> M2<T> {
    /// The product with a column vector.
    #[inline(always)]
    pub fn times(self, vector: V2<T>) -> V2<T> {
        v2(self.x.dot(vector), self.y.dot(vector))
    }

    /// The divergence, if this is a gradient.
    #[inline(always)]
    pub fn trace(self) -> T {
        self.x.x + self.y.y
    }

    /// The curl, if this is a gradient.
    #[inline(always)]
    pub fn curl(self) -> T {
        self.y.x - self.x.y
    }

    #[inline(always)]
    pub fn norm_squared(self) -> T {
        self.x.dot(self.x) + self.y.dot(self.y)
    }
}
