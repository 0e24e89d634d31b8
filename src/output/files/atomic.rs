//! Files are written beside their place and then renamed, so a run that fails leaves an old file whole.

use std::fs;
use std::io::{self, BufWriter, Write};
use std::path::{Path, PathBuf};
use std::sync::{Mutex, MutexGuard, PoisonError};

use crate::diagnostics::Diagnostic;
use crate::input::Inputs;

/// As many symbolic links in a row as Linux follows.
const MAX_LINKS: usize = 40;

/// Every [`Temporary`] that is alive, oldest first. They are made, renamed and removed under this lock.
static TEMPORARIES: Mutex<Vec<PathBuf>> = Mutex::new(Vec::new());

/// A file or a folder that is removed on being dropped, unless the file has been renamed or the folder filled.
pub struct Temporary(PathBuf);

/// A complete file that is not yet in its place.
pub struct Staged {
    temporary: Temporary,
    target: PathBuf,
}

pub fn write(path: &Path, fill: impl FnOnce(&mut dyn Write) -> io::Result<()>) -> Result<(), Diagnostic> {
    commit(&[stage(path, fill)?])
}

/// Finds out whether `path` can be written without harm to one of the `inputs`, and leaves nothing behind.
pub fn check(path: &Path, inputs: &Inputs) -> Result<(), Diagnostic> {
    spare(path, inputs)?;
    stage(path, |_| Ok(())).map(drop)
}

/// Refuses a path that leads to one of the `inputs`.
pub fn spare(path: &Path, inputs: &Inputs) -> Result<(), Diagnostic> {
    if !inputs.contains(path) {
        return Ok(());
    }
    let message = format!("`{}` is an input of this run, and is not written over", path.display());
    Err(Diagnostic::error("output-is-input", message).help("choose another name for the output"))
}

pub fn stage(path: &Path, fill: impl FnOnce(&mut dyn Write) -> io::Result<()>) -> Result<Staged, Diagnostic> {
    let attempt = || {
        let target = destination(path)?;
        let folder = target.parent().filter(|folder| !folder.as_os_str().is_empty()).unwrap_or(Path::new("."));
        if !folder.is_dir() {
            return Err(io::Error::other(format!("there is no folder `{}`", folder.display())));
        }
        let old = fs::metadata(&target).ok();
        match &old {
            Some(old) if !old.is_file() => return Err(io::Error::other("it is not a plain file")),
            Some(old) if old.permissions().readonly() => return Err(io::Error::other("it is read-only")),
            _ => {}
        }
        let (file, temporary) = Temporary::file(folder)?;
        let mut sink = BufWriter::new(&file);
        fill(&mut sink)?;
        sink.into_inner().map_err(io::IntoInnerError::into_error)?.sync_all()?;
        old.map_or(Ok(()), |old| file.set_permissions(old.permissions()))?;
        Ok(Staged { temporary, target })
    };
    attempt().map_err(|error| cannot_write(path, &error))
}

/// Puts files in their places. [`abandon`] cannot come between them.
pub fn commit(files: &[Staged]) -> Result<(), Diagnostic> {
    let _lock = temporaries();
    let rename =
        |file: &Staged| fs::rename(&file.temporary.0, &file.target).map_err(|error| cannot_write(&file.target, &error));
    files.iter().try_for_each(rename)
}

/// Removes the unfinished files of all threads, and lets none be made while `end` ends the process.
#[cfg(unix)]
pub fn abandon(end: impl FnOnce()) {
    let temporaries = temporaries();
    temporaries.iter().rev().for_each(|path| remove(path));
    end();
}

/// Where the bytes for `path` go: behind a symbolic link, whether or not a file is there yet.
pub fn destination(path: &Path) -> io::Result<PathBuf> {
    let mut path = path.to_owned();
    for _ in 0..MAX_LINKS {
        let Ok(behind) = fs::read_link(&path) else { return Ok(path) };
        path = path.with_file_name("").join(behind);
    }
    Err(io::Error::other("its symbolic links form a loop"))
}

pub fn cannot_write(path: &Path, error: &io::Error) -> Diagnostic {
    Diagnostic::error("cannot-write", format!("cannot write `{}`: {error}", path.display()))
}

impl Temporary {
    /// Makes the folder, unless it is there.
    pub fn folder(path: &Path) -> Result<Option<Self>, Diagnostic> {
        if path.is_dir() {
            return Ok(None);
        }
        let mut temporaries = temporaries();
        let made = destination(path).and_then(|folder| fs::create_dir(&folder).map(|()| folder));
        let folder = made.map_err(|error| cannot_write(path, &error))?;
        temporaries.push(folder.clone());
        Ok(Some(Self(folder)))
    }

    fn file(folder: &Path) -> io::Result<(fs::File, Self)> {
        let mut temporaries = temporaries();
        // `File::create_new` gives the usual permissions, where a temporary file would be private.
        let made = tempfile::Builder::new().prefix(".psmc-").make_in(folder, |path| fs::File::create_new(path))?;
        let (file, path) = made.keep()?;
        temporaries.push(path.clone());
        Ok((file, Self(path)))
    }
}

impl Drop for Temporary {
    fn drop(&mut self) {
        let mut temporaries = temporaries();
        remove(&self.0);
        temporaries.retain(|path| path.as_os_str() != self.0);
    }
}

fn temporaries() -> MutexGuard<'static, Vec<PathBuf>> {
    TEMPORARIES.lock().unwrap_or_else(PoisonError::into_inner)
}

fn remove(path: &Path) {
    fs::remove_file(path).or_else(|_| fs::remove_dir(path)).ok();
}
