//! The folders of `src` depend on each other one way.

use std::fs;
use std::path::{Path, PathBuf};

/// Per folder, its parts in order. Each may use only those before it.
const ORDERS: [(&str, &[&str]); 3] = [
    ("", &["diagnostics", "input", "numerics", "language", "engines", "studies", "output", "frontends"]),
    ("language", &["syntax", "modules", "ir", "lower", "evaluate"]),
    ("frontends", &["pipeline", "api", "cli"]),
];

/// What a part knows nothing of, although it comes before it.
const STRANGERS: [(&str, &str); 4] = [
    ("engines", "language::syntax"),
    ("studies", "language::syntax"),
    ("output", "engines::polynomial"),
    ("frontends::cli", "engines::polynomial"),
];

fn sources(folder: &Path) -> Vec<PathBuf> {
    let paths = folder.read_dir().unwrap().map(|entry| entry.unwrap().path());
    paths.flat_map(|path| if path.is_dir() { sources(&path) } else { vec![path] }).collect()
}

/// Each module with a path that it names, both from the crate's root. Unit tests may use any part.
fn uses() -> Vec<(String, String)> {
    let root = Path::new(env!("CARGO_MANIFEST_DIR")).join("src");
    let mut uses = Vec::new();
    for file in sources(&root) {
        let relative = file.strip_prefix(&root).unwrap().with_extension("");
        let module: Vec<&str> =
            relative.iter().map(|part| part.to_str().unwrap()).filter(|&part| part != "mod").collect();
        let text = fs::read_to_string(&file).unwrap();
        let code = if module.contains(&"tests") { "" } else { text.split("mod tests {").next().unwrap() };
        for path in paths(code) {
            let steps: Vec<&str> = path.split("::").collect();
            let up = steps.iter().take_while(|&&step| step == "super").count();
            let whole =
                if up == 0 { steps[1..].to_vec() } else { [&module[..module.len() - up], &steps[up..]].concat() };
            uses.push((module.join("::"), whole.join("::")));
        }
    }
    uses
}

/// The paths that start with `crate` or `super`, one for each name in braces.
fn paths(code: &str) -> Vec<String> {
    let in_path = |letter: char| letter.is_alphanumeric() || "_:".contains(letter);
    let starts = code.match_indices("crate::").chain(code.match_indices("super::"));
    let whole = starts.map(|(start, _)| start).filter(|&start| !code[..start].ends_with(in_path));
    let of_start = |start: usize| {
        let (head, rest) = code[start..].split_at(code[start..].find(|letter| !in_path(letter)).unwrap());
        let names = rest.strip_prefix('{').map_or("", |list| list.split('}').next().unwrap());
        names.split(',').map(|name| format!("{head}{}", name.trim())).collect::<Vec<_>>()
    };
    whole.flat_map(of_start).collect()
}

#[test]
fn each_part_uses_only_those_before_it() {
    let uses = uses();
    assert!(uses.iter().any(|(module, path)| module == "studies::steady" && path == "studies::refine::Policy"));
    for (folder, order) in ORDERS {
        let rank = |path: &str| {
            let part = path.strip_prefix(folder)?.trim_start_matches(':').split("::").next()?;
            order.iter().position(|&known| known == part)
        };
        for (module, path) in &uses {
            assert!(rank(module).zip(rank(path)).is_none_or(|(user, used)| used <= user), "{module} uses {path}");
        }
        for entry in Path::new(env!("CARGO_MANIFEST_DIR")).join("src").join(folder).read_dir().unwrap() {
            let name = entry.unwrap().path().file_stem().unwrap().to_string_lossy().into_owned();
            assert!(
                order.contains(&name.as_str()) || ["lib", "main", "mod"].contains(&name.as_str()),
                "{name} has no place"
            );
        }
    }
}

#[test]
fn no_part_uses_what_it_should_know_nothing_of() {
    for (module, path) in uses() {
        let trespasses = |(part, stranger): &(&str, &str)| module.starts_with(part) && path.starts_with(stranger);
        assert!(!STRANGERS.iter().any(trespasses), "{module} uses {path}");
    }
}
