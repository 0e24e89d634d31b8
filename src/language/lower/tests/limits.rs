//! Large input compiles, and input past a limit is refused.

use super::{LINE, errors};

fn joined(count: usize, separator: &str, item: impl Fn(usize) -> String) -> String {
    (1..=count).map(item).collect::<Vec<_>>().join(separator)
}

fn nested(depth: usize, open: &str, close: &str) -> String {
    format!("{LINE}u = {}x{}", open.repeat(depth), close.repeat(depth))
}

fn chain(length: usize, link: impl Fn(usize) -> String) -> String {
    format!("{LINE}let a0 = x\n{}\nu = a{length}", joined(length, "\n", |k| format!("let a{k} = {}", link(k - 1))))
}

#[test]
fn large_input_is_ordinary() {
    let texts = [
        format!("{LINE}u'' = {}", joined(3000, " +\n", |k| format!("sin({k}*x)/{k}"))),
        format!("{LINE}u'' = diff({}, x, 2)", joined(3000, " - ", |k| format!("cos({k}*x)*u/{k}^4"))),
        nested(90, "sin(1 + ", ")"),
        nested(150, "x*(1 + ", ")"),
        chain(900, |k| format!("sin(a{k})")),
        format!("{LINE}let f(n) = if(n == 0, 1, x + f(n - 1)/n)\nu = f(200)"),
        format!("{LINE}diff(u, x, 32) = diff(tanh(x), x, 32)"),
    ];
    for text in texts {
        assert_eq!(errors(&text), [""; 0], "{}", &text[..80]);
    }
}

#[test]
fn each_limit_is_a_refusal() {
    let refusals = [
        (format!("{LINE}{}", "# comment\n".repeat(120_000)), "file-too-large"),
        (nested(100_000, "(", ")"), "nested-too-deeply"),
        (nested(100_000, "[", ""), "nested-too-deeply"),
        (nested(50_000, "-", ""), "nested-too-deeply"),
        (nested(50_000, "x^", ""), "nested-too-deeply"),
        (nested(50_000, "", ".x"), "nested-too-deeply"),
        (nested(50_000, "", "'"), "order-too-high"),
        (nested(300, "x", ""), "name-too-long"),
        (chain(1500, |k| format!("sin(a{k})")), "nested-too-deeply"),
        (chain(20_000, |k| format!("a{k}")), "nested-too-deeply"),
        (chain(40, |k| format!("[a{k}, a{k}]")), "tensor-too-large"),
        (format!("{LINE}u = {}", joined(20_000, "*", |k| format!("(x + {k})"))), "expression-too-large"),
        (format!("{LINE}u = diff({}, x, 30)", joined(30, "*", |k| format!("sin({k}*x)"))), "expression-too-large"),
        (format!("{LINE}{} = 0", joined(1200, "*", |k| format!("cos({k}*u)"))), "expression-too-large"),
        (format!("{LINE}u = 0 on {}", joined(2000, ", ", |k| format!("x = 1/{k}"))), "too-many-places"),
        (
            format!("{LINE}let f({}) = 1\nu = f({})", joined(101, ", ", |k| format!("a{k}")), "1, ".repeat(101)),
            "too-many-arguments",
        ),
        (format!("{LINE}model m(u) {{ m(u); m(u) }}\nm(u)"), "endless-recursion"),
        (format!("{LINE}{}", "u = 0 on boundary\n".repeat(11_000)), "too-many-equations"),
        (format!("{LINE}field {}", joined(3000, ", ", |k| format!("v{k}"))), "too-many-fields"),
        (format!("domain {}", joined(9, ", ", |k| format!("x{k} in [0, 1]"))), "too-many-coordinates"),
    ];
    for (text, code) in refusals {
        assert_eq!(errors(&text), [code], "{}", &text[..60]);
    }
}

#[test]
fn a_file_of_mistakes_is_cut_short() {
    for line in ["u = (\n", "u = 2x\n", "u = nothing\n", "%\n"] {
        let errors = errors(&format!("{LINE}{}", line.repeat(5000)));
        assert_eq!((errors.len(), errors.last()), (51, Some(&"too-many-mistakes")), "{line}");
    }
}
