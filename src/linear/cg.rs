//! Preconditioned conjugate gradients, with every scalar on the device. Twins: `shaders/linear/cg.wgsl`.
//!
//! This is the form of Chronopoulos and Gear, which needs one product and two reductions an
//! iteration, each fused with a vector update. The update finds its own coefficients. The kernel that finds the solve done closes a gate,
//! so iterations can be queued ahead without changing the result.

use crate::Result;
use crate::backend::{
    Backend, Buffer, BufferRange, ChainTotals, Gate, Merge, ReadBack, Real, Reduction, V2, kernel,
    reduce, v2,
};
use std::collections::VecDeque;

// The members of a solve's state.
const ITERATIONS: usize = 0;
const TOLERANCE: usize = 1;
const RESIDUAL: usize = 2;
const STATUS: usize = 3;
const CONVERGED: f64 = 1.0;
const NOT_FINITE: f64 = 2.0;

/// Solves expected to be longer than this read their state back as they go; the waits matter
/// little then, and a wrong guess would cost more.
const MOST_AHEAD: u32 = 64;

/// The solves that are remembered, to tell how long the next will be.
const REMEMBERED: usize = 8;
/// Iterations queued before the first look at a solve of which nothing is known.
const FIRST_BATCH: u32 = 8;
/// Iterations are queued an eighth beyond those that are known to be needed, and at least one: more would be wasted
/// dispatches, fewer would mean more waits.
const SPARE_DIVISOR: u32 = 8;
/// A solve makes one iteration unless its first squared residual is this far below the tolerance,
/// since that removes the smooth error, which a small residual can hide.
const ALREADY_SOLVED: f64 = 1e-4;

/// A solve ends when its squared residual is under any of these.
#[derive(Clone, Copy, Default)]
pub struct Tolerance {
    pub absolute: f64,
    /// Times the first squared residual.
    pub of_first: f64,
    /// Times the squared solution.
    pub of_solution: f64,
}

/// When the host learns whether a solve has converged.
#[derive(Clone, Copy, PartialEq, Eq)]
pub enum Checking {
    /// Queue as many iterations as recent solves took, and read nothing. The caller finds out later.
    Deferred,
    /// Read the state back between batches, until the solve has ended.
    Immediate,
}

/// How far to take a solve.
#[derive(Clone, Copy)]
pub struct Control {
    pub tolerance: Tolerance,
    pub max_iterations: u32,
    pub checking: Checking,
}

#[derive(Debug, Clone, Copy, PartialEq)]
pub enum Outcome {
    Converged {
        iterations: u32,
    },
    /// `excess` is the residual over the tolerance.
    Unfinished {
        iterations: u32,
        excess: f64,
    },
    NotFinite,
}

/// The scalars of a solve that recurs at every step, and how long it has lately taken.
pub struct Convergence<R> {
    state: Buffer<R>,
    gate: Gate,
    recent: VecDeque<u32>,
}

impl<R: Real> Convergence<R> {
    pub fn new(backend: &Backend) -> Self {
        Self {
            state: backend.zeros(STATUS + 1),
            gate: backend.zeros(1),
            recent: VecDeque::new(),
        }
    }

    /// What to read back for [`Self::outcome`]. Unlike devices may round differently, so one rank decides.
    pub fn range(&self) -> BufferRange<R> {
        self.state.whole().merged(Merge::First)
    }

    pub fn outcome(&self, read_back: &ReadBack<R>) -> Outcome {
        let state = read_back.of(&self.range());
        let iterations = state[ITERATIONS].wide() as u32;
        match state[STATUS].wide() {
            CONVERGED => Outcome::Converged { iterations },
            NOT_FINITE => Outcome::NotFinite,
            _ => Outcome::Unfinished {
                iterations,
                excess: (state[RESIDUAL].wide() / state[TOLERANCE].wide()).sqrt(),
            },
        }
    }

    /// Waits for the device, and tells how the last solve stands.
    pub fn read_outcome(&self, backend: &Backend) -> Result<Outcome> {
        Ok(self.outcome(&backend.read_together(vec![self.range()])?))
    }

    pub fn remember(&mut self, iterations: u32) {
        self.recent.truncate(REMEMBERED - 1);
        self.recent.push_front(iterations);
    }

    fn expected(&self) -> Option<u32> {
        self.recent
            .iter()
            .max()
            .map(|most| most + (most / SPARE_DIVISOR).max(1))
    }

    /// Whether it is short and known enough for [`Checking::Deferred`].
    pub fn is_predictable(&self) -> bool {
        self.expected()
            .is_some_and(|iterations| iterations <= MOST_AHEAD)
    }
}

/// The vectors of CG. The preconditioned residual has the type `Z`, which may be f32 within f64.
pub struct Cg<R: Real, Z: Real> {
    backend: Backend,
    /// The first guess, then the solution.
    pub x: Buffer<R>,
    /// The residual of `x`, which the caller sets before a solve.
    pub r: Buffer<R>,
    /// D⁻¹ r when the preconditioner starts, and its result when it ends.
    pub z: Buffer<Z>,
    /// A copy of `r` for the preconditioner; empty if there is none beyond D⁻¹.
    pub low_r: Buffer<Z>,
    /// The search direction and its product with A.
    search: Buffer<V2<R>>,
    /// r · z and α of the last iteration.
    previous: Buffer<V2<R>>,
    /// Whether the norms are Σ r² / mass and Σ mass x², rather than Σ r² alone.
    weighted: bool,
    /// The unknowns in a row.
    components: usize,
}

impl<R: Real, Z: Real> Cg<R, Z> {
    /// For this rank's `rows`. The vectors that a product may read have `room` for more.
    pub fn new(
        backend: &Backend,
        [rows, room]: [usize; 2],
        components: usize,
        weighted: bool,
        preconditioned: bool,
    ) -> Self {
        let (unknowns, room) = (rows * components, room * components);
        Self {
            components,
            backend: backend.clone(),
            x: backend.zeros_with_room(unknowns, room),
            r: backend.zeros(unknowns),
            z: backend.zeros_with_room(unknowns, room),
            low_r: match preconditioned {
                true => backend.zeros_with_room(unknowns, room),
                false => backend.zeros(0),
            },
            search: backend.zeros(unknowns),
            previous: backend.zeros(1),
            weighted,
        }
    }

    /// `diagonal` holds each row's mass (x) and inverse diagonal entry (y); the components of a
    /// vector share a row. `w` is lent for the products. `apply` finishes the preconditioning of
    /// `z`, then sets w = A z in a reduction of r · z and w · z.
    pub fn solve(
        &mut self,
        diagonal: &Buffer<V2<R>>,
        w: &mut Buffer<R>,
        convergence: &mut Convergence<R>,
        control: Control,
        mut apply: impl FnMut(&mut Self, &mut Buffer<R>),
    ) -> Result<()> {
        let backend = self.backend.clone();
        let most = control.max_iterations;
        self.update(diagonal, w, true);
        self.check(convergence, control.tolerance, true);
        let mut iterate = |convergence: &mut Convergence<R>, count: u32| {
            for _ in 0..count {
                backend.gated(&convergence.gate, || {
                    apply(self, w);
                    self.update(diagonal, w, false);
                });
                self.check(convergence, control.tolerance, false);
            }
        };
        let ahead = backend.runs_ahead();
        if control.checking == Checking::Deferred {
            iterate(convergence, convergence.expected().unwrap_or(1).min(most));
            return Ok(());
        } else if ahead {
            let last = convergence.recent.front().copied();
            iterate(convergence, last.unwrap_or(FIRST_BATCH).min(most));
        }
        while let Outcome::Unfinished { iterations, .. } = convergence.read_outcome(&backend)?
            && iterations < most
        {
            let batch = if ahead {
                (iterations / SPARE_DIVISOR).clamp(2, MOST_AHEAD)
            } else {
                1
            };
            iterate(convergence, batch.min(most - iterations));
        }
        Ok(())
    }

    fn update(&mut self, diagonal: &Buffer<V2<R>>, w: &Buffer<R>, first: bool) {
        self.backend.run(CgUpdate {
            first,
            weighted: self.weighted,
            copied: !self.low_r.is_empty(),
            components: self.components,
            diagonal,
            w,
            previous: &self.previous,
            search: &mut self.search,
            x: &mut self.x,
            r: &mut self.r,
            z: &mut self.z,
            low_r: &mut self.low_r,
        });
    }

    fn check(&mut self, convergence: &mut Convergence<R>, tolerance: Tolerance, first: bool) {
        self.backend.run(CgCheck {
            state: &mut convergence.state,
            previous: &mut self.previous,
            gate_out: &mut convergence.gate,
            absolute: tolerance.absolute,
            of_first: tolerance.of_first,
            of_solution: tolerance.of_solution,
            negligible: R::NEGLIGIBLE,
            first,
        });
    }
}

/// α = r·z / (w·z − β r·z / α_old) and β = r·z / (r·z)_old.
fn coefficients<R: Real>(previous: V2<R>, rz: R, wz: R) -> V2<R> {
    let mut alpha = R::zero();
    let mut beta = R::zero();
    let mut curvature = wz;
    let V2 {
        x: old_rz,
        y: old_alpha,
    } = previous;
    // The first iteration, and one after a step that round-off made useless, start a new direction.
    if old_alpha > R::zero() {
        beta = rz / old_rz;
        curvature -= beta * rz / old_alpha;
    }
    if curvature > R::zero() && rz > R::zero() {
        alpha = rz / curvature;
    }
    v2(alpha, beta)
}

kernel! {
    /// p = z + β p, s = w + β s, x += α p, r −= α s, z = D⁻¹ r; sums the squares of r and x.
    /// It is given r · z and w · z. The `first` call only clears p and s before it sets z.
    Chain CgUpdate<R, Z> / CgUpdateArgs = cg_update in ["linear/cg"];
    for |k| k.x.len();
    read: diagonal: V2<R>, w: R;
    uniform: previous: V2<R>;
    write: search: V2<R>, x: R, r: R, z: Z, low_r: Z;
    constants: first: bool, weighted: bool, copied: bool, components: usize;
}

fn cg_update<R: Real, Z: Real>(k: CgUpdateArgs<R, Z>, given: Reduction<R>) -> Reduction<R> {
    let V2 { x: alpha, y: beta } = coefficients(k.previous, given.sums[0], given.sums[1]);
    let row_shift = k.components.ilog2();
    let update = move |i: usize, search: &mut V2<R>, x: &mut R, r: &mut R, z: &mut Z| {
        if k.first {
            *search = V2::zero();
        } else {
            *search = v2(R::of(z.wide()), k.w[i]) + *search * beta;
            *x += alpha * search.x;
            *r -= alpha * search.y;
        }
        let V2 {
            x: mass,
            y: inverse,
        } = k.diagonal[i >> row_shift];
        *z = Z::of((*r * inverse).wide());
        (
            if k.weighted {
                [*r * *r / mass, mass * *x * *x]
            } else {
                [*r * *r, R::zero()]
            },
            [],
        )
    };
    if k.copied {
        reduce(
            (k.search, k.x, k.r, k.z, k.low_r),
            move |i, (search, x, r, z, low_r)| {
                let terms = update(i, search, x, r, z);
                *low_r = Z::of(r.wide());
                terms
            },
        )
    } else {
        reduce((k.search, k.x, k.r, k.z), move |i, (search, x, r, z)| {
            update(i, search, x, r, z)
        })
    }
}

kernel! {
    /// Counts the iteration, and closes the gate if the residual is small enough or not finite.
    Finish CgCheck<R> / CgCheckArgs = cg_check in ["linear/cg"];
    for |_| 1;
    write: state: R, previous: V2<R>, gate_out: [u32; 4];
    values: absolute, of_first, of_solution, negligible;
    constants: first: bool;
    totals: ChainTotals;
}

fn cg_check<R: Real>(k: CgCheckArgs<R>, total: Reduction<R>) {
    let [residual, solution, rz, wz] = total.sums;
    let tolerance = if k.first {
        k.previous[0] = V2::zero();
        k.state[ITERATIONS] = R::zero();
        k.state[TOLERANCE] = k.absolute.larger(k.of_first * residual);
        k.absolute * R::of(ALREADY_SOLVED)
    } else if k.gate_out[0][0] == 0 {
        k.previous[0] = v2(rz, coefficients(k.previous[0], rz, wz).x);
        k.state[ITERATIONS] += R::one();
        k.state[TOLERANCE].larger(k.of_solution * solution)
    } else {
        return;
    };
    let status = match residual < R::of(1e30) {
        false => NOT_FINITE,
        true if residual <= tolerance.larger(k.negligible) => CONVERGED,
        true => 0.0,
    };
    k.state[RESIDUAL] = residual;
    k.state[STATUS] = R::of(status);
    k.gate_out[0][0] = status as u32;
}
