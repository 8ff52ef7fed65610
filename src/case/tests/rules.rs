//! What the models ask for, and values that make no sense.

use super::*;

const COMPRESSIBLE: &str = r#"physics={"model": "Weakly Compressible", "sound_speed": 10}"#;
const MHD: &str = "physics.model=MHD";
const SOLID: &str = r#"physics={"model": "gpr", "shear_speed": 1}"#;
const INFLOW: &str = r#"boundaries.outer={"type": "inflow", "velocity": [1, 0]}"#;
const OUTFLOW: &str = "boundaries.outer.type=outflow";
const WALL: &str = "boundaries.outer.type=wall";
const HEAT: &str = "physics.heat.conductivity=1";
const AXISYMMETRIC: &str = "physics.axisymmetric=true";
const TURBULENT: &str = "physics.turbulence=spalart_allmaras";

#[test]
fn a_model_takes_only_its_own_keys() {
    for (owner, text) in [
        (COMPRESSIBLE, "physics.sound_speed=2"),
        (COMPRESSIBLE, "initial.density=2"),
        (COMPRESSIBLE, "initial.pressure=2"),
        (COMPRESSIBLE, "exact.density=2"),
        (MHD, "physics.resistivity=0"),
        (MHD, "initial.magnetic_potential=x"),
        (MHD, "initial.magnetic_field=[1, 0]"),
        (MHD, "boundaries.outer.magnetic_field=[1, 0]"),
        (MHD, "exact.magnetic_field=[1, 0]"),
        (SOLID, "physics.shear_speed=2"),
        (SOLID, "initial.distortion=[[1, 0], [0, 1]]"),
    ] {
        let key = text.split_once('=').unwrap().0;
        for model in ["physics.model=incompressible", COMPRESSIBLE, MHD, SOLID] {
            let result = Case::from_json(SMALLEST, &[model, "boundaries.outer.type=slip", text]);
            if model == owner {
                result.unwrap();
            } else {
                assert_refused(result, &format!("{key} (from --set): is not used"));
            }
        }
    }
}

#[test]
fn the_limiter_is_on_for_compressible_flow_at_order_2() {
    let limiter = |overrides| Case::from_json(SMALLEST, overrides).unwrap().scheme.limiter;
    assert!(limiter(&[COMPRESSIBLE]));
    assert!(!limiter(&[COMPRESSIBLE, "scheme.order=1"]));
    assert!(!limiter(&[MHD]));
    assert!(limiter(&[MHD, "scheme.limiter=true"]));
}

#[test]
fn a_closed_polygon_loses_its_last_point() {
    let overrides = ["mesh.circle=null", "mesh.polygon=[[0,0],[1,0],[0,1],[0,0]]"];
    let source = Case::from_json(SMALLEST, &overrides).unwrap().mesh.source;
    assert!(matches!(
        source,
        MeshSource::Generated(Domain { outline: Shape::Polygon { points, .. }, .. })
            if points.len() == 3
    ));
}

#[test]
fn nonsense_is_refused_by_name() {
    #[rustfmt::skip]
    let refusals: &[(&[&str], &str, &str)] = &[
        (&["physics.viscosity=-1e-3"], "physics.viscosity", "0 or more, not -0.001"),
        (&["physics.viscosity=x"], "physics.viscosity", "`x` has no meaning"),
        (&["physics.density=0"], "physics.density", "above 0, not 0"),
        (&["physics.density=log(0)"], "physics.density", "not a finite number"),
        (&["physics.model=weakly_compressible"], "physics.sound_speed", "is missing"),
        (&["physics.model=gpr"], "physics.shear_speed", "is missing"),
        (&[COMPRESSIBLE, "initial.pressure=0"], "initial.pressure", "above 0"),
        (&[COMPRESSIBLE, "initial.density=1", "initial.pressure=1"], "initial.pressure", "together"),
        (&[COMPRESSIBLE, OUTFLOW, "boundaries.outer.pressure=0"], "outer.pressure", "above 0"),
        (&[SOLID, "initial.distortion=[[0,1],[1,0]]"], "initial.distortion", "determinant"),
        (&[SOLID, INFLOW], "boundaries.outer.type", "no known distortion"),
        (&[SOLID, OUTFLOW], "boundaries.outer.type", "no known distortion"),
        (&[MHD, INFLOW], "boundaries.outer.magnetic_field", "is missing"),
        (&["boundaries.outer.type=inflow"], "boundaries.outer.velocity", "is missing"),
        (&[INFLOW, "boundaries.outer.pressure=1"], "outer.pressure", "together with `velocity`"),
        (&[INFLOW, "boundaries.outer.type=slip"], "outer.velocity", "not apply to a slip wall"),
        (&[r#"boundaries.default={"type":"wall","where":"x"}"#], "default.where", "another name"),
        (&[COMPRESSIBLE, HEAT], "physics.heat", "not available"),
        (&[MHD, TURBULENT], "physics.turbulence", "not available"),
        (&[MHD, AXISYMMETRIC], "physics.axisymmetric", "not available"),
        (&[TURBULENT], "physics.viscosity", "above 0 with physics.turbulence"),
        (&[TURBULENT, "physics.viscosity=1", "time.method=explicit"], "time.method", "cannot be explicit"),
        (&["initial.temperature=1"], "initial.temperature", "needs physics.heat"),
        (&[HEAT, OUTFLOW, "boundaries.outer.heat_flux=1"], "outer.heat_flux", "only to a wall"),
        (&[HEAT, WALL, "boundaries.outer.heat_flux=1", "boundaries.outer.temperature=1"], "outer.heat_flux", "together"),
        (&[HEAT, "physics.heat.turbulent_prandtl=1"], "turbulent_prandtl", "needs physics.turbulence"),
        (&["physics.scalars.dye={}", "initial.scalars.die=1"], "initial.scalars.die", "`dye`"),
        (&["physics.scalars.Pressure={}"], "physics.scalars.Pressure", "for something else"),
        (&["boundaries.outer.type=axis"], "boundaries.outer.type", "needs physics.axisymmetric"),
        (&[AXISYMMETRIC, HEAT, "boundaries.outer.type=axis", "boundaries.outer.temperature=1"], "outer.temperature", "not apply to the axis"),
        (&[AXISYMMETRIC, "scheme.viscosity=implicit"], "scheme.viscosity", "cannot be implicit"),
        (&["time.end=0"], "time.end", "above 0"),
        (&["time.cfl=11"], "time.cfl", "at most 10"),
        (&["time.step=1e-12"], "time.step", "at least"),
        (&[r#"time={"end":1,"step":1,"cfl":1}"#], "time.cfl", "fixed `step`"),
        (&["scheme.order=3"], "scheme.order", "from 1 to 2"),
        (&["scheme.order=1", "scheme.limiter=true"], "scheme.limiter", "order 1"),
        (&["solver.tolerance=0.5"], "solver.tolerance", "at most 0.1"),
        (&["output.every=1e-6"], "output.every", "time.end / 100000"),
        (&["output.forces.outer.length=1"], "output.forces.outer.velocity", "is missing"),
        (&[r#"output.lines.a={"from":[0,0],"to":[0,0]}"#], "lines.a.to", "same point"),
        (&[r#"output.lines.a={"from":[0,0],"to":[0,1],"points":1e9}"#], "a.points", "to 100000"),
        (&["mesh.segments=8.5"], "mesh.segments", "whole number"),
        (&["mesh.segments=null"], "mesh", "needs one of segments, size"),
        (&["mesh.size=1+t"], "mesh.size", "`t` has no meaning"),
        (&["mesh.jitter=0.5"], "mesh.jitter", "from 0 to 0.45"),
        (&["mesh.scale=2"], "mesh.scale", "only to a mesh file"),
        (&[r#"mesh.periodic=["X"]"#], "mesh.periodic", "no opposite sides"),
        (&["mesh.file=a.msh"], "mesh.file", "together with `circle`"),
        (&["mesh.circle=null", "mesh.file=a.msh"], "mesh.segments", "read from a file"),
        (&["mesh.holes=[{}]"], "mesh.holes.0", "exactly one"),
        (&[r#"mesh.holes.0.rectangle={"x":[0,1],"y":[1,1]}"#], "rectangle.y", "smaller to larger"),
        (&["mesh.holes.0.polygon=[[0,0],[1,1]]"], "mesh.holes.0.polygon", "corners, not 2"),
        (&["mesh.holes.0.polygon=[[0,0],[1,1],[1,1]]"], "mesh.holes.0.polygon", "corners, not 2"),
        (&[r#"mesh.holes.0.polygon={"points":[[0,0],[1,0],[0,1]],"sides":[]}"#], "sides", "0 names"),
    ];
    for (overrides, key, cause) in refusals {
        let result = Case::from_json(SMALLEST, overrides);
        assert_refused(result.clone(), key);
        assert_refused(result, cause);
    }
}
