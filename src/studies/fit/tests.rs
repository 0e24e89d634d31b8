use std::cell::Cell;
use std::sync::atomic::Ordering;

use crate::engines::{Options, Outcome, Status};
use crate::language::lower::{Overrides, compile};
use crate::numerics::Interrupt;

/// Fits `k`, from 1, to readings of `exp(-3 x)`.
fn fit(equations: &str, options: &Options<'_>) -> Outcome {
    let folder = tempfile::tempdir().unwrap();
    let rows: String = (1..9).map(f64::from).map(|row| format!("{},{}\n", row / 8.0, (-0.375 * row).exp())).collect();
    std::fs::write(folder.path().join("a.csv"), format!("x,u\n{rows}")).unwrap();
    let text = format!("{equations}\nfield u\nunknown k = 1\nu(0) = 1\nobserve u from \"a.csv\"");
    super::solve(&compile("a.pde", &text, folder.path(), &Overrides::default()).problem.unwrap(), options).unwrap()
}

#[test]
fn a_stopped_fit_gives_its_best_values_as_approximate() {
    for equations in ["time x in [0, 1]\nu' = -k*u", "domain x in [0, 1]\nu'' = k^2*u\nu(1) = exp(-3)"] {
        let (interrupt, steps) = (Interrupt::default(), Cell::new(0));
        let watch =
            |_: crate::engines::Event<'_>| interrupt.0.store(steps.replace(steps.get() + 1) > 0, Ordering::Relaxed);
        let usual = Options::new(1 << 30, &watch);
        let interrupted = fit(equations, &Options { interrupt: Some(&interrupt), ..usual });
        for (stopped, help) in
            [(interrupted, "start from"), (fit(equations, &Options { patience: 2e-5, ..usual }), "its effort")]
        {
            let k = stopped.solution.unwrap().unknowns[0];
            assert!(stopped.record.status == Status::Approximate && k > 1.2 && k < 2.99, "{equations}: k = {k}");
            assert!(stopped.diagnostics[0].help.as_ref().unwrap().starts_with(help), "{:?}", stopped.diagnostics);
        }
    }
}
