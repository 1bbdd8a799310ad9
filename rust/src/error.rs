//! The ways in which a call into the core can fail.

#[derive(Debug, Clone, PartialEq, thiserror::Error)]
pub enum Error {
    /// The arguments do not describe a model. Python checks users' input first, in their terms.
    #[error("{0}")]
    Invalid(String),
    #[error("period {} did not end within {limit} ministeps", period + 1)]
    TooManySteps { period: usize, limit: u64 },
    #[error("the rates of period {} or its objective function overflowed", period + 1)]
    Overflow { period: usize },
    /// Python reads the three indices from the end of this message.
    #[error("no ministeps lead to the end of period {}: {variable} {ego} {alter}", period + 1)]
    NoPath { period: usize, variable: i32, ego: u32, alter: u32 },
    #[error("the sampler lost track of the likelihood in period {}", period + 1)]
    Inconsistent { period: usize },
    #[error("one interval would take more than {limit} jumps: use smaller rates")]
    TooManyJumps { limit: u64 },
    #[error("the bounding chains did not meet within the depth allowed")]
    TooDeep,
    #[error("the run was interrupted")]
    Interrupted,
}

pub type Result<T, E = Error> = std::result::Result<T, E>;

/// Fails with [`Error::Invalid`] unless the condition holds.
pub fn require(condition: bool, message: &str) -> Result<()> {
    if condition { Ok(()) } else { Err(Error::Invalid(message.to_owned())) }
}
