use proptest::prelude::*;

use super::*;

fn columns(text: &str, names: &[&str]) -> Result<Vec<Vec<f64>>, Diagnostic> {
    Table::parse("a.csv".to_owned(), text.to_owned())?.columns(names)
}

#[test]
fn every_layout_gives_the_same_numbers() {
    let layouts = [
        "x,T\n0.5,-1.25\n2,1234.5\n",
        "x;T\n0,5;-1,25\n2;1234,5",
        "x\tT\n0,5\t−1,25\n2\t1.234,5\n",
        "  x     T\n  0.5  -1.25   # first\n  2  1.2345D+03\n",
        "x T\n0,5 -1,25\n2 1234,5\n",
        "x\t\tT\n0.5\t-1.25\n2\t\t\t1234.5\n",
        "x (m)  T [deg C]\n.5 -125e-2\n2. +1234.5\n",
        "\"x\", \"T\"\n\"0,5\", \"-1,25\"\n\"2\", \"1 234,5\"\n",
        "'x','T'\n0.5,-1.25\n2,\"1,234.5\"\n",
        "Run 7, 21 May; rig 2\n\nx,T\n\n0.5,-1.25\n,\n2,1234.5\n\n",
        "Operator,Ada\nRate,100\nx,T\nm,K\n0.5,-1.25\n2,1234.5\n",
        "# made by a script\n# x T\n5.0e-01 -1.25e+00\n2.0e+00 1.2345e+03\n",
        "# x,T\n0.5 -1.25\n# a pause\n2 1234.5\n",
        "# x T\n0.5,-1.25\n2,1234.5\n",
        "sep=;\nT (K);note;X (m)\n-1.25;a, b;0.5\n1234.5;\"two\nlines; \"\"so\"\"\";2\n",
        ",x,date,T,\n0,0.5,21.12.2026,-1.25,\n1,2,22.12.2026,1234.5,\n",
        "x,\tT\n0.5,\t-1.25\n2,\t1234.5\n",
        "| x | T |\n|---|---|\n| 0.5 | -1.25 |\n| 2 | 1234.5 |\n",
    ];
    for text in layouts {
        assert_eq!(columns(text, &["x", "T"]), Ok(vec![vec![0.5, 2.0], vec![-1.25, 1234.5]]), "{text}");
    }
}

#[test]
fn the_header_tells_one_column_with_decimal_commas_from_two() {
    assert_eq!(columns("x\n1,5\n2,5\n", &["x"]), Ok(vec![vec![1.5, 2.5]]));
    assert_eq!(columns("x,y\n1,5\n2,5\n", &["x"]), Ok(vec![vec![1.0, 2.0]]));
}

#[test]
fn other_numbers_settle_a_doubtful_mark() {
    assert_eq!(columns("x;u\n0,5;1,234\n", &["u"]), Ok(vec![vec![1.234]]));
    assert_eq!(columns("x;u\n0.5;1.234\n1;2\n", &["u"]), Ok(vec![vec![1.234, 2.0]]));
    assert_eq!(columns("x,u\n1,1.234\n1,2\n", &["u"]), Ok(vec![vec![1.234, 2.0]]));
}

#[test]
fn letter_case_tells_columns_apart_where_it_must() {
    assert_eq!(columns("T (K),t (s)\n300,1\n", &["t", "T"]), Ok(vec![vec![1.0], vec![300.0]]));
}

#[test]
fn missing_values_keep_their_rows() {
    let table = Table::parse(String::new(), "title\nx\tu\tv\n1\t\t5\n\n2\tNaN\t6\n3\t4\n".to_owned()).unwrap();
    assert_eq!(format!("{:?}", table.columns(&["u", "v"]).unwrap()), "[[NaN, NaN, 4.0], [5.0, 6.0, NaN]]");
    assert_eq!([0, 1, 2].map(|row| table.line(row)), [3, 5, 6]);
}

#[test]
fn faults_name_the_file_the_row_and_the_cause() {
    let faults = [
        ("x,T\n1,2\n3,warm\n5,6\n", "row 3: `warm` in column `T` is not a number"),
        ("x,T\n1,warm\n3,4\n5,6\n", "row 2: `warm` in column `T` is not a number"),
        ("x,T\n1,2\n#N/A,4\n5,6\n", "row 3: `#N/A` in column `x` is not a number"),
        ("x,T\n1,2\nx,T\n5,6\n", "row 3: `x` in column `x` is not a number"),
        ("x,T\n1,2\n3,inf\n", "row 3: `inf` in column `T` is not a finite number"),
        ("x,T\n0.5,\"1,234\"\n", "row 2: `1,234` in column `T` can be read two ways, as 1.234 or as 1234"),
        ("x\tT\n1\t1,234\n", "row 2: `1,234` in column `T` can be read two ways, as 1.234 or as 1234"),
        ("x;T\n0,5;1.234\n", "row 2: `1.234` in column `T` can be read two ways, as 1.234 or as 1234"),
        ("x;T\n1;980\n2;1.020\n", "row 3: `1.020` in column `T` can be read two ways, as 1.02 or as 1020"),
        ("x,T\n0,5,1,5\n", "row 2: the row has 4 cells, and the header has 2"),
        ("x y T\n1 2 3\n4 5\n", "row 3: the row has 2 cells, and the header has 3"),
        ("x,T,note\n1,2,\"open\n3,4,b\n", "row 2: a quote is opened and never closed"),
        ("title\nx,u\n1,2\n", "row 2: there is no column `T`"),
        ("x,T (K),T (C)\n1,2,3\n", "row 1: more than one column could be `T`: `T (K)`, `T (C)`"),
        ("1,2\n3,4\n", "row 1: the table starts with numbers, and has no header"),
    ];
    for (text, cause) in faults {
        assert_eq!(columns(text, &["x", "T"]).unwrap_err().message, format!("`a.csv`, {cause}"), "{text}");
    }
    assert_eq!(columns("x,T\n1,2\n", &["t", "T"]).unwrap_err().code, "missing-column");
    assert_eq!(columns("x,T\n", &["x"]).unwrap_err().code, "empty-table");
}

proptest! {
    #[test]
    fn any_text_gives_columns_of_one_length_or_an_error(text in "(x,T\n)?[xT012 ,;.#\"'()\t\n\u{a0}é-]{0,60}") {
        match columns(&text, &["x", "T"]) {
            Ok(found) => prop_assert!(!found[0].is_empty() && found[0].len() == found[1].len()),
            Err(error) => prop_assert!(error.message.starts_with("`a.csv`")),
        }
    }
}
