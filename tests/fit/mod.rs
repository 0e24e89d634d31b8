//! Inference from measurements, on synthetic tables whose truth is known.

mod estimates;
mod functions;
mod minima;
mod stopping;
mod tables;

use std::f64::consts::TAU;
use std::fs;
use std::process::Command;

use serde_json::Value;
use tempfile::TempDir;

/// Seeded random numbers, by SplitMix64.
struct Noise(u64);

impl Noise {
    fn uniform(&mut self) -> f64 {
        self.0 = self.0.wrapping_add(0x9e37_79b9_7f4a_7c15);
        let mixed = (self.0 ^ (self.0 >> 30)).wrapping_mul(0xbf58_476d_1ce4_e5b9);
        let mixed = (mixed ^ (mixed >> 27)).wrapping_mul(0x94d0_49bb_1331_11eb);
        (((mixed ^ (mixed >> 31)) >> 11) as f64 + 0.5) / (1u64 << 53) as f64
    }

    fn normal(&mut self, sigma: f64) -> f64 {
        sigma * (-2.0 * self.uniform().ln()).sqrt() * (TAU * self.uniform()).cos()
    }
}

fn table<const N: usize>(header: &str, rows: impl IntoIterator<Item = [f64; N]>) -> String {
    let line = |row: [f64; N]| row.map(|value| format!("{value:e}")).join(",") + "\n";
    format!("{header}\n{}", rows.into_iter().map(line).collect::<String>())
}

/// A function at `count` even steps up to `end`, with noise.
fn curve(header: &str, end: f64, count: u32, sigma: f64, truth: impl Fn(f64) -> f64) -> String {
    let (mut noise, positions) = (Noise(1), (1..=count).map(|step| end * f64::from(step) / f64::from(count)));
    table(header, positions.map(|x| [x, truth(x) + noise.normal(sigma)]))
}

/// What `psmc run --json` made of a problem.
struct Fitted {
    code: i32,
    json: Value,
}

/// The tables are `a.csv`, `b.csv` and so on.
fn fit(problem: &str, tables: &[impl AsRef<[u8]>]) -> Fitted {
    let folder = TempDir::new().unwrap();
    fs::write(folder.path().join("fit.pde"), problem).unwrap();
    for (name, table) in ('a'..).zip(tables) {
        fs::write(folder.path().join(format!("{name}.csv")), table).unwrap();
    }
    let mut command = Command::new(env!("CARGO_BIN_EXE_psmc"));
    let output = command.args(["run", "--json", "--threads", "1", "fit.pde"]).current_dir(&folder).output().unwrap();
    Fitted { code: output.status.code().unwrap(), json: serde_json::from_slice(&output.stdout).unwrap() }
}

impl Fitted {
    #[track_caller]
    fn number(&self, path: &str) -> f64 {
        self.json.pointer(path).and_then(Value::as_f64).unwrap_or_else(|| panic!("no {path} in {}", self.json))
    }

    #[track_caller]
    fn assert_near(&self, path: &str, wanted: f64, distance: f64) {
        assert!((self.number(path) - wanted).abs() <= distance, "{path} is not {wanted} in {}", self.json);
    }

    /// Solved, with each unknown at its value to a relative `distance`.
    #[track_caller]
    fn assert_unknowns(&self, wanted: &[(&str, f64)], distance: f64) {
        assert_eq!(self.json["status"], "solved", "{}", self.json);
        for (name, value) in wanted {
            self.assert_near(&format!("/unknowns/{name}/value"), *value, distance * value.abs());
        }
    }

    #[track_caller]
    fn assert_says(&self, code: i32, words: &str) {
        assert!(self.code == code && self.json["diagnostics"].to_string().contains(words), "{}", self.json);
    }
}
