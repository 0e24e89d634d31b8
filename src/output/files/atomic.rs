//! Files are written beside their place and then renamed, so a run that fails leaves an old file whole.

use std::fs;
use std::io::{self, BufWriter, Write};
use std::path::{Path, PathBuf};

use tempfile::TempPath;

use crate::diagnostic::Diagnostic;

/// A complete file that is not yet in its place.
pub struct Staged {
    temporary: TempPath,
    target: PathBuf,
}

pub fn write(path: &Path, fill: impl FnOnce(&mut dyn Write) -> io::Result<()>) -> Result<(), Diagnostic> {
    stage(path, fill)?.commit()
}

/// Finds out whether `path` can be written without harm to one of the `inputs`, and leaves nothing behind.
pub fn check(path: &Path, inputs: &[PathBuf]) -> Result<(), Diagnostic> {
    let target = path.canonicalize().ok();
    if target.is_some() && inputs.iter().any(|input| input.canonicalize().ok() == target) {
        let message = format!("`{}` is an input of this run, and is not written over", path.display());
        return Err(Diagnostic::error("output-is-input", message).help("choose another name for the output"));
    }
    stage(path, |_| Ok(())).map(drop)
}

pub fn stage(path: &Path, fill: impl FnOnce(&mut dyn Write) -> io::Result<()>) -> Result<Staged, Diagnostic> {
    // Through a symbolic link, the file behind it is replaced.
    let target = path.canonicalize().unwrap_or_else(|_| path.to_owned());
    let attempt = || {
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
        // `File::create_new` gives the usual permissions, where a temporary file would be private.
        let mut file = tempfile::Builder::new().prefix(".psmc-").make_in(folder, |path| fs::File::create_new(path))?;
        let mut sink = BufWriter::new(file.as_file_mut());
        fill(&mut sink)?;
        sink.into_inner().map_err(io::IntoInnerError::into_error)?.sync_all()?;
        old.map_or(Ok(()), |old| file.as_file().set_permissions(old.permissions()))?;
        Ok(file.into_temp_path())
    };
    let temporary = attempt().map_err(|error| cannot_write(path, &error))?;
    Ok(Staged { temporary, target })
}

impl Staged {
    pub fn commit(self) -> Result<(), Diagnostic> {
        self.temporary.persist(&self.target).map_err(|failure| cannot_write(&self.target, &failure.error))
    }
}

pub fn cannot_write(path: &Path, error: &io::Error) -> Diagnostic {
    Diagnostic::error("cannot-write", format!("cannot write `{}`: {error}", path.display()))
}
