//! What a line of the registry says about an effect.

use crate::graph::Direction;
use crate::saom::drift::Factor;
use crate::saom::effects::behavior::BehaviorEffect;
use crate::saom::effects::center::Center;
use crate::saom::effects::reach::Reach;
use crate::saom::effects::{Arguments, Define, Effect, RateEffect};

#[derive(Clone, Copy)]
pub enum Definition {
    /// An effect on a network.
    Ties(fn(Define) -> Effect),
    /// An effect on a behavior.
    Steps(fn(Arguments) -> BehaviorEffect),
    Rate(fn(Arguments) -> RateEffect),
    /// An effect on a continuous behavior.
    Drift(Factor),
}

#[derive(Debug, Clone, Copy, PartialEq, Eq)]
pub enum VariableKind {
    /// An actor covariate that is a number.
    Number,
    /// An actor covariate of which only equality matters, so that it may be text.
    Category,
    Dyadic,
    /// A dependent network, other than the one on which the effect acts.
    Network,
}

/// The nodes that a covariate is about. They differ only if a network is two-mode.
#[derive(Debug, Clone, Copy, PartialEq, Eq)]
pub enum Nodes {
    Actors,
    /// Those who receive the ties of the dependent network; or, for an effect on a behavior, of the
    /// network that it names.
    Alters,
    /// Those who receive the ties of the network that the effect names.
    Others,
}

/// One of the variables in an effect's parentheses.
#[derive(Debug, Clone, Copy, PartialEq, Eq)]
pub struct Takes {
    pub kind: VariableKind,
    /// A dyadic covariate's rows and columns. For an actor covariate, the two are the same.
    pub nodes: [Nodes; 2],
}

pub const NUMBER: Takes = Takes { kind: VariableKind::Number, nodes: [Nodes::Actors; 2] };
pub const CATEGORY: Takes = Takes { kind: VariableKind::Category, ..NUMBER };
pub const NETWORK: Takes = Takes { kind: VariableKind::Network, ..NUMBER };
pub const DYADIC: Takes =
    Takes { kind: VariableKind::Dyadic, nodes: [Nodes::Actors, Nodes::Alters] };

impl Takes {
    pub const fn of(self, nodes: Nodes) -> Self {
        self.between(nodes, nodes)
    }

    pub const fn between(self, rows: Nodes, columns: Nodes) -> Self {
        Self { nodes: [rows, columns], ..self }
    }
}

/// The values of an effect's internal parameter, with its default.
#[derive(Debug, Clone, Copy)]
pub enum Parameter {
    Absent,
    /// Any number.
    Signed(f64),
    /// Zero or more.
    Any(f64),
    Positive(f64),
    /// The default comes first.
    OneOf(&'static [f64]),
}

/// A parameter of 2 takes a square root. These two have the defaults 1 and 2.
pub const PLAIN_OR_ROOT: Parameter = Parameter::OneOf(&[1.0, 2.0]);
pub const ROOT_OR_PLAIN: Parameter = Parameter::OneOf(&[2.0, 1.0]);

/// What a line of the registry stands for.
#[derive(Debug, Clone, Copy, PartialEq, Eq)]
pub enum Usage {
    Effect,
    /// A statistic for generalized moments, which is no term of a model.
    Statistic,
    /// Such a statistic, which reads the other dependent variables at the end of the period.
    Contemporaneous,
}

pub struct Entry {
    /// RSiena's short name.
    pub name: &'static str,
    /// What a table in a paper calls it, with `{}` for the name of its variable, or `{0}` and `{1}`
    /// for two.
    pub label: &'static str,
    /// The words for what it models, by which users search.
    pub topic: &'static str,
    pub definition: Definition,
    /// Its variables, in the order of RSiena's `interaction1` and `interaction2`.
    pub takes: &'static [Takes],
    pub parameter: Parameter,
    /// The networks that it suits: D is directed, U undirected and T two-mode. There is a letter
    /// for the dependent network, if that is one, and then for each network that the effect names.
    /// = is two-mode, with the same second mode as an earlier one, and x is the dependent network itself.
    pub suits: &'static str,
    /// The observed mean that it reads in [`crate::saom::data::StateView::centers`].
    pub center: Option<Center>,
    /// Set if each tie contributes the walks of two steps along the dyadic covariate, in these
    /// directions. Those never change, so Python may have them summed once, and run `X` on the sums.
    pub two_paths: Option<[Direction; 2]>,
    /// Whether it is a rate effect that suits no network's rate.
    pub is_for_behaviors: bool,
    pub usage: Usage,
    pub formula: &'static str,
    pub meaning: &'static str,
}

pub const fn entry(
    name: &'static str,
    label: &'static str,
    topic: &'static str,
    definition: Definition,
    takes: &'static [Takes],
    formula: &'static str,
    meaning: &'static str,
) -> Entry {
    Entry {
        name,
        label,
        topic,
        definition,
        takes,
        parameter: Parameter::Absent,
        suits: "D",
        center: None,
        two_paths: None,
        is_for_behaviors: false,
        usage: Usage::Effect,
        formula,
        meaning,
    }
}

impl Entry {
    pub const fn with(self, parameter: Parameter) -> Self {
        Self { parameter, ..self }
    }

    pub const fn on(self, suits: &'static str) -> Self {
        Self { suits, ..self }
    }

    pub const fn centered(self, center: Center) -> Self {
        Self { center: Some(center), ..self }
    }

    pub const fn two_paths(self, first: Direction, second: Direction) -> Self {
        Self { two_paths: Some([first, second]), ..self }
    }

    pub const fn for_behaviors(self) -> Self {
        Self { is_for_behaviors: true, ..self }
    }

    pub const fn statistic(self) -> Self {
        Self { usage: Usage::Statistic, ..self }
    }

    pub const fn contemporaneous(self) -> Self {
        Self { usage: Usage::Contemporaneous, ..self }
    }

    /// How far from ego its change statistic looks.
    pub fn reach(&self) -> Reach {
        let Definition::Ties(effect) = self.definition else { return Reach::Ego };
        let arguments = Arguments { parameter: 1.0, ..Arguments::default() };
        Reach::of(&effect(Define { arguments, nodes: 3, dependent: 1, ..Define::default() }).change)
    }

    /// Whether a model with so many actor covariates and dyadic ones has those in `arguments`.
    pub fn finds_its_covariates(&self, arguments: Arguments, actor: usize, dyadic: usize) -> bool {
        let covariates = self.takes.iter().filter(|takes| takes.kind != VariableKind::Network);
        covariates.zip([arguments.variable, arguments.second_variable]).all(|(takes, index)| {
            index < if takes.kind == VariableKind::Dyadic { dyadic } else { actor }
        })
    }
}
