//! The table of symbols, the library's reference, and queries.

use std::path::Path;

use super::{LINE, errors, problem};
use crate::language::ir::render;
use crate::language::lower::builtins::Builtin;
use crate::language::lower::query;
use crate::language::modules::{Role, Symbol, library};

#[test]
fn a_symbol_has_its_role_place_and_comment() {
    let text = "# A rod\ndomain x in [0, 1]\nuse heat\nfield u  # temperature\n# Far above.\n\n# Two\n  # lines.\n\
                let f(s) = 2*s\nparam a = 1, b = 2\nu = f(a*b)\nreport top = u(1)";
    let problem = problem(text);
    let symbols = problem.program.symbols();
    let own = symbols.iter().filter(|symbol| symbol.module == "test.pde");
    let own: Vec<_> = own.map(|symbol| (symbol.role, &*symbol.signature, &*symbol.doc)).collect();
    let expected = [
        (Role::Module, "test.pde", "A rod"),
        (Role::Coordinate, "x", ""),
        (Role::Field, "u", "temperature"),
        (Role::Let, "f(s)", "Two\nlines."),
        (Role::Param, "a", ""),
        (Role::Param, "b", ""),
        (Role::Report, "top", ""),
    ];
    assert_eq!(own, expected);
    let (modules, names): (Vec<_>, Vec<_>) = symbols.iter().partition(|symbol| symbol.role == Role::Module);
    assert_eq!(modules.iter().map(|module| &*module.name).collect::<Vec<_>>(), ["test.pde", "prelude", "heat"]);
    assert!(names.iter().all(|symbol| problem.sources.snippet(symbol.span) == symbol.name));
}

#[test]
fn every_module_loads_alone() {
    for module in library().iter().filter(|symbol| symbol.role == Role::Module) {
        assert_eq!(errors(&format!("use {}\ntime t in [0, 1]\nfield u\nu = 1", module.name)), [""; 0]);
    }
}

/// So that any modules can be used together.
#[test]
fn every_definition_has_a_comment_and_a_name_of_its_own() {
    let definitions: Vec<_> = library().into_iter().filter(|symbol| symbol.role != Role::Module).collect();
    for (index, Symbol { name, doc, .. }) in definitions.iter().enumerate() {
        assert!(doc.ends_with('.'), "`{name}` has no comment");
        let is_taken = Builtin::named(name).is_some() || definitions[..index].iter().any(|other| other.name == *name);
        assert!(!is_taken, "`{name}` is defined twice");
    }
}

#[test]
fn the_reference_page_is_current() {
    let mut page = String::from(
        "# The standard library\n\nThis page is generated from the comments in `stdlib/`. `psmc doc NAME` prints one entry. \
         A module is loaded with\n`use NAME`, and a `model` is used as a statement. You can [add your own](own-equations.md).\n",
    );
    for Symbol { name, role, signature, doc, .. } in library() {
        page += &match role {
            Role::Module => format!("\n## {name}\n\n{doc}\n\n| definition | meaning |\n| --- | --- |\n"),
            _ => format!("| `{signature}` | {} |\n", doc.replace('\n', " ")),
        };
    }
    let path = Path::new(env!("CARGO_MANIFEST_DIR")).join("docs/library.md");
    if std::env::var_os("PSMC_UPDATE_DOCS").is_some() {
        std::fs::write(&path, &page).unwrap();
    }
    assert!(crate::input::read_text(&path) == Ok(page), "run the tests with PSMC_UPDATE_DOCS=1 to update the page");
}

#[test]
fn a_query_sees_the_names_of_the_file() {
    let mut problem = problem(&format!("{LINE}let f(s) = s^2\nu = x\nreport top = u(1)"));
    let answer = query(&mut problem, &["f(top)"]).unwrap().remove(0);
    assert_eq!(render(&problem, answer.real[0]), "u(x = 1)^2");
}

#[test]
fn every_mistake_in_a_query_points_into_its_text() {
    let mut problem = problem(&format!("{LINE}u = x"));
    let mistakes = query(&mut problem, &["u + nothing", "u(0.5)", "2 +"]).unwrap_err();
    let texts: Vec<_> = mistakes.iter().map(|mistake| &*problem.sources.0[mistake.span.unwrap().source].text).collect();
    assert_eq!(texts, ["u + nothing", "2 +"]);
}
