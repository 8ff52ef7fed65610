//! Values of a cell field on the edges. Twins: `shaders/fv/cells/reconstruction.wgsl`.

use crate::backend::{Constant, Constants, Items, Listed, M2, Number, Real, V2};
use crate::fv::grid::{Edge, GridView, Side};

/// The limiter acts in full where the square of the divergence is this share of the gradient's. In a shock they are equal.
const COMPRESSED: f64 = 0.01;

/// How a cell field is continued to the edges of its cells.
#[derive(Clone, Copy, PartialEq, Eq)]
pub struct Reconstruction {
    pub second_order: bool,
    pub limiter: bool,
    /// Whether the limiter acts only where the field is compressed, and so leaves smooth shear alone.
    pub at_shocks: bool,
    /// Whether slopes are multiplied by `ThinCells::slope_scales`.
    pub scaled: bool,
}

impl Constants for Reconstruction {
    fn declare(self, _: &'static str, list: &mut Vec<(&'static str, Constant)>) {
        self.second_order.declare("second_order", list);
        self.limiter.declare("limiter", list);
        self.at_shocks.declare("at_shocks", list);
        self.scaled.declare("scaled", list);
    }
}

impl Reconstruction {
    /// Second order, with no limiter.
    pub const LINEAR: Self = Self {
        second_order: true,
        limiter: false,
        at_shocks: false,
        scaled: false,
    };

    /// The value at `offset` from the barycentre, given the dual gradients at the cell's nodes.
    ///
    /// The slope is their mean. The limiter weights each with the squared sizes of the other two
    /// (van Albada's limiter, as Jawahar and Kamath carried it to triangles). That is still a mean,
    /// so smooth flow stays second order, but beside a jump the smooth side's gradient prevails.
    #[inline(always)]
    pub fn value<R: Real, T: Number<Real = R>>(
        self,
        mean: V2<T>,
        [a, b, c]: [M2<T>; 3],
        offset: V2<T>,
    ) -> V2<T> {
        if !self.second_order {
            return mean;
        }
        let slope = if self.limiter {
            let p = a.norm_squared();
            let q = b.norm_squared();
            let r = c.norm_squared();
            let tiny = R::of(1e-30);
            let mut weights = [q * r + tiny, r * p + tiny, p * q + tiny];
            if self.at_shocks {
                let traces = [a.trace(), b.trace(), c.trace()];
                let squares = traces[0] * traces[0] + traces[1] * traces[1] + traces[2] * traces[2];
                let share = (squares / ((p + q + r) * R::of(COMPRESSED) + tiny)).at_most(R::one());
                let [wa, wb, wc] = weights;
                let even = (wa + wb + wc) * (-share + R::one()) * R::of(1.0 / 3.0);
                weights = [wa * share + even, wb * share + even, wc * share + even];
            }
            let [wa, wb, wc] = weights;
            (a * wa + b * wb + c * wc) * (wa + wb + wc).recip()
        } else {
            (a + b + c) * R::of(1.0 / 3.0)
        };
        mean + slope.times(offset)
    }

    #[inline(always)]
    pub fn slope_scale<R: Real, I: Items<R>>(self, grid: &GridView<R>, cell: I) -> I::Number {
        if self.scaled {
            cell.convert(grid.slope_scales)
        } else {
            cell.splat(R::one())
        }
    }

    /// The share of the nodal gradient in a diffusive flux. What scaled slopes leave out of the
    /// reconstruction appears in the jump instead, and would otherwise count twice.
    #[inline(always)]
    pub fn nodal_share<R: Real, I: Items<R>>(
        self,
        grid: &GridView<R>,
        edge: &Edge<R, I>,
    ) -> I::Number {
        (self.slope_scale(grid, edge.left.cell) + self.slope_scale(grid, edge.right.cell))
            * R::of(0.5)
    }

    /// The value at the midpoint of a side.
    #[inline(always)]
    pub fn on_side<R: Real, I: Items<R>>(
        self,
        grid: &GridView<R>,
        side: &Side<R, I>,
        mean: V2<I::Number>,
        gradients: [M2<I::Number>; 3],
    ) -> V2<I::Number> {
        let offset = match self.scaled {
            true => side.offset * self.slope_scale(grid, side.cell),
            false => side.offset,
        };
        self.value(mean, gradients, offset)
    }

    /// A field on an edge, from its values by cell and its gradient by node.
    #[inline(always)]
    pub fn on_edge<R: Real, I: Listed<R>>(
        self,
        grid: &GridView<R>,
        edge: &Edge<R, I>,
        field: &[V2<R>],
        gradient: &[M2<R>],
    ) -> OnEdge<I::Number> {
        self.row_on_edge::<_, _, 1>(grid, edge, field, gradient, 0)
    }

    /// As [`Self::on_edge`], for one row of a field.
    #[inline(always)]
    pub fn row_on_edge<R: Real, I: Listed<R>, const ROWS: usize>(
        self,
        grid: &GridView<R>,
        edge: &Edge<R, I>,
        field: &[V2<R>],
        gradient: &[M2<R>],
        row: usize,
    ) -> OnEdge<I::Number> {
        let (field, gradient) = (field.as_chunks::<ROWS>().0, gradient.as_chunks::<ROWS>().0);
        let [a, b] = edge.at_ends(gradient);
        let left = &edge.left;
        let right = &edge.right;
        let (a, b) = (a[row], b[row]);
        OnEdge {
            left: self.on_side(
                grid,
                left,
                left.cell.get(field)[row],
                [a, b, edge.at_apex(0, gradient)[row]],
            ),
            right: self.on_side(
                grid,
                right,
                right.cell.get(field)[row],
                [a, b, edge.at_apex(1, gradient)[row]],
            ),
            gradients: match self.scaled {
                true => (a + b) * self.nodal_share(grid, edge),
                false => a + b,
            },
        }
    }
}

/// A field at the midpoint of an interior edge.
#[derive(Clone, Copy)]
pub struct OnEdge<T: Number> {
    pub left: V2<T>,
    pub right: V2<T>,
    /// The sum of the gradients at the edge's ends, times [`Reconstruction::nodal_share`].
    pub gradients: M2<T>,
}
