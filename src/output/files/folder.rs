//! The results folder: one run at a time, and only files that a run wrote are replaced.

use super::disk;
use crate::{Error, Result};
use std::collections::BTreeSet;
use std::fmt::Display;
use std::fs::{self, File};
use std::io::{self, BufWriter, Read, Write};
use std::path::{Path, PathBuf};
use std::sync::{Mutex, MutexGuard, PoisonError};

/// A log with a line `+ NAME` before a file is made and `- NAME` after it is removed, so that it is
/// right wherever a run is killed. A run holds a lock on it.
const MANIFEST: &str = "vsfv-gpu.manifest";
/// The prefix of a file that is still being written.
const PARTIAL: &str = ".vsfv-gpu-partial-";

/// A locked results folder.
pub struct Folder {
    path: PathBuf,
    manifest: Mutex<Manifest>,
}

struct Manifest {
    file: File,
    names: BTreeSet<String>,
}

impl Manifest {
    fn lock(folder: &Path) -> io::Result<Self> {
        fs::create_dir_all(folder)?;
        let mut file = open_for_update(&folder.join(MANIFEST))?;
        if !disk::try_lock(&file)? {
            return Err(io::Error::other(
                "another run is using it; wait for that run, or choose another folder with --out",
            ));
        }
        let mut log = Vec::new();
        file.read_to_end(&mut log)?;
        let whole = log.iter().rposition(|&byte| byte == b'\n');
        log.truncate(whole.map_or(0, |at| at + 1));
        cut(&mut file, log.len() as u64)?;
        let mut names = BTreeSet::new();
        for line in String::from_utf8_lossy(&log).lines() {
            match line.split_once(' ') {
                Some(("+", name)) if Path::new(name).file_name() == Some(name.as_ref()) => {
                    names.insert(name.to_owned());
                }
                Some(("-", name)) => {
                    names.remove(name);
                }
                _ => {}
            }
        }
        Ok(Self { file, names })
    }
}

impl Folder {
    /// Makes the folder if need be and locks it. Refuses it if one of `planned` is there already and
    /// no run wrote it.
    pub fn open(path: &Path, planned: &[String]) -> Result<Self> {
        let refuse_foreign = |ours: &BTreeSet<String>| {
            let mut foreign = planned.iter().filter(|&name| !ours.contains(name));
            match foreign.find(|name| is_present(&path.join(name))) {
                Some(name) => Err(Error::Input(foreign_message(&path.join(name)))),
                None => Ok(()),
            }
        };
        if !Self::has_been_used(path) {
            refuse_foreign(&BTreeSet::new())?;
        }
        let manifest = Manifest::lock(path).map_err(|cause| {
            Error::Input(format!("cannot use the folder {}: {cause}", path.display()))
        })?;
        refuse_foreign(&manifest.names)?;
        Ok(Self {
            path: path.to_owned(),
            manifest: Mutex::new(manifest),
        })
    }

    pub fn has_been_used(path: &Path) -> bool {
        is_present(&path.join(MANIFEST))
    }

    pub fn path(&self) -> &Path {
        &self.path
    }

    /// Whether the file is there and a run wrote it.
    pub fn holds(&self, name: &str) -> bool {
        self.manifest().names.contains(name) && is_present(&self.path.join(name))
    }

    /// Enters a file in the manifest, whoever made it.
    pub fn adopt(&self, name: &str) -> Result<()> {
        let mut manifest = self.manifest();
        if !manifest.names.contains(name) {
            let entry = format!("+ {name}\n");
            let written = manifest.file.write_all(entry.as_bytes());
            written.map_err(|cause| self.write_error(MANIFEST, cause))?;
            manifest.names.insert(name.to_owned());
        }
        Ok(())
    }

    /// Reserves a name for this run, and gives its path.
    pub fn claim(&self, name: &str) -> Result<PathBuf> {
        let path = self.path.join(name);
        if is_present(&path) && !self.holds(name) {
            return Err(Error::Run(foreign_message(&path)));
        }
        self.adopt(name)?;
        Ok(path)
    }

    /// Removes a file, if a run wrote it.
    pub fn remove(&self, name: &str) -> Result<()> {
        let mut manifest = self.manifest();
        if !manifest.names.remove(name) {
            return Ok(());
        }
        let path = self.path.join(name);
        if let Err(cause) = disk::remove(&path) {
            let path = path.display();
            return Err(Error::Run(format!("cannot remove {path}: {cause}")));
        }
        let logged = if manifest.names.is_empty() {
            cut(&mut manifest.file, 0)
        } else {
            manifest.file.write_all(format!("- {name}\n").as_bytes())
        };
        logged.map_err(|cause| self.write_error(MANIFEST, cause))
    }

    /// Removes what earlier runs wrote, or left half written, except the files to `keep`.
    pub fn clear(&self, keep: impl Fn(&str) -> bool) -> Result<()> {
        for name in file_names(&self.path).filter(|name| name.starts_with(PARTIAL)) {
            let _ = fs::remove_file(self.path.join(name));
        }
        let names = self.manifest().names.clone();
        let mut stale = names.iter().filter(|name| !keep(name));
        stale.try_for_each(|name| self.remove(name))
    }

    /// Replaces a file in one move: a reader finds the old contents or the new, never a part.
    pub fn write(&self, name: &str, contents: impl AsRef<[u8]>) -> Result<()> {
        self.replace(name, |file| file.write_all(contents.as_ref()))
    }

    /// As [`Self::write`], and the contents are on the disk before they take the name.
    pub fn write_durably(
        &self,
        name: &str,
        fill: impl FnOnce(&mut dyn Write) -> io::Result<()>,
    ) -> Result<()> {
        self.replace(name, |file| {
            let mut buffer = BufWriter::new(file);
            fill(&mut buffer)?;
            disk::sync(buffer.into_inner()?)
        })
    }

    /// Puts the manifest and the folder's list of names on the disk.
    pub fn sync(&self) -> Result<()> {
        let synced = disk::sync(&self.manifest().file);
        // Windows and some network file systems cannot sync a folder.
        let _ = File::open(&self.path).and_then(|folder| folder.sync_all());
        synced.map_err(|cause| self.write_error(MANIFEST, cause))
    }

    pub fn write_error(&self, name: &str, cause: impl Display) -> Error {
        write_error(&self.path.join(name), cause)
    }

    fn replace(&self, name: &str, fill: impl FnOnce(&mut File) -> io::Result<()>) -> Result<()> {
        let path = self.claim(name)?;
        let partial = self.path.join(format!("{PARTIAL}{name}"));
        File::create(&partial)
            .and_then(|mut file| fill(&mut file))
            .and_then(|()| disk::rename(&partial, &path))
            .map_err(|cause| {
                let _ = fs::remove_file(&partial);
                write_error(&path, cause)
            })
    }

    fn manifest(&self) -> MutexGuard<'_, Manifest> {
        self.manifest.lock().unwrap_or_else(PoisonError::into_inner)
    }
}

/// The names in a folder; none if it cannot be read.
pub fn file_names(folder: &Path) -> impl Iterator<Item = String> + use<> {
    let entries = fs::read_dir(folder).into_iter().flatten().flatten();
    entries.filter_map(|entry| entry.file_name().into_string().ok())
}

pub fn write_error(path: &Path, cause: impl Display) -> Error {
    Error::Run(format!("cannot write {}: {cause}", path.display()))
}

/// Opens or creates a file and keeps its contents. Append mode would not let Windows shorten it.
pub fn open_for_update(path: &Path) -> io::Result<File> {
    let mut options = File::options();
    options.read(true).write(true).create(true).truncate(false);
    options.open(path)
}

/// Shortens a file and goes on writing at its new end.
pub fn cut(file: &mut File, length: u64) -> io::Result<()> {
    if file.metadata()?.len() != length {
        file.set_len(length)?;
    }
    io::Seek::seek(file, io::SeekFrom::Start(length)).map(drop)
}

/// Unlike `Path::exists`, this sees a broken link.
fn is_present(path: &Path) -> bool {
    path.symlink_metadata().is_ok()
}

fn foreign_message(path: &Path) -> String {
    format!(
        "{} was not written by vsfv-gpu and will not be replaced; move it, or choose another folder with --out",
        path.display()
    )
}
