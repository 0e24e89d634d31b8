//! The command and the library as their users meet them.

mod answers;
mod documents;
mod inputs;
mod library;
mod modes;
mod monitor;
mod outputs;
mod parameters;
mod saved;
#[cfg(unix)]
mod signals;
mod statuses;
mod time;

use std::fs;
use std::path::PathBuf;
use std::process::Command;

use serde_json::Value;
use tempfile::TempDir;

/// `u = x^2 - y^2 + a*x*y`, on a box whose sides differ.
const SADDLE: &str = "domain x in [0, 2], y in [-1, 0]
field u
param a = 1
laplace(u) = 0
u = x^2 - y^2 + a*x*y on boundary
";

/// An empty working directory.
struct Folder(TempDir);

struct Ran {
    code: i32,
    stdout: String,
    stderr: String,
}

impl Folder {
    /// With `text` as `a.pde`.
    fn with(text: &str) -> Self {
        let folder = Self(TempDir::new().unwrap());
        folder.write("a.pde", text);
        folder
    }

    fn path(&self, name: &str) -> PathBuf {
        self.0.path().join(name)
    }

    fn write(&self, name: &str, content: impl AsRef<[u8]>) {
        fs::create_dir_all(self.path(name).parent().unwrap()).unwrap();
        fs::write(self.path(name), content).unwrap();
    }

    fn read(&self, name: &str) -> String {
        fs::read_to_string(self.path(name)).unwrap()
    }

    fn names(&self) -> Vec<String> {
        let entries = self.0.path().read_dir().unwrap();
        let mut names: Vec<String> = entries.map(|entry| entry.unwrap().file_name().into_string().unwrap()).collect();
        names.sort();
        names
    }

    /// The arguments are separated by spaces.
    fn command(&self, arguments: &str) -> Command {
        let mut command = Command::new(env!("CARGO_BIN_EXE_psmc"));
        command.args(arguments.split_whitespace()).current_dir(self.0.path());
        command
    }

    fn run(&self, arguments: &str) -> Ran {
        let output = self.command(arguments).output().unwrap();
        let [stdout, stderr] = [output.stdout, output.stderr].map(|bytes| String::from_utf8(bytes).unwrap());
        Ran { code: output.status.code().unwrap(), stdout, stderr }
    }

    /// The standard output of a command that succeeds.
    #[track_caller]
    fn ok(&self, arguments: &str) -> String {
        let ran = self.run(arguments);
        assert_eq!(ran.code, 0, "psmc {arguments}\n{}", ran.stderr);
        ran.stdout
    }

    #[track_caller]
    fn json(&self, arguments: &str) -> Value {
        serde_json::from_str(&self.ok(&format!("{arguments} --json"))).unwrap()
    }

    /// The command ends with `code` and says `words`.
    #[track_caller]
    fn fails(&self, arguments: &str, code: i32, words: &str) -> Ran {
        let ran = self.run(arguments);
        assert!(ran.code == code && ran.stderr.contains(words), "psmc {arguments}: {}\n{}", ran.code, ran.stderr);
        ran
    }
}

impl Ran {
    fn json(&self) -> Value {
        serde_json::from_str(&self.stdout).unwrap()
    }
}

#[track_caller]
fn assert_near(found: &Value, wanted: f64, distance: f64) {
    assert!(found.as_f64().is_some_and(|found| (found - wanted).abs() <= distance), "{found} is not {wanted}");
}
