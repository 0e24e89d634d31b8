//! `psmc doc`: the comments of the standard library.

use super::Exit;
use super::console::Console;
use crate::diagnostics::Diagnostic;
use crate::frontends::pipeline::Refusal;
use crate::language::modules::{Role, Symbol, library};

/// Without a name, every signature. With one, the comments of that module or definition.
pub fn doc(name: Option<&str>, console: &mut Console) -> Result<Exit, Refusal> {
    let mut chosen = library();
    chosen.retain(|symbol| {
        symbol.role != Role::Module && name.is_none_or(|name| symbol.name == name || symbol.module == name)
    });
    if let Some(name) = name.filter(|_| chosen.is_empty()) {
        let message = format!("the standard library has no module or definition `{name}`");
        let help = "`psmc doc` lists them; built-in functions such as `grad` are in the manual's page on the language";
        return Err(Diagnostic::error("unknown-name", message).help(help).into());
    }
    let entry = |definition: &Symbol| {
        let comment = definition.doc.lines().filter(|_| name.is_some()).map(|line| format!("      {line}\n"));
        format!("  {}\n{}", definition.signature, comment.collect::<String>())
    };
    let module = |group: &[Symbol]| format!("{}\n{}", group[0].module, group.iter().map(entry).collect::<String>());
    console.print(&chosen.chunk_by(|a, b| a.module == b.module).map(module).collect::<Vec<_>>().join("\n"));
    Ok(Exit::Success)
}
