//! Anderson mixing of the fields of an iteration. Twins: `shaders/iteration/anderson.wgsl`.
//!
//! The next iterate is that combination of the last few results whose changes add up to
//! the least. For a linear iteration this is GMRES.

use crate::backend::{
    Backend, Buffer, BufferRange, ReadBack, Real, Reduction, V2, each, kernel, reduce, totals,
};
use crate::fv::Monitor;
use crate::linear::copy;
use crate::parallel::Distribution;
use nalgebra::{DMatrix, DVector};
use std::collections::VecDeque;

/// Results that one kernel takes; a reduction has four sums.
const BATCH: usize = 4;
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
    /// The factor on its squared change in what is minimised. If that is given, it has an even length.
    pub weight: Option<f64>,
    /// How many of its numbers this rank owns, and all ranks do. Only a field with a weight has them.
    own: usize,
    total: usize,
    is_whole: bool,
}

impl<R> Mixed<R> {
    /// A field with `width` numbers for each of these items.
    pub fn weighted(values: Buffer<R>, items: &Distribution, width: usize) -> Self {
        Self {
            values,
            weight: Some(1.0),
            own: items.own() * width,
            total: (items.total() * width).next_multiple_of(2),
            is_whole: items.partition.is_whole(),
        }
    }

    /// A field that only follows the others.
    pub fn unweighted(values: Buffer<R>) -> Self {
        Self {
            values,
            weight: None,
            own: 0,
            total: 0,
            is_whole: true,
        }
    }
}

/// One iteration's result, by field.
struct Iterate<R: Real> {
    results: Vec<Buffer<R>>,
    /// The result less the value that it came from; that value itself while the iteration runs. Empty
    /// for a field that has no weight.
    changes: Vec<Buffer<V2<R>>>,
    /// The products of the change with its own and with that of each earlier iterate, the newest first.
    products: Vec<Vec<f64>>,
}

pub struct Anderson<R: Real> {
    backend: Backend,
    pub fields: Vec<Mixed<R>>,
    /// The newest first. The first `count` are in use.
    iterates: VecDeque<Iterate<R>>,
    count: usize,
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
            results: fields
                .iter()
                .map(|field| backend.zeros(field.values.len()))
                .collect(),
            changes: (fields.iter())
                .map(|field| backend.zeros(if_weighted(field, field.values.len() / 2)))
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
            begun: 0,
            keeps_old_results: false,
            monitors: fields.iter().map(monitors).collect(),
            fields,
        }
    }

    /// Forgets the results so far, as it must when the iteration has changed.
    pub fn restart(&mut self) {
        self.count = 0;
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
        for (field, change) in self.fields.iter().zip(&mut self.iterates[0].changes) {
            if field.weight.is_some() {
                copy::<R, _>(&self.backend, &field.values.cast(), change);
            }
        }
    }

    /// Notes the iteration's result, and tells what to read back for [`Self::note_products`].
    pub fn end(&mut self) -> Vec<BufferRange<R>> {
        let mut ranges = Vec::new();
        for (index, field) in self.fields.iter().enumerate() {
            let newest = &mut self.iterates[0];
            if field.weight.is_none() {
                copy::<R, _>(&self.backend, &field.values, &mut newest.results[index]);
                continue;
            }
            self.backend.run(RecordIterate {
                value: &field.values.cast(),
                output: &mut newest.results[index].cast(),
                change: &mut newest.changes[index],
            });
            if field.own % 2 == 1 && !field.is_whole {
                // The last pair ends in the halo.
                self.backend
                    .write_at(&mut newest.changes[index].cast(), field.own, &[R::zero()]);
            }
            let change = |age: usize| &self.iterates[age.min(self.count - 1)].changes[index];
            for (monitor, start) in self.monitors[index]
                .iter_mut()
                .zip((0..self.count).step_by(BATCH))
            {
                let [first, second, third, fourth] = std::array::from_fn(|k| change(start + k));
                monitor.measure(
                    &self.backend,
                    FourProducts {
                        newest: &change(0).first(field.own.div_ceil(2)),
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
    pub fn change(&self) -> &Buffer<V2<R>> {
        &self.iterates[0].changes[0]
    }

    /// The root mean square of the last change of a scalar field that has a weight.
    pub fn size_of_change(&self, field: usize) -> f64 {
        (self.iterates[0].products[field][0] / self.fields[field].total as f64).sqrt()
    }

    /// The weight of each earlier result's difference from the newest.
    fn weights(&self) -> Option<DVector<f64>> {
        let product = |i: usize, j: usize| -> f64 {
            (self.fields.iter().zip(&self.iterates[i.min(j)].products))
                .filter_map(|(field, products)| Some(field.weight? * products[i.abs_diff(j)]))
                .sum()
        };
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

    /// Replaces the newest result by the best combination.
    pub fn mix(&mut self) {
        let Some(weights) = self.weights() else {
            self.count = 1;
            return;
        };
        for (batch, weights) in weights.as_slice().chunks(BATCH).enumerate() {
            let [first_weight, second_weight, third_weight, fourth_weight] =
                std::array::from_fn(|k| weights.get(k).copied().unwrap_or(0.0));
            for (index, field) in self.fields.iter_mut().enumerate() {
                let result = |age: usize| &self.iterates[age.min(self.count - 1)].results[index];
                let [first, second, third, fourth] =
                    std::array::from_fn(|k| result(batch * BATCH + k + 1));
                self.backend.run(MixFour {
                    newest: result(0),
                    first,
                    second,
                    third,
                    fourth,
                    value: &mut field.values,
                    first_weight,
                    second_weight,
                    third_weight,
                    fourth_weight,
                });
            }
        }
    }
}

kernel! {
    /// output = value, and change = value − the input that it holds.
    Map RecordIterate<R> / RecordIterateArgs = record_iterate in ["iteration/anderson"];
    for |k| k.value.len();
    read: value: V2<R>;
    write: output: V2<R>, change: V2<R>;
}

fn record_iterate<R: Real>(k: RecordIterateArgs<R>) {
    each(
        (k.output, k.change, k.value),
        |_, (output, change, &value)| (*output, *change) = (value, value - *change),
    );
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
    /// The products of `newest` with four fields, every cell counting alike.
    Reduce FourProducts<R> / FourProductsArgs = four_products in ["iteration/anderson"];
    for |k| k.newest.len();
    read: newest: V2<R>, first: V2<R>, second: V2<R>, third: V2<R>, fourth: V2<R>;
    totals: InnerProducts;
}

fn four_products<R: Real>(k: FourProductsArgs<R>) -> Reduction<R> {
    reduce(
        (k.newest, k.first, k.second, k.third, k.fourth),
        |_, (newest, &a, &b, &c, &d)| {
            InnerProducts {
                first: newest.dot(a),
                second: newest.dot(b),
                third: newest.dot(c),
                fourth: newest.dot(d),
            }
            .terms()
        },
    )
}

kernel! {
    /// value += Σ weight · (field − newest), over four fields.
    Map MixFour<R> / MixFourArgs = mix_four in ["iteration/anderson"];
    for |k| k.value.len();
    read: newest: R, first: R, second: R, third: R, fourth: R;
    write: value: R;
    values: first_weight, second_weight, third_weight, fourth_weight;
}

fn mix_four<R: Real>(k: MixFourArgs<R>) {
    each(
        (k.value, k.newest, k.first, k.second, k.third, k.fourth),
        move |_, (value, &base, &a, &b, &c, &d)| {
            *value += k.first_weight * (a - base)
                + k.second_weight * (b - base)
                + k.third_weight * (c - base)
                + k.fourth_weight * (d - base);
        },
    );
}
