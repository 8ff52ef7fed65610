//! Makes a snapshot that of the whole mesh, on the first rank, so that it does not depend on the number of ranks.

use super::snapshot::{MOMENTUM_RATE, RESPONSE, Snapshot};
use super::state::Solver;
use crate::Result;
use crate::backend::Real;
use crate::parallel::Distribution;
use std::collections::HashMap;
use std::sync::Arc;

impl<R: Real> Solver<R> {
    /// The arrays whose values are shared out: their items, and the numbers for each. One more number may follow those.
    fn distributed_arrays(&self) -> HashMap<String, (Arc<Distribution>, usize)> {
        let mesh = &self.problem().mesh;
        let states = self.equations.states().into_iter().map(|state| {
            let width = state.value.len() / state.items.held();
            (state.name.to_owned(), (state.items, width))
        });
        let implicit = [(RESPONSE, 1), (MOMENTUM_RATE, 2)]
            .map(|(name, width)| (name.to_owned(), (mesh.cell_distribution.clone(), width)));
        let averages = self
            .averages
            .iter()
            .flat_map(|averages| averages.field_arrays());
        let averages =
            averages.map(|(name, location, width)| (name, (location.items(mesh).clone(), width)));
        let all = states.chain(implicit).chain(averages);
        all.filter(|(_, (items, _))| !items.partition.is_whole())
            .collect()
    }

    pub fn snapshot(&self) -> Result<Snapshot> {
        let (mut snapshot, distributed) = (self.own_snapshot()?, self.distributed_arrays());
        for (name, values) in &mut snapshot.arrays {
            if let Some((items, width)) = distributed.get(name) {
                let last = values.split_off(items.held() * width);
                *values = items.gather(std::mem::take(values), *width);
                values.extend(last);
            }
        }
        Ok(snapshot)
    }

    /// Goes on from the first rank's snapshot.
    pub fn restore(&mut self, whole: &Snapshot) -> Result<()> {
        let (ranks, distributed) = (self.problem().mesh.ranks(), self.distributed_arrays());
        if ranks.is_single() {
            return self.restore_own(whole);
        }
        let names: Vec<String> = whole.arrays.iter().map(|(name, _)| name.clone()).collect();
        let mut own = Snapshot {
            time: ranks.first(whole.time),
            steps: ranks.first(whole.steps),
            arrays: Vec::new(),
        };
        for (index, name) in ranks
            .broadcast_message(Some(&names))
            .into_iter()
            .enumerate()
        {
            let values = whole
                .arrays
                .get(index)
                .map_or(&[][..], |(_, values)| values);
            let values = match distributed.get(&name) {
                None => ranks.broadcast(values.to_vec()),
                Some((items, width)) => {
                    match ranks.first(values.len()).checked_sub(items.total() * width) {
                        Some(last @ 0..=1) => {
                            let last = ranks
                                .broadcast(values[values.len().saturating_sub(last)..].to_vec());
                            [items.scatter(values, *width), last].concat()
                        }
                        // It is refused for its length.
                        _ => Vec::new(),
                    }
                }
            };
            own.arrays.push((name, values));
        }
        self.restore_own(&own)
    }
}
