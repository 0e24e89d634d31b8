//! The Rust API, beyond its doc tests.

use psmc::{Problem, Solution};

use super::{Folder, SADDLE};

#[test]
fn a_rejected_setting_leaves_the_problem_as_it_was() {
    let mut problem = Problem::compile(SADDLE).unwrap();
    problem.set("a", 2.0).unwrap();
    assert!(problem.set("b", 1.0).unwrap_err().to_string().contains("`b`"));
    let solution = problem.solve().unwrap();
    assert!((solution.value("u(1, -1)").unwrap() + 2.0).abs() < 1e-11);
    assert!(!solution.is_approximate() && solution.error_estimate("u").unwrap() < 1e-10);
}

#[test]
fn what_is_not_one_real_number_is_refused() {
    let solution = Problem::compile(SADDLE).unwrap().solve().unwrap();
    let code = |error: psmc::Error| error.messages()[0].code;
    assert_eq!(code(solution.value("u").unwrap_err()), "missing-coordinate");
    assert_eq!(code(solution.evaluate("grad(u)", &[[1.0, 0.0]]).unwrap_err()), "not-a-real-scalar");
    assert_eq!(code(solution.evaluate("u", &[[1.0]]).unwrap_err()), "missing-coordinate");
    assert_eq!(code(solution.evaluate("u", &[[1.0, 1.0]]).unwrap_err()), "outside-domain");
}

#[test]
fn many_scattered_points_match_the_closed_form() {
    let text = "domain x in [0, 1], y in [0, 2], z in [0, 3]\nfield u\nu = x*y^2 + z^3*x";
    let solution = Problem::compile(text).unwrap().solve().unwrap();
    let point = |index: u32| [0.414, 1.732, 2.236].map(|step: f64| (f64::from(index) * step).fract() * step.ceil());
    let points: Vec<[f64; 3]> = (0..20_000).map(point).collect();
    let values = solution.evaluate("u_y + u(x, 1, z)", &points).unwrap();
    assert_eq!(values.len(), points.len());
    assert!(
        points.iter().zip(values).all(|([x, y, z], value)| (2.0 * x * y + x + z.powi(3) * x - value).abs() < 1e-10)
    );
}

#[test]
fn a_solve_fails_where_the_command_would() {
    let mut problem = Problem::compile("domain x in [0, 1]\nfield u\nu' = 20*cos(20*x)\nu(0) = 0").unwrap();
    problem.set_degree(10).unwrap();
    let solution = problem.solve().unwrap();
    assert!(solution.is_approximate() && !solution.warnings().is_empty());
    problem.set_tolerance(1e-9).unwrap();
    assert!(problem.solve().is_err());
}

#[test]
fn the_flow_runs_from_zero_to_the_solution() {
    let mut problem = Problem::compile(SADDLE).unwrap();
    problem.set_degree(4).unwrap();
    let at = |time: f64| problem.flow(time).unwrap().value("u(2, 0)").unwrap();
    assert!(at(0.0).abs() < 1e-14 && (at(1e12) - 4.0).abs() < 1e-8);
}

#[test]
fn the_flow_ends_at_the_solution_at_every_degree() {
    let mut problem = Problem::compile("domain x in [0, 1]\nfield u\nu' = 2*x\nu(0) = 0").unwrap();
    for degree in 2..=40 {
        problem.set_degree(degree).unwrap();
        let error = problem.flow(1e12).unwrap().value("maximum(abs(u - x^2))").unwrap();
        assert!(error < 1e-11, "degree {degree}: error {error:e}");
    }
}

#[test]
fn the_command_reads_what_the_library_writes() {
    let folder = Folder::with(SADDLE);
    let solution = Problem::open(folder.path("a.pde")).unwrap().solve().unwrap();
    solution.save(folder.path("u.psm")).unwrap();
    Solution::load(folder.path("u.psm")).unwrap().write(folder.path("library.csv")).unwrap();
    folder.ok("eval u.psm -o command.csv");
    assert_eq!(folder.read("library.csv"), folder.read("command.csv"));
    assert!(solution.save(folder.path("a.pde")).is_err());
}
