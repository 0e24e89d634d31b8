use proptest::prelude::*;

use super::*;

fn columns(text: &str, names: &[&str]) -> Result<Vec<Vec<f64>>, Diagnostic> {
    Ok(Table::parse("a.csv".to_owned(), text.to_owned())?.columns(names)?.values)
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
        "x | T\n--- | ---\n0,5 | -1,25\n2 | 1234,5\n",
        "# Run 7\n\nTaken at 3, 4 and 5.\n\n| **x** | `T` | note |\n|:-|-:|-|\n0.5 | -1.25 | a \\| b\n| 2 | 1234.5 | |\n\nSee 1.\n",
        "```markdown\n| x | T |\n|---|---|\n| 0.5 | -1.25 |\n| 2 | 1234.5 |\n```\n",
        "```csv\nx,T\n0.5,-1.25\n2,1234.5\n```\n",
        "+---+---+\n| x | T |\n+===+===+\n| 0.5 | -1.25 |\n| 2 | 1234.5 |\n+---+---+\n",
        "  x     T\n-----  -----\n0.5 -1.25\n2 1234.5\n",
        "% Model: a.mph\n% Dimension: 2\n% Nodes: 2\n% x     y     T (K)\n0.5 7 -1.25\n2 8 1234.5\n",
        "% Nodes,2\n% x,y,T (K) @ t=0.5\n0.5,7,-1.25\n2,8,1234.5\n",
        "% x   T (K) @ t=0.5, k=2   y\n0.5 -1.25 7\n2 1234.5 8\n",
        "\"x\" \"T\"\n\"1\" 0.5 -1.25\n\"7\" 2 1234.5\n",
        "\"x\",\"T\"\n\"a\",0.5,-1.25\n\"b\",2,1234.5\n",
        "\"x\" \"T\" \"site\"\n\"1\" 0,5 -1,25 NA\n\"2\" 2 1234,5 \"b c\"\n",
        "x\tT\n1\t0.5\t-1.25\n2\t2\t1234.5\n",
        "x T\nfirst 0.5 -1.25\nsecond 2 1234.5\n",
        "ｘ，Ｔ（Ｋ）\n０．５，－１．２５\n２，１２３４．５\n",
        "x,T\n0.5，-1.25\n2,1234.5\n",
        "x\u{3000}T\n０.５\u{3000}-1.25\n2\u{3000}1234.5\n",
        "x,note,T\n0.5,好，很好,-1.25\n2,好,1234.5\n",
        "x,T,p\n0.5,-1.25,NA\n2,1234.5,3\n",
        "p,x,T\nn/a,0.5,-1.25\n3,2,1234.5\n",
        "Rate,100\nid,x,T\na,0.5,-1.25\nb,2,1234.5\n",
        "id,x,T\n#1,0.5,-1.25\nA2,2,1234.5\n",
        "id,x,T\n#1,0.5,-1.25\n#2,2,1234.5\n",
        "id x T\n#1 0.5 -1.25\n# 1 2\n#b 2 1234.5\n",
        "#,x,T\n#a,0.5,-1.25\nb,2,1234.5\n",
        "day;x;T\n#####;0,5;-1,25\n#####;2;1234,5\n",
        "p;x;T\n1;0,5;-1,25\n#WERT!;2;1234,5\n",
        "p x T\n##### 0.5 -1.25\n### Run 2\n1 2 1234.5\n",
        "#Rate,100\nx,T\n0.5,-1.25\n#0.7,3\n# 1,3\n#pause, then more\n##########\n2,1234.5\n",
        "x T\n0.5 -1.25 #OK\n#run 2\n#2 more follow\n2 1234.5\n",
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
fn a_title_may_start_like_a_remark() {
    assert_eq!(columns("%RH,x\n40,1\n", &["%RH", "x"]), Ok(vec![vec![40.0], vec![1.0]]));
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
    let Columns { values, lines } = table.columns(&["u", "v"]).unwrap();
    assert_eq!(format!("{values:?}"), "[[NaN, NaN, 4.0], [5.0, 6.0, NaN]]");
    assert_eq!(lines, [3, 5, 6]);
}

#[test]
fn faults_name_the_file_the_row_and_the_cause() {
    let faults = [
        ("x,T\n1,2\n3,warm\n5,6\n", "row 3: `warm` in column `T` is not a number"),
        ("x,T\n1,warm\n3,4\n5,6\n", "row 2: `warm` in column `T` is not a number"),
        ("x,T\n1,2\n#N/A,4\n5,6\n", "row 3: `#N/A` in column `x` is not a number"),
        ("x,T\n1,2\n#####,4\n", "row 3: `#####` in column `x` is not a number"),
        ("x;T\n#WERT!;#WERT!\n1;2\n", "row 2: `#WERT!` in column `x` is not a number"),
        ("x T\n1 2\n#SPILL! 4\n", "row 3: `#SPILL!` in column `x` is not a number"),
        ("x T\n1 2\n3 #ЗНАЧ!\n", "row 3: `#ЗНАЧ!` in column `T` is not a number"),
        ("x,T\n1,2\n#3,4\n", "row 3: `#3` could start a row of data or a remark"),
        ("n,x,T\n1,1,2\n#2,3,4\n", "row 3: `#2` could start a row of data or a remark"),
        ("id,x,T\na,1,2\nb,3,4\nMean,2,3\n", "row 4: `Mean` seems to sum up the other rows"),
        ("x,T\n1,2,5\n2,3,5\n", "row 2: the row has 3 cells, and the header has 2"),
        ("x T\n5 2 5\n2 3 5\n", "row 2: the row has 3 cells, and the header has 2"),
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
    fn any_text_gives_columns_of_one_length_or_an_error(text in "(x,T\n)?[xT012 ,;.#\"'()\t\n\u{a0}é，１%|`@-]{0,60}") {
        match columns(&text, &["x", "T"]) {
            Ok(found) => prop_assert!(!found[0].is_empty() && found[0].len() == found[1].len()),
            Err(error) => prop_assert!(error.message.starts_with("`a.csv`")),
        }
    }
}
