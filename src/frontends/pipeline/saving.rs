//! Saves and reopens a run, and keeps track of the files that it came from.

use std::path::{Component, Path, PathBuf};
use std::{fs, io};

use super::Input;
use crate::diagnostics::{Diagnostic, Source};
use crate::input::{Fingerprint, Inputs};
use crate::language::ir::Problem;
use crate::language::lower::{Compilation, check_stack, tidy};
use crate::output::files::atomic;
use crate::output::saved::{self, Provenance};
use crate::studies::{Origin, Run};

pub fn save(run: &Run, path: &Path) -> Result<(), Diagnostic> {
    let problem = &run.cases[0].problem;
    let (root, sources) = relative_sources(problem);
    let tables = match &run.origin.saved {
        Some(_) => run.origin.tables.clone(),
        None => Some(tables(problem).filter_map(|table| Fingerprint::of_file(&run.origin.resolve(table))).collect()),
    };
    let route_from_file = |folder: &PathBuf| route(&real_folder(path)?, &folder.join(root).canonicalize().ok()?);
    let folder = run.origin.folder.as_ref().and_then(route_from_file);
    atomic::write(path, |sink| sink.write_all(&saved::encode(run, &Provenance { sources, folder, tables })))
}

/// The run in a saved file. Each of its cases has a solution.
pub fn reopen(path: &Path) -> Result<Run, Diagnostic> {
    let read = |file: fs::Metadata| match file.is_file() {
        true => fs::read(path),
        false => Err(io::Error::other("it is not a plain file")),
    };
    let bytes = fs::metadata(path).and_then(read).map_err(|error| cannot_read(path, &error))?;
    check_stack()?;
    let mut parsed = None;
    let mut recompile = |sources: &[Source], params: &[(String, f64)]| {
        let input = Input::of_texts(sources, params);
        let Compilation { problem, diagnostics, .. } =
            parsed.get_or_insert_with(|| input.parse()).lower(&input.overrides);
        let cause = diagnostics.into_iter().find(Diagnostic::is_error).map(|error| error.message).unwrap_or_default();
        problem
            .ok_or_else(|| Diagnostic::error("saved-damaged", format!("the saved problem does not compile: {cause}")))
    };
    let named = |error: Diagnostic| Diagnostic { message: format!("{}: {}", path.display(), error.message), ..error };
    let (run, Provenance { folder, tables, .. }) = saved::decode(&bytes, &mut recompile).map_err(named)?;
    let folder = folder.and_then(|folder| Some(real_folder(path)?.join(folder)));
    let saved = Some(path.canonicalize().unwrap_or_else(|_| path.to_owned()));
    Ok(Run { origin: Origin { folder, saved, tables }, ..run })
}

pub fn cannot_read(path: &Path, error: &io::Error) -> Diagnostic {
    Diagnostic::error("cannot-read", format!("cannot read `{}`: {error}", path.display()))
}

/// The files that a problem was compiled from, as far as one of the `outputs` could be among them.
pub fn inputs(problem: &Problem, origin: &Origin, outputs: &[PathBuf]) -> Inputs {
    let names: Vec<&Path> =
        problem.sources.own().map(|source| Path::new(&source.name)).chain(tables(problem)).collect();
    let texts = problem.sources.own().map(|source| Fingerprint::of(&source.text));
    let fingerprints = texts.chain(origin.tables.iter().flatten().copied()).collect();
    let mut paths: Vec<PathBuf> =
        origin.folder.iter().flat_map(|folder| names.iter().map(|name| folder.join(name))).collect();
    let Some(saved) = &origin.saved else { return Inputs { paths, fingerprints } };

    // Files may have moved since. They are also looked for around every file that has the problem's name, in the
    // folders above the saved file, the outputs and the working directory.
    let (main, here) = (names[0], std::env::current_dir().ok());
    let home = main.parent().unwrap_or(Path::new(""));
    let local: Vec<&Path> = names.iter().map(|name| name.strip_prefix(home).unwrap_or(name)).collect();
    let starts = outputs.iter().chain([saved]).filter_map(|file| real_folder(file)).chain(here.clone());
    for start in starts {
        for (folder, names) in start.ancestors().flat_map(|folder| [(folder, &names), (folder, &local)]) {
            // Without fingerprints, a table beside the saved file is spared also where the problem is gone.
            let likely = origin.tables.is_none()
                && (Some(folder) == saved.parent() || Some(folder) == here.as_deref() && names[0] == main);
            if likely || folder.join(names[0]).is_file() {
                paths.extend(names.iter().map(|name| folder.join(name)));
            }
        }
    }
    paths.push(saved.clone());
    Inputs { paths, fingerprints }
}

/// Each table once.
fn tables(problem: &Problem) -> impl Iterator<Item = &Path> {
    let files = problem.observations.iter().map(|observation| observation.file.as_path());
    files.collect::<std::collections::BTreeSet<_>>().into_iter()
}

/// The user's texts, named from the innermost folder under which they find each other as before; and that folder.
fn relative_sources(problem: &Problem) -> (PathBuf, Vec<Source>) {
    let mut sources: Vec<Source> = problem.sources.own().cloned().collect();
    sources[0].name = tidy(Path::new(&sources[0].name));
    let from = |root: &Path| {
        let rename = |source: &Source| {
            let name = Path::new(&source.name).strip_prefix(root).ok()?.to_string_lossy().replace('\\', "/");
            Some(Source { name, ..source.clone() })
        };
        let absolute = sources[1..].iter().filter(|source| Path::new(&source.name).is_absolute()).cloned();
        let offered: Vec<Source> = sources.iter().filter_map(rename).chain(absolute).collect();
        if sources.len() == 1 {
            return Some(offered);
        }
        let found = Input::of_texts(&offered, &problem.params).lower().problem?.sources;
        let found: Vec<Source> = found.own().cloned().collect();
        found.iter().map(|source| &source.text).eq(sources.iter().map(|source| &source.text)).then_some(found)
    };
    let renamed = Path::new(&sources[0].name).ancestors().skip(1).find_map(|root| Some((root.to_owned(), from(root)?)));
    renamed.unwrap_or((PathBuf::new(), sources))
}

/// The folder that a file is or will be in, without links.
fn real_folder(file: &Path) -> Option<PathBuf> {
    std::path::absolute(atomic::destination(file).ok()?).ok()?.parent()?.canonicalize().ok()
}

/// The relative path between two real folders. `None` if it passes the root, since it would spell an absolute path.
fn route(from: &Path, to: &Path) -> Option<String> {
    let shared = from.components().zip(to.components()).take_while(|(a, b)| a == b).count();
    let up = from.components().skip(shared).map(|_| Component::ParentDir);
    let path: PathBuf = up.chain(to.components().skip(shared)).collect();
    let below_root = to.components().take(shared).any(|part| matches!(part, Component::Normal(_)));
    below_root.then(|| path.to_string_lossy().replace('\\', "/"))
}
