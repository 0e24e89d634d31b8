//! No output replaces an input, by any path.

use std::fs;

use super::{Folder, assert_near};

const TABLE: &str = "x,u\n0.25,0.6\n0.5,0.9\n1,2.025\n";

/// A fit in `w`, with a module and a table in the folders beside it.
fn project() -> Folder {
    let folder = Folder::with("");
    let text = "use \"../lib/ops.pde\"\ndomain x in [0, 1]\nfield u\nunknown a\nslope(u) = a\nu(0) = 0\n";
    folder.write("w/fit.pde", format!("{text}observe u from \"../data/u.csv\""));
    folder.write("lib/ops.pde", "let slope(f) = dx(f)\n");
    folder.write("data/u.csv", TABLE);
    fs::create_dir(folder.path("out")).unwrap();
    folder
}

#[track_caller]
fn refused_from(folder: &Folder, here: &str, arguments: &str) {
    let output = folder.command(arguments).current_dir(folder.path(here)).output().unwrap();
    let said = String::from_utf8_lossy(&output.stderr);
    assert!(output.status.code() == Some(1) && said.contains("is an input"), "psmc {arguments}: {said}");
}

#[test]
fn a_saved_file_knows_its_table_from_any_folder_and_after_a_change() {
    let folder = project();
    folder.ok("run w/fit.pde --save out/fit.psm -o out/u.csv");
    folder.write("data/u.csv", format!("{TABLE}0.75,1.5\n"));
    refused_from(&folder, ".", "eval out/fit.psm -o data/u.csv");
    refused_from(&folder, "data", "eval ../out/fit.psm --at x=1 -o u.csv");
    folder.ok("eval out/fit.psm -o out/u.csv");
}

#[test]
fn a_table_is_recognised_after_everything_has_moved() {
    let (folder, elsewhere) = (project(), Folder::with(""));
    folder.ok("run w/fit.pde --save fit.psm");
    elsewhere.write("fit.psm", fs::read(folder.path("fit.psm")).unwrap());
    elsewhere.write("renamed.csv", TABLE);
    refused_from(&elsewhere, ".", "eval fit.psm -o renamed.csv");
}

#[test]
fn a_file_of_the_first_release_spares_its_table() {
    let folder = Folder::with("");
    folder.write("w/fit.psm", include_bytes!("../promises/saved/fit.psm"));
    folder.write("w/fin.csv", TABLE);
    folder.write("other/notes", "");
    refused_from(&folder, "w", "eval fit.psm -o fin.csv");
    refused_from(&folder, "other", "eval ../w/fit.psm -o ../w/fin.csv");
}

#[test]
fn a_saved_file_holds_no_absolute_path() {
    let (folder, elsewhere) = (project(), Folder::with(""));
    let mut run = elsewhere.command("run --save fit.psm");
    assert!(run.arg(folder.path("data/../w/fit.pde")).output().unwrap().status.success());
    let saved = fs::read(elsewhere.path("fit.psm")).unwrap();
    assert!(!String::from_utf8_lossy(&saved).contains(folder.0.path().to_str().unwrap()));
    drop(folder);
    assert_near(&elsewhere.json("eval fit.psm --at x=0.5 --expr slope(u)")["values"]["slope(u)"][0], 2.0, 1e-8);
}

#[cfg(unix)]
#[test]
fn links_do_not_disguise_an_input() {
    let folder = project();
    folder.ok("run w/fit.pde --save out/fit.psm");
    for (index, input) in ["w/fit.pde", "lib/ops.pde", "data/u.csv", "out/fit.psm"].into_iter().enumerate() {
        std::os::unix::fs::symlink(input, folder.path(&format!("soft{index}.csv"))).unwrap();
        fs::hard_link(folder.path(input), folder.path(&format!("hard{index}.csv"))).unwrap();
        for link in ["soft", "hard"] {
            refused_from(&folder, ".", &format!("eval out/fit.psm -o {link}{index}.csv"));
            if index < 3 {
                refused_from(&folder, ".", &format!("run w/fit.pde -o {link}{index}.csv"));
            }
        }
    }
    std::os::unix::fs::symlink("data/u.csv", folder.path("u.psm")).unwrap();
    refused_from(&folder, ".", "run w/fit.pde --save u.psm");
    std::os::unix::fs::symlink("../data/u.csv", folder.path("out/0007.vtr")).unwrap();
    std::os::unix::fs::symlink("out", folder.path("u_frames")).unwrap();
    refused_from(&folder, ".", "run w/fit.pde -o u.pvd");
    assert_eq!(folder.read("data/u.csv"), TABLE);
}

#[test]
fn the_library_spares_inputs_too() {
    let folder = project();
    let solution = psmc::Problem::open(folder.path("w/fit.pde")).unwrap().solve().unwrap();
    solution.save(folder.path("out/fit.psm")).unwrap();
    let loaded = psmc::Solution::load(folder.path("out/fit.psm")).unwrap();
    loaded.save(folder.path("out/fit.psm")).unwrap();
    for solution in [solution, loaded, psmc::Solution::load(folder.path("out/fit.psm")).unwrap()] {
        assert_eq!(solution.write(folder.path("data/u.csv")).unwrap_err().messages()[0].code, "output-is-input");
    }
}
