//! The record of a run's frames: which files there are, and a bounded gallery for the report.

use super::picture::Picture;
use crate::{Case, Simulation};
use serde::{Deserialize, Serialize};

/// Times that differ by less than this share of themselves are one time.
pub const SAME_TIME: f64 = 1e-9;

/// The report and each checkpoint hold the whole gallery, so its length and its bytes are bounded.
const MAX_SLIDES: usize = 40;
const MAX_SLIDE_BYTES: usize = 6 << 20;

/// A steady solve has no time, so its frames go by their iteration.
pub fn frame_time(case: &Case, simulation: &Simulation) -> f64 {
    if case.time.is_direct_steady() {
        simulation.steps() as f64
    } else {
        simulation.time()
    }
}

/// What stands before a frame's time in a caption.
pub fn time_label(case: &Case) -> &'static str {
    if case.time.is_direct_steady() {
        "iteration"
    } else {
        "t ="
    }
}

/// The pictures of the fields at one time.
#[derive(Debug, Clone, Serialize, Deserialize)]
pub struct Slide {
    pub time: f64,
    pub pictures: Vec<Picture>,
}

#[derive(Debug, Clone, Default, Serialize, Deserialize)]
pub struct Frames {
    /// The frames so far, and so the index of the next.
    pub count: u64,
    pub last_step: Option<u64>,
    /// The index and time of each `.vtu` file.
    pub files: Vec<(u64, f64)>,
    /// The slides, with their frames' indices: the multiples of 2^`halvings`.
    pub gallery: Vec<(u64, Slide)>,
    halvings: u32,
}

impl Frames {
    /// Counts a frame, and has it drawn if the gallery wants it. A full gallery drops every other
    /// slide, so that it covers a run of any length evenly.
    pub fn add(&mut self, step: u64, draw: impl FnOnce() -> Option<Slide>) {
        if self.count.trailing_zeros() >= self.halvings {
            self.gallery.extend(draw().map(|slide| (self.count, slide)));
        }
        while self.is_full() {
            self.halvings += 1;
            let kept = |(index, _): &(u64, Slide)| index.trailing_zeros() >= self.halvings;
            self.gallery.retain(kept);
        }
        self.count += 1;
        self.last_step = Some(step);
    }

    fn is_full(&self) -> bool {
        let pictures = self.gallery.iter().flat_map(|(_, slide)| &slide.pictures);
        let bytes: usize = pictures.map(|picture| picture.png.len()).sum();
        self.gallery.len() > MAX_SLIDES || (self.gallery.len() > 1 && bytes > MAX_SLIDE_BYTES)
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    fn gallery_after(count: u64, bytes: usize) -> Vec<u64> {
        let mut frames = Frames::default();
        for step in 0..count {
            frames.add(step, || {
                Some(Slide {
                    time: step as f64,
                    pictures: vec![Picture {
                        name: String::new(),
                        png: vec![0; bytes],
                    }],
                })
            });
        }
        frames.gallery.iter().map(|(index, _)| *index).collect()
    }

    #[test]
    fn the_gallery_stays_bounded_and_even() {
        assert_eq!(gallery_after(3, 10), [0, 1, 2]);
        let every_256th: Vec<u64> = (0..10_000).step_by(256).collect();
        assert_eq!(gallery_after(10_000, 10), every_256th);
        assert_eq!(gallery_after(100, 1 << 20), [0, 32, 64, 96]);
    }
}
