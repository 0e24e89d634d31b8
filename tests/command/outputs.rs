//! Files and plots. `.ci/read_back.py` opens the binary formats with other programs.

use super::{Folder, SADDLE};

/// The text elements of the SVG that a run writes.
fn labels(problem: &str, options: &str) -> Vec<String> {
    let folder = Folder::with(problem);
    folder.ok(&format!("run a.pde -o a.svg -o a.png {options}"));
    let text = |line: &str| Some(line.strip_suffix("</text>")?.rsplit('>').next()?.to_owned());
    folder.read("a.svg").lines().filter_map(text).collect()
}

#[track_caller]
fn assert_shows(problem: &str, options: &str, wanted: &[&str]) {
    let found = labels(problem, options);
    assert!(wanted.iter().all(|label| found.iter().any(|found| found == label)), "{wanted:?} are not all in {found:?}");
}

#[test]
fn a_table_has_a_row_per_point_of_the_grid() {
    let folder = Folder::with(SADDLE);
    folder.ok("run a.pde --grid 3 -o u.csv");
    let table = folder.read("u.csv");
    let rows: Vec<Vec<f64>> =
        table.lines().skip(1).map(|row| row.split(',').map(|cell| cell.parse().unwrap()).collect()).collect();
    assert!(table.starts_with("x,y,u\n0,-1,") && rows.len() == 9 && rows[8][..2] == [2.0, 0.0]);
    assert!(rows.iter().all(|row| (row[0].powi(2) - row[1].powi(2) + row[0] * row[1] - row[2]).abs() < 1e-11));
}

#[test]
fn names_stay_text() {
    let folder = Folder::with(SADDLE);
    folder.ok("run a.pde --grid 2 --field if(x<1,u,0) --field -u -o u.csv -o u.svg -o u.vtr");
    assert!(folder.read("u.csv").starts_with("x,y,\"if(x<1,u,0)\",(-u)\n"));
    assert!(["u.svg", "u.vtr"].iter().all(|name| folder.read(name).contains("if(x&lt;1,u,0)")));
}

#[test]
fn plots_suit_the_problem() {
    let cube = "domain x in [0, 1], y in [0, 1], z in [-1, 1]\nfield u\nu = z*(x + y)\nexact u = z*(x + y)";
    assert_shows(cube, "--slice y=0.25", &["u at y = 0.25", "error of u at y = 0.25", "x", "z"]);
    assert_shows(&cube.replace("z*(x", "(z + 2)*(x"), "", &["u at z = 0"]);
    assert!(!labels(cube, "").contains(&"u at z = 0".to_owned()), "the middle slice is zero");
    assert_shows(SADDLE, "--field slope=grad(u)", &["|slope|"]);
    assert_shows("domain x in [0, 1]\nfield w: complex\nw = exp(1i*x)", "", &["re(w)", "im(w)"]);
    assert_shows("domain x in [0, 1e-6], y in [0, 1]\nfield u\nu = 300", "", &["u (not to scale)", "300"]);
    assert_shows(&format!("{SADDLE}report r = u(1, -1)"), "--sweep a=1,10,100", &["r", "a", "10²"]);
}

#[test]
fn plots_in_time_and_of_modes() {
    let decay = "domain x in [0, 1], y in [0, 1]\ntime t in [0, 3]\nfield u\nu_t = -u\nu = x*y on t = 0";
    assert_shows(decay, "", &["u at t = 0", "u at t = 1", "u at t = 3"]);
    assert_shows(decay, "--slice y=1", &["u at y = 1", "x", "t"]);
    let string = "domain x in [0, pi]\nfield u\neigenvalue k\nmodes 2 near 0\n-u'' = k*u\nu = 0 on boundary";
    assert_shows(string, "", &["u[1], k = 1", "u[2], k = 4"]);
}

#[test]
fn a_plot_in_a_pipe_has_no_colour() {
    let text = Folder::with(SADDLE).ok("run a.pde --plot");
    assert!(text.contains("@@") && text.contains('└') && !text.contains('\x1b'), "{text}");
}

#[test]
fn outputs_that_cannot_be_made_are_refused_before_the_solve() {
    let folder = Folder::with(SADDLE);
    for (options, words) in [
        ("-o u.jpg", ".png"),
        ("-o nowhere/u.csv", "no folder"),
        ("-o ./a.pde", "is an input"),
        ("--save u.csv", ".psm"),
        ("-o u.gif", "time"),
        ("-o u.csv --grid 4000000", "memory"),
        ("-o u.png --slice y=3", "outside"),
        ("-o u.png --slice z=0", "no coordinate `z`"),
        ("-o u.png --field v", "`v`"),
    ] {
        assert_eq!(folder.fails(&format!("run a.pde {options}"), 1, words).stdout, "");
    }
    assert_eq!((folder.names(), folder.read("a.pde")), (vec!["a.pde".to_owned()], SADDLE.to_owned()));
}

#[test]
fn a_failed_run_leaves_an_old_file_whole() {
    let folder = Folder::with("domain x in [0, 1]\nfield u\nu'' = 1\nu' = 0 on boundary");
    folder.write("u.csv", "old");
    folder.fails("run a.pde -o u.csv --save u.psm", 3, "");
    assert_eq!((folder.read("u.csv").as_str(), folder.names().len()), ("old", 2));
}

#[test]
fn an_output_that_fails_does_not_stop_the_others() {
    let folder = Folder::with(SADDLE);
    folder.fails("run a.pde --slice x=1,y=0 -o u.png -o u.csv", 1, "nothing to plot");
    assert_eq!(folder.names(), ["a.pde", "u.csv"]);
}

#[test]
fn measurements_are_plotted_and_never_written_over() {
    let folder = Folder::with("domain x in [0, 1]\nfield u\nunknown a\nu' = a\nu(0) = 0\nobserve u from \"u.csv\"");
    folder.write("u.csv", "x,u\n0.25,0.6\n0.5,0.9\n1,2.025\n");
    folder.fails("run a.pde -o u.csv", 1, "is an input");
    let answer = folder.json("run a.pde -o u.svg");
    super::assert_near(&answer["unknowns"]["a"]["value"], 2.0, 1e-8);
    super::assert_near(&answer["fit"]["misfit"], 0.020_625, 1e-9);
    assert!(folder.read("u.svg").contains(">measured<") && folder.read("u.svg").contains("measured − fitted u"));
    assert!(folder.ok("run a.pde").contains("standard error 0.089, 95% interval [1.61"));
}

#[cfg(unix)]
#[test]
fn a_dangling_link_is_written_through() {
    let folder = Folder::with(SADDLE);
    folder.write("out/notes", "");
    std::os::unix::fs::symlink("new.csv", folder.path("out/next.csv")).unwrap();
    std::os::unix::fs::symlink("out/next.csv", folder.path("u.csv")).unwrap();
    folder.ok("run a.pde --grid 2 -o u.csv");
    assert!(folder.path("u.csv").is_symlink() && folder.read("out/new.csv").starts_with("x,y,u\n"));
    std::os::unix::fs::symlink("loop.csv", folder.path("loop.csv")).unwrap();
    folder.fails("run a.pde -o loop.csv", 1, "a loop");
}

#[test]
fn a_shorter_series_removes_its_own_stale_frames() {
    let folder = Folder::with("domain x in [0, 1]\ntime t in [0, 1]\nfield u\nu_t = -u\nu = x on t = 0");
    folder.ok("run a.pde --grid 3 --frames 4 -o u.pvd");
    folder.write("u_frames/0004.vtr", "someone else's");
    folder.ok("run a.pde --grid 3 --frames 2 -o u.pvd");
    let present = [0, 1, 2, 3, 4].map(|index| folder.path(&format!("u_frames/000{index}.vtr")).exists());
    assert_eq!(present, [true, true, false, false, true]);
}

#[test]
fn a_fit_without_fields_writes_the_fitted_table() {
    let observe = "observe a*x as \"y\", b as \"z\" from \"a.csv\"\nobserve a*x as \"y\" from \"b.csv\"";
    let folder = Folder::with(&format!("domain x in [0, 5]\nunknown a, b\n{observe}"));
    folder.write("a.csv", "x,y,z\n1,4,1\n2,3,2\n");
    folder.write("b.csv", "x,y\n3,6\n");
    folder.ok("run a.pde -o fit.csv --save fit.psm");
    let cell = |cell: &str| {
        cell.parse::<f64>().map_or(cell.to_owned(), |value| format!("{}", (value * 1e6).round() / 1e6 + 0.0))
    };
    let rows = |text: String| {
        text.lines().map(|row| row.split(',').map(cell).collect::<Vec<_>>().join(",")).collect::<Vec<_>>()
    };
    let wanted = [
        "x,y,y_fitted,y_residual,z,z_fitted,z_residual",
        "1,4,2,2,NaN,NaN,NaN",
        "2,3,4,-1,NaN,NaN,NaN",
        "NaN,NaN,NaN,NaN,1,1.5,-0.5",
        "NaN,NaN,NaN,NaN,2,1.5,0.5",
        "3,6,6,0,NaN,NaN,NaN",
    ];
    assert_eq!(rows(folder.read("fit.csv")), wanted);
    folder.ok("eval fit.psm -o again.csv");
    assert_eq!(rows(folder.read("again.csv")), ["a,b", "2,1.5"]);
}
