//! Properties of the discrete physics, on seeded random meshes and fields.

use super::momentum::ViscousOperator;
use crate::fv::Workspace;
use crate::setup::assemble;
use crate::testing::{CHANNEL, cell_field, layered_ring, on_random_meshes, upload};
use glam::DVec2;

#[test]
fn the_implicit_viscous_operator_is_symmetric_and_positive_with_every_boundary() {
    let compressible = ["physics.model=weakly_compressible", "physics.sound_speed=3"];
    let ring = layered_ring();
    let file = format!("mesh={}", serde_json::json!({"file": ring.path()}));
    for overrides in [
        &[
            &file,
            r#"boundaries={"default": {"type": "wall"}}"#,
            "output={}",
        ][..],
        &["scheme.order=1"][..],
        &[],
        &compressible,
        &["boundaries.default.type=slip"],
    ] {
        on_random_meshes(CHANNEL, overrides, |backend, case, mesh, noise| {
            let flow = &assemble::<f64>(backend, case, mesh, &mut Vec::new())
                .unwrap()
                .flow;
            let mut viscosity = ViscousOperator::new(flow);
            let mut workspace = Workspace::new(&flow.grid);
            let a = cell_field(&flow.grid, noise);
            let b = cell_field(&flow.grid, &noise[3000..]);
            let mut form = |left: &[DVec2], right: &[DVec2]| {
                viscosity.apply(flow, &mut workspace, &upload(&flow.grid, right), 0.0);
                backend
                    .read(&viscosity.product())
                    .unwrap()
                    .iter()
                    .zip(left)
                    .map(|(product, left)| product.wide().dot(*left))
                    .sum::<f64>()
            };
            assert!(
                form(&a, &a) > 1.0 && (form(&a, &b) - form(&b, &a)).abs() < 1e-13 * form(&a, &a)
            );
        });
    }
}
