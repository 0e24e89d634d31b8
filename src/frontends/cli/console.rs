//! The two output streams. Results go to the standard output, as text or as one JSON object at the end.

use std::io::{self, BufWriter, IsTerminal, Write};
use std::time::Instant;

use super::{Exit, render};
use crate::diagnostics::{Diagnostic, Sources};
use crate::frontends::pipeline::Refusal;
use crate::output::Message;
use crate::output::json::{self, Object};

pub struct Console {
    json: bool,
    start: Instant,
    /// The parts of the JSON object.
    pub status: &'static str,
    pub body: Object,
    pub seconds: Object,
    messages: Vec<Message>,
    /// Why the results could not be written.
    failure: Option<io::Error>,
}

/// Whether colour may be written to a stream.
pub fn has_colour(stream: &impl IsTerminal) -> bool {
    let refused = std::env::var_os("NO_COLOR").is_some_and(|value| !value.is_empty());
    stream.is_terminal() && !refused && std::env::var_os("TERM").is_none_or(|name| name != "dumb")
}

/// Writes a line to the standard error. If that fails, there is nowhere left to say so.
pub fn note(line: &str) {
    writeln!(io::stderr(), "{line}").ok();
}

impl Console {
    pub fn new(json: bool) -> Self {
        let (body, seconds) = (Object::new(), Object::new());
        Self { json, start: Instant::now(), status: "invalid", body, seconds, messages: Vec::new(), failure: None }
    }

    pub fn elapsed(&self) -> f64 {
        self.start.elapsed().as_secs_f64()
    }

    /// Prints results, unless JSON takes their place.
    pub fn print(&mut self, text: &str) {
        self.stream(|sink| sink.write_all(text.as_bytes()));
    }

    /// A reader that has closed the pipe has seen enough, so that is no failure.
    pub fn stream(&mut self, write: impl FnOnce(&mut dyn Write) -> io::Result<()>) {
        if !self.json {
            let mut sink = BufWriter::new(io::stdout().lock());
            let failure = write(&mut sink).and_then(|()| sink.flush()).err();
            self.failure = self.failure.take().or(failure.filter(|error| error.kind() != io::ErrorKind::BrokenPipe));
        }
    }

    pub fn tell(&mut self, diagnostics: &[Diagnostic], sources: &Sources) {
        self.messages.extend(Message::all(diagnostics, sources));
        let colour = has_colour(&io::stderr());
        diagnostics.iter().for_each(|diagnostic| note(&render::diagnostic(diagnostic, sources, colour)));
    }

    pub fn refuse(&mut self, refusal: &Refusal) -> Exit {
        self.tell(&refusal.diagnostics, &refusal.sources);
        Exit::Invalid
    }

    pub fn finish(mut self, exit: Exit) -> Exit {
        if std::mem::take(&mut self.json) {
            self.seconds.insert("total".to_owned(), self.elapsed().into());
            let (body, seconds) = (std::mem::take(&mut self.body), std::mem::take(&mut self.seconds));
            let status = if exit == Exit::Invalid { "invalid" } else { self.status };
            let object = json::envelope(status, body, &self.messages, seconds.into());
            self.stream(|sink| writeln!(sink, "{object:#}"));
        }
        let Some(error) = self.failure.take() else { return exit };
        self.refuse(&Diagnostic::error("cannot-write", format!("cannot write the standard output: {error}")).into())
    }
}
