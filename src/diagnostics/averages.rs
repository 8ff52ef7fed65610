//! Averages over time of the fields, the readings and the profiles, by the trapezoidal rule.

use super::probes::probed_fields;
use super::readings::Observation;
use crate::Result;
use crate::backend::{Backend, Buffer, Real};
use crate::checkpoint::{SharedSnapshot, Snapshot};
use crate::fv::{Sampled, SampledField};
use crate::linear::{AddScaled, Clear, copy};
use crate::mesh::Mesh;
use crate::physics::{Equations, Field, Location};

/// The device adds up this many steps before the host takes their sum, so f32 does not lose the later ones.
const STEPS_ON_DEVICE: u64 = 256;

/// The array with the time that was asked for, the time at which the averages began, the solver's unit of
/// time, and a checksum of what is recorded; and that with the integrals of the readings and profiles.
const WINDOW: &str = "average_window";
const VALUES: &str = "average_values";

struct FieldIntegral<R: Real> {
    field: SampledField<R>,
    location: Location,
    values: Buffer<R>,
    previous: Buffer<R>,
    /// The integral over the last steps, in the solver's units; and over those before, in the case's.
    recent: Buffer<R>,
    earlier: Vec<f64>,
}

impl<R: Real> FieldIntegral<R> {
    fn new(backend: &Backend, field: SampledField<R>) -> Self {
        let (location, values) = match &field.source {
            Sampled::Cells { field, .. } => (Location::Cells, field.cast()),
            Sampled::Nodes(values) => (Location::Points, values.clone()),
        };
        let len = values.len();
        Self {
            field,
            location,
            values,
            previous: backend.zeros(len),
            recent: backend.zeros(len),
            earlier: vec![0.0; len],
        }
    }

    fn total(&self, backend: &Backend, time_unit: f64) -> Result<Vec<f64>> {
        let parts = self.earlier.iter().zip(backend.read(&self.recent)?);
        Ok(parts
            .map(|(earlier, recent)| earlier + recent.wide() * self.field.unit * time_unit)
            .collect())
    }

    /// The names of its arrays in a checkpoint. The last number of the second is the unit of the others.
    fn array_names(&self) -> [String; 2] {
        ["earlier", "recent"].map(|part| format!("{}_{part}", self.field.mean))
    }
}

pub struct Averages<R: Real> {
    backend: Backend,
    time_unit: f64,
    /// `output.average_from`, and the start of the averages, which is later if the run resumed past it.
    asked: f64,
    start: f64,
    /// Of the keys that say what is recorded.
    checksum: f64,
    /// The time and the values of the last state in the averages.
    last: Option<(f64, Vec<f64>)>,
    integrals: Vec<f64>,
    fields: Vec<FieldIntegral<R>>,
}

impl<R: Real> Averages<R> {
    /// `None` unless the case asks for them, and has a time.
    pub fn new(equations: &Equations<R>) -> Option<Self> {
        let problem = &equations.flow.problem;
        let backend = &equations.flow.grid.backend;
        let asked = problem
            .case
            .output
            .average_from
            .filter(|_| !problem.case.time.is_direct_steady())?;
        let output = &problem.case.resolved()["output"];
        let recorded = ["probes", "forces", "lines", "surfaces"].map(|key| output[key].to_string());
        Some(Self {
            backend: backend.clone(),
            time_unit: problem.units.time(),
            asked,
            start: asked.max(problem.start()),
            checksum: crc32fast::hash(recorded.concat().as_bytes()).into(),
            last: None,
            integrals: Vec::new(),
            fields: probed_fields(equations)
                .into_iter()
                .map(|field| FieldIntegral::new(backend, field))
                .collect(),
        })
    }

    pub fn covers(&self, time: f64) -> bool {
        time >= self.start
    }

    /// Extends the averages to the present state. The part of a step in which they start takes its last values.
    pub fn add(&mut self, time: f64, steps: u64, mut now: Observation) -> Result<()> {
        let values: Vec<f64> = now.values().map(|value| *value).collect();
        let (old_weight, new_weight, old) = match &self.last {
            Some((last, old)) => (0.5 * (time - last), 0.5 * (time - last), old),
            None => (0.0, time - self.start, &values),
        };
        self.integrals.resize(values.len(), 0.0);
        for ((integral, old), new) in self.integrals.iter_mut().zip(old).zip(&values) {
            *integral += old_weight * old + new_weight * new;
        }
        for field in &mut self.fields {
            for (input, weight) in [(&field.previous, old_weight), (&field.values, new_weight)] {
                self.backend.run(AddScaled {
                    input,
                    out: &mut field.recent,
                    factor: weight / self.time_unit,
                });
            }
            copy::<R, R>(&self.backend, &field.values, &mut field.previous);
            if steps.is_multiple_of(STEPS_ON_DEVICE) {
                field.earlier = field.total(&self.backend, self.time_unit)?;
                self.backend.run(Clear {
                    out: &mut field.recent,
                });
            }
        }
        self.last = Some((time, values));
        Ok(())
    }

    /// The start and the end of the averages, once they span any time.
    fn interval(&self) -> Option<[f64; 2]> {
        self.last
            .as_ref()
            .map(|&(end, _)| [self.start, end])
            .filter(|[start, end]| end > start)
    }

    /// Their interval, and the present state's observation with the averages for its values.
    pub fn of(&self, now: &Observation) -> Option<([f64; 2], Observation)> {
        let [start, end] = self.interval()?;
        let mut mean = now.clone();
        mean.values()
            .zip(&self.integrals)
            .for_each(|(value, integral)| *value = integral / (end - start));
        Some(([start, end], mean))
    }

    /// The mean fields by cell or node, the pressure as stored. Until there are any, they are the present ones.
    pub fn fields(&self) -> Result<Vec<Field>> {
        let mean = |integral: &FieldIntegral<R>| {
            let SampledField {
                mean,
                components,
                unit,
                ..
            } = &integral.field;
            let values: Vec<f64> = match self.interval() {
                Some([start, end]) => integral
                    .total(&self.backend, self.time_unit)?
                    .iter()
                    .map(|total| total / (end - start))
                    .collect(),
                None => self
                    .backend
                    .read(&integral.values)?
                    .iter()
                    .map(|value| value.wide() * unit)
                    .collect(),
            };
            let whole = values
                .iter()
                .zip(components.iter().cycle())
                .map(|(value, (_, offset))| value + offset * unit);
            Ok(Field::new(mean, integral.location, components.len(), whole))
        };
        self.fields.iter().map(mean).collect()
    }

    /// Adds them to a snapshot, if they have begun.
    pub fn save(&self, mesh: &Mesh, snapshot: &mut Snapshot) -> Result<()> {
        if self.last.is_none() {
            return Ok(());
        }
        snapshot.put(
            WINDOW,
            vec![self.asked, self.start, self.time_unit, self.checksum],
        );
        snapshot.put(VALUES, self.integrals.clone());
        for integral in &self.fields {
            let [earlier_name, recent_name] = integral.array_names();
            let items = integral.location.items(mesh);
            let width = integral.field.components.len();
            let recent = self.backend.read(&integral.recent)?;
            let mut recent = items.gather(recent.into_iter().map(R::wide).collect(), width);
            recent.push(integral.field.unit);
            snapshot.put_field(&earlier_name, items, width, integral.earlier.clone());
            snapshot.put(&recent_name, recent);
        }
        Ok(())
    }

    /// Goes on from a snapshot whose state is the present one. If it holds other averages or none,
    /// these start anew; the result is then what to tell the user.
    pub fn load(
        &mut self,
        mesh: &Mesh,
        snapshot: &SharedSnapshot,
        mut now: Observation,
    ) -> Option<String> {
        let time = snapshot.time;
        let values: Vec<f64> = now.values().map(|value| *value).collect();
        let is_whole = self.load_integrals(mesh, snapshot, values.len()).is_some();
        if !is_whole {
            self.start = self.asked.max(time);
            self.integrals = vec![0.0; values.len()];
            for field in &mut self.fields {
                field.earlier.fill(0.0);
                self.backend.run(Clear {
                    out: &mut field.recent,
                });
            }
        }
        for field in &mut self.fields {
            copy::<R, R>(&self.backend, &field.values, &mut field.previous);
        }
        self.last = self.covers(time).then_some((time, values));
        (!is_whole && time > self.asked).then(|| {
            format!("the checkpoint holds no averages of these outputs from t = {}, so they start at t = {time}", self.asked)
        })
    }

    /// `count` is the number of readings and values of profiles.
    fn load_integrals(
        &mut self,
        mesh: &Mesh,
        snapshot: &SharedSnapshot,
        count: usize,
    ) -> Option<()> {
        let [asked, start, time_unit, checksum] = snapshot.numbers(WINDOW).ok()?;
        if (asked, checksum) != (self.asked, self.checksum) {
            return None;
        }
        self.start = start;
        self.integrals = snapshot.values(VALUES, count).ok()?;
        for integral in &mut self.fields {
            let [earlier_name, recent_name] = integral.array_names();
            let items = integral.location.items(mesh);
            let width = integral.field.components.len();
            let (recent, unit) = snapshot.field_and_number(&recent_name, items, width).ok()?;
            let factor = unit / integral.field.unit * (time_unit / self.time_unit);
            let recent: Vec<_> = recent.iter().map(|value| R::of(value * factor)).collect();
            self.backend.write(&mut integral.recent, &recent);
            integral.earlier = snapshot.field(&earlier_name, items, width).ok()?;
        }
        Some(())
    }
}
