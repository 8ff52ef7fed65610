//! Lists of points: coordinate files as airfoil catalogues and spreadsheets write them, and points
//! that repeat.

use super::encoding;
use glam::DVec2;
use std::path::Path;

const MAX_POINTS: usize = 20_000;

/// Points nearer than this share of their polygon's extent are the same. It covers the round-off of
/// single precision, and is half the shortest side that a polygon could otherwise have.
const ROUND_OFF: f64 = 5e-7;

/// Points within this share of the chord are at the same end of an airfoil.
const SAME_END: f64 = 0.1;

/// A trailing edge thinner than this share of the extent is closed but for the file's last digit.
const CLOSED: f64 = 1e-5;

/// The line that parts the elements in a file of MSES.
const NEXT_ELEMENT: DVec2 = DVec2::splat(999.0);

/// The most characters of a faulty line that a message shows.
const SHOWN: usize = 40;

/// The corners of the polygon in a file.
#[derive(Debug)]
pub struct Coordinates {
    pub points: Vec<DVec2>,
    /// Tells of text after the last point.
    pub notice: Option<String>,
}

/// Errors and the notice give the line, but not the file's name.
pub fn read(path: &Path) -> Result<Coordinates, String> {
    let unreadable = |error| format!("cannot be read: {error}");
    if !path.metadata().map_err(unreadable)?.is_file() {
        return Err("is not a file".into());
    }
    parse(&encoding::read(path).map_err(unreadable)?)
}

pub(super) fn parse(bytes: &[u8]) -> Result<Coordinates, String> {
    if bytes.len() > encoding::MAX_BYTES {
        let most = encoding::MAX_BYTES >> 20;
        return Err(format!("a coordinate file has at most {most} MiB"));
    }
    // Old files have titles in 8-bit encodings.
    let text = encoding::decode_lossy(bytes).map_err(at_line)?;
    let (first_line, Coordinates { mut points, notice }) = rows(&text).map_err(at_line)?;
    // OpenFAST's files, which this word marks, start with the point that forces refer to.
    let mut title = text.lines().take(first_line - 1);
    if title.any(|line| line.to_lowercase().contains("numcoords")) {
        points.remove(0);
    }
    let mut announced = None;
    if let Some(counts) = surface_counts(&points) {
        points.remove(0);
        if counts.element_sum() != points.len() as f64 {
            let upper = counts.x;
            let lower = counts.y;
            let found = points.len();
            let cause = format!("announces {upper} + {lower} points, but {found} follow");
            return Err(at_line((first_line, cause)));
        }
        // Some files count their surfaces and yet run round the outline.
        let starts_anew =
            |&k: &usize| points[k].distance(points[0]) < points[k].distance(points[k - 1]);
        announced = Some(counts.x as usize).filter(starts_anew);
    }
    if let Some(second) = announced.or_else(|| second_surface(&points)) {
        points[..second].reverse();
    }
    let points: Vec<_> = distinct(&points).into_iter().map(|k| points[k]).collect();
    let points = without_cusp(&points);
    check_count(points.len())?;
    Ok(Coordinates {
        points: points.to_vec(),
        notice,
    })
}

fn at_line((line, cause): (usize, String)) -> String {
    format!("line {line}: {cause}")
}

pub fn check_count(corners: usize) -> Result<(), String> {
    match corners {
        3..=MAX_POINTS => Ok(()),
        _ => Err(format!("needs 3 to {MAX_POINTS} corners, not {corners}")),
    }
}

/// The places in a closed list of the points that do not repeat an earlier neighbour.
pub fn distinct(points: &[DVec2]) -> Vec<usize> {
    let tolerance = ROUND_OFF * span(points).max_element().min(f64::MAX);
    let same = |a: usize, b: usize| (points[a] - points[b]).abs().element_sum() <= tolerance;
    let mut kept: Vec<_> = (0..points.len()).collect();
    kept.dedup_by(|later, earlier| same(*later, *earlier));
    while kept.len() > 1 && same(kept[kept.len() - 1], 0) {
        kept.pop();
    }
    kept
}

/// The width and the height.
fn span(points: &[DVec2]) -> DVec2 {
    let extreme = |pick| points.iter().copied().reduce(pick).unwrap_or_default();
    extreme(DVec2::max as fn(_, _) -> _) - extreme(DVec2::min)
}

/// The line of the first pair of numbers, and all pairs between the title and any closing remark.
fn rows(text: &str) -> Result<(usize, Coordinates), (usize, String)> {
    let mut first_line = 0;
    let mut points = Vec::new();
    let mut plane = None;
    // The first line after a point that is none, and how it begins.
    let mut remark: Option<(usize, String)> = None;
    let unexpected = |(number, shown): (usize, String), first_line: usize| {
        let model = match first_line {
            0 => "`x y`".into(),
            _ => format!("on line {first_line}"),
        };
        (
            number,
            format!("expected a point as {model}, found {shown:?}"),
        )
    };
    for (number, line) in (1..).zip(text.lines()) {
        let line = line.split(['#', '!']).next().unwrap_or_default();
        // DOS ended its files with Ctrl-Z.
        let line = line.trim_matches(|c: char| c.is_whitespace() || c == '\u{1a}');
        // Old tables put some values in brackets.
        let fields = fields(&line.replace(['(', ')'], " "));
        let values: Option<Vec<f64>> = fields.iter().map(|field| value(field)).collect();
        let is_decimal = |field: &String| field.contains('.') && value(field).is_some();
        let point = match values.as_deref() {
            Some([]) => continue,
            // A third column must be the same on every line.
            Some(&[x, y, ref z @ ..]) if z.len() < 2 && plane.get_or_insert(z.to_vec()) == z => {
                DVec2::new(x, y)
            }
            // MSES puts the bounds of its grid below the title.
            Some([_, _, _, _] | [_, _, _, _, _]) if number == 2 && points.is_empty() => continue,
            // A row of dots stands for a value that the table does not give.
            None if matches!(&fields[..], [_, dots] if dots.starts_with("...")) => continue,
            _ if points.is_empty() && !is_decimal(&fields[0]) => continue,
            _ if remark.is_some() => continue,
            _ => {
                let found = (number, line.chars().take(SHOWN).collect());
                let decimals = fields.iter().filter(|field| is_decimal(field)).count();
                if points.is_empty() || (fields.len() <= 3 && 2 * decimals >= fields.len()) {
                    return Err(unexpected(found, first_line));
                }
                remark = Some(found);
                continue;
            }
        };
        if let Some(found) = remark {
            return Err(unexpected(found, first_line));
        }
        let fault = if !point.is_finite() {
            "the coordinates must be finite".into()
        } else if point == NEXT_ELEMENT {
            "a second element starts here; give each its own file and hole".into()
        } else if points.len() > MAX_POINTS {
            format!("a coordinate file has at most {MAX_POINTS} points")
        } else {
            if points.is_empty() {
                first_line = number;
            }
            points.push(point);
            continue;
        };
        return Err((number, fault));
    }
    let notice = remark.map(|(number, shown)| {
        format!("line {number}: {shown:?} follows the last point, and is skipped with all after it")
    });
    match points.is_empty() {
        true => Err((1, "no line from here on holds a point, as `x y`".into())),
        false => Ok((first_line, Coordinates { points, notice })),
    }
}

/// Commas part the fields, unless something else does and they stand for decimal points.
fn fields(line: &str) -> Vec<String> {
    let split = |line: &str| -> Vec<String> {
        let fields = line.split(|c: char| c.is_whitespace() || c == ';' || c == '"');
        let fields = fields.filter(|field| !field.is_empty());
        fields.map(str::to_owned).collect()
    };
    let decimal = split(&line.replace(',', "."));
    let is_number = |field: &String| field.trim_matches('.') == field && value(field).is_some();
    match decimal.len() > 1 && decimal.iter().all(is_number) {
        true => decimal,
        false => split(&line.replace(',', " ")),
    }
}

/// Fortran writes the exponent of a double with D.
fn value(field: &str) -> Option<f64> {
    field.replace(['D', 'd'], "e").parse().ok()
}

/// The first row, if it is not a point but Lednicer's count of the points on each surface.
fn surface_counts(rows: &[DVec2]) -> Option<DVec2> {
    let (&first, rest) = rows.split_first()?;
    let whole = first == first.round() && first.min_element() >= 2.0;
    let far_off = span(rows).min_element() > 2.0 * span(rest).max_element();
    (whole && (far_off || second_surface(rest).is_some())).then_some(first)
}

/// Where the second surface starts, if both run the same way: the list jumps back along the whole
/// chord to its start, and ends as far from there.
fn second_surface(points: &[DVec2]) -> Option<usize> {
    let start = *points.first()?;
    let chord = span(points).x;
    let is_far = |point: DVec2| (point.x - start.x).abs() > (1.0 - SAME_END) * chord;
    let is_near = |point: DVec2| point.distance(start) < SAME_END * chord;
    let jumps = |pair: &[DVec2]| is_far(pair[0]) && is_near(pair[1]);
    let jump = points.windows(2).position(jumps)?;
    is_far(*points.last()?).then_some(jump + 1)
}

/// Drops the tip of a trailing edge as far as too few digits have laid its two surfaces on each other.
fn without_cusp(mut points: &[DVec2]) -> &[DVec2] {
    let tolerance = CLOSED * span(points).max_element();
    while let [_, upper, _, _, .., lower] = points
        && upper.distance(*lower) < tolerance
    {
        points = &points[1..points.len() - 1];
    }
    points
}
