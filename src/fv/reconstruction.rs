//! Values of a cell field on the edges. Twins: `shaders/fv/reconstruction.wgsl`.

use super::grid::{Edge, GridView, Side};
use crate::backend::{Constant, Constants, M2, Real, V2};

/// How a cell field is continued to the edges of its cells.
#[derive(Clone, Copy, PartialEq, Eq)]
pub struct Reconstruction {
    pub second_order: bool,
    pub limiter: bool,
    /// Whether slopes are multiplied by `ThinCells::slope_scales`.
    pub scaled: bool,
}

/// Runs a twin's loop with `$with()` as its reconstruction. The loop is compiled a second time for
/// the usual one, without the branches, as every shader is.
macro_rules! specialised {
    ($with:ident = $reconstruction:expr => $loop:expr) => {
        match $reconstruction {
            Reconstruction::LINEAR => {
                let $with = || Reconstruction::LINEAR;
                $loop
            }
            other => {
                let $with = move || other;
                $loop
            }
        }
    };
}
pub(crate) use specialised;

impl Constants for Reconstruction {
    fn declare(self, _: &'static str, list: &mut Vec<(&'static str, Constant)>) {
        self.second_order.declare("second_order", list);
        self.limiter.declare("limiter", list);
        self.scaled.declare("scaled", list);
    }
}

impl Reconstruction {
    /// Second order, with no limiter.
    pub const LINEAR: Self = Self {
        second_order: true,
        limiter: false,
        scaled: false,
    };

    /// The value at `offset` from the barycentre, given the dual gradients at the cell's nodes.
    ///
    /// The slope is their mean. The limiter weights each with the squared sizes of the other two
    /// (van Albada's limiter, as Jawahar and Kamath carried it to triangles). That is still a mean,
    /// so smooth flow stays second order, but beside a jump the smooth side's gradient prevails.
    #[inline(always)]
    pub fn value<R: Real>(self, mean: V2<R>, [a, b, c]: [M2<R>; 3], offset: V2<R>) -> V2<R> {
        if !self.second_order {
            return mean;
        }
        let slope = if self.limiter {
            let (p, q, r, tiny) = (
                a.norm_squared(),
                b.norm_squared(),
                c.norm_squared(),
                R::of(1e-30),
            );
            let (wa, wb, wc) = (q * r + tiny, r * p + tiny, p * q + tiny);
            (a * wa + b * wb + c * wc) * (wa + wb + wc).recip()
        } else {
            (a + b + c) * R::of(1.0 / 3.0)
        };
        mean + slope.times(offset)
    }

    #[inline(always)]
    pub fn slope_scale<R: Real>(self, grid: &GridView<R>, cell: usize) -> R {
        if self.scaled {
            R::of(grid.slope_scales[cell].into())
        } else {
            R::one()
        }
    }

    /// The share of the nodal gradient in a diffusive flux. What scaled slopes leave out of the
    /// reconstruction appears in the jump instead, and would otherwise count twice.
    #[inline(always)]
    pub fn nodal_share<R: Real>(self, grid: &GridView<R>, edge: &Edge<R>) -> R {
        R::of(0.5)
            * (self.slope_scale(grid, edge.left.cell) + self.slope_scale(grid, edge.right.cell))
    }

    /// The value at the midpoint of a side.
    #[inline(always)]
    pub fn on_side<R: Real>(
        self,
        grid: &GridView<R>,
        side: &Side<R>,
        mean: V2<R>,
        gradients: [M2<R>; 3],
    ) -> V2<R> {
        self.value(
            mean,
            gradients,
            side.offset * self.slope_scale(grid, side.cell),
        )
    }

    /// The left and right value at the midpoint of an edge, from the field by cell and its gradient by node.
    #[inline(always)]
    pub fn on_edge<R: Real>(
        self,
        grid: &GridView<R>,
        edge: &Edge<R>,
        field: impl Fn(usize) -> V2<R>,
        gradient: impl Fn(usize) -> M2<R>,
    ) -> (V2<R>, V2<R>) {
        let (a, b) = (gradient(edge.nodes[0]), gradient(edge.nodes[1]));
        (
            self.on_side(
                grid,
                &edge.left,
                field(edge.left.cell),
                [a, b, gradient(edge.nodes[2])],
            ),
            self.on_side(
                grid,
                &edge.right,
                field(edge.right.cell),
                [a, b, gradient(edge.nodes[3])],
            ),
        )
    }
}
