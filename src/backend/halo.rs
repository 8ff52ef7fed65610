//! Brings the halo of a buffer up to date from the ranks that own it. Twin: `shaders/backend/halo.wgsl`.

use super::buffer::Buffer;
use super::cpu::each;
use super::device::Backend;
use super::kernel::kernel;
use super::numbers::{Element, Real};
use crate::parallel::Distribution;
use std::sync::Arc;

/// The most that an item has in one buffer: a tensor in f64.
const ITEM_BYTES: usize = 32;

struct Exchange {
    backend: Backend,
    distribution: Arc<Distribution>,
    /// The items that are sent, and room for their values.
    sent: Buffer<u32>,
    packed: Buffer<u32>,
}

/// It does nothing where one rank has all items.
#[derive(Clone, Default)]
pub struct Halo(Option<Arc<Exchange>>);

impl Halo {
    pub fn new(backend: &Backend, distribution: impl Into<Arc<Distribution>>) -> Self {
        let distribution = Some(distribution.into()).filter(|items| !items.partition.is_whole());
        Self(distribution.map(|distribution| {
            Arc::new(Exchange {
                backend: backend.clone(),
                sent: backend.upload(&distribution.sent),
                packed: backend.zeros(distribution.sent.len() * ITEM_BYTES / size_of::<u32>()),
                distribution,
            })
        }))
    }

    /// The elements that a buffer must have room for, to be extended.
    pub fn room(&self) -> usize {
        self.0
            .as_ref()
            .map_or(0, |exchange| exchange.distribution.held())
    }

    /// For a buffer with one or more elements for each item that the rank holds. Its neighbours must do the same.
    pub fn exchange<T: Element>(&self, buffer: &Buffer<T>) {
        match &self.0 {
            Some(exchange) if T::SCALAR == f64::SCALAR => exchange.run::<f64>(buffer.cast()),
            Some(exchange) => exchange.run::<f32>(buffer.cast()),
            None => {}
        }
    }

    /// A buffer with an element for each of the rank's own items, followed by those of the halo.
    pub fn extend<T: Element>(&self, own: &Buffer<T>) -> Buffer<T> {
        let held = own.resized(if self.0.is_some() {
            self.room()
        } else {
            own.len()
        });
        self.exchange(&held);
        held
    }
}

impl Exchange {
    fn run<R: Real>(&self, mut values: Buffer<R>) {
        let Some(width) = values.len().checked_div(self.distribution.held()) else {
            return;
        };
        let mut packed = self.packed.cast::<R>().first(self.sent.len() * width);
        if self.backend.run_ungated(Gather {
            items: &self.sent,
            input: &values,
            out: &mut packed,
            width,
        }) {
            // The others wait for this rank even if its device has failed. The next read reports that to all.
            let read = self.backend.download(&[packed.whole()]);
            let sent =
                read.map_or_else(|_| vec![R::zero(); packed.len()], |mut read| read.remove(0));
            let halo = self.distribution.trade(&sent, width);
            self.backend
                .write_at(&mut values, self.distribution.own() * width, &halo);
        }
    }
}

kernel! {
    /// The `width` numbers of each of these items.
    pub Map Gather<R> / GatherArgs = gather_items in ["backend/halo"];
    for |k| k.out.len();
    read: items: u32, input: R;
    write: out: R;
    constants: width: usize;
}

fn gather_items<R: Real>(k: GatherArgs<R>) {
    let shift = k.width.ilog2();
    each(k.out, move |i, out| {
        *out = k.input[k.items[i >> shift] as usize * k.width + (i & (k.width - 1))]
    });
}
