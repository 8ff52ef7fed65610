//! Mesh files, recognised by their content.

mod contents;
mod cursor;
mod gmsh;
mod gmsh_types;
mod su2;

use super::raw::RawMesh;
use cursor::Cursor;
use std::path::Path;

/// Errors give the place in the file, but not its name.
pub fn read(path: &Path, scale: f64) -> Result<RawMesh, String> {
    let unreadable = |error| format!("cannot be read: {error}");
    if !path.metadata().map_err(unreadable)?.is_file() {
        return Err("is not a file".into());
    }
    parse(&std::fs::read(path).map_err(unreadable)?, scale)
}

fn parse(bytes: &[u8], scale: f64) -> Result<RawMesh, String> {
    let bytes = bytes.strip_prefix("\u{feff}".as_bytes()).unwrap_or(bytes);
    let mut cursor = Cursor::new(bytes);
    let mut lines = bytes.split(|&byte| byte == b'\n').map(<[u8]>::trim_ascii);
    let contents = match lines.find(|line| !line.is_empty() && line[0] != b'%') {
        None => return Err("the file is empty".into()),
        Some([b'$', ..]) => gmsh::read(&mut cursor)?,
        Some(line) if su2::starts_file(line) => su2::read(&mut cursor)?,
        Some(_) => {
            return Err(
                "this is neither a Gmsh mesh, which starts with $MeshFormat, nor an SU2 mesh, \
                        which starts with NDIME=; to mesh a .geo script, run `gmsh -2` on it"
                    .into(),
            );
        }
    };
    contents.into_raw_mesh(scale, &cursor)
}
