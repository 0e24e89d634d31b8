//! Times on one thread. A problem's time is `seconds.compile + seconds.solve` of a fresh `psmc run --json`.
//!
//! It runs the examples, and the `.pde` files of each folder in `PSMC_BENCH_FOLDERS`, a list like `PATH`.

use std::fmt::Write;
use std::path::{Path, PathBuf};
use std::process::Command;
use std::time::Duration;

use criterion::measurement::WallTime;
use criterion::{BenchmarkGroup, Criterion, SamplingMode, Throughput, criterion_group, criterion_main};
use serde_json::Value;

fn group<'a>(criterion: &'a mut Criterion, name: &str) -> BenchmarkGroup<'a, WallTime> {
    let mut group = criterion.benchmark_group(name);
    group.sampling_mode(SamplingMode::Flat).sample_size(10);
    group.warm_up_time(Duration::from_millis(100)).measurement_time(Duration::from_secs(2));
    group
}

/// A run that fails, or whose `expect` does not hold, has no time worth knowing.
fn time_problem(group: &mut BenchmarkGroup<'_, WallTime>, file: &Path) {
    let once = || {
        let mut command = Command::new(env!("CARGO_BIN_EXE_psmc"));
        let output = command.args(["run", "--json", "--threads", "1"]).arg(file).output().expect("psmc starts");
        assert!(output.status.success(), "{}", String::from_utf8_lossy(&output.stderr));
        let answer: Value = serde_json::from_slice(&output.stdout).expect("psmc prints JSON");
        Duration::from_secs_f64(["compile", "solve"].iter().filter_map(|key| answer["seconds"][key].as_f64()).sum())
    };
    let name = file.file_stem().unwrap_or_default().to_string_lossy();
    group.bench_function(name, |bencher| bencher.iter_custom(|runs| (0..runs).map(|_| once()).sum()));
}

fn problems(criterion: &mut Criterion) {
    let outside = std::env::var_os("PSMC_BENCH_FOLDERS");
    let outside = outside.iter().flat_map(std::env::split_paths);
    for folder in ["examples", "examples/paper"].map(PathBuf::from).into_iter().chain(outside) {
        let entries = folder.read_dir().unwrap_or_else(|error| panic!("{}: {error}", folder.display()));
        let mut files: Vec<PathBuf> = entries.flatten().map(|entry| entry.path()).collect();
        files.retain(|file| file.extension().is_some_and(|extension| extension == "pde"));
        files.sort();
        let mut group = group(criterion, &folder.file_name().unwrap_or_default().to_string_lossy());
        files.iter().for_each(|file| time_problem(&mut group, file));
    }
}

/// Points that fill the unit square evenly without forming a grid.
fn scattered(count: usize) -> impl Iterator<Item = [f64; 2]> {
    (0..count).map(|index| [2f64.sqrt(), 3f64.sqrt()].map(|step| (index as f64 * step).fract()))
}

fn stages(criterion: &mut Criterion) {
    rayon::ThreadPoolBuilder::new().num_threads(1).use_current_thread().build_global().expect("the pool is new");
    let compile = || psmc::Problem::compile(include_str!("../examples/navier.pde")).expect("the example compiles");
    let mut group = group(criterion, "stages");
    group.bench_function("compile_navier", |bencher| bencher.iter(compile));
    group.bench_function("evaluate_a_million_points", |bencher| {
        let (solution, points) =
            (compile().solve().expect("the example is solved"), Vec::from_iter(scattered(1_000_000)));
        bencher.iter(|| solution.evaluate("p", &points).expect("the points are inside"));
    });
}

/// Fits two numbers to synthetic measurements of `sin(pi x) sinh(k y)`, with `k^2 = pi^2 + 3`.
fn observations(criterion: &mut Criterion) {
    let folder = tempfile::tempdir().expect("there is a temporary folder");
    let mut group = group(criterion, "observations");
    for count in [1000, 10_000, 100_000] {
        let (pi, mut table) = (std::f64::consts::PI, "x,y,u\n".to_owned());
        let k = (pi * pi + 3.0).sqrt();
        for (index, [x, y]) in scattered(count).enumerate() {
            let noise = 0.03 * ((index as f64 * 5f64.sqrt()).fract() - 0.5);
            writeln!(table, "{x},{y},{}", (pi * x).sin() * (k * y).sinh() / k.sinh() + noise).expect("text grows");
        }
        let problem = format!(
            "domain x in [0, 1], y in [0, 1]\nfield u\nunknown m = 1, a = 2\nlaplace(u) = m*u\n\
             u = a*sin(pi*x) on y = 1\nu = 0 on boundary except y = 1\nobserve u from \"{count}.csv\"\n\
             expect m = 3 within 0.5\n"
        );
        let file = folder.path().join(format!("{count}.pde"));
        std::fs::write(file.with_extension("csv"), table).expect("the table is written");
        std::fs::write(&file, problem).expect("the problem is written");
        time_problem(group.throughput(Throughput::Elements(count as u64)), &file);
    }
}

criterion_group!(benches, problems, stages, observations);
criterion_main!(benches);
