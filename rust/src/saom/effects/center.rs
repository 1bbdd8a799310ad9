//! The observed means on which effects are centered. Python computes them, in
//! `saom/simulation/centers.py`.

/// A mean over the waves of the network that an effect names, or else of the dependent network.
#[derive(Debug, Clone, Copy, PartialEq, Eq)]
pub enum Center {
    OutDegree,
    InDegree,
    MutualDegree,
    /// The out-degree in the dependent network, even if the effect names another.
    OwnDegree,
    /// The number of nodes that two actors both choose.
    SharedChoices,
    /// How often two actors differ in their ties to a third.
    OutDifference,
    /// How often two actors differ in their ties from a third.
    InDifference,
    /// Of no network: the variance of the dependent behavior, at all waves but the last.
    Variance,
}
