//! SMT-LIB 2.6 scripts over linear arithmetic, with the optimisation commands of Z3, answered exactly.
//!
//! ```
//! let mut interpreter = farkas::smt::Interpreter::new(farkas::Options::new());
//! interpreter.feed("(declare-const x Real) (assert (<= (* 3 x) 1)) (maximize x)");
//! assert_eq!(interpreter.feed("(check-sat) (get-value (x))"), "sat\n((x (/ 1.0 3.0)))\n");
//! ```

mod check;
mod commands;
mod counts;
mod enumerations;
mod logics;
mod operators;
mod print;
mod queries;
mod script;
#[cfg(feature = "cli")]
mod summary;
mod symbols;
mod terms;
mod tokens;

pub(crate) use script::Channel;
#[cfg(feature = "cli")]
pub(crate) use summary::Summary;

use crate::model::{Error, Options, limits};
use commands::Response;
use operators::Operator;
use script::Script;
use symbols::Meaning;
use tokens::{Splitter, Token, Tokens, syntax};

/// Runs a script that may arrive in pieces.
///
/// A command that fails gets an `(error ...)` response, and the script goes on. The time limit is for each check.
/// After a cancellation, checks answer `unknown` and can be asked about; any other command fails and ends the script.
pub struct Interpreter {
    options: Options,
    script: Script,
    splitter: Splitter,
    /// The input from `start` on has not run, and from `scanned` on has not been looked at.
    input: Vec<u8>,
    start: usize,
    scanned: usize,
    line: usize,
    has_exited: bool,
}

/// The outcome of one command.
pub(crate) struct Reply {
    pub response: Response,
    pub channel: Channel,
    pub kind: Kind,
}

#[derive(Clone, Copy, PartialEq, Eq)]
pub(crate) enum Kind {
    Check,
    /// It only reads the state.
    Question,
    Other,
}

impl Reply {
    /// The response, with its line end.
    pub fn text(&self) -> String {
        match &self.response {
            Ok(None) => String::new(),
            Ok(Some(text)) => format!("{text}\n"),
            Err(error) => format!("(error {})\n", print::text(&error.to_string())),
        }
    }
}

impl Interpreter {
    /// An interpreter with nothing declared.
    pub fn new(options: Options) -> Interpreter {
        let (script, splitter) = (Script::new(options.clone()), Splitter::default());
        Interpreter { options, script, splitter, input: Vec::new(), start: 0, scanned: 0, line: 1, has_exited: false }
    }

    /// Runs every command that `text` completes, and returns the responses.
    pub fn feed(&mut self, text: impl AsRef<[u8]>) -> String {
        self.receive(text.as_ref());
        let replies = std::iter::from_fn(|| self.step().map(|reply| self.unless_cancelled(reply)));
        replies.filter(|reply| reply.channel != Channel::Nowhere).map(|reply| reply.text()).collect()
    }

    fn unless_cancelled(&mut self, reply: Reply) -> Reply {
        match self.options.outer_stop.check() {
            Err(error) if reply.kind == Kind::Other && !self.has_exited => {
                self.has_exited = true;
                self.refusal(error)
            }
            _ => reply,
        }
    }

    /// Ends the input. Returns an error response if it stops in the middle of a command.
    pub fn finish(mut self) -> String {
        self.leftover().map_or(String::new(), |reply| reply.text())
    }

    /// Whether the script has said `(exit)`, or has been ended by a cancellation. Later input is ignored.
    pub fn has_exited(&self) -> bool {
        self.has_exited
    }

    pub(crate) fn receive(&mut self, bytes: &[u8]) {
        self.input.drain(..self.start);
        self.scanned -= std::mem::take(&mut self.start);
        if !self.has_exited {
            self.input.extend_from_slice(bytes);
        }
    }

    /// Runs the next command, if it has arrived whole.
    pub(crate) fn step(&mut self) -> Option<Reply> {
        if self.has_exited {
            return None;
        }
        let length = self.splitter.scan(&self.input[self.scanned..]);
        self.scanned = length.map_or(self.input.len(), |length| self.scanned + length);
        if self.scanned - self.start > limits::INPUT_BYTES {
            self.has_exited = true;
            return Some(self.refusal(limits::exceeded("the length of a command", limits::INPUT_BYTES)));
        }
        length?;
        let input = std::mem::take(&mut self.input);
        let bytes = &input[std::mem::replace(&mut self.start, self.scanned)..self.scanned];
        let reply = match std::str::from_utf8(bytes) {
            Ok(text) => self.execute(text.trim_start_matches('\u{feff}')),
            Err(_) => self.execute(&bytes.iter().copied().map(char::from).collect::<String>()),
        };
        self.line += lines(bytes);
        self.input = input;
        Some(reply)
    }

    /// The error for input that has ended inside a command.
    pub(crate) fn leftover(&mut self) -> Option<Reply> {
        let text = String::from_utf8_lossy(&self.input[self.start..]);
        let mut tokens = Tokens::new(&text);
        let error = match tokens.next() {
            _ if self.has_exited => return None,
            Token::End => return None,
            Token::Open => syntax("the input ends inside this command: a `)` is missing"),
            _ => tokens.expected("`(`"),
        };
        self.line += lines(&text.as_bytes()[..tokens.start]);
        Some(self.refusal(error))
    }

    fn refusal(&self, error: Error) -> Reply {
        Reply { response: Err(error.at_line(self.line)), channel: self.script.settings.channel, kind: Kind::Other }
    }

    fn execute(&mut self, text: &str) -> Reply {
        let mut tokens = Tokens::new(text);
        let (symbols, sorts) = (self.script.symbols.entries.len(), self.script.symbols.sorts.len());
        let name = tokens.open().and_then(|()| tokens.symbol());
        let command = *name.as_ref().unwrap_or(&"");
        let mut operands = Tokens { ..tokens };
        let confirms_reset = command == "reset" && self.script.settings.print_success;
        let mut response = name.and_then(|name| match name {
            "exit" => tokens.close().map(|()| self.has_exited = true).map(|()| None),
            "reset" => tokens.close().map(|()| self.script = Script::new(self.options.clone())).map(|()| None),
            _ => self.script.run(name, &mut tokens),
        });
        let is_question = command.starts_with("get-") || matches!(command, "echo" | "eval");
        match &mut response {
            Ok(response @ None) if self.script.settings.print_success || confirms_reset => {
                *response = Some("success".into());
            }
            Ok(_) => {}
            Err(error) => {
                *error = error.clone().at_line(self.line + lines(&text.as_bytes()[..tokens.start]));
                self.script.symbols.truncate(symbols, sorts);
                for name in
                    claimed_names(command, &mut operands).into_iter().filter(|name| Operator::named(name).is_some())
                {
                    _ = self.script.symbols.add(name, Meaning::Refused);
                }
                // A refused declaration shows when its name is used. Anything else may have been meant to constrain.
                let harmless = ["set-", "declare-", "define-", "check-sat", "push", "pop"];
                self.script.is_incomplete |= !is_question && !harmless.iter().any(|start| command.starts_with(start));
            }
        }
        Reply {
            response,
            channel: self.script.settings.channel,
            kind: match command {
                "check-sat" | "check-sat-assuming" => Kind::Check,
                _ if is_question => Kind::Question,
                _ => Kind::Other,
            },
        }
    }
}

/// The functions that a command sets out to declare or define.
fn claimed_names<'a>(command: &str, operands: &mut Tokens<'a>) -> Vec<&'a str> {
    let mut names = Vec::new();
    match command {
        "declare-fun" | "define-fun" | "define-fun-rec" => names.extend(operands.symbol()),
        "define-funs-rec" if operands.eat(Token::Open) => {
            while operands.peek() == Token::Open {
                let mut signature = Tokens { ..*operands };
                names.extend(signature.open().and_then(|()| signature.symbol()));
                operands.skip_value();
            }
        }
        _ => {}
    }
    names
}

fn lines(bytes: &[u8]) -> usize {
    bytes.iter().filter(|&&byte| byte == b'\n').count()
}
