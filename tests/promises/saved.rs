//! Saved files of version 1 open with the same values. The answers are listed by the options of `psmc eval`.

use super::{assert_within, leaves, path, psmc, recorded};

/// The coefficients are the same, so only the order of sums may change a value.
const ROUNDING: f64 = 1e-13;

fn check(name: &str) {
    let file = path(&format!("saved/{name}.psm"));
    for (options, then) in recorded(&file).as_object().unwrap() {
        let (exit, now) = psmc("eval", &file, &options.split_whitespace().collect::<Vec<_>>());
        assert_eq!(exit, 0, "{options}: {now}");
        for (pointer, value) in leaves("", then) {
            match value.as_f64() {
                Some(number) => assert_within(&now, &pointer, number, ROUNDING * number.abs().max(1.0)),
                None => assert_eq!(now.pointer(&pointer), Some(value), "{options}: {pointer}"),
            }
        }
    }
}

macro_rules! files {
    ($($name:ident),*) => {$(
        #[test]
        fn $name() {
            check(stringify!($name));
        }
    )*};
}

files!(steady, time, modes, fit, sweep, range, module);
