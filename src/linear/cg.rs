//! Preconditioned conjugate gradients, with every scalar on the device.
//!
//! This is the form of Chronopoulos and Gear, which needs one product and two reductions an
//! iteration, each fused with a vector update. The kernel that finds the solve done closes a gate,
//! so iterations can be queued ahead without changing the result.

use crate::Result;
use crate::backend::{Backend, Buffer, Gate, Real, Tally, V2, kernel, reduce, v2};
use std::collections::VecDeque;

// The members of a solve's state.
const RZ: usize = 0;
const ALPHA: usize = 1;
const ITERATIONS: usize = 2;
const GOAL: usize = 3;
const RESIDUAL: usize = 4;
const VERDICT: usize = 5;
const CONVERGED: f64 = 1.0;
const NOT_FINITE: f64 = 2.0;

/// Solves expected to be longer than this read their state back as they go; the waits matter
/// little then, and a wrong guess would cost more.
const MOST_AHEAD: u32 = 64;

/// A solve ends when its squared residual is under any of these.
#[derive(Clone, Copy)]
pub struct Goal {
    pub absolute: f64,
    /// Times the first squared residual.
    pub of_first: f64,
    /// Times the squared solution.
    pub of_solution: f64,
    pub max_iterations: u32,
}

#[derive(Clone, Copy, PartialEq, Eq)]
pub enum Pace {
    /// Queue as many iterations as recent solves took, and read nothing. The caller finds out later.
    Ahead,
    /// Read the state back between batches, until the solve has ended.
    Checked,
}

#[derive(Clone, Copy, PartialEq)]
pub enum Outcome {
    Converged {
        iterations: u32,
    },
    /// `excess` is the residual over the goal.
    Unfinished {
        iterations: u32,
        excess: f64,
    },
    NotFinite,
}

/// The scalars of a solve that recurs at every step, and how long it has lately taken.
pub struct Solve<R> {
    state: Buffer<R>,
    gate: Gate,
    recent: VecDeque<u32>,
}

impl<R: Real> Solve<R> {
    pub fn new(backend: &Backend) -> Self {
        Self {
            state: backend.zeros(VERDICT + 1),
            gate: backend.zeros(1),
            recent: VecDeque::new(),
        }
    }

    /// What to read back for [`Self::outcome`].
    pub fn state(&self) -> &Buffer<R> {
        &self.state
    }

    pub fn outcome(state: &[R]) -> Outcome {
        let iterations = state[ITERATIONS].wide() as u32;
        match state[VERDICT].wide() {
            CONVERGED => Outcome::Converged { iterations },
            NOT_FINITE => Outcome::NotFinite,
            _ => Outcome::Unfinished {
                iterations,
                excess: (state[RESIDUAL].wide() / state[GOAL].wide()).sqrt(),
            },
        }
    }

    pub fn remember(&mut self, iterations: u32) {
        self.recent.truncate(7);
        self.recent.push_front(iterations);
    }

    fn expected(&self) -> Option<u32> {
        self.recent.iter().max().map(|most| most + 1 + most / 8)
    }

    /// Whether it is short and known enough for [`Pace::Ahead`].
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
    /// A z.
    pub w: Buffer<R>,
    /// A copy of `r` for the preconditioner; empty if there is none beyond D⁻¹.
    pub low_r: Buffer<Z>,
    /// The search direction and its product with A.
    search: Buffer<V2<R>>,
    /// Each row's mass (x) and inverse diagonal entry (y).
    diagonal: Buffer<V2<R>>,
    coefficients: Buffer<V2<R>>,
    /// Whether the norms are Σ r² / mass and Σ mass x², rather than Σ r² alone.
    weighted: bool,
}

impl<R: Real, Z: Real> Cg<R, Z> {
    /// `w` sets the number of unknowns; the components of a vector share a row of `diagonal`.
    pub fn new(
        backend: &Backend,
        w: Buffer<R>,
        diagonal: &Buffer<V2<R>>,
        weighted: bool,
        preconditioned: bool,
    ) -> Self {
        let len = w.len();
        Self {
            backend: backend.clone(),
            x: backend.zeros(len),
            r: backend.zeros(len),
            z: backend.zeros(len),
            w,
            low_r: backend.zeros(if preconditioned { len } else { 0 }),
            search: backend.zeros(len),
            diagonal: diagonal.clone(),
            coefficients: backend.zeros(1),
            weighted,
        }
    }

    /// `apply` finishes the preconditioning of `z`, then sets w = A z in a reduction of r · z and w · z.
    pub fn solve(&self, solve: &Solve<R>, goal: Goal, pace: Pace, apply: impl Fn()) -> Result<()> {
        self.update(true);
        self.check(solve, goal, true);
        let iterate = |count: u32| {
            for _ in 0..count {
                self.backend.gated(&solve.gate, || {
                    apply();
                    self.backend.run(CgCoefficients {
                        state: &solve.state,
                        coefficients: &self.coefficients,
                    });
                    self.update(false);
                });
                self.check(solve, goal, false);
            }
        };
        let ahead = self.backend.runs_ahead();
        if pace == Pace::Ahead {
            iterate(solve.expected().unwrap_or(1).min(goal.max_iterations));
            return Ok(());
        } else if ahead {
            iterate(
                solve
                    .recent
                    .front()
                    .copied()
                    .unwrap_or(8)
                    .min(goal.max_iterations),
            );
        }
        while let Outcome::Unfinished { iterations, .. } =
            Solve::outcome(&self.backend.read(&solve.state)?)
            && iterations < goal.max_iterations
        {
            let batch = if ahead {
                (iterations / 8).clamp(2, MOST_AHEAD)
            } else {
                1
            };
            iterate(batch.min(goal.max_iterations - iterations));
        }
        Ok(())
    }

    fn update(&self, first: bool) {
        self.backend.run(CgUpdate {
            diagonal: &self.diagonal,
            w: &self.w,
            coefficients: &self.coefficients,
            search: &self.search,
            x: &self.x,
            r: &self.r,
            z: &self.z,
            low_r: &self.low_r,
            first,
            weighted: self.weighted,
            copied: !self.low_r.is_empty(),
            components: self.x.len() / self.diagonal.len(),
        });
    }

    fn check(&self, solve: &Solve<R>, goal: Goal, first: bool) {
        let Goal {
            absolute,
            of_first,
            of_solution,
            ..
        } = goal;
        let (state, ended, negligible) = (&solve.state, &solve.gate, R::NEGLIGIBLE);
        self.backend.run(CgCheck {
            state,
            ended,
            absolute,
            of_first,
            of_solution,
            negligible,
            first,
        });
    }
}

kernel! {
    /// p = z + β p, s = w + β s, x += α p, r −= α s, z = D⁻¹ r; sums the squares of r and x.
    /// The `first` call only clears p and s before it sets z.
    Reduce CgUpdate<R, Z> / CgUpdateArgs = cg_update in ["cg"];
    for |k| k.x.len();
    read: diagonal: V2<R>, w: R;
    uniform: coefficients: V2<R>;
    write: search: V2<R>, x: R, r: R, z: Z, low_r: Z;
    constants: first: bool, weighted: bool, copied: bool, components: usize;
}

fn cg_update<R: Real, Z: Real>(k: CgUpdateArgs<R, Z>) -> Tally<R> {
    let V2 { x: alpha, y: beta } = k.coefficients;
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
    /// β = r·z / (r·z)_old and α = r·z / (w·z − β r·z / α_old).
    Finish CgCoefficients<R> / CgCoefficientsArgs = cg_coefficients in ["cg"];
    for |_| 1;
    write: state: R, coefficients: V2<R>;
}

fn cg_coefficients<R: Real>(k: CgCoefficientsArgs<R>, total: Tally<R>) {
    let [rz, mut curvature, ..] = total.sums;
    let (mut alpha, mut beta) = (R::zero(), R::zero());
    // The first iteration, and one after a step that round-off made useless, start a new direction.
    if k.state[ALPHA] > R::zero() {
        beta = rz / k.state[RZ];
        curvature -= beta * rz / k.state[ALPHA];
    }
    if curvature > R::zero() && rz > R::zero() {
        alpha = rz / curvature;
    }
    (k.state[RZ], k.state[ALPHA]) = (rz, alpha);
    k.coefficients[0] = v2(alpha, beta);
}

kernel! {
    /// Counts the iteration, and closes the gate if the residual is small enough or not finite.
    /// A solve makes one iteration unless it starts far below its goal, since that removes the
    /// smooth error, which a small residual can hide.
    Finish CgCheck<R> / CgCheckArgs = cg_check in ["cg"];
    for |_| 1;
    write: state: R, ended: [u32; 4];
    values: absolute, of_first, of_solution, negligible;
    constants: first: bool;
}

fn cg_check<R: Real>(k: CgCheckArgs<R>, total: Tally<R>) {
    let [residual, solution, ..] = total.sums;
    let goal = if k.first {
        (k.state[ALPHA], k.state[ITERATIONS]) = (R::zero(), R::zero());
        k.state[GOAL] = k.absolute.larger(k.of_first * residual);
        k.absolute * R::of(1e-4)
    } else if k.ended[0][0] == 0 {
        k.state[ITERATIONS] += R::one();
        k.state[GOAL].larger(k.of_solution * solution)
    } else {
        return;
    };
    let verdict = match residual < R::of(1e30) {
        false => NOT_FINITE,
        true if residual <= goal.larger(k.negligible) => CONVERGED,
        true => 0.0,
    };
    (k.state[RESIDUAL], k.state[VERDICT]) = (residual, R::of(verdict));
    k.ended[0][0] = verdict as u32;
}
