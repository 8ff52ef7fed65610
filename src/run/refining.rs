//! The loop over the meshes of a run that finds its own.

use super::marching::march;
use super::watcher::Watcher;
use crate::accuracy::{self, Next};
use crate::device::Candidates;
use crate::mesh::Mesh;
use crate::output::{Destination, Recorder, SolvedMesh, Status, percent};
use crate::parallel::{Ranks, in_pool};
use crate::{Case, Error, Options, Result, Simulation, setup};
use std::cell::RefCell;
use std::sync::Arc;
use std::time::Instant;

/// Holds back the notices of a mesh until it is known to be the last. Those of a coarser one would mislead.
struct Reticent<'a, W> {
    watcher: &'a mut W,
    notices: RefCell<Vec<String>>,
}

impl<W: Watcher> Watcher for Reticent<'_, W> {
    fn notice(&self, text: &str) {
        self.notices.borrow_mut().push(text.to_owned());
    }

    fn progress(&mut self, simulation: &Simulation) {
        self.watcher.progress(simulation);
    }

    fn wants_stop(&self) -> bool {
        self.watcher.wants_stop()
    }
}

fn describe(number: usize, mesh: &SolvedMesh) -> String {
    let SolvedMesh { cells, steps, .. } = mesh;
    let outcome = match (&mesh.worst, mesh.is_steady) {
        (Some((share, name)), _) => {
            format!("steady after {steps}; within {} in {name}", percent(*share))
        }
        (None, true) => format!("steady after {steps}"),
        (None, false) => format!("not steady after {steps}"),
    };
    format!("mesh {number}: {cells} cells, {outcome}")
}

/// Solves on one mesh after another. `simulation` and `recorder` are left with the last.
pub fn refine(
    case: &Case,
    options: Options,
    destination: &Destination,
    simulation: &mut Simulation,
    recorder: &mut Recorder,
    watcher: &mut impl Watcher,
) -> Result<Status> {
    loop {
        let limit = accuracy::iteration_limit(case, simulation, &recorder.meshes);
        let mut reticent = Reticent {
            watcher,
            notices: RefCell::default(),
        };
        let status = march(case, simulation, recorder, limit, &mut reticent);
        let mut held = reticent.notices.into_inner();
        let started = Instant::now();
        let next = status
            .and_then(|status| accuracy::judge(case, simulation, status, &mut recorder.meshes));
        if let Some(present) = &recorder.meshes.present {
            watcher.solved(&describe(recorder.meshes.all().count(), present));
        }
        let end = match next {
            Ok(Next::Mesh(mesh)) => {
                let candidates = Candidates::find(options)?;
                match candidates.admit(case, mesh.cell_count() / Ranks::world().count()) {
                    Ok(()) => {
                        go_on(
                            case,
                            *mesh,
                            (options, candidates),
                            destination,
                            simulation,
                            recorder,
                        )?;
                        recorder.seconds().setup += started.elapsed().as_secs_f64();
                        continue;
                    }
                    Err(cause) => Ok(Status::Unconverged(Error::Run(format!(
                        "the next mesh is too large: {cause}"
                    )))),
                }
            }
            Ok(Next::End(status, notices)) => {
                held.extend(notices);
                Ok(status)
            }
            Err(error) => Err(error),
        };
        held.iter().for_each(|text| watcher.notice(text));
        return end;
    }
}

/// Moves the run to its next mesh.
fn go_on(
    case: &Case,
    mesh: Mesh,
    (options, candidates): (Options, Candidates),
    destination: &Destination,
    simulation: &mut Simulation,
    recorder: &mut Recorder,
) -> Result<()> {
    let snapshot = simulation.snapshot()?;
    let old = simulation.mesh();
    let carried = Arc::new(in_pool(|| {
        setup::carried_fields(case, &snapshot, old, &mesh)
    })?);
    let started = setup::on_next_mesh(case, &mesh, carried.clone())?;
    *simulation = Simulation::start_on(started, mesh, options, candidates)?;
    let meshes = &mut recorder.meshes;
    meshes.earlier.extend(meshes.present.take());
    meshes.uncertainty.take();
    if accuracy::keeps_fields(case, simulation.mesh()) {
        meshes.earlier_fields = carried;
    }
    recorder.restart(simulation, destination)
}
