//! Finds and parses a file and everything that it uses, and lists their symbols.

mod library;
mod symbols;

use std::collections::BTreeSet;
use std::path::{Component, Path, PathBuf};
use std::sync::Arc;

use library::STANDARD;
pub use library::{PRELUDE, Paragraph};
pub use symbols::{Role, Symbol, library, signature};

use crate::diagnostics::{Diagnostic, Source, Sources, closest};
use crate::input;
use crate::language::syntax;
use crate::language::syntax::{Import, Name, Statement, StatementKind};

const MAX_FILES: usize = 100;
/// Room to free the deepest tree that the parser accepts, which has some 1200 levels.
const DROP_STACK_BYTES: usize = 1 << 20;

/// The parsed texts. A module has the index of its source: the main file, the standard modules, then imported files.
#[derive(Clone, Debug, Default)]
pub struct Program {
    pub sources: Sources,
    pub modules: Vec<Module>,
    pub folder: PathBuf,
    /// The names that statements which could not be read may have declared.
    pub doubtful_names: BTreeSet<String>,
    /// A module or an essential statement could not be read, so the names in the rest cannot be judged.
    pub incomplete: bool,
}

#[derive(Clone, Debug, Default)]
pub struct Module {
    /// Those of a user's file.
    pub statements: Arc<Vec<Statement>>,
    /// Those of a standard module, if anything uses it.
    pub paragraphs: &'static [Paragraph],
    pub imports: Vec<usize>,
}

impl Drop for Module {
    fn drop(&mut self) {
        if let Some(statements) = Arc::get_mut(&mut self.statements).filter(|statements| !statements.is_empty()) {
            stacker::maybe_grow(DROP_STACK_BYTES, DROP_STACK_BYTES, || statements.clear());
        }
    }
}

impl Program {
    /// Imports are read from `folder`, unless their texts are `stored`.
    pub fn load(
        name: &str,
        text: &str,
        folder: &Path,
        stored: Option<&[Source]>,
        mistakes: &mut Vec<Diagnostic>,
    ) -> Self {
        let mut sources = Sources::default();
        sources.add(Source { name: name.into(), text: text.into(), standard: false });
        for (name, text) in STANDARD {
            sources.add(Source { name: format!("stdlib/{name}.pde"), text: text.into(), standard: true });
        }
        let modules = sources.0.iter().map(|_| Module::default()).collect();
        let mut program = Self { sources, modules, folder: folder.into(), ..Self::default() };
        let own_name = Path::new(name).file_name().map_or_else(PathBuf::new, PathBuf::from);
        let mut loader = Loader { program: &mut program, stored, mistakes, open: Vec::new() };
        loader.standard(PRELUDE);
        loader.file(0, &own_name);
        program
    }

    pub fn main(&self) -> &[Statement] {
        &self.modules[0].statements
    }

    pub fn forget_sweep(&mut self) {
        Arc::make_mut(&mut self.modules[0].statements)
            .retain(|statement| !matches!(statement.kind, StatementKind::Sweep(..)));
    }

    pub fn is_standard(&self, source: usize) -> bool {
        self.sources.0[source].standard
    }
}

struct Loader<'a> {
    program: &'a mut Program,
    stored: Option<&'a [Source]>,
    mistakes: &'a mut Vec<Diagnostic>,
    /// The files that are being loaded, outermost first.
    open: Vec<usize>,
}

impl Loader<'_> {
    /// `path` leads from the main file's folder to this source.
    fn file(&mut self, source: usize, path: &Path) {
        let statements = syntax::parse(&self.program.sources.0[source].text, source, self.mistakes);
        self.open.push(source);
        self.program.modules[source].imports = self.imports(&statements, path);
        self.program.modules[source].statements = Arc::new(statements);
        self.open.pop();
    }

    fn standard(&mut self, source: usize) {
        if self.program.modules[source].paragraphs.is_empty() {
            let paragraphs = library::paragraphs(source);
            self.program.modules[source].paragraphs = paragraphs;
            let uses = paragraphs.iter().filter(|paragraph| paragraph.name.is_none()).flat_map(Paragraph::statements);
            self.program.modules[source].imports = self.imports(uses, Path::new(""));
        }
    }

    /// Loads the modules that some statements use.
    fn imports<'s>(&mut self, statements: impl IntoIterator<Item = &'s Statement>, path: &Path) -> Vec<usize> {
        let mut imports = Vec::new();
        for statement in statements {
            if let StatementKind::Broken(broken) = &statement.kind {
                self.program.doubtful_names.extend(broken.names.iter().cloned());
                self.program.incomplete |= broken.essential;
            }
            let StatementKind::Use(used) = &statement.kind else { continue };
            for import in used {
                let found = match import {
                    Import::Standard(name) => self.find_standard(name),
                    Import::File(name) => self.find_file(name, path),
                };
                match found {
                    Ok(module) if !imports.contains(&module) => imports.push(module),
                    Ok(_) => {}
                    Err(mistake) => {
                        self.program.incomplete = true;
                        self.mistakes.push(mistake);
                    }
                }
            }
        }
        imports
    }

    fn find_standard(&mut self, name: &Name) -> Result<usize, Diagnostic> {
        let names = STANDARD.map(|(name, _)| name);
        let Some(index) = names.iter().position(|known| *known == name.text) else {
            let help = match closest(&name.text, names) {
                Some(meant) => format!("did you mean `{meant}`?"),
                None => {
                    format!("there are {}; a file of your own is `use \"{}.pde\"`", names[1..].join(", "), name.text)
                }
            };
            let message = format!("there is no standard module `{}`", name.text);
            return Err(Diagnostic::error("unknown-module", message).at(name.span).help(help));
        };
        self.standard(index + 1);
        Ok(index + 1)
    }

    fn find_file(&mut self, written: &Name, importer: &Path) -> Result<usize, Diagnostic> {
        let path = importer.parent().unwrap_or(importer).join(written.text.replace('\\', "/"));
        let sources = &self.program.sources.0;
        let name = tidy(&Path::new(&sources[0].name).with_file_name("").join(&path));
        if let Some(known) = sources.iter().position(|source| !source.standard && tidy(Path::new(&source.name)) == name)
        {
            let Some(first) = self.open.iter().position(|&open| open == known) else { return Ok(known) };
            let cycle: Vec<_> = self.open[first..].iter().chain([&known]).map(|&open| &*sources[open].name).collect();
            let message = format!("these files use each other in a circle: {}", cycle.join(" -> "));
            return Err(Diagnostic::error("import-cycle", message)
                .at(written.span)
                .help("move what they share to another file"));
        }
        if sources.len() > STANDARD.len() + MAX_FILES {
            let message = format!("more files are used than the limit of {MAX_FILES}");
            return Err(Diagnostic::error("too-many-files", message).at(written.span));
        }
        let text = self.read(&name, &path).map_err(|mistake| {
            let stem = written.text.trim_end_matches(".pde");
            let help = match STANDARD.iter().any(|(standard, _)| *standard == stem) {
                true => format!("the standard module is `use {stem}`, without quotes"),
                false => "the path is relative to the file that uses it".into(),
            };
            Diagnostic { help: mistake.help.clone().or(Some(help)), ..mistake.at(written.span) }
        })?;
        let source = self.program.sources.add(Source { name, text: text.into(), standard: false });
        self.program.modules.push(Module::default());
        self.file(source, &path);
        Ok(source)
    }

    fn read(&self, name: &str, path: &Path) -> Result<String, Diagnostic> {
        let Some(stored) = self.stored else { return input::read_text(&self.program.folder.join(path)) };
        let text =
            stored.iter().find(|source| !source.standard && source.name == name).map(|source| source.text.to_string());
        text.ok_or_else(|| Diagnostic::error("unreadable-file", format!("the text of `{name}` was not saved")))
    }
}

/// A path without `.` and `folder/..`, with the same separator on every system.
pub fn tidy(path: &Path) -> String {
    let mut tidy = PathBuf::new();
    for component in path.components() {
        match component {
            Component::CurDir => {}
            Component::ParentDir if tidy.file_name().is_some() => drop(tidy.pop()),
            _ => tidy.push(component),
        }
    }
    tidy.to_string_lossy().replace('\\', "/")
}
