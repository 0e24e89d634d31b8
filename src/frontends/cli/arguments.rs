//! The command line. The comments on its fields are the text of `--help`.

use std::path::PathBuf;

use clap::builder::{PossibleValuesParser, RangedU64ValueParser, TypedValueParser};
use clap::{Args, Parser, Subcommand};

use crate::diagnostics::Diagnostic;
use crate::frontends::pipeline::{default_memory_limit, default_thread_limit};
use crate::language::ir::Solver;
use crate::language::lower::{self, Overrides};
use crate::language::syntax::normal_name;

const EXAMPLES: &str = "\
Examples:
  psmc new poisson                  Write poisson.pde, to start from
  psmc run poisson.pde --plot       Solve it and draw it in the terminal
  psmc run flow.pde --set nu=0.01 -o flow.png --save flow.psm
  psmc eval flow.psm --at x=0.5,y=0.2 --expr 'curl(u)'

Exit status: 0 solved, 1 invalid input, 2 wrong command line, 3 not solved, 4 an `expect` does not hold";

const RUN_EXAMPLES: &str = "\
Examples:
  psmc run flow.pde --tolerance 1e-6 -o flow.png -o flow.vtr
  psmc run flow.pde --field 'vorticity = curl(u)' -o vorticity.svg
  psmc run flow.pde --sweep Re=100,400,1000 -o reports.csv
  psmc run heat.pde -o heat.gif";

const EVAL_EXAMPLES: &str = "\
Examples:
  psmc eval flow.psm --at x=0.5,y=0.2
  psmc eval flow.psm --expr 'integral(dot(u, u))/2'
  psmc eval flow.psm --points probes.csv --expr 'dx(p)' -o slopes.csv
  psmc eval heat.psm --slice t=0.5 -o half.png";

/// A compiler for partial differential equations: write them as on paper, get many digits and an error estimate
#[derive(Parser)]
#[command(name = "psmc", version, after_help = EXAMPLES)]
pub struct Arguments {
    #[command(subcommand)]
    pub command: Command,
}

#[derive(Subcommand)]
pub enum Command {
    /// Compile and solve a problem, and print a summary
    #[command(after_help = RUN_EXAMPLES)]
    Run(Run),
    /// Compile only, and report every mistake found
    Check(Check),
    /// Show each stage of the compiler, and the back end that it picks
    Explain(Explain),
    /// Run files or folders, and check their `expect` lines
    Test(Test),
    /// Values, plots and files from a saved solution
    #[command(after_help = EVAL_EXAMPLES)]
    Eval(Eval),
    /// Write a commented starting file from a built-in example
    New(New),
    /// Describe the standard library, a module or a definition
    Doc {
        /// A module or a definition
        name: Option<String>,
    },
    /// Print a script of completions for a shell
    Completions { shell: clap_complete::Shell },
}

#[derive(Args)]
pub struct Run {
    /// A .pde file, or - for the standard input
    pub file: PathBuf,
    /// Print one JSON object in place of the summary
    #[arg(long, conflicts_with = "plot")]
    pub json: bool,
    /// Print only the answers and the messages
    #[arg(short, long, conflicts_with = "verbose")]
    pub quiet: bool,
    /// Print the loss and the step of each iteration
    #[arg(short, long)]
    pub verbose: bool,
    #[command(flatten)]
    pub settings: Settings,
    #[command(flatten)]
    pub resources: Resources,
    /// Keep the whole solution, for `psmc eval`
    #[arg(long, value_name = "FILE.psm", help_heading = "Outputs")]
    pub save: Option<PathBuf>,
    #[command(flatten)]
    pub outputs: Outputs,
}

#[derive(Args)]
pub struct Check {
    /// .pde files, or - for the standard input
    #[arg(required = true, value_name = "FILE")]
    pub files: Vec<PathBuf>,
    /// Print one JSON object
    #[arg(long)]
    pub json: bool,
    /// Print only the messages
    #[arg(short, long)]
    pub quiet: bool,
    #[command(flatten)]
    pub settings: Settings,
}

#[derive(Args)]
pub struct Explain {
    /// A .pde file, or - for the standard input
    pub file: PathBuf,
    #[command(flatten)]
    pub settings: Settings,
    #[command(flatten)]
    pub resources: Resources,
}

#[derive(Args)]
pub struct Test {
    /// .pde files, or folders to search for them
    #[arg(required = true, value_name = "PATH")]
    pub paths: Vec<PathBuf>,
    /// Print only the failures and the count
    #[arg(short, long)]
    pub quiet: bool,
    #[command(flatten)]
    pub settings: Settings,
    #[command(flatten)]
    pub resources: Resources,
}

#[derive(Args)]
pub struct Eval {
    /// A .psm file that `psmc run --save` wrote
    pub saved: PathBuf,
    /// A point, such as x=0.5,y=0.2 (repeatable)
    #[arg(long, value_name = "POINT", value_parser = assignments, conflicts_with_all = GRID_OPTIONS)]
    pub at: Vec<Assignments>,
    /// A table with a column per coordinate
    #[arg(long, value_name = "FILE.csv", conflicts_with = "at", conflicts_with_all = GRID_OPTIONS)]
    pub points: Option<PathBuf>,
    /// The value of a saved sweep to read [default: the last]
    #[arg(long, value_name = "NAME=VALUE", value_parser = assignment)]
    pub sweep: Option<(String, f64)>,
    /// Print one JSON object
    #[arg(long, conflicts_with = "plot")]
    pub json: bool,
    #[command(flatten)]
    pub resources: Resources,
    #[command(flatten)]
    pub outputs: Outputs,
}

/// The options that shape a grid, and so mean nothing at given points.
const GRID_OPTIONS: [&str; 3] = ["grid", "slice", "frames"];

#[derive(Args)]
pub struct New {
    /// An example; the file is NAME.pde
    #[arg(required_unless_present = "list")]
    pub name: Option<String>,
    /// Name the examples
    #[arg(long, conflicts_with = "name")]
    pub list: bool,
    /// Start from this example, and call the file NAME.pde
    #[arg(long, value_name = "EXAMPLE", conflicts_with = "list")]
    pub from: Option<String>,
}

#[derive(Args)]
#[command(next_help_heading = "Settings, which replace those of the file")]
pub struct Settings {
    /// The value of a `param` (repeatable)
    #[arg(long, value_name = "NAME=VALUE", value_parser = assignment)]
    set: Vec<(String, f64)>,
    /// The polynomial degree in the space coordinates
    #[arg(long, value_name = "N")]
    degree: Option<usize>,
    /// The relative error wanted
    #[arg(long, value_name = "T", value_parser = tolerance)]
    tolerance: Option<f64>,
    /// The back end
    #[arg(long, value_name = "NAME", value_parser = PossibleValuesParser::new(Solver::ALL.map(Solver::name)).map(solver))]
    solver: Option<Solver>,
    /// Solve for each value of a `param` in turn
    #[arg(long, value_name = "NAME=A,B,...", value_parser = sweep)]
    sweep: Option<(String, Vec<f64>)>,
}

#[derive(Args)]
#[command(next_help_heading = "Resources")]
pub struct Resources {
    /// The number of threads [default: one per core]
    #[arg(long, value_name = "N", value_parser = count(1, 1024))]
    threads: Option<usize>,
    /// The most memory to use, such as 500MB or 4G [default: 3/4 of the machine's]
    #[arg(long, value_name = "SIZE", value_parser = size)]
    max_memory: Option<u64>,
}

#[derive(Args)]
#[command(next_help_heading = "Outputs")]
pub struct Outputs {
    /// A .png, .svg, .gif, .csv, .npz, .nc, .vtr or .pvd file (repeatable)
    #[arg(short, long, value_name = "FILE")]
    pub output: Vec<PathBuf>,
    /// Draw the solution in the terminal
    #[arg(long)]
    pub plot: bool,
    /// Give this expression in place of the fields; NAME = EXPR names it (repeatable)
    #[arg(long, visible_alias = "expr", value_name = "EXPR", allow_hyphen_values = true)]
    pub field: Vec<String>,
    /// Points per coordinate
    #[arg(long, value_name = "N", value_parser = count(2, u32::MAX))]
    pub grid: Option<usize>,
    /// Hold coordinates fixed, such as z=0.5 (repeatable)
    #[arg(long, value_name = "NAME=VALUE", value_parser = assignments)]
    pub slice: Vec<Assignments>,
    /// The moments in a .gif or a .pvd [default: 61]
    #[arg(long, value_name = "N", value_parser = count(2, 10_000))]
    pub frames: Option<usize>,
}

/// `x=0.5,y=0.2`.
pub type Assignments = Vec<(String, f64)>;

impl Command {
    pub fn wants_json(&self) -> bool {
        match self {
            Self::Run(Run { json, .. }) | Self::Check(Check { json, .. }) | Self::Eval(Eval { json, .. }) => *json,
            _ => false,
        }
    }
}

impl Settings {
    pub fn overrides(&self) -> Overrides {
        let Self { set, degree, tolerance, solver, sweep } = self;
        let (params, sweep) = (set.clone(), sweep.clone());
        Overrides { params, degree: *degree, tolerance: *tolerance, solver: *solver, sweep, ..Overrides::default() }
    }
}

impl Resources {
    /// Starts the threads, and gives the limit on memory.
    pub fn claim(&self) -> Result<u64, Diagnostic> {
        // Once it has freed a block this large, glibc keeps smaller ones. Fresh pages are a fifth of a small solve.
        let mut block = Vec::<u8>::new();
        block.try_reserve_exact(31 << 20).ok();
        drop(std::hint::black_box(block));
        // With the calling thread in the pool, small tasks are not handed over and waited for.
        let pool = rayon::ThreadPoolBuilder::new()
            .num_threads(self.threads.or_else(default_thread_limit).unwrap_or(0))
            .use_current_thread();
        pool.build_global()
            .map_err(|error| Diagnostic::error("no-threads", format!("cannot start the threads: {error}")))?;
        Ok(self.max_memory.unwrap_or_else(default_memory_limit))
    }
}

fn count(least: u32, most: u32) -> RangedU64ValueParser<usize> {
    RangedU64ValueParser::new().range(u64::from(least)..=u64::from(most))
}

fn solver(name: String) -> Solver {
    Solver::named(&name).unwrap_or_default()
}

/// A constant expression, such as `1e-3` or `2*pi`.
fn constant(text: &str) -> Result<f64, String> {
    let value = lower::constant(text).map_err(|error| error.message)?;
    if value.is_finite() { Ok(value) } else { Err(format!("`{text}` is not finite")) }
}

fn tolerance(text: &str) -> Result<f64, String> {
    let value = constant(text)?;
    if 0.0 < value && value < 1.0 { Ok(value) } else { Err("a tolerance lies between 0 and 1".to_owned()) }
}

fn name_and_rest(text: &str) -> Result<(String, &str), String> {
    let (name, rest) = text.split_once('=').filter(|(name, _)| !name.trim().is_empty()).ok_or("write NAME=VALUE")?;
    Ok((normal_name(name.trim()), rest))
}

fn assignment(text: &str) -> Result<(String, f64), String> {
    let (name, value) = name_and_rest(text)?;
    Ok((name, constant(value)?))
}

fn assignments(text: &str) -> Result<Assignments, String> {
    items(text).map(assignment).collect()
}

fn sweep(text: &str) -> Result<(String, Vec<f64>), String> {
    let (name, values) = name_and_rest(text)?;
    Ok((name, items(values).map(constant).collect::<Result<_, _>>()?))
}

/// Splits at the commas outside parentheses.
fn items(text: &str) -> impl Iterator<Item = &str> {
    let mut depth = 0;
    text.split(move |character| {
        depth += i32::from(character == '(') - i32::from(character == ')');
        character == ',' && depth == 0
    })
}

/// Bytes. `k`, `M`, `G` and `T` are powers of 1000, and of 1024 with an `i`.
fn size(text: &str) -> Result<u64, String> {
    let lower = text.trim().to_ascii_lowercase();
    let bare = lower.strip_suffix('b').unwrap_or(&lower);
    let (bare, base) = bare.strip_suffix('i').map_or((bare, 1000f64), |bare| (bare, 1024.0));
    let unit =
        ['k', 'm', 'g', 't'].into_iter().zip(1..).find_map(|(unit, power)| Some((bare.strip_suffix(unit)?, power)));
    let (digits, power) = unit.unwrap_or((bare, 0));
    let bytes = digits.trim().parse::<f64>().ok().map(|number| number * base.powi(power)).filter(|&bytes| bytes >= 1.0);
    bytes.map(|bytes| bytes as u64).ok_or_else(|| "write a size such as 500MB or 4G".to_owned())
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn sizes_take_decimal_and_binary_units() {
        let sizes = ["2048", "500MB", "1.5 g", "2GiB", "1e3k"].map(|text| size(text).ok());
        assert_eq!(sizes, [2048, 500_000_000, 1_500_000_000, 2 << 30, 1_000_000].map(Some));
        assert!(["", "lots", "-1G", "0", "nan"].into_iter().all(|text| size(text).is_err()));
    }
}
