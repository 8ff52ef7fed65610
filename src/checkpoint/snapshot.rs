//! The state of a run as named arrays, which depend neither on the device nor on the number of ranks.
//!
//! Each part of the solver puts its own arrays into a [`Snapshot`], and takes them from a [`SharedSnapshot`].

use crate::parallel::{Distribution, Ranks};
use crate::{Error, Result};

/// The array with the last step's length, its method, its pressure iterations, and the density that
/// the fields are divided by.
pub const LAST_STEP: &str = "last_step";

fn level_name(name: &str) -> String {
    format!("{name}.level")
}

fn missing(name: &str) -> Error {
    Error::Input(format!(
        "the checkpoint holds no {name} for this model and mesh"
    ))
}

/// All that a run needs to go on. Only the first rank's has the values of fields.
#[derive(Debug, Clone, Default, PartialEq)]
pub struct Snapshot {
    pub time: f64,
    pub steps: u64,
    pub arrays: Vec<(String, Vec<f64>)>,
}

impl Snapshot {
    /// Adds numbers that all ranks have alike.
    pub fn put(&mut self, name: &str, values: Vec<f64>) {
        self.arrays.push((name.to_owned(), values));
    }

    /// Adds a field with `width` numbers for each of its `items`. All ranks call this together.
    pub fn put_field(&mut self, name: &str, items: &Distribution, width: usize, values: Vec<f64>) {
        self.put(name, items.gather(values, width));
    }

    /// Adds what the values of the array `name` are departures from.
    pub fn put_level(&mut self, name: &str, level: f64) {
        if level != 0.0 {
            self.put(&level_name(name), vec![level]);
        }
    }

    fn find(&self, name: &str) -> Option<&[f64]> {
        let found = self.arrays.iter().find(|(known, _)| known == name);
        found.map(|(_, values)| &values[..])
    }

    pub fn has(&self, name: &str) -> bool {
        self.find(name).is_some()
    }

    /// An array that must be there, with this length.
    pub fn array(&self, name: &str, len: usize) -> Result<&[f64]> {
        self.find(name)
            .filter(|values| values.len() == len)
            .ok_or_else(|| missing(name))
    }

    /// What the values of the array `name` are departures from.
    pub fn level(&self, name: &str) -> f64 {
        self.array(&level_name(name), 1)
            .map_or(0.0, |level| level[0])
    }

    /// The density that the fields are divided by.
    pub fn density(&self) -> Result<f64> {
        Ok(self.array(LAST_STEP, 4)?[3])
    }
}

/// The first rank's snapshot, as all ranks read it. They must make the same calls, and get the same errors.
pub struct SharedSnapshot<'a> {
    whole: &'a Snapshot,
    ranks: Ranks,
    /// The name and the length of each array.
    lengths: Vec<(String, usize)>,
    pub time: f64,
    pub steps: u64,
}

impl<'a> SharedSnapshot<'a> {
    /// Only the first rank's `whole` counts.
    pub fn new(ranks: Ranks, whole: &'a Snapshot) -> Self {
        let lengths = whole
            .arrays
            .iter()
            .map(|(name, values)| (name.clone(), values.len()));
        Self {
            whole,
            ranks,
            lengths: ranks.broadcast_message(Some(&lengths.collect())),
            time: ranks.first(whole.time),
            steps: ranks.first(whole.steps),
        }
    }

    pub fn has(&self, name: &str) -> bool {
        self.lengths.iter().any(|(known, _)| known == name)
    }

    /// The array on the first rank, and nothing on the others.
    fn on_first_rank(&self, name: &str, len: usize) -> Result<&'a [f64]> {
        let found = self.lengths.iter().find(|(known, _)| known == name);
        match found.is_some_and(|&(_, found)| found == len) {
            true => Ok(self.whole.find(name).unwrap_or_default()),
            false => Err(missing(name)),
        }
    }

    /// What [`Snapshot::put`] has added.
    pub fn values(&self, name: &str, len: usize) -> Result<Vec<f64>> {
        Ok(self
            .ranks
            .broadcast(self.on_first_rank(name, len)?.to_vec()))
    }

    pub fn numbers<const N: usize>(&self, name: &str) -> Result<[f64; N]> {
        let values = self.values(name, N)?;
        Ok(std::array::from_fn(|index| values[index]))
    }

    pub fn level(&self, name: &str) -> f64 {
        self.ranks.first(self.whole.level(name))
    }

    /// This rank's part of what [`Snapshot::put_field`] has added.
    pub fn field(&self, name: &str, items: &Distribution, width: usize) -> Result<Vec<f64>> {
        Ok(self.share_out(
            self.on_first_rank(name, items.total() * width)?,
            items,
            width,
        ))
    }

    /// As [`Self::field`], for an array that ends with one more number.
    pub fn field_and_number(
        &self,
        name: &str,
        items: &Distribution,
        width: usize,
    ) -> Result<(Vec<f64>, f64)> {
        let values = self.on_first_rank(name, items.total() * width + 1)?;
        let (&number, field) = values.split_last().unwrap_or((&0.0, &[]));
        Ok((
            self.share_out(field, items, width),
            self.ranks.first(number),
        ))
    }

    fn share_out(&self, whole: &[f64], items: &Distribution, width: usize) -> Vec<f64> {
        match items.partition.is_whole() {
            true => self.ranks.broadcast(whole.to_vec()),
            false => items.scatter(whole, width),
        }
    }
}
