//! How the command ends when it cannot finish.

use std::io::{self, Write};

pub type Outcome<T = ()> = Result<T, Failure>;

#[derive(Debug)]
pub enum Failure {
    /// Exit 1.
    Running(String),
    /// Exit 2.
    Input(String),
    /// Exit 3.
    Accuracy(String),
    /// Exit 130, as a shell reports Ctrl-C.
    Interrupted,
    /// Whoever read the output has had enough, which is no fault.
    ClosedPipe,
}

impl Failure {
    /// Tells the user, and returns the exit status.
    pub fn report(self) -> u8 {
        let (status, message) = match self {
            Self::Running(message) => (1, message),
            Self::Input(message) => (2, message),
            Self::Accuracy(message) => (3, message),
            Self::Interrupted => (130, "interrupted".to_owned()),
            Self::ClosedPipe => return 0,
        };
        // With standard error closed too, the status is all that is left to say it with.
        let _ = writeln!(io::stderr(), "error: {message}");
        status
    }
}

impl From<io::Error> for Failure {
    fn from(error: io::Error) -> Self {
        if error.kind() == io::ErrorKind::BrokenPipe { Self::ClosedPipe } else { Self::Running(error.to_string()) }
    }
}

impl From<vasigrid::Error> for Failure {
    fn from(error: vasigrid::Error) -> Self {
        match error {
            vasigrid::Error::Input { message, .. } => Self::Input(message),
            vasigrid::Error::Accuracy(message) => Self::Accuracy(message),
            vasigrid::Error::Interrupted => Self::Interrupted,
            vasigrid::Error::Io(error) => error.into(),
            other => Self::Running(other.to_string()),
        }
    }
}
