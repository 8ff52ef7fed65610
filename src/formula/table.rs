//! A function of one number that is given by rows, and is linear between them.

use std::sync::atomic::{AtomicBool, Ordering::Relaxed};
use std::sync::{Arc, OnceLock};

/// An argument that passes a table's end by less than this share of its range is not worth a notice.
const MARGIN: f64 = 0.01;

#[derive(Debug)]
pub struct Table {
    name: String,
    /// The argument and the value, by rising argument. Two rows with one argument make a jump.
    rows: Vec<[f64; 2]>,
    /// Whether a formula calls it with t itself.
    is_of_time: AtomicBool,
    was_exceeded: AtomicBool,
}

impl PartialEq for Table {
    fn eq(&self, other: &Self) -> bool {
        self.name == other.name && self.rows == other.rows
    }
}

impl Table {
    /// The arguments may rise or fall, but not both.
    pub fn new(name: &str, mut rows: Vec<[f64; 2]>) -> Result<Self, String> {
        let [[first, _], .., [last, _]] = rows[..] else {
            return Err(format!("a table needs at least 2 rows, not {}", rows.len()));
        };
        if first == last && rows.iter().all(|row| row[0] == first) {
            return Err(format!("every row has the argument {first}"));
        }
        let is_out_of_order = |pair: &[[f64; 2]]| {
            if first <= last {
                pair[1][0] < pair[0][0]
            } else {
                pair[1][0] > pair[0][0]
            }
        };
        if let Some(index) = rows.windows(2).position(is_out_of_order) {
            let before = rows[index][0];
            let after = rows[index + 1][0];
            return Err(format!(
                "the arguments must be in order, but row {} has {after} after {before}",
                index + 2
            ));
        }
        if first > last {
            rows.reverse();
        }
        Ok(Self {
            name: name.to_owned(),
            rows,
            is_of_time: false.into(),
            was_exceeded: false.into(),
        })
    }

    fn ends(&self) -> [[f64; 2]; 2] {
        [self.rows[0], self.rows[self.rows.len() - 1]]
    }

    /// Past either end, the value there holds.
    pub fn at(&self, argument: f64) -> f64 {
        let [first, last] = self.ends();
        let excess = (first[0] - argument).max(argument - last[0]);
        if excess > MARGIN * (last[0] - first[0]) && !self.was_exceeded.load(Relaxed) {
            self.was_exceeded.store(true, Relaxed);
        }
        match self.rows.partition_point(|row| row[0] <= argument) {
            _ if argument.is_nan() => argument,
            0 => first[1],
            next if next == self.rows.len() => last[1],
            next => {
                let [from, low] = self.rows[next - 1];
                let [to, high] = self.rows[next];
                low + (high - low) * ((argument - from) / (to - from))
            }
        }
    }

    pub(super) fn note_call_with_time(&self) {
        self.is_of_time.store(true, Relaxed);
    }
}

/// The tables of a case, which its formulas share. Each is set before any formula that calls it is compiled.
#[derive(Debug, Clone, Default, PartialEq)]
pub struct Tables(pub(super) Arc<[OnceLock<Table>]>);

impl Tables {
    pub(super) fn at(&self, index: usize, argument: f64) -> f64 {
        (self.0[index].get()).map_or(f64::NAN, |table| table.at(argument))
    }

    /// The arguments and values of a table, by rising argument.
    pub(super) fn rows(&self, index: usize) -> &[[f64; 2]] {
        self.0[index].get().map_or(&[], |table| &table.rows)
    }

    fn iter(&self) -> impl Iterator<Item = &Table> {
        self.0.iter().filter_map(OnceLock::get)
    }

    fn of_time(&self) -> impl Iterator<Item = &Table> {
        self.iter().filter(|table| table.is_of_time.load(Relaxed))
    }

    /// The times of the rows between these two, in the tables that are called with t.
    pub fn times_between(&self, start: f64, end: f64) -> impl Iterator<Item = f64> {
        self.of_time().flat_map(move |table| {
            let later = &table.rows[table.rows.partition_point(|row| row[0] <= start)..];
            later
                .iter()
                .map(|row| row[0])
                .take_while(move |&time| time < end)
        })
    }

    /// The times up to `end` at which those tables are least and greatest.
    pub fn peak_times(&self, end: f64) -> impl Iterator<Item = f64> {
        let by_value = |a: &&[f64; 2], b: &&[f64; 2]| a[1].total_cmp(&b[1]);
        self.of_time().flat_map(move |table| {
            let rows = || {
                table
                    .rows
                    .iter()
                    .filter(|row| (0.0..=end).contains(&row[0]))
            };
            [rows().min_by(by_value), rows().max_by(by_value)]
                .into_iter()
                .flatten()
                .map(|row| row[0])
        })
    }

    /// Tells of each table that has been called past its ends.
    pub fn notices(&self) -> impl Iterator<Item = String> {
        self.iter().filter(|table| table.was_exceeded.load(Relaxed)).map(|table| {
            let name = &table.name;
            let [[first, _], [last, _]] = table.ends();
            format!("the table `{name}` runs from {first} to {last}, and is called outside that range; there it keeps the value at its end")
        })
    }
}
