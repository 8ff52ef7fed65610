//! Anderson mixing of the fields of an iteration. Twins: `shaders/iteration/anderson.wgsl`.
//!
//! The next iterate is that combination of the last few results whose changes add up to
//! the least. For a linear iteration this is GMRES. Only differences are kept, and they shrink as the iteration
//! converges, so f32 holds them.

use crate::backend::{
    Backend, Block, Buffer, BufferRange, Items, ReadBack, Real, Reduction, Simd, V2, each,
    each_block, kernel, reduce_blocks, totals,
};
use crate::fv::Monitor;
use crate::parallel::Distribution;
use nalgebra::{DMatrix, DVector};
use std::array::from_fn;
use std::collections::VecDeque;
use std::marker::PhantomData;

/// Results that one kernel takes for their products, since a reduction has four sums; and to mix them.
const BATCH: usize = 4;
const MIXED_BATCH: usize = 6;
/// The products carry the round-off of their sums, about this many units in the last place. That
/// much is added to the diagonal, so that nearly equal changes get no large, opposite weights.
const PRODUCT_ULPS: f64 = 16.0;
/// This share of each squared difference is added too, for where round-off would be too little.
const RIDGE: f64 = 1e-10;

/// Where old results are kept, so many of them lie so many iterations apart.
const OLD_RESULTS: usize = 4;
const OLD_SPACING: usize = 12;

/// A field whose results are mixed.
pub struct Mixed<R> {
    pub values: Buffer<R>,
    /// The factor on its squared change in what is minimised.
    pub weight: Option<f64>,
    /// How many of its numbers this rank owns, and all ranks do. Only a field with a weight has them.
    own: usize,
    total: usize,
}

impl<R> Mixed<R> {
    /// A field with `width` numbers for each of these items.
    pub fn weighted(values: Buffer<R>, items: &Distribution, width: usize) -> Self {
        Self {
            values,
            weight: Some(1.0),
            own: items.own() * width,
            total: items.total() * width,
        }
    }

    /// A field that only follows the others.
    pub fn unweighted(values: Buffer<R>) -> Self {
        Self {
            values,
            weight: None,
            own: 0,
            total: 0,
        }
    }
}

/// One iteration's result, by field.
struct Iterate {
    /// The result less the next older one that is kept.
    steps: Vec<Buffer<f32>>,
    /// The result less the value that it came from. Empty for a field that has no weight.
    changes: Vec<Buffer<f32>>,
    /// The products of the change with its own and with that of each earlier iterate, the newest first.
    products: Vec<Vec<f64>>,
}

pub struct Anderson<R: Real> {
    backend: Backend,
    pub fields: Vec<Mixed<R>>,
    /// The newest first. The first `count` are in use.
    iterates: VecDeque<Iterate>,
    count: usize,
    /// By field, its values when they were last noted.
    last: Vec<Buffer<R>>,
    /// Whether the fields have changed since the last iteration ended. Whoever changes them must set it.
    pub has_moved: bool,
    /// The age of the result that takes over the step of the one that the newest replaces, unless that was the oldest.
    merged: Option<usize>,
    /// The iterations so far.
    begun: usize,
    /// Whether some results outlast the others. They show the slowest changes, such as the spin-up of a
    /// vortex, which the last few cannot tell apart. A restarted GMRES is augmented in the same way.
    pub keeps_old_results: bool,
    /// By field and batch.
    monitors: Vec<Vec<Monitor<R, InnerProducts>>>,
}

impl<R: Real> Anderson<R> {
    pub fn new(backend: &Backend, fields: Vec<Mixed<R>>, depth: usize) -> Self {
        let if_weighted = |field: &Mixed<R>, count: usize| field.weight.map_or(0, |_| count);
        let iterate = |_| Iterate {
            steps: fields
                .iter()
                .map(|field| backend.zeros(field.values.len()))
                .collect(),
            changes: (fields.iter())
                .map(|field| backend.zeros(if_weighted(field, field.values.len())))
                .collect(),
            products: Vec::new(),
        };
        let monitors = |field| {
            let batches = 0..if_weighted(field, depth.div_ceil(BATCH));
            batches.map(|_| Monitor::new(backend)).collect()
        };
        Self {
            backend: backend.clone(),
            iterates: (0..depth).map(iterate).collect(),
            count: 0,
            last: fields
                .iter()
                .map(|field| backend.zeros(field.values.len()))
                .collect(),
            has_moved: true,
            merged: None,
            begun: 0,
            keeps_old_results: false,
            monitors: fields.iter().map(monitors).collect(),
            fields,
        }
    }

    /// Forgets the results so far, as it must when the iteration has changed.
    pub fn restart(&mut self) {
        self.count = 0;
        self.has_moved = true;
    }

    /// The age of the result that makes room for the next.
    fn age_to_drop(&self) -> usize {
        let oldest = self.iterates.len() - 1;
        match self.keeps_old_results
            && self.count > oldest
            && !self.begun.is_multiple_of(OLD_SPACING)
        {
            true => oldest.saturating_sub(OLD_RESULTS),
            false => oldest,
        }
    }

    /// Notes the values from which an iteration starts.
    pub fn begin(&mut self) {
        let dropped = self.age_to_drop();
        for (age, iterate) in self.iterates.iter_mut().enumerate().take(dropped) {
            for products in iterate
                .products
                .iter_mut()
                .filter(|products| products.len() > dropped - age)
            {
                products.remove(dropped - age);
            }
        }
        self.iterates.make_contiguous()[..=dropped].rotate_right(1);
        self.begun += 1;
        self.count = self.iterates.len().min(self.count + 1);
        self.merged = (dropped + 1 < self.iterates.len()).then_some(dropped);
        for index in 0..self.fields.len() {
            if self.has_moved && self.fields[index].weight.is_some() {
                self.note_step(index, true, false);
            }
        }
    }

    fn note_step(&mut self, index: usize, opens: bool, closes: bool) {
        let mut younger = self.iterates[self.merged.unwrap_or(1)].steps[index].clone();
        let newest = &mut self.iterates[0];
        self.backend.run(NoteStep {
            value: &self.fields[index].values,
            last: &mut self.last[index],
            steps: &mut newest.steps[index],
            younger: &mut younger,
            change: &mut newest.changes[index],
            opens,
            merges: opens && self.merged.is_some(),
            closes,
        });
    }

    /// Notes the iteration's result, and tells what to read back for [`Self::note_products`].
    pub fn end(&mut self) -> Vec<BufferRange<R>> {
        let mut ranges = Vec::new();
        let is_open = std::mem::take(&mut self.has_moved);
        for index in 0..self.fields.len() {
            let is_weighted = self.fields[index].weight.is_some();
            self.note_step(index, !(is_open && is_weighted), is_weighted);
            let field = &self.fields[index];
            let change = |age: usize| &self.iterates[age.min(self.count - 1)].changes[index];
            for (monitor, start) in self.monitors[index]
                .iter_mut()
                .zip((0..self.count).step_by(BATCH))
            {
                let [first, second, third, fourth] = from_fn(|k| change(start + k));
                monitor.measure(
                    &self.backend,
                    FourProducts::<R, f32> {
                        precision: PhantomData,
                        count: field.own,
                        newest: change(0),
                        first,
                        second,
                        third,
                        fourth,
                    },
                );
                ranges.push(monitor.range());
            }
        }
        ranges
    }

    /// Takes the products that [`Self::end`] has measured.
    pub fn note_products(&mut self, read_back: &ReadBack<R>) {
        let of_field = |monitors: &Vec<Monitor<R, InnerProducts>>| {
            (monitors.iter().take(self.count.div_ceil(BATCH)))
                .map(|monitor| monitor.totals(read_back))
                .flat_map(|p| [p.first, p.second, p.third, p.fourth])
                .collect()
        };
        self.iterates[0].products = self.monitors.iter().map(of_field).collect();
    }

    /// What the last iteration changed the first field by.
    pub fn change(&self) -> Buffer<V2<f32>> {
        self.iterates[0].changes[0].cast()
    }

    /// The root mean square of the last change of a scalar field that has a weight.
    pub fn size_of_change(&self, field: usize) -> f64 {
        (self.iterates[0].products[field][0] / self.fields[field].total as f64).sqrt()
    }

    /// That of the changes of two ages, over all weighted fields.
    fn product(&self, i: usize, j: usize) -> f64 {
        (self.fields.iter().zip(&self.iterates[i.min(j)].products))
            .filter_map(|(field, products)| Some(field.weight? * products[i.abs_diff(j)]))
            .sum()
    }

    /// The weight of each earlier result's difference from the newest.
    fn weights(&self) -> Option<DVector<f64>> {
        let product = |i, j| self.product(i, j);
        let earlier = self.count - 1;
        let matrix = DMatrix::from_fn(earlier, earlier, |i, j| {
            let entry =
                product(i + 1, j + 1) - product(i + 1, 0) - product(0, j + 1) + product(0, 0);
            let ridge = RIDGE * entry
                + PRODUCT_ULPS * R::epsilon().wide() * (product(i + 1, i + 1) + product(0, 0));
            if i == j { entry + ridge } else { entry }
        });
        let rhs = DVector::from_fn(earlier, |i, _| product(0, 0) - product(0, i + 1));
        Some(matrix.cholesky()?.solve(&rhs))
    }

    /// Whether the best combination lies back along the way that the results have come, and yet leaves this `share` of the newest change.
    pub fn would_turn_back(&self, share: f64) -> bool {
        let Some(weights) = self.weights() else {
            return false;
        };
        let (mut mean_age, mut left) = (0.0, self.product(0, 0));
        for (age, weight) in (1..).zip(&weights) {
            mean_age += age as f64 * weight;
            left -= weight * (self.product(0, 0) - self.product(0, age));
        }
        mean_age > 0.0 && left > share * share * self.product(0, 0)
    }

    /// Replaces the newest result by the best combination.
    pub fn mix(&mut self) {
        let Some(weights) = self.weights() else {
            self.count = 1;
            return;
        };
        self.has_moved = true;
        // A step lies between the newest result and every one that is older than it.
        let weights = weights.as_slice();
        let weight_of = |age: usize| weights.iter().skip(age).sum::<f64>();
        for first in (0..weights.len()).step_by(MIXED_BATCH) {
            let [of_a, of_b, of_c, of_d, of_e, of_f] = from_fn(|k| weight_of(first + k));
            for (index, field) in self.fields.iter_mut().enumerate() {
                let step = |age: usize| &self.iterates[age.min(weights.len() - 1)].steps[index];
                let [a, b, c, d, e, f] = from_fn(|k| step(first + k));
                let value = &mut field.values;
                self.backend.run(MixSteps {
                    a,
                    b,
                    c,
                    d,
                    e,
                    f,
                    value,
                    of_a,
                    of_b,
                    of_c,
                    of_d,
                    of_e,
                    of_f,
                });
            }
        }
    }
}

kernel! {
    /// With d = value − last: last = value, and step += d, from zero if it `opens`. If it `closes`, change = d.
    /// If it `merges`, the step that is overwritten is first added to the `younger` one.
    Map NoteStep<R, Z> / NoteStepArgs = note_step in ["iteration/anderson"];
    for |k| k.value.len();
    read: value: R;
    write: last: R, steps: Z, younger: Z, change: Z;
    constants: opens: bool, merges: bool, closes: bool;
}

fn note_step<R: Real, Z: Real>(k: NoteStepArgs<R, Z>) {
    if k.merges {
        each((k.younger, &*k.steps), |_, (younger, &step)| {
            *younger += step
        });
    }
    let note = move |step: &mut Z, last: &mut R, value: R| {
        let difference = Z::of((value - std::mem::replace(last, value)).wide());
        *step = if k.opens {
            difference
        } else {
            *step + difference
        };
        difference
    };
    if k.closes {
        each(
            (k.steps, k.last, k.value, k.change),
            move |_, (step, last, &value, change)| *change = note(step, last, value),
        );
    } else {
        each(
            (k.steps, k.last, k.value),
            move |_, (step, last, &value)| {
                note(step, last, value);
            },
        );
    }
}

totals! {
    struct InnerProducts {
        sums {
            first,
            second,
            third,
            fourth,
        }
        maxima {}
    }
}

kernel! {
    /// The products of `newest` with four fields, over their first numbers, all of which count alike.
    Reduce FourProducts<R, Z> / FourProductsArgs = four_products<Wide> in ["iteration/anderson"];
    for |k| k.count;
    read: newest: Z, first: Z, second: Z, third: Z, fourth: Z;
    constants: count: usize;
    totals: InnerProducts;
    precision: R;
}

fn four_products<R: Real, Z: Real, S: Simd>(simd: S, k: FourProductsArgs<R, Z>) -> Reduction<R> {
    reduce_blocks(
        simd,
        k.count,
        #[inline(always)]
        move |items: Block<R, S>, _| {
            let own = items.convert(k.newest);
            InnerProducts {
                first: own * items.convert(k.first),
                second: own * items.convert(k.second),
                third: own * items.convert(k.third),
                fourth: own * items.convert(k.fourth),
            }
            .terms()
        },
    )
}

kernel! {
    /// value −= Σ weight · step, over six steps.
    Map MixSteps<R, Z> / MixStepsArgs = mix_steps<Wide> in ["iteration/anderson"];
    for |k| k.value.len();
    read: a: Z, b: Z, c: Z, d: Z, e: Z, f: Z;
    write: value: R;
    values: of_a, of_b, of_c, of_d, of_e, of_f;
}

fn mix_steps<R: Real, Z: Real, S: Simd>(simd: S, k: MixStepsArgs<R, Z>) {
    each_block(
        simd,
        k.value,
        #[inline(always)]
        move |items: Block<R, S>, value| {
            let sum = items.convert(k.a) * k.of_a
                + items.convert(k.b) * k.of_b
                + items.convert(k.c) * k.of_c
                + items.convert(k.d) * k.of_d
                + items.convert(k.e) * k.of_e
                + items.convert(k.f) * k.of_f;
            items.put(value, items.own(value) - sum);
        },
    );
}
