//! The commands, their streams and their exit statuses.

use std::process::Stdio;

use super::{Folder, SADDLE, assert_near};

const STEEP: &str = "domain x in [0, 1]\nfield u\ndegree 10\nu' = 20*cos(20*x)\nu(0) = 0\nreport end = u(1)\n";

#[test]
fn a_run_prints_its_summary_and_writes_nothing() {
    let folder = Folder::with(&format!("{SADDLE}report corner = u(2, -1)"));
    let ran = folder.run("run a.pde");
    assert!(ran.stdout.starts_with("a.pde: solved\n") && ran.stdout.contains("\ncorner = "), "{}", ran.stdout);
    assert_eq!((ran.code, ran.stderr.as_str()), (0, ""));
    assert!(folder.ok("run a.pde --quiet").starts_with("corner = "));
    assert_eq!(folder.names(), ["a.pde"]);
}

#[test]
fn options_replace_the_settings_of_the_file() {
    let folder = Folder::with(&format!("{SADDLE}report corner = u(2, -1)"));
    let answer = folder.json("run a.pde --set a=pi/2 --degree 7 --solver newton --threads 1");
    assert_near(&answer["reports"]["corner"], 3.0 - std::f64::consts::PI, 1e-11);
    assert_eq!(
        (&answer["format"], &answer["degree"]["y"], &answer["solver"]),
        (&1.into(), &7.into(), &"newton".into())
    );
    folder.fails("run a.pde --set b=2", 1, "`b`");
}

#[test]
fn a_dash_reads_the_standard_input() {
    let folder = Folder::with(SADDLE);
    let output = folder.command("run -").stdin(std::fs::File::open(folder.path("a.pde")).unwrap()).output().unwrap();
    assert!(output.status.success() && output.stdout.starts_with(b"<stdin>: solved"));
}

#[test]
fn a_mistake_is_shown_in_its_line_without_colour() {
    let folder = Folder::with(&SADDLE.replace("laplace", "laplce"));
    for command in ["run", "check"] {
        let ran = folder.fails(&format!("{command} a.pde --json"), 1, "laplce(u) = 0");
        assert!(ran.stderr.contains("a.pde:4:1") && !ran.stderr.contains('\x1b'), "{}", ran.stderr);
        assert_eq!((&ran.json()["status"], &ran.json()["diagnostics"][0]["line"]), (&"invalid".into(), &4.into()));
    }
    folder.fails("run missing.pde", 1, "missing.pde");
}

#[test]
fn a_mistake_in_a_very_long_line_is_placed_but_not_quoted() {
    let ran = Folder::with(&format!("{SADDLE}report r = {}oops", " ".repeat(70_000))).fails(
        "check a.pde",
        1,
        "a.pde:6:70012",
    );
    assert!(ran.stderr.len() < 1000);
}

#[test]
fn a_wrong_command_line_exits_with_2() {
    let folder = Folder::with(SADDLE);
    for options in
        ["--set a", "--set a=x", "--tolerance 0", "--solver magic", "--grid 1", "--max-memory lots", "--threads 0"]
    {
        folder.fails(&format!("run a.pde {options}"), 2, options.split(' ').next().unwrap());
    }
}

#[test]
fn an_approximate_answer_fails_only_a_tolerance_that_was_set() {
    let folder = Folder::with(STEEP);
    assert_eq!(folder.json("run a.pde")["status"], "approximate");
    let answer = folder.fails("run a.pde --tolerance 1e-9 -o u.csv --json", 3, "").json();
    assert!(answer["status"] == "approximate" && answer["reports"]["end"].is_number());
    assert_eq!(folder.names(), ["a.pde", "u.csv"]);
}

#[test]
fn an_unmet_expectation_exits_with_4() {
    let folder = Folder::with(&format!("{SADDLE}expect u(1, 0) = 1.01 within 2%\nexpect u(1, 0) > 2\n"));
    let answer = folder.fails("run a.pde --json", 4, "not above 2").json();
    assert_eq!(answer["status"], "solved");
    assert_eq!([0, 1].map(|index| answer["expectations"][index]["holds"] == true), [true, false]);
}

#[test]
fn test_searches_folders_and_leaves_modules_out() {
    let folder = Folder::with(&format!("use \"lib/ops.pde\"\n{SADDLE}expect twice(u(1, 0)) = 2 within 1e-9\n"));
    folder.write("lib/ops.pde", "let twice(a) = 2*a\n");
    assert!(folder.ok("test .").ends_with("1 passed, 0 failed\n"));
    folder.write("more/b.pde", format!("{SADDLE}expect u(1, 0) < 0\n"));
    assert!(folder.fails("test .", 4, "b.pde").stdout.ends_with("1 passed, 1 failed\n"));
}

#[test]
fn a_sweep_keeps_the_values_before_one_that_fails() {
    let wall = "domain x in [0, 1]\nfield u\nparam c = 1\nu'' = 0\nu(0) = 1\nu(1) + c*u'(1) = 0\nreport end = u(1)\n";
    let folder = Folder::with(wall);
    let answer = folder.fails("run a.pde --sweep c=2,3,-1,4 -o end.csv --json", 3, "at c = -1").json();
    assert_near(&answer["sweep"][1]["reports"]["end"], 0.75, 1e-12);
    assert!(answer["status"] == "failed" && answer["sweep"][2]["status"] == "failed" && answer["sweep"][3].is_null());
    let table = folder.read("end.csv");
    assert!(table.starts_with("c,end\n2,0.6666666") && table.lines().count() == 3, "{table}");
}

#[test]
fn setting_the_swept_parameter_solves_that_value_alone() {
    let answer = Folder::with(&format!("{SADDLE}sweep a = 1, 2\nreport r = u(1, -1)")).json("run a.pde --set a=5");
    assert_near(&answer["reports"]["r"], -5.0, 1e-11);
    assert!(answer["sweep"].is_null());
}

#[test]
fn explain_shows_every_stage() {
    let text = Folder::with(SADDLE).ok("explain a.pde");
    for part in ["General form", "div([u_x, u_y])", "before rewriting", "after rewriting", "δu_xx"].into_iter().chain([
        "Matrix expressions",
        "Norms",
        "Back end: analytic",
    ]) {
        assert!(text.contains(part), "no `{part}` in\n{text}");
    }
}

#[test]
fn new_writes_examples_that_compile_and_never_overwrites() {
    let folder = Folder::with("mine");
    for line in folder.ok("new --list").lines() {
        let name = line.split(' ').next().unwrap();
        folder.ok(&format!("new {name}"));
        assert_eq!(folder.json(&format!("check {name}.pde"))["status"], "valid");
    }
    folder.fails("new a --from poisson", 1, "already exists");
    folder.fails("new nothing", 1, "poisson");
    assert_eq!(folder.read("a.pde"), "mine");
}

#[test]
fn doc_and_completions_print_their_text() {
    let folder = Folder::with("");
    assert!(folder.ok("doc fluids").contains("navier_stokes("));
    assert!(folder.ok("completions bash").contains("--max-memory"));
    folder.fails("doc nothing", 1, "psmc doc");
}

#[test]
fn a_closed_pipe_is_no_failure() {
    let folder = Folder::with(SADDLE);
    let (reader, writer) = std::io::pipe().unwrap();
    drop(reader);
    let output = folder.command("run a.pde -o u.csv").stdout(writer).stderr(Stdio::piped()).output().unwrap();
    assert_eq!((output.status.code(), output.stderr.len()), (Some(0), 0));
    assert_eq!(folder.names(), ["a.pde", "u.csv"]);
}

#[test]
fn a_field_without_an_output_is_pointed_out() {
    let ran = Folder::with(SADDLE).run("run a.pde --field 2*u");
    assert!(ran.code == 0 && ran.stderr.contains("`--field` has no effect"), "{}", ran.stderr);
}

#[test]
fn a_short_run_of_backward_diffusion_is_solved_with_a_warning() {
    let text = "domain x in [0, 2*pi] periodic\ntime t in [0, 0.01]\nfield u\nu_t + u_xx = 0\nu = sin(x) on t = 0";
    let answer = Folder::with(&format!("{text}\nreport peak = u(pi/2, 0.01)")).json("run a.pde");
    assert_near(&answer["reports"]["peak"], 0.01f64.exp(), 1e-10);
    assert_eq!(answer["diagnostics"][0]["code"], "ill-posed");
}

#[test]
fn a_run_from_the_end_names_times_as_the_file_does() {
    Folder::with("time t in [0, 3]\nfield y\ny' = -y^2\ny(3) = 1").fails("run a.pde", 3, "blows up near t = 2");
}

#[cfg(target_os = "linux")]
#[test]
fn the_default_memory_limit_honours_ulimit() {
    let folder = Folder::with(SADDLE);
    let script = "ulimit -v 400000 && exec \"$0\" run a.pde --threads 2 --grid 8000 -o u.npz";
    let mut shell = std::process::Command::new("sh");
    let output = shell.args(["-c", script, env!("CARGO_BIN_EXE_psmc")]).current_dir(folder.path("")).output().unwrap();
    let said = String::from_utf8_lossy(&output.stderr);
    assert!(output.status.code() == Some(1) && said.contains("the limit is"), "{said}");
}
