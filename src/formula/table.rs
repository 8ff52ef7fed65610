//! A function of one number that is given by rows, and is linear between them.

use super::interval::Interval;
use std::sync::atomic::{AtomicBool, Ordering::Relaxed};
use std::sync::{Arc, OnceLock};

/// An argument that passes a table's end by less than this share of its range is not worth a notice.
const MARGIN: f64 = 0.01;

#[derive(Debug)]
pub struct Table {
    name: String,
    /// The argument and the value, by rising argument. Two rows with one argument make a jump.
    rows: Vec<[f64; 2]>,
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

    /// Bounds on its value and its slope, for these arguments.
    fn enclose(&self, arguments: Interval) -> (Interval, Interval) {
        let [first, last] = self.ends();
        let inside = arguments.within(first[0], last[0]);
        let mut value = inside.map(|argument| self.at(argument));
        let mut slope = (inside != arguments).then_some(Interval::ZERO);
        if arguments.low < first[0] {
            value = value.join(Interval::point(first[1]));
        }
        let before = self.rows.partition_point(|row| row[0] < inside.low);
        for pair in self.rows[before.saturating_sub(1)..].windows(2) {
            let [[from, low], [to, high]] = [pair[0], pair[1]];
            if from > arguments.high {
                break;
            } else if arguments.contains(to) {
                value = value.join(Interval::point(high));
            }
            if to >= arguments.low && (to > from || high != low) {
                let rise = match to > from {
                    true => Interval::point((high - low) / (to - from)),
                    false => Interval::ALL,
                };
                slope = Some(slope.map_or(rise, |slope| slope.join(rise)));
            }
        }
        (value, slope.unwrap_or(Interval::ZERO))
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

    /// Bounds on a table's value and its slope, for these arguments.
    pub(super) fn enclose(&self, index: usize, arguments: Interval) -> (Interval, Interval) {
        let unknown = (Interval::ALL, Interval::ALL);
        (self.0[index].get()).map_or(unknown, |table| table.enclose(arguments))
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
