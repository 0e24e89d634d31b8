//! Any bytes compile, or are refused with messages that point into the text. From the project's root:
//!
//!     mkdir -p .fuzz/corpus
//!     cargo fuzz run --fuzz-dir .fuzz --sanitizer none compile .fuzz/corpus examples tests/library tests/messages \
//!         -- -max_total_time=600 -max_len=1500 -timeout=10

#![no_main]

use std::path::Path;

use psmc_fuzz::language::{ir, lower};
use psmc_fuzz::{expand, input};

libfuzzer_sys::fuzz_target!(|bytes: &[u8]| {
    let Ok(text) = input::decode(bytes) else { return };
    // With these, no name in the text can lead to a file.
    let overrides = lower::Overrides { modules: Some(Vec::new()), skip_tables: true, ..Default::default() };
    let compilation = lower::compile("fuzz.pde", &text, Path::new(""), &overrides, expand::expand);
    assert_eq!(compilation.problem.is_none(), compilation.diagnostics.iter().any(|message| message.is_error()));
    for message in &compilation.diagnostics {
        for span in message.span.iter().chain(message.related.iter().map(|(span, _)| span)) {
            assert!(compilation.sources.0[span.source].text.get(span.start..span.end).is_some());
        }
    }
    if let Some(problem) = &compilation.problem {
        for equation in &problem.equations {
            assert!(!problem.graph.has_normal(equation.residual));
            assert!(!ir::render(problem, equation.residual).is_empty());
        }
    }
});
