//! One small file for each message, and beside it a snapshot of what `psmc check` says.
//! After changing a message, run the tests with `INSTA_UPDATE=always` and read the difference.

use std::path::Path;
use std::process::Command;

use test_each_file::test_each_path;

test_each_path! { for ["pde"] in "tests/messages" as snapshots => matches_its_snapshot }

fn matches_its_snapshot([file]: [&Path; 1]) {
    let mut command = Command::new(env!("CARGO_BIN_EXE_psmc"));
    command.arg("check").arg(file.file_name().unwrap()).current_dir(file.parent().unwrap()).env("NO_COLOR", "1");
    let output = command.output().unwrap();
    let said = String::from_utf8(output.stderr).unwrap();
    assert!(!said.is_empty(), "there is no message");
    let snapshot = format!("exit status {}\n\n{}", output.status.code().unwrap(), said.trim_end());
    insta::with_settings!({ snapshot_path => ".", prepend_module_to_snapshot => false, omit_expression => true }, {
        insta::assert_snapshot!(file.file_stem().unwrap().to_str().unwrap(), snapshot);
    });
}
