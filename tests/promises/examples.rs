//! The examples keep their exit statuses, their JSON keys, and their answers within the estimates.

use serde_json::Value;

use super::{assert_within, leaves, path, psmc, recorded};

/// Answers that the release gave outside their own estimates, with the converged values that take their place.
/// The focus is that of degree 140; the release was off by 2.1e-5, and claimed 1.6e-5.
const CORRECTED: [(&str, &str, f64); 1] = [("scatter", "/reports/focus", 2.108_694_158_199)];

fn check(name: &str) {
    let (file, folder) = (path(&format!("examples/{name}.pde")), tempfile::tempdir().unwrap());
    let (record, saved) = (recorded(&file), folder.path().join("a.psm"));
    let (then, (exit, now)) = (&record["run"], psmc("run", &file, &["--save", saved.to_str().unwrap()]));
    assert_eq!(record["exit"], exit, "{now}");
    assert!(now["status"] == then["status"] || now["status"] == "solved", "{now}");
    // Two answers that each lie within their own estimate of the truth.
    let both = |estimate: &str| Some(then.pointer(estimate)?.as_f64()? + now.pointer(estimate)?.as_f64()?);
    for (pointer, value) in leaves("", then).into_iter().filter(|(pointer, _)| !pointer.starts_with("/diagnostics")) {
        let kind = now.pointer(&pointer).map(std::mem::discriminant);
        assert_eq!(kind, Some(std::mem::discriminant(value)), "{pointer} in {now}");
        if let Some(distance) = estimate_of(&pointer).and_then(|estimate| both(&estimate)) {
            let corrected = CORRECTED.iter().find(|entry| (entry.0, entry.1) == (name, &*pointer));
            assert_within(&now, &pointer, corrected.map_or(value.as_f64().unwrap(), |entry| entry.2), distance);
        }
    }
    let Value::String(point) = &record["at"] else { return };
    let values = &psmc("eval", &saved, &["--at", point]).1["values"];
    for (pointer, value) in leaves("", &record["values"]) {
        let field = pointer.split('/').nth(1).unwrap();
        assert_within(values, &pointer, value.as_f64().unwrap(), both(&format!("/error_estimate/{field}")).unwrap());
    }
}

/// Where the estimate of an answer is.
fn estimate_of(pointer: &str) -> Option<String> {
    match pointer.split('/').skip(1).collect::<Vec<_>>()[..] {
        ["reports", name, ..] => Some(format!("/report_errors/{name}")),
        ["eigenvalues", index, ..] => Some(format!("/eigenvalue_errors/{index}")),
        ["unknowns", name, "value"] => Some(format!("/unknowns/{name}/error_estimate")),
        ["sweep", index, ..] => {
            let case = format!("/sweep/{index}");
            Some(format!("{case}{}", estimate_of(&pointer[case.len()..])?))
        }
        _ => None,
    }
}

macro_rules! files {
    ($folder:literal: $($name:ident),*) => {$(
        #[test]
        fn $name() {
            super::check(concat!($folder, stringify!($name)));
        }
    )*};
}

mod general {
    files!("": bratu, burgers, cavity, conductivity, cube, drum, fin, heat, kuramoto, layer, navier, pattern, plate);
    files!("": poisson, scatter, soliton, stability, vortices, wave);
}

mod paper {
    files!("paper/": navier, navier_inverse, oscillator_21, oscillator_31, oscillator_inverse);
    files!("paper/": poisson_2d, poisson_4d, poisson_inverse);
}
