//! Each file of `tests/problems` is a test, and its comments say what is asked of it.
//!
//! | line | meaning |
//! | --- | --- |
//! | `# Status: solved` or `approximate` | The status of a problem in `steady` or `time`. |
//! | `expect max_error(u) < 1e-12` | Each field with an `exact` has such a bound. Other files have some `expect`. |
//! | `# Estimate: u < 1e-9, because ...` | A bound on an estimate that is known to be too far above its error. |
//! | `# Says: words` | The reason that is given for a problem in `refused`. |

use std::fs;
use std::path::Path;

use psmc::Problem;
use test_each_file::test_each_path;

use super::run;

/// The factors by which an estimate may be below and above the error.
pub const MOST_BELOW: f64 = 10.0;
pub const MOST_ABOVE: f64 = 1000.0;
/// Relative to its field, an error below ten units in the last place is luck, which no estimate need foresee.
pub const ROUNDING: f64 = 10.0 * f64::EPSILON;

test_each_path! { for ["pde"] in "tests/problems/steady" as steady => meets_its_bounds }
test_each_path! { for ["pde"] in "tests/problems/time" as time => meets_its_bounds }
test_each_path! { for ["pde"] in "tests/problems/refused" as refused => is_refused_with_its_reason }

fn meets_its_bounds([file]: [&Path; 1]) {
    let (text, (code, answer)) = (fs::read_to_string(file).unwrap(), run(file, &[]));
    let status = stated(&text, "# Status: ").expect("the file states its `# Status: `");
    assert!(stated(&text, "expect ").is_some(), "the file has no `expect`");
    assert_eq!((code, answer["status"].as_str()), (Some(0), Some(status)), "{answer}");
    for (field, error) in answer["errors"].as_object().into_iter().flatten() {
        assert!(stated(&text, &format!("expect max_error({field}) < ")).is_some(), "`{field}` has no bound");
        let (error, estimate) = (error["max"].as_f64().unwrap(), answer["error_estimate"][field].as_f64().unwrap());
        assert!(error <= MOST_BELOW * estimate, "`{field}` errs by {error:e}, and its estimate is only {estimate:e}");
        let is_near = match stated(&text, &format!("# Estimate: {field} < ")) {
            Some(rest) => estimate < rest.split_once(", because ").expect("a reason is given").0.parse().unwrap(),
            None => estimate <= MOST_ABOVE * error || estimate <= MOST_ABOVE * ROUNDING * size(file, field),
        };
        assert!(is_near, "`{field}` errs by only {error:e}, and its estimate is {estimate:e}");
    }
}

fn is_refused_with_its_reason([file]: [&Path; 1]) {
    let (text, (code, answer)) = (fs::read_to_string(file).unwrap(), run(file, &[]));
    let reason = stated(&text, "# Says: ").expect("the file states what psmc `# Says: `");
    assert!(code == Some(3) && answer["diagnostics"].to_string().contains(reason), "{code:?}: {answer}");
}

/// The rest of the first line that starts so.
fn stated<'a>(text: &'a str, start: &str) -> Option<&'a str> {
    text.lines().find_map(|line| line.strip_prefix(start))
}

fn size(file: &Path, field: &str) -> f64 {
    Problem::open(file).unwrap().solve().unwrap().value(&format!("maximum(norm({field}))")).unwrap()
}
