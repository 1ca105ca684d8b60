use std::fmt;

/// What went wrong, in broad terms.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub enum ErrorKind {
    /// A file could not be read or written.
    Io,
    /// A text breaks the rules of its format.
    Syntax,
    /// A model or an option makes no sense, such as a NaN or a variable of another model.
    Invalid,
    /// The input is well formed, but outside what the solver handles.
    Unsupported,
    /// The input is past a documented limit, or does not fit in memory.
    Limit,
    /// The time limit or a cancellation came before the input was read.
    Stopped,
}

/// A refusal, with its cause and, for text, its place.
#[derive(Clone, Debug, PartialEq)]
pub struct Error {
    kind: ErrorKind,
    is_out_of_memory: bool,
    message: String,
    file: Option<String>,
    line: Option<usize>,
    excerpt: Option<Box<Excerpt>>,
}

/// Part of the line at fault, and the bytes of it to point at.
#[derive(Clone, Debug, PartialEq)]
pub(crate) struct Excerpt {
    pub text: String,
    pub span: std::ops::Range<usize>,
}

impl Error {
    pub(crate) fn new(kind: ErrorKind, message: impl Into<String>) -> Error {
        Error { kind, is_out_of_memory: false, message: message.into(), file: None, line: None, excerpt: None }
    }

    pub(crate) fn invalid(message: impl Into<String>) -> Error {
        Error::new(ErrorKind::Invalid, message)
    }

    pub(crate) fn io(error: std::io::Error) -> Error {
        Error::new(ErrorKind::Io, error.to_string())
    }

    pub(crate) fn out_of_memory(limit: &str) -> Error {
        let message = format!("the problem does not fit in memory: it has come too near {limit}");
        Error { is_out_of_memory: true, ..Error::new(ErrorKind::Limit, message) }
    }

    /// Whether a stop is the cause, for want of time or of memory. A solve then answers with what it has.
    pub(crate) fn is_stop(&self) -> bool {
        self.kind == ErrorKind::Stopped || self.is_out_of_memory
    }

    pub(crate) fn at_line(mut self, line: usize) -> Error {
        self.line.get_or_insert(line);
        self
    }

    pub(crate) fn showing(mut self, text: String, span: std::ops::Range<usize>) -> Error {
        self.excerpt.get_or_insert_with(|| Box::new(Excerpt { text, span }));
        self
    }

    #[cfg(feature = "cli")]
    pub(crate) fn excerpt(&self) -> Option<&Excerpt> {
        self.excerpt.as_deref()
    }

    pub(crate) fn in_file(mut self, file: impl Into<String>) -> Error {
        self.file.get_or_insert_with(|| file.into());
        self
    }

    /// The kind of fault.
    pub fn kind(&self) -> ErrorKind {
        self.kind
    }

    /// The cause, without its place.
    pub fn message(&self) -> &str {
        &self.message
    }

    /// The file that holds the fault.
    pub fn file(&self) -> Option<&str> {
        self.file.as_deref()
    }

    /// The line that holds the fault, counted from 1.
    pub fn line(&self) -> Option<usize> {
        self.line
    }
}

impl fmt::Display for Error {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        match (&self.file, self.line) {
            (Some(file), Some(line)) => write!(f, "{file}:{line}: ")?,
            (Some(file), None) => write!(f, "{file}: ")?,
            (None, Some(line)) => write!(f, "line {line}: ")?,
            (None, None) => {}
        }
        f.write_str(&self.message)
    }
}

impl std::error::Error for Error {}
