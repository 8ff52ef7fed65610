//! Which plots the report has. Those over time come from the CSV files, which span every resumption.

use super::curve::Envelope;
use super::plot::{AxisScale, Plot};
use crate::Result;
use crate::output::files::read_rows;
use crate::output::records::{NamedRecords, is_constraint};
use crate::simulation::Record;
use std::path::PathBuf;

/// The most probes, forces or lines that are plotted, and the number of colours in the style sheet.
pub const MAX_PLOTTED: usize = 8;

/// A CSV file with a row for each step, or for each iteration of a steady solve.
pub struct Columns {
    pub path: PathBuf,
    pub by_iteration: bool,
}

/// A plot over time: its title, its axis, and the label and column of each curve.
type PlotColumns = (String, AxisScale, Vec<(String, usize)>);

/// Energy, constraint errors and the other columns of `history.csv`, of which `row` is a row.
pub fn history(table: &Columns, row: &Record) -> Result<Vec<Plot>> {
    type ColumnFilter = fn(&str) -> bool;
    let choices: [(&str, AxisScale, ColumnFilter); 9] = [
        ("Residual", AxisScale::Logarithmic, |name| {
            name == "residual"
        }),
        ("Energy", AxisScale::Linear, |name| {
            ["kinetic_energy", "magnetic_energy"].contains(&name)
        }),
        (
            "Constraint errors, L2",
            AxisScale::Logarithmic,
            is_constraint,
        ),
        ("Peaks", AxisScale::Linear, |name| {
            ["max_vorticity", "max_current"].contains(&name)
        }),
        ("Largest y+", AxisScale::Settled, |name| {
            name == "max_y_plus"
        }),
        ("Determinant of A", AxisScale::Linear, |name| {
            name.ends_with("_det_a")
        }),
        ("Driving force", AxisScale::Settled, |name| {
            name.starts_with("driving_force")
        }),
        ("Time step", AxisScale::Linear, |name| name == "dt"),
        ("Solver iterations", AxisScale::Linear, |name| {
            name == "pressure_iterations"
        }),
    ];
    let layouts = choices.map(|(title, axis, chosen)| {
        let columns = row
            .iter()
            .enumerate()
            .filter(|(_, (name, _))| chosen(name) && !(table.by_iteration && *name == "dt"));
        let columns = columns.map(|(column, (name, _))| (name.to_string(), column));
        (title.to_owned(), axis, columns.collect())
    });
    // A scalar has its total, its least and its greatest value.
    let totals = row
        .iter()
        .enumerate()
        .filter_map(|(column, (name, _))| Some((column, name.strip_prefix("total_")?)));
    let ranges = totals.map(|(column, name)| {
        let curves = [column + 1, column + 2].map(|column| (row[column].0.to_owned(), column));
        (format!("Range of {name}"), AxisScale::Linear, curves.into())
    });
    over_time(
        table,
        layouts
            .into_iter()
            .chain(ranges.take(MAX_PLOTTED))
            .collect(),
    )
}

/// A plot for each quantity, with a curve for each probe or open boundary.
pub fn probes(table: &Columns, probes: &NamedRecords) -> Result<Vec<Plot>> {
    let Some((_, record)) = probes.first() else {
        return Ok(Vec::new());
    };
    let layout = |(k, (quantity, _)): (usize, &(&str, f64))| {
        let probes = probes.iter().take(MAX_PLOTTED).enumerate();
        let columns = probes.map(|(n, (name, _))| (name.clone(), 2 + n * record.len() + k));
        (quantity.to_string(), AxisScale::Settled, columns.collect())
    };
    over_time(table, record.iter().enumerate().map(layout).collect())
}

/// Two plots for each force: its coefficients if it has them, else its components.
pub fn forces(table: &Columns, forces: &NamedRecords) -> Result<Vec<Plot>> {
    let mut layouts = Vec::new();
    let mut start = 2;
    for (name, record) in forces.iter().take(MAX_PLOTTED) {
        let find = |wanted| record.iter().position(|&(quantity, _)| quantity == wanted);
        for (coefficient, component) in [("cd", "fx"), ("cl", "fy")] {
            if let Some(k) = find(coefficient).or(find(component)) {
                let curve = (record[k].0.to_owned(), start + k);
                layouts.push((name.clone(), AxisScale::Settled, vec![curve]));
            }
        }
        start += record.len();
    }
    over_time(table, layouts)
}

/// A plot for each quantity along a line; the components of a vector share one.
pub fn line(name: &str, rows: &[Record]) -> Vec<Plot> {
    let mut plots: Vec<Plot> = Vec::new();
    // The first three columns are s, x and y.
    for (column, &(quantity, _)) in rows.first().into_iter().flatten().enumerate().skip(3) {
        let mut curve = Envelope::new(quantity);
        rows.iter()
            .for_each(|row| curve.push([row[0].1, row[column].1]));
        match plots.last_mut() {
            Some(plot) if ["v", "by"].contains(&quantity) => plot.curves.push(curve),
            _ => plots.push(Plot {
                title: name.to_owned(),
                x_label: "distance along the line".to_owned(),
                axis: AxisScale::Linear,
                curves: vec![curve],
            }),
        }
    }
    plots
}

/// Plots of the pressure, the shear, y+ and the heat flux along a surface, as coefficients if it has them. They are
/// over x, with a curve for each side of a body; or over the distance along a surface that x does not order.
pub fn surface(name: &str, rows: &[Record]) -> Vec<Plot> {
    let [s, x, y] = [0, 1, 2];
    let turns = (2..rows.len()).filter(|&k| {
        (rows[k][x].1 - rows[k - 1][x].1) * (rows[k - 1][x].1 - rows[k - 2][x].1) <= 0.0
    });
    let height = |side: &[Record]| side.iter().map(|row| row[y].1).sum::<f64>() / side.len() as f64;
    // The two edges at a body's end may be level in x, which counts as two turns.
    let (along, sides) = match turns.collect::<Vec<_>>()[..] {
        [] => (x, vec![("", rows)]),
        [first, ref rest @ ..] if rest.iter().all(|&turn| turn == first + 1) => {
            let mut sides: [_; 2] = rows.split_at(first).into();
            sides.sort_by(|a, b| height(b).total_cmp(&height(a)));
            (x, vec![(", upper", sides[0]), (", lower", sides[1])])
        }
        _ => (s, vec![("", rows)]),
    };
    let find = |wanted| {
        rows.first()?
            .iter()
            .position(|&(quantity, _)| quantity == wanted)
    };
    let plot = |column: usize| {
        let curve = |&(side, rows): &(&str, &[Record])| {
            let mut curve = Envelope::new(format!("{}{side}", rows[0][column].0));
            rows.iter()
                .for_each(|row| curve.push([row[along].1, row[column].1]));
            curve
        };
        Plot {
            title: name.to_owned(),
            x_label: if along == x {
                "x"
            } else {
                "distance along the surface"
            }
            .to_owned(),
            axis: AxisScale::Linear,
            curves: sides.iter().map(curve).collect(),
        }
    };
    let columns = [
        find("cp").or(find("p")),
        find("cf").or(find("shear")),
        find("y_plus"),
        find("heat_flux"),
    ];
    columns.into_iter().flatten().map(plot).collect()
}

fn over_time(table: &Columns, layouts: Vec<PlotColumns>) -> Result<Vec<Plot>> {
    let mut plots = Vec::new();
    let mut columns = Vec::new();
    for (title, axis, curves) in layouts.into_iter().filter(|layout| !layout.2.is_empty()) {
        columns.extend(curves.iter().map(|&(_, column)| column));
        plots.push(Plot {
            title,
            x_label: if table.by_iteration {
                "iteration"
            } else {
                "time"
            }
            .to_owned(),
            axis,
            curves: curves
                .into_iter()
                .map(|(label, _)| Envelope::new(label))
                .collect(),
        });
    }
    if plots.is_empty() {
        return Ok(plots);
    }
    read_rows(&table.path, |row| {
        let number = |column| {
            row.get(column)?
                .parse::<f64>()
                .ok()
                .filter(|x| x.is_finite())
        };
        let is_start = number(0) == Some(0.0);
        let time = number(usize::from(!table.by_iteration));
        let curves = plots.iter_mut().flat_map(|plot| &mut plot.curves);
        for (curve, &column) in curves.zip(&columns) {
            // The start has no time step.
            if let Some((time, value)) = time.zip(number(column))
                && !(is_start && curve.label == "dt")
            {
                curve.push([time, value]);
            }
        }
    })?;
    Ok(plots)
}
