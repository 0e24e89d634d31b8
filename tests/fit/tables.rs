//! From the rows of a table to the points of an observation.

use super::fit;

const WALL: &str = "domain x in [0, 1], y in [0, 1]\nfield T\nunknown a\nlaplace(T) = 0\nT = a*x on boundary\n";

#[test]
fn encodings_and_gaps_leave_the_result_alone() {
    let text = "Messung Nr. 2\r\nX (µm);Y (µm);t (°C)\r\n0,5;0,5;1\r\n0,25;0,1;\r\n;0,3;7\r\n1;0;2\r\n0,1;0,1;NaN\r\n";
    let utf16: Vec<u8> = "\u{feff}".encode_utf16().chain(text.encode_utf16()).flat_map(u16::to_le_bytes).collect();
    for bytes in [text.as_bytes().to_vec(), utf16, text.chars().map(|letter| letter as u8).collect()] {
        let fitted = fit(&format!("{WALL}observe T from \"a.csv\""), &[bytes]);
        fitted.assert_unknowns(&[("a", 2.0)], 1e-12);
        assert_eq!((fitted.number("/fit/measurements"), fitted.number("/fit/skipped")), (2.0, 3.0));
    }
}

#[test]
fn a_bad_row_is_named_with_its_cause() {
    let faults = [
        ("T from \"a.csv\"", "x,y,T\n0,0,0\n\n0.5,1.01,1\n", "`a.csv`, row 4: y = 1.01 is outside the domain"),
        ("T from \"a.csv\"", "x,T\n0,0\n", "`a.csv`, row 1: there is no column `y`"),
        ("T from \"a.csv\"", "x,y,T\n0,0,\n", "`a.csv` has no complete row for `T`"),
        ("T from \"b.csv\"", "", "cannot read `b.csv`: there is no such file"),
        ("T from \"a.csv\" with sigma \"s\"", "x,y,T,s\n0,0,0,0\n", "row 2: `s` is 0, and a sigma must be positive"),
        ("dn(T) from \"a.csv\"", "x,y,dn(T)\n0,0.5,1\n0.5,0.5,1\n", "row 3: the point is not on the boundary"),
        ("dn(T) from \"a.csv\"", "x,y,dn(T)\n0,1,1\n", "row 2: the point is on a corner"),
    ];
    for (observed, table, words) in faults {
        fit(&format!("{WALL}observe {observed}"), &[table]).assert_says(1, words);
    }
}

#[test]
fn the_column_of_a_field_is_never_taken_for_time() {
    let cooling = "time t in [0, 9]\nfield T\nunknown k\nT' = -k*T\nT(0) = 1\nobserve T' as \"rate\" from \"a.csv\"";
    fit(cooling, &["seconds,T,rate\n1,0.5,-0.3\n"]).assert_says(1, "there is no column `t`");
}

#[test]
fn rows_whose_label_starts_with_a_hash_are_data() {
    let line = "domain x in [0, 5]\nunknown a\nobserve a*x as \"y\" from \"a.csv\"";
    fit(line, &["id,x,y\n#1,1,10\n#2,2,20\nA3,3,3\n# A5,5,5\nA4,4,4\n"]).assert_unknowns(&[("a", 2.5)], 1e-9);
}
