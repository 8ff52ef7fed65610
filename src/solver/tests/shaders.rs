//! Every shader agrees with its twin, and translates for Metal and DX12.

use super::{CHANNEL, every_model_and_order, solver};
use crate::backend::audit::{Audit, sections};
use crate::backend::{Backend, Real};
use crate::testing::{gpu_as, layered_ring};
use std::collections::BTreeSet;
use std::path::Path;

/// The names of the kernels in a folder of shaders.
fn kernels_in(folder: &Path) -> BTreeSet<String> {
    let mut names = BTreeSet::new();
    for path in std::fs::read_dir(folder)
        .unwrap()
        .map(|entry| entry.unwrap().path())
    {
        if path.ends_with("backend") {
            continue;
        } else if path.is_dir() {
            names.extend(kernels_in(&path));
        } else {
            names.extend(sections(&std::fs::read_to_string(path).unwrap()).map(str::to_owned));
        }
    }
    names
}

fn all_kernels() -> BTreeSet<String> {
    let mut names = kernels_in(&Path::new(env!("CARGO_MANIFEST_DIR")).join("shaders"));
    // The back end's other sections are parts of every kernel.
    names.extend(sections(include_str!("../../../shaders/backend/halo.wgsl")).map(str::to_owned));
    names
}

/// Overrides of [`CHANNEL`] for the steady solver, implicit steps, implicit resistivity and steady MHD.
pub fn implicit_methods() -> [Vec<&'static str>; 4] {
    let steady = vec![
        r#"time={"steady": true}"#,
        "physics.force.0=sin(3*y)",
        "boundaries.left.velocity.0=1 + y",
        "boundaries.right.pressure=12",
    ];
    let mhd = [
        "physics.model=mhd",
        "physics.resistivity=3",
        "initial.magnetic_potential=0.2*y*sin(4*x + y)",
        r#"boundaries.left.magnetic_field=[0.3, "y"]"#,
    ];
    [
        steady.clone(),
        vec!["time.method=implicit", "time.step=0.01"],
        [&mhd[..], &["time.step=0.002"]].concat(),
        [&mhd[..], &steady].concat(),
    ]
}

/// Overrides of [`CHANNEL`] that drive it by a pressure and by a mean velocity, along a curved slip wall.
pub fn driven_flows() -> [Vec<&'static str>; 3] {
    [
        vec![
            r#"boundaries.post={"type": "slip"}"#,
            "scheme.order=1",
            "physics.force.1=exp(-9*(x - t)^2)*cos(y*t)",
        ],
        vec![
            r#"boundaries.left={"type": "inflow", "pressure": 13}"#,
            r#"boundaries.post={"type": "slip"}"#,
            r#"output.surfaces=["post"]"#,
            "output.average_from=0",
        ],
        vec![
            r#"mesh.periodic=["x"]"#,
            "boundaries.left=null",
            "boundaries.right=null",
            r#"physics.mean_velocity=["1 + t", 0]"#,
        ],
    ]
}

/// Overrides of [`CHANNEL`] with scalars: in explicit steps, in implicit ones about an axis, and steady.
pub fn scalar_flows() -> [Vec<&'static str>; 3] {
    let heat = [
        r#"physics.heat={"conductivity": 0.03, "expansion": 0.2, "source": "x*y"}"#,
        "initial.temperature=sin(4*x + y)",
        "boundaries.left.temperature=y",
        "boundaries.right.temperature=0.3",
        "boundaries.top.heat_flux=0.2",
        r#"boundaries.default.heat_transfer={"coefficient": 2, "ambient": 1}"#,
    ];
    let turbulence = [
        "physics.turbulence=spalart_allmaras",
        "initial.nu_tilde=0.2 + 0.1*sin(5*x*y)",
        "mesh.layers.post.first=5e-4",
    ];
    let axis = [
        "physics.axisymmetric=true",
        r#"boundaries.bottom={"type": "axis"}"#,
        "time.step=0.01",
        "physics.scalars.dye.diffusivity=0.01",
        "initial.scalars.dye=x < 0.8",
    ];
    let [steady, ..] = implicit_methods();
    [
        [&heat[..], &["scheme.limiter=true"]].concat(),
        [&heat[..], &turbulence, &axis].concat(),
        [&heat[..], &turbulence, &steady].concat(),
    ]
}

fn audit<R: Real>(backend: &Backend) -> Audit {
    backend.start_audit();
    for overrides in every_model_and_order() {
        let mut solver = solver::<R>(backend, CHANNEL, &overrides);
        let grid = &solver.equations.flow.grid;
        assert!(
            [grid.cells, grid.nodes, grid.interior_edges]
                .iter()
                .all(|&count| count > 128 && count % 128 != 0)
        );
        (0..2).for_each(|_| solver.step(1.0).unwrap());
    }
    for overrides in implicit_methods()
        .into_iter()
        .chain(driven_flows())
        .chain(scalar_flows())
    {
        let mut solver = solver::<R>(backend, CHANNEL, &overrides);
        // The fourth iteration starts by mixing.
        for _ in 0..3 + usize::from(solver.steady.is_some()) {
            match solver.steady {
                Some(_) => solver.iterate(false),
                None => solver.step(1.0),
            }
            .unwrap();
        }
    }
    // An implicit step overshoots the bounds of a scalar that was changing fast.
    let [_, about_axis, _] = scalar_flows();
    let mut dyed = solver::<R>(backend, CHANNEL, &about_axis);
    dyed.step(1.0).unwrap();
    let dye = dyed
        .equations
        .scalars
        .as_mut()
        .unwrap()
        .all
        .last_mut()
        .unwrap();
    let rates: Vec<_> = (0..dye.field.rate.value.len())
        .map(|node| R::of([50.0, -90.0][node / 64 % 2]))
        .collect();
    backend.write(&mut dye.field.rate.value, &rates);
    dyed.step(1.0).unwrap();
    // Without a smoothed level, as above the small levels of a large mesh, transfers are dispatches of their own.
    let taylor_green = include_str!("../../../cases/taylor-green.json");
    solver::<R>(backend, taylor_green, &["mesh.segments=7"])
        .step(1.0)
        .unwrap();
    // Thin cells have their own slopes, fluxes and viscous solves.
    let mesh = layered_ring();
    let file = format!("mesh={}", serde_json::json!({"file": mesh.path()}));
    let models: [&[&str]; 3] = [
        &[],
        &["physics.model=mhd"],
        &["physics.model=gpr", "physics.shear_speed=0.7"],
    ];
    for model in models {
        let overrides = [
            &file,
            r#"boundaries={"in": {"type": "slip", "where": "hypot(x, y) < 1.2"}, "default": {"type": "wall"}}"#,
            "output={}",
            "scheme.viscosity=implicit",
            "time.method=explicit",
            "time.step=1e-4",
            "physics.viscosity=1e-4",
        ];
        solver::<R>(backend, CHANNEL, &[model, &overrides].concat())
            .step(1.0)
            .unwrap();
    }
    super::transport::dyed_mhd::<R>(backend).step(1.0).unwrap();
    backend.take_audit()
}

/// `hardware` chooses the shapes of the workgroups, whatever the adapter is.
fn each_kernel_agrees_with_its_twin<R: Real>(hardware: bool) {
    let Some(backend) = gpu_as::<R>(|adapter| adapter.hardware = hardware) else {
        return;
    };
    let audit = audit::<R>(&backend);
    let shown = audit
        .decisive_calls
        .iter()
        .filter(|(_, calls)| **calls > 0)
        .map(|(name, _)| name.to_string());
    assert_eq!(shown.collect::<BTreeSet<_>>(), all_kernels());
}

#[test]
fn each_kernel_agrees_with_its_twin_in_f64() {
    each_kernel_agrees_with_its_twin::<f64>(false);
}

#[test]
fn each_kernel_agrees_with_its_twin_in_f32() {
    each_kernel_agrees_with_its_twin::<f32>(true);
}

#[test]
fn the_f32_shaders_translate_to_msl_and_hlsl() {
    use naga::back::{hlsl, msl};
    let audit = audit::<f32>(&Backend::cpu());
    assert_eq!(
        audit
            .sources
            .iter()
            .map(|(name, _)| name.to_string())
            .collect::<BTreeSet<_>>(),
        all_kernels()
    );
    let mut faults = Vec::new();
    for (name, source) in &audit.sources {
        let translate = || {
            let module = naga::front::wgsl::parse_str(source)
                .map_err(|error| error.emit_to_string(source))?;
            let mut validator = naga::valid::Validator::new(
                naga::valid::ValidationFlags::all(),
                naga::valid::Capabilities::empty(),
            );
            let info = validator
                .validate(&module)
                .map_err(|error| error.emit_to_string(source))?;
            let options = msl::Options {
                lang_version: (2, 0),
                ..Default::default()
            };
            let (metal, _) = msl::write_string(&module, &info, &options, &Default::default())
                .map_err(|error| error.to_string())?;
            let mut direct = String::new();
            hlsl::Writer::new(&mut direct, &Default::default(), &Default::default())
                .write(&module, &info, None)
                .map_err(|error| error.to_string())?;
            assert!(
                metal.contains(name)
                    && direct.contains(name)
                    && !metal.contains("double")
                    && !direct.contains("double")
            );
            Ok::<_, String>(())
        };
        faults.extend(translate().err().map(|fault| format!("{name}: {fault}")));
    }
    faults.dedup();
    assert!(faults.is_empty(), "{}", faults.join("\n"));
}
