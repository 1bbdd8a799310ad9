//! The words for what effects model, by which users search the catalog.

pub const DEGREE: &str = "degree";
pub const RECIPROCITY: &str = "reciprocity, mutuality";
pub const CLOSURE: &str = "transitivity, closure, clustering";
pub const DISTANCE: &str = "distance, brokerage";
pub const EQUIVALENCE: &str = "structural equivalence, balance";
pub const POPULARITY: &str = "popularity, preferential attachment";
pub const ACTIVITY: &str = "activity, expansiveness";
pub const ISOLATES: &str = "isolates";
pub const ASSORTATIVITY: &str = "degree assortativity";
pub const SENDER: &str = "selection, sender covariate";
pub const RECEIVER: &str = "selection, receiver covariate";
pub const SELECTION: &str = "selection";
pub const HOMOPHILY: &str = "selection, homophily";
pub const PAIRS: &str = "dyadic covariate";
pub const MULTIPLEX: &str = "multiplexity, another network";
pub const RATE: &str = "rate";
pub const SHAPE: &str = "shape";
pub const ATTRIBUTE: &str = "actor covariate";
pub const INFLUENCE: &str = "influence, contagion, peer effect";
pub const POSITION: &str = "network position";
