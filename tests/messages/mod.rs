//! One small file for each message, and beside it a snapshot of what `psmc check` says.
//! After changing a message, run the tests with `INSTA_UPDATE=always` and read the difference.

use std::path::Path;
use std::process::Command;

#[test]
fn every_message_matches_its_snapshot() {
    let folder = Path::new(env!("CARGO_MANIFEST_DIR")).join("tests/messages");
    let paths = folder.read_dir().unwrap().map(|entry| entry.unwrap().path());
    let mut files: Vec<_> = paths.filter(|path| path.extension().is_some_and(|extension| extension == "pde")).collect();
    files.sort();
    assert!(!files.is_empty());
    for file in files {
        let mut command = Command::new(env!("CARGO_BIN_EXE_psmc"));
        command.arg("check").arg(file.file_name().unwrap()).current_dir(&folder).env("NO_COLOR", "1");
        let output = command.output().unwrap();
        let said = String::from_utf8(output.stderr).unwrap();
        assert!(!said.is_empty(), "{} has no message", file.display());
        let snapshot = format!("exit status {}\n\n{}", output.status.code().unwrap(), said.trim_end());
        insta::with_settings!({ snapshot_path => ".", prepend_module_to_snapshot => false, omit_expression => true }, {
            insta::assert_snapshot!(file.file_stem().unwrap().to_str().unwrap(), snapshot);
        });
    }
}
