//! A curve of bounded size that keeps the peaks of a series of any length.

/// About one for each pixel of a plot's width.
const MAX_BINS: usize = 400;

type Point = [f64; 2];

/// The lowest and the highest point of each run of `bin_size` points.
pub struct Envelope {
    pub label: String,
    bins: Vec<[Point; 2]>,
    bin_size: usize,
    count: usize,
    ends: Option<[Point; 2]>,
    /// A few points that are drawn as they are, each with a mark.
    pub marks: Vec<Point>,
}

impl Envelope {
    pub fn new(label: impl Into<String>) -> Self {
        Self {
            label: label.into(),
            bins: Vec::new(),
            bin_size: 1,
            count: 0,
            ends: None,
            marks: Vec::new(),
        }
    }

    pub fn through(label: &str, marks: Vec<Point>) -> Self {
        Self {
            marks,
            ..Self::new(label)
        }
    }

    /// Adds a point to the right of those so far.
    pub fn push(&mut self, point: Point) {
        if self.count == MAX_BINS * self.bin_size {
            self.bins = self
                .bins
                .chunks(2)
                .map(|pair| merge(pair[0], pair[1]))
                .collect();
            self.bin_size *= 2;
        }
        match self.bins.get_mut(self.count / self.bin_size) {
            Some(bin) => *bin = merge(*bin, [point; 2]),
            None => self.bins.push([point; 2]),
        }
        self.count += 1;
        self.ends.get_or_insert([point; 2])[1] = point;
    }

    /// The points to draw, in order.
    pub fn points(&self) -> Vec<Point> {
        let mut points: Vec<Point> = self
            .bins
            .iter()
            .chain(&self.ends)
            .flatten()
            .copied()
            .collect();
        points.sort_by(|a, b| a[0].total_cmp(&b[0]));
        points.dedup();
        points.extend(&self.marks);
        points
    }
}

fn merge([low, high]: [Point; 2], [other_low, other_high]: [Point; 2]) -> [Point; 2] {
    [
        if other_low[1] < low[1] {
            other_low
        } else {
            low
        },
        if other_high[1] > high[1] {
            other_high
        } else {
            high
        },
    ]
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn a_long_series_keeps_its_ends_and_its_peaks() {
        let mut curve = Envelope::new("");
        for k in 0..1_000_000 {
            let value = match k {
                123_457 => 9.0,
                765_431 => -9.0,
                _ => f64::from(k).sin(),
            };
            curve.push([f64::from(k), value]);
        }
        let points = curve.points();
        assert!(points.len() <= 2 * MAX_BINS + 2);
        assert!(points.contains(&[123_457.0, 9.0]) && points.contains(&[765_431.0, -9.0]));
        assert_eq!(
            (points[0][0], points[points.len() - 1][0]),
            (0.0, 999_999.0)
        );
    }
}
