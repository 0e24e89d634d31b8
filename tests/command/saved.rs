//! `--save` and `psmc eval`.

use std::fs;

use super::{Folder, SADDLE, assert_near};

/// Holds `u.psm`, with `a = 3`, and nothing that it was made from.
fn saved_saddle() -> Folder {
    let folder = Folder::with(&format!("use \"lib/ops.pde\"\n{SADDLE}report r = twice(u(1, 0))"));
    folder.write("lib/ops.pde", "let twice(f) = 2*f\n");
    folder.ok("run a.pde --set a=3 --save u.psm -o direct.npz");
    fs::remove_file(folder.path("a.pde")).unwrap();
    fs::remove_dir_all(folder.path("lib")).unwrap();
    folder
}

#[test]
fn a_saved_file_stands_alone() {
    let folder = saved_saddle();
    let values = &folder.json("eval u.psm --at x=1,y=-0.5 --at y=0,x=2 --expr twice(u_x) --expr g=a*grad(u)")["values"];
    assert_near(&values["twice(u_x)"][0], 1.0, 1e-10);
    assert_near(&values["g"][1][1], 18.0, 1e-9);
    assert_near(&folder.json("eval u.psm --expr integral(u)")["values"]["integral(u)"][0], -1.0, 1e-11);
    assert_near(&folder.json("eval u.psm --at x=1 --expr mean(u,y)")["values"]["mean(u,y)"][0], -5.0 / 6.0, 1e-11);
    assert!(folder.ok("eval u.psm --at x=1,y=0").starts_with("u = "));
    assert!(folder.ok("eval u.psm").contains("a = 3"));
    folder.ok("eval u.psm -o again.npz");
    assert_eq!(fs::read(folder.path("again.npz")).unwrap(), fs::read(folder.path("direct.npz")).unwrap());
}

#[test]
fn points_come_from_a_table() {
    let folder = saved_saddle();
    folder.write("points.csv", "y;label;x\n-0,5;first;1\n0;second;2\n");
    let values = &folder.json("eval u.psm --points points.csv")["values"]["u"];
    assert_near(&values[0], -0.75, 1e-11);
    assert_near(&values[1], 4.0, 1e-11);
    assert!(folder.ok("eval u.psm --points points.csv").starts_with("x,y,u\n1,-0.5,"));
    folder.fails("eval u.psm --points points.csv -o points.csv", 1, "is an input");
    folder.write("points.csv", "x,y\n1,0\n1,0.5\n");
    folder.fails("eval u.psm --points points.csv", 1, "row 3: y = 0.5 is outside");
}

#[test]
fn a_point_must_be_whole_and_inside() {
    let folder = saved_saddle();
    folder.fails("eval u.psm --at x=2.001,y=0", 1, "outside the domain");
    folder.fails("eval u.psm --at x=1", 1, "`y`");
    folder.fails("eval u.psm --at x=1,x=2,y=0", 1, "twice");
    folder.fails("eval u.psm --at x=1,y=0,z=0", 1, "no coordinate `z`");
}

#[test]
fn cut_damaged_and_newer_files_are_told_apart() {
    let folder = saved_saddle();
    let intact = fs::read(folder.path("u.psm")).unwrap();
    let changed = |index: usize| [&intact[..index], &[intact[index] ^ 2], &intact[index + 1..]].concat();
    for (bytes, words) in [
        (intact[..10].to_vec(), "cut off"),
        (intact[..intact.len() - 1].to_vec(), "cut off"),
        (changed(intact.len() - 20), "checksum"),
        (changed(40), "checksum"),
        (changed(4), "newer psmc"),
        (SADDLE.into(), "not a saved solution"),
    ] {
        folder.write("u.psm", bytes);
        assert_eq!(folder.fails("eval u.psm --at x=1,y=0 --json", 1, words).json()["status"], "invalid");
    }
}

#[test]
fn every_value_of_a_sweep_is_kept() {
    let folder = Folder::with(SADDLE);
    folder.ok("run a.pde --sweep a=1,2,4 --save u.psm");
    assert_near(&folder.json("eval u.psm --at x=1,y=-1 --sweep a=2")["values"]["u"][0], -2.0, 1e-11);
    assert_near(&folder.json("eval u.psm --at x=1,y=-1")["values"]["u"][0], -4.0, 1e-11);
    folder.fails("eval u.psm --at x=1,y=-1 --sweep a=3", 1, "1, 2, 4");
}

#[test]
fn a_range_is_read_at_any_value() {
    let folder = Folder::with("domain x in [0, 1]\nrange k in [1, 2]\nfield u\nu_x = k*u\nu = 1 on x = 0");
    folder.ok("run a.pde --save u.psm");
    assert_near(&folder.json("eval u.psm --at x=0.5,k=1.3")["values"]["u"][0], 0.65f64.exp(), 1e-9);
}

#[test]
fn modes_are_kept() {
    let folder =
        Folder::with("domain x in [0, pi]\nfield u\neigenvalue k\nmodes 2 near 0\n-u'' = k*u\nu = 0 on boundary");
    folder.ok("run a.pde --save u.psm");
    assert_near(&folder.json("eval u.psm --at x=pi/6")["values"]["u[1]"][0], 0.5, 1e-9);
    assert_near(&folder.json("eval u.psm --at x=1 --expr r=u[2]''/u[2]")["values"]["r"][0], -4.0, 1e-6);
}

/// These files were written by the first release. Every later one must read them.
#[test]
fn files_of_version_1_open() {
    let folder = Folder::with("");
    folder.write("steady.psm", include_bytes!("../fixtures/steady-1.psm"));
    let values = &folder.json("eval steady.psm --at x=0.3,y=1.5")["values"];
    assert_near(&values["u"][0][0], 0.3f64.exp() * 1.5f64.sin(), 1e-9);
    assert_near(&values["u"][0][1], 0.9, 1e-9);
    assert_near(&values["p"][0], 0.09, 1e-9);

    folder.write("time.psm", include_bytes!("../fixtures/time-1.psm"));
    let wave = &folder.json("eval time.psm --at x=-1,t=11")["values"]["w"][0];
    assert_near(&wave["re"], 12f64.cos(), 1e-6);
    assert_near(&wave["im"], -12f64.sin(), 1e-6);

    folder.write("modes.psm", include_bytes!("../fixtures/modes-1.psm"));
    let values = &folder.json("eval modes.psm --sweep L=pi/2 --at x=pi/12 --expr u[1] --expr k[2]")["values"];
    assert_near(&values["u[1]"][0], 0.5, 1e-8);
    assert_near(&values["k[2]"][0], 16.0, 1e-8);
}
