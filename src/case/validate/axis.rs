//! What `physics.axisymmetric` asks of the other sections.

use super::reader::Reader;
use crate::Result;
use crate::case::settings::ViscousTreatment;
use crate::case::validated::Case;

const KEY: &str = "physics.axisymmetric";

impl Reader<'_> {
    pub fn agree_with_axis(&self, case: &Case) -> Result<()> {
        let is_axisymmetric = case.physics.is_axisymmetric;
        self.refuse_unavailable(KEY, is_axisymmetric)?;
        let boundaries = case.boundaries.iter().enumerate();
        for (index, axis) in boundaries.filter(|(_, boundary)| boundary.role.is_axis) {
            let key = |last: &str| format!("boundaries.{}.{last}", axis.name);
            if !is_axisymmetric {
                return self.refuse(
                    &key("type"),
                    format!("`axis` needs {KEY}; a plane of symmetry is `slip`"),
                );
            }
            let mut given = case
                .scalars
                .iter()
                .flat_map(|scalar| scalar.boundary_formulas(index));
            if let Some((last, _)) = given.next() {
                return self.refuse(&key(&last), "does not apply to the axis");
            }
        }
        if is_axisymmetric && case.mesh.periodic[1] {
            self.refuse(
                "mesh.periodic",
                format!("cannot have y with {KEY}, where y is the radius"),
            )
        } else if is_axisymmetric && case.scheme.viscosity == ViscousTreatment::Implicit {
            self.refuse(
                "scheme.viscosity",
                format!("cannot be implicit with {KEY}; set time.method to implicit instead"),
            )
        } else {
            Ok(())
        }
    }
}
