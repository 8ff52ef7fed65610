//! Turns the keys of a case file into settings: compiles formulas, checks values and fills in
//! defaults. The defaults are written back, which makes the file the case as resolved.

mod axis;
mod controls;
mod definitions;
mod fields;
mod mesh;
mod paths;
mod reader;
mod scalars;
mod time;

use super::file::CaseFile;
use super::settings::ModelKind;
use super::source::CaseText;
use super::validated::Case;
use crate::Result;
use crate::formula::Scope;
use crate::spelling::suggestion;
use reader::{Range, Reader};
use serde_json::Value;
use std::path::Path;
use std::sync::Arc;

/// Beyond these, the first meshes say too little, or round-off would hide the error from the mesh.
const ACCURACIES: Range = Range::Between(1e-6, 0.2);

/// `folder` is where relative paths start.
pub fn case(source: CaseText, default_name: &str, folder: &Path) -> Result<Case> {
    let source = Arc::new(source);
    let mut file = super::schema::read(&source)?;
    let model = *file.physics.model.get_or_insert(ModelKind::Incompressible);
    let mut reader = Reader {
        source: &source,
        constants: definitions::compile(&source, &file.constants, &mut file.tables, folder)?,
        model,
        accuracy: None,
    };
    reader.accuracy = reader.optional("accuracy", &file.accuracy, ACCURACIES)?;
    let name = file.name.get_or_insert_with(|| default_name.into());
    reader.name("name", name)?;
    let name = name.clone();
    let mesh = reader.mesh(&mut file.mesh, folder)?;
    let physics = reader.physics(&mut file.physics, mesh.periodic)?;
    let scheme = reader.scheme(&mut file.scheme)?;
    let mut time = reader.time(&mut file.time, &physics, &scheme)?;
    if physics.is_turbulent() {
        reader.keep_to_implicit_steps(&mut time)?;
    }
    let case = Case {
        name,
        description: file.description.clone(),
        accuracy: reader.accuracy,
        mesh,
        initial: reader.initial(&mut file.initial, folder)?,
        boundaries: reader.boundaries(&file.boundaries)?,
        scalars: reader.scalars(&mut file, &physics)?,
        physics,
        scheme,
        solver: reader.solver(&mut file.solver)?,
        exact: reader.exact(&file.exact)?,
        output: reader.output(&mut file.output, time.end)?,
        time,
        tables: reader.constants.tables(),
        resolved: resolved(&file).map_err(|cause| source.error("case", cause))?,
        source: source.clone(),
    };
    reader.agree_with_time(&case)?;
    reader.agree_with_axis(&case)?;
    refuse_misspelt_constants(&reader, &file)?;
    Ok(case)
}

/// An override that adds a constant which nothing uses was meant for another one.
fn refuse_misspelt_constants(reader: &Reader, file: &CaseFile) -> Result<()> {
    let in_file = &reader.source.constants_in_file;
    for (name, _) in &file.constants.0 {
        if !in_file.contains(name) && !reader.constants.is_used(name) {
            let advice = suggestion(name, in_file.iter().map(String::as_str));
            let cause = format!("the case neither has nor uses this constant{advice}");
            return reader.refuse(&format!("constants.{name}"), cause);
        }
    }
    Ok(())
}

fn resolved(file: &CaseFile) -> serde_json::Result<Value> {
    fn drop_absent_keys(value: &mut Value) {
        match value {
            Value::Array(items) => items.iter_mut().for_each(drop_absent_keys),
            Value::Object(members) => {
                members.retain(|_, member| !member.is_null());
                members.values_mut().for_each(drop_absent_keys);
            }
            _ => {}
        }
    }
    let mut value = serde_json::to_value(file)?;
    drop_absent_keys(&mut value);
    Ok(value)
}
