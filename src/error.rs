//! The two ways in which work can fail.

/// Why a case could not be read or run. The message names the cause and, where known, the place.
#[derive(Debug, Clone, thiserror::Error)]
#[non_exhaustive]
pub enum Error {
    /// The case, its mesh or an option is wrong. The command line exits with status 2.
    #[error("{0}")]
    Input(String),
    /// The run failed: a blow-up, a stalled solver, a lost device, a full disk. Exit status 1.
    #[error("{0}")]
    Run(String),
}

/// A result whose error is [`Error`].
pub type Result<T, E = Error> = std::result::Result<T, E>;

impl Error {
    /// An error of this kind, with another message.
    pub(crate) fn reworded(self, reword: impl FnOnce(String) -> String) -> Self {
        match self {
            Self::Input(cause) => Self::Input(reword(cause)),
            Self::Run(cause) => Self::Run(reword(cause)),
        }
    }

    /// The status with which the command exits.
    pub(crate) fn exit_status(&self) -> u8 {
        match self {
            Self::Input(_) => 2,
            Self::Run(_) => 1,
        }
    }
}
