//! Line plots as inline SVG.

use super::curve::Envelope;
use crate::output::files::markup;
use crate::output::scale::{Scale, extremes};

/// A plot's width and height, and the margins that its labels need, in SVG units.
const SIZE: [f64; 2] = [520.0, 290.0];
const TOP: f64 = 10.0;
const BOTTOM: f64 = 42.0;
const RIGHT: f64 = 22.0;

/// The left margin holds the longest label. It has a least width, so that most plots line up.
const DIGIT_WIDTH: f64 = 7.0;
const LEAST_LABEL_DIGITS: usize = 5;
const LABEL_PADDING: f64 = 14.0;

/// The baselines of the two rows of text in the bottom margin.
const TICK_LABEL_DROP: f64 = 17.0;
const AXIS_LABEL_DROP: f64 = 36.0;

/// The most intervals between ticks at which labels stay apart.
const INTERVALS: usize = 7;

/// The share of the range left free above and below, so that no curve hides in the frame.
const MARGIN: f64 = 0.05;

/// A point off the plot is drawn at most this many heights away, which keeps its number short.
const MAX_OVERSHOOT: f64 = 100.0;

/// A settled axis leaves out this first share of the time, where an impulsive start has its spike.
/// A curve of few points is shown whole.
const START_SHARE: f64 = 0.03;
const FEW_POINTS: usize = 50;

/// A settled axis has room for this share of the later values, so that the approach to a constant
/// shows.
const LEAST_ROOM: f64 = 0.1;

/// How a plot's vertical axis is laid out.
#[derive(Clone, Copy, PartialEq)]
pub enum AxisScale {
    Linear,
    /// Zeros are left out.
    Logarithmic,
    /// Linear, but the spike of an impulsive start may run off the plot.
    Settled,
}

pub struct Plot {
    pub title: String,
    pub x_label: String,
    pub axis: AxisScale,
    pub curves: Vec<Envelope>,
}

impl Plot {
    pub fn to_html(&self) -> String {
        let mut curves: Vec<_> = self.curves.iter().map(Envelope::points).collect();
        let (first, last) = extremes(curves.iter().flatten().map(|point| point[0]));
        let margin = if self.curves.iter().any(|curve| !curve.marks.is_empty()) {
            MARGIN * (last - first)
        } else {
            0.0
        };
        let x_scale = Scale::new((first - margin, last + margin));
        if self.axis == AxisScale::Logarithmic {
            for points in &mut curves {
                points.retain(|point| point[1] > 0.0);
                points
                    .iter_mut()
                    .for_each(|point| point[1] = point[1].log10());
            }
        }
        let (y_scale, y_ticks) = self.vertical_axis(&curves.concat(), x_scale);
        let longest = y_ticks.iter().map(|(_, label)| label.len()).max();
        let left =
            LABEL_PADDING + DIGIT_WIDTH * longest.unwrap_or(0).max(LEAST_LABEL_DIGITS) as f64;
        let width = SIZE[0] - left - RIGHT;
        let height = SIZE[1] - TOP - BOTTOM;
        let x_at = |x| width * x_scale.share(x);
        let y_at = |y| height * (1.0 - y_scale.share(y)).clamp(-MAX_OVERSHOOT, MAX_OVERSHOOT);

        let mut svg = String::new();
        for (x, label) in x_scale.ticks(INTERVALS) {
            let x = x_at(x);
            let below = height + TICK_LABEL_DROP;
            svg += &format!(
                r#"<path class="grid" d="M{x:.1} 0V{height}"/><text x="{x:.1}" y="{below}" text-anchor="middle">{label}</text>"#
            );
        }
        for (y, label) in y_ticks {
            let y = y_at(y);
            svg += &format!(
                r#"<path class="grid" d="M0 {y:.1}H{width}"/><text x="-7" y="{y:.1}" dy="4" text-anchor="end">{label}</text>"#
            );
        }
        svg += &format!(
            r#"<text x="{}" y="{}" text-anchor="middle">{}</text><rect class="frame" width="{width}" height="{height}"/><svg width="{width}" height="{height}">"#,
            width / 2.0,
            height + AXIS_LABEL_DROP,
            markup(&self.x_label)
        );
        let mut legend = String::new();
        for (k, (curve, points)) in self.curves.iter().zip(&curves).enumerate() {
            let point = |&[x, y]: &[f64; 2]| format!("{:.1},{:.1} ", x_at(x), y_at(y));
            let mark = |&[x, y]: &[f64; 2]| {
                format!(
                    r#"<circle class="c{k}" cx="{:.1}" cy="{:.1}" r="3.5"/>"#,
                    x_at(x),
                    y_at(y)
                )
            };
            svg.extend(curve.marks.iter().map(mark));
            let points: String = points.iter().map(point).collect();
            svg += &format!(r#"<polyline class="c{k}" points="{points}"/>"#);
            legend += &format!(
                r#"<span><i class="c{k}"></i>{}</span>"#,
                markup(&curve.label)
            );
        }
        let title = markup(&self.title);
        let [full_width, full_height] = SIZE;
        format!(
            r#"<figure><figcaption><b>{title}</b>{legend}</figcaption><svg viewBox="{} {} {full_width} {full_height}" role="img" aria-label="{title}">{svg}</svg></svg></figure>"#,
            -left, -TOP
        ) + "\n"
    }

    fn vertical_axis(&self, points: &[[f64; 2]], x_scale: Scale) -> (Scale, Vec<(f64, String)>) {
        let (mut low, mut high) = extremes(points.iter().map(|point| point[1]));
        if self.axis == AxisScale::Logarithmic {
            let low = low.floor();
            let high = high.floor() + 1.0;
            let decades = (low as i32..=high as i32)
                .step_by(((high - low) / INTERVALS as f64).ceil() as usize);
            let ticks = decades.map(|power| (f64::from(power), format!("1e{power}")));
            return (Scale { low, high }, ticks.collect());
        }
        if self.axis == AxisScale::Settled && points.len() > FEW_POINTS {
            let later = points
                .iter()
                .filter(|point| x_scale.share(point[0]) > START_SHARE);
            let (later_low, later_high) = extremes(later.map(|point| point[1]));
            let room =
                (later_high - later_low).max(LEAST_ROOM * later_high.abs().max(later_low.abs()));
            if room > 0.0 {
                low = low.max(later_low - room);
                high = high.min(later_high + room);
            }
        }
        let Scale { low, high } = Scale::new((low, high));
        let margin = MARGIN * (high - low);
        let scale = Scale::new((low - margin, high + margin));
        (scale, scale.ticks(INTERVALS))
    }
}
