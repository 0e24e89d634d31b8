//! The `.psm` format, which `docs/saved-format.md` describes: a JSON header, the coefficients, and a checksum.
//! The header's types are the format, so they stay apart from the types that the solver uses.

use serde::{Deserialize, Serialize};

use crate::diagnostics::{Diagnostic, Source};
use crate::engines::{Fit, Record, SavedFields, Status};
use crate::input::Fingerprint;
use crate::language::ir::{Problem, Solver};
use crate::studies::{Case, Run};

const MAGIC: &[u8; 4] = b"\x89PSM";
const VERSION: u32 = 1;

/// The magic, the version, and the lengths of the header and of the coefficients.
const PREAMBLE: usize = 24;

/// What a file says of the files that its run was made from.
pub struct Provenance {
    /// The user's texts, the main one first.
    pub sources: Vec<Source>,
    /// The relative path from the saved file's folder to the one that their names start from.
    pub folder: Option<String>,
    pub tables: Option<Vec<Fingerprint>>,
}

/// The bytes of a file that holds every solved case of a run.
pub fn encode(run: &Run, provenance: &Provenance) -> Vec<u8> {
    let mut data = Vec::new();
    let Provenance { sources, folder, tables } = provenance;
    let source = |source: &Source| SavedSource { name: source.name.clone(), text: source.text.to_string() };
    let header = Header {
        writer: concat!("psmc ", env!("CARGO_PKG_VERSION")).to_owned(),
        sources: sources.iter().map(source).collect(),
        folder: folder.clone(),
        tables: tables.clone(),
        swept: run.swept.clone(),
        cases: run.cases.iter().filter_map(|case| SavedCase::new(case, &mut data)).collect(),
    };
    let mut header = serde_json::to_vec(&header).expect("the header has only text for keys");
    header.resize(header.len().next_multiple_of(8), b' ');
    let lengths = [header.len(), data.len()].map(|length| (length as u64).to_le_bytes());
    let mut bytes = [MAGIC, &VERSION.to_le_bytes()[..], &lengths[0], &lengths[1], &header, &data].concat();
    bytes.extend(crc32fast::hash(&bytes).to_le_bytes());
    bytes
}

/// Compiles a problem again from its texts, the main one first, with the given parameters.
pub type Recompile<'a> = dyn FnMut(&[Source], &[(String, f64)]) -> Result<Problem, Diagnostic> + 'a;

/// The run that a file holds, without its answers.
pub fn decode(bytes: &[u8], recompile: &mut Recompile<'_>) -> Result<(Run, Provenance), Diagnostic> {
    let (header, data) = sections(bytes)?;
    let header: Header = serde_json::from_slice(header).map_err(|error| damaged(&format!("in its header, {error}")))?;
    let source = |SavedSource { name, text }| Source { name, text: text.into(), standard: false };
    let sources: Vec<Source> = header.sources.into_iter().map(source).collect();
    if sources.is_empty() || header.cases.is_empty() {
        return Err(damaged("it holds no problem"));
    }
    let mut run = Run { swept: header.swept, ..Run::default() };
    for saved in &header.cases {
        let problem = recompile(&sources, &saved.params)?;
        run.sources = problem.sources.clone();
        run.cases.push(saved.restore(problem, data).ok_or_else(|| damaged("its coefficients do not fit its problem"))?);
    }
    Ok((run, Provenance { sources, folder: header.folder, tables: header.tables }))
}

fn damaged(why: &str) -> Diagnostic {
    Diagnostic::error("saved-damaged", format!("the saved solution is damaged: {why}"))
        .help("copy the file again, or solve again with `--save`")
}

/// The header and the coefficients of an intact file.
fn sections(bytes: &[u8]) -> Result<(&[u8], &[u8]), Diagnostic> {
    if !bytes.starts_with(MAGIC) {
        let help = "`psmc run FILE.pde --save FILE.psm` writes one";
        return Err(Diagnostic::error("not-saved", "this is not a saved solution").help(help));
    }
    let cut = || damaged(&format!("it is cut off after {} bytes", bytes.len()));
    let number = |start: usize, length: usize| {
        let digits = bytes.get(start..start + length).ok_or_else(cut)?;
        Ok::<_, Diagnostic>(digits.iter().rev().fold(0u128, |number, &byte| number << 8 | u128::from(byte)))
    };
    let version = number(4, 4)?;
    if version > VERSION.into() {
        let message = format!("the saved solution has format version {version}, and this psmc reads up to {VERSION}");
        return Err(Diagnostic::error("saved-newer", message).help("install a newer psmc"));
    }
    let (header, data) = (number(8, 8)?, number(16, 8)?);
    let end = PREAMBLE as u128 + header + data;
    if end + 4 > bytes.len() as u128 {
        return Err(cut());
    }
    let (body, rest) = bytes.split_at(end as usize);
    if rest != crc32fast::hash(body).to_le_bytes() {
        return Err(damaged("its checksum does not match"));
    }
    Ok(body[PREAMBLE..].split_at(header as usize))
}

/// JSON has `null` for a number that is not finite.
type Number = Option<f64>;

fn to_numbers(values: &[f64]) -> Vec<Number> {
    values.iter().copied().map(Some).collect()
}

fn from_numbers(numbers: &[Number]) -> Vec<f64> {
    numbers.iter().map(|number| number.unwrap_or(f64::NAN)).collect()
}

#[derive(Serialize, Deserialize)]
struct Header {
    writer: String,
    sources: Vec<SavedSource>,
    folder: Option<String>,
    tables: Option<Vec<Fingerprint>>,
    swept: Option<String>,
    cases: Vec<SavedCase>,
}

#[derive(Serialize, Deserialize)]
struct SavedSource {
    name: String,
    text: String,
}

#[derive(Serialize, Deserialize)]
struct SavedCase {
    value: Option<f64>,
    params: Vec<(String, f64)>,
    axes: Vec<String>,
    scalars: Vec<String>,
    approximate: bool,
    solver: String,
    loss: Number,
    field_errors: Vec<Number>,
    unknowns: Vec<Number>,
    unknown_errors: Vec<Number>,
    fit: Option<SavedFit>,
    #[serde(flatten)]
    fields: SavedFields,
}

#[derive(Serialize, Deserialize)]
struct SavedFit {
    misfit: Number,
    degrees_of_freedom: Number,
    std_errors: Vec<Number>,
    intervals: Vec<(Number, Number)>,
    correlations: Vec<Vec<Number>>,
    regularization: Vec<(usize, f64)>,
}

fn axis_names(problem: &Problem) -> Vec<String> {
    problem.domain.axes.iter().map(|axis| axis.name.clone()).collect()
}

fn scalar_names(problem: &Problem) -> Vec<String> {
    (0..problem.graph.scalar_axes().len()).map(|scalar| problem.scalar_name(scalar)).collect()
}

impl SavedCase {
    fn new(case: &Case, data: &mut Vec<u8>) -> Option<Self> {
        let Case { problem, record, .. } = case;
        let solution = case.solution.as_ref()?;
        Some(Self {
            value: case.value,
            params: problem.params.clone(),
            axes: axis_names(problem),
            scalars: scalar_names(problem),
            approximate: record.status == Status::Approximate,
            solver: record.solver.name().to_owned(),
            loss: record.loss,
            field_errors: to_numbers(&record.field_errors),
            unknowns: to_numbers(&solution.unknowns),
            unknown_errors: to_numbers(&record.unknown_errors),
            fit: record.fit.as_ref().map(SavedFit::new),
            fields: SavedFields::new(solution, data),
        })
    }

    fn restore(&self, problem: Problem, data: &[u8]) -> Option<Case> {
        if self.axes != axis_names(&problem) || self.scalars != scalar_names(&problem) {
            return None;
        }
        let solution = self.fields.restore(&problem, from_numbers(&self.unknowns), data)?;
        let record = Record {
            status: if self.approximate { Status::Approximate } else { Status::Solved },
            solver: Solver::named(&self.solver).unwrap_or_default(),
            degrees: Some(solution.degrees()).filter(|degrees| !degrees.is_empty())?,
            coefficients: solution.coefficient_count(),
            loss: self.loss,
            field_errors: from_numbers(&self.field_errors),
            unknown_errors: from_numbers(&self.unknown_errors),
            fit: self.fit.as_ref().map(SavedFit::restore),
            ..Record::default()
        };
        Some(Case { value: self.value, problem, record, solution: Some(solution), ..Case::default() })
    }
}

impl SavedFit {
    fn new(fit: &Fit) -> Self {
        Self {
            misfit: Some(fit.misfit),
            degrees_of_freedom: Some(fit.degrees_of_freedom),
            std_errors: to_numbers(&fit.std_errors),
            intervals: fit.intervals.iter().map(|&(lower, upper)| (Some(lower), Some(upper))).collect(),
            correlations: fit.correlations.iter().map(|row| to_numbers(row)).collect(),
            regularization: fit.regularization.clone(),
        }
    }

    fn restore(&self) -> Fit {
        let number = |number: Number| number.unwrap_or(f64::NAN);
        Fit {
            misfit: number(self.misfit),
            degrees_of_freedom: number(self.degrees_of_freedom),
            std_errors: from_numbers(&self.std_errors),
            intervals: self.intervals.iter().map(|&(lower, upper)| (number(lower), number(upper))).collect(),
            correlations: self.correlations.iter().map(|row| from_numbers(row)).collect(),
            regularization: self.regularization.clone(),
            ..Fit::default()
        }
    }
}
