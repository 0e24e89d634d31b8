//! No text makes the front end panic, and every outcome is a problem or an error with a valid place.

use proptest::prelude::*;
use proptest::test_runner::RngSeed;

use super::compiled;
use crate::language::lower::Overrides;

const HEADINGS: [&str; 4] = [
    "",
    "domain x in [0, 1]\nfield u\n",
    "domain x in [0, 1], y in [0, 1] periodic\ntime t in [0, 1]\nfield u: vector, p: complex\nunknown k\n",
    "use fluids\ndomain x in [0, 1]\nfield u\neigenvalue k\n",
];
const WORDS: &str = "u p k x y t f u_x dx 0 1 2.5 1e308 1i pi ( ) ( ) [ ] { } , , = = + - * / ^ · × ' ″ . : ; < % # \" \n \n \
    ² ∇ µ on boundary except with norm H-1* weak weight let model field param unknown domain time in use report expect \
    within exact guess degree modes near sweep observe from if and not diff grad div dn dot at integral mean maximum sin \
    sqrt abs sign hermite normal identity max_error";

fn check(text: &str) {
    let compilation = compiled(text, Overrides::default());
    assert_eq!(
        compilation.problem.is_none(),
        compilation.diagnostics.iter().any(|diagnostic| diagnostic.is_error()),
        "{text}"
    );
    for diagnostic in &compilation.diagnostics {
        for span in diagnostic.span.iter().chain(diagnostic.related.iter().map(|(span, _)| span)) {
            assert!(
                compilation.sources.0[span.source].text.get(span.start..span.end).is_some(),
                "{text}: {diagnostic:?}"
            );
        }
    }
}

/// Text that follows the grammar of an expression, whatever it means.
fn expressions() -> impl Strategy<Value = String> {
    let words = |list: &'static str| prop::sample::select(list.split(' ').collect::<Vec<_>>());
    words("u p k x y t u_x 0 1 2 0.5 1i 1e308 normal identity").prop_map(String::from).prop_recursive(
        4,
        24,
        3,
        move |inner| {
            let functions = words(
                "u p if diff grad div curl dn dot cross det at integral mean maximum sin sqrt abs sign max re norm",
            );
            let list = prop::collection::vec(inner.clone(), 1..4).prop_map(|items| items.join(", "));
            prop_oneof![
                (inner.clone(), words("+ - * / ^ · × < ="), inner.clone())
                    .prop_map(|(a, sign, b)| format!("({a} {sign} {b})")),
                (functions, list.clone()).prop_map(|(function, list)| format!("{function}({list})")),
                list.prop_map(|list| format!("[{list}]")),
                (inner, words("' .x .y [1] (0) (x=1)")).prop_map(|(operand, suffix)| format!("{operand}{suffix}")),
            ]
        },
    )
}

proptest! {
    #![proptest_config(ProptestConfig {
        cases: 5000,
        rng_seed: RngSeed::Fixed(1),
        failure_persistence: None,
        ..ProptestConfig::default()
    })]

    #[test]
    fn any_characters(heading in prop::sample::select(&HEADINGS[..]), text in prop::collection::vec(any::<char>(), 0..60)) {
        check(&format!("{heading}{}", String::from_iter(text)));
    }

    #[test]
    fn any_row_of_words(
        heading in prop::sample::select(&HEADINGS[..]),
        words in prop::collection::vec(prop::sample::select(WORDS.split(' ').collect::<Vec<_>>()), 0..14),
        gap in prop::sample::select(&["", " "][..]),
    ) {
        check(&format!("{heading}{}", words.join(gap)));
    }

    #[test]
    fn any_expression(
        heading in prop::sample::select(&HEADINGS[1..]),
        form in prop::sample::select(&["@ = 0", "@ = 0 on boundary", "report r = @", "guess u = @", "param a = @"][..]),
        expression in expressions(),
    ) {
        check(&format!("{heading}{}", form.replace('@', &expression)));
    }
}
