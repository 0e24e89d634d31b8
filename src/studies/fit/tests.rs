use crate::engines::polynomial::expand;
use crate::engines::{Options, Status};
use crate::language::lower::{Overrides, compile};

#[test]
fn a_fit_that_has_spent_its_effort_gives_its_best_values_unless_a_tolerance_is_stated() {
    let folder = tempfile::tempdir().unwrap();
    std::fs::write(folder.path().join("a.csv"), format!("t,u\n0.5,{}\n1,{}", (-1.5f64).exp(), (-3f64).exp())).unwrap();
    let decay = "time t in [0, 1]\nfield u\nunknown k = 1\nu' = -k*u\nu(0) = 1\nobserve u from \"a.csv\"";
    for (ending, status, range) in
        [("", Status::Approximate, 1.2..2.99), ("tolerance 1e-8", Status::Solved, 2.999..3.001)]
    {
        let problem =
            compile("a.pde", &format!("{decay}\n{ending}"), folder.path(), &Overrides::default(), expand).problem;
        let options = Options { patience: 5e-5, ..Options::new(1 << 30, &|_| ()) };
        let outcome = super::solve(&problem.unwrap(), &options).unwrap();
        let k = outcome.solution.unwrap().unknowns[0];
        assert!(outcome.record.status == status && range.contains(&k), "k = {k}: {:?}", outcome.diagnostics);
    }
}
