//! Whose choices a change in one tie, or in one actor's behavior, can affect. The sampler of paths
//! reweighs only their ministeps.
//!
//! The *ends* of a change are the tie's sender and receiver, or the actor twice. Their own choices
//! are always taken to be affected. For all other egos the answer is read off the rows of the
//! [`Program`], and errs on the side of too many. Ego's scalars are not covered, because a formula
//! may read anything: compare their [`fingerprint`] instead.

use super::coefficients::Coefficients;
use super::plan::{Path, Plan};
use super::program::{Far, Op, Program, Through};
use crate::graph::Direction::{In, Out};
use crate::saom::data::StateView;
use crate::saom::effects::expression::{Attribute, Input, Step, Ties, Weight};
use crate::saom::effects::functions::Comparison;

/// The dependent variable that changes.
#[derive(Clone, Copy, PartialEq)]
pub enum Source {
    Network(usize),
    Behavior(usize),
}

/// The nodes to which these ties of these networks lead from ego. None stands for all nodes.
type Support = Option<Vec<(usize, Ties)>>;

/// The egos for whom one row can change.
#[derive(Clone, Default)]
struct Touched {
    everyone: bool,
    /// For each end, whether the row can change for every ego, but only with that end as the alter.
    at_end: [bool; 2],
    /// The egos from whom these ties of this network lead to this end.
    neighbors: Vec<(usize, Ties, usize)>,
    /// The egos who share an alter with the sender.
    fellows: bool,
}

impl Touched {
    fn everyone() -> Self {
        Self { everyone: true, ..Self::default() }
    }

    fn and(mut self, other: &Self) -> Self {
        self.everyone |= other.everyone;
        self.fellows |= other.fellows;
        self.at_end = [0, 1].map(|end| self.at_end[end] | other.at_end[end]);
        for each in &other.neighbors {
            if !self.neighbors.contains(each) {
                self.neighbors.push(*each);
            }
        }
        self
    }

    /// What is left if a change at an end matters only where that end is in ego's `support`.
    fn within(&self, support: &Support) -> Self {
        let Some(support) = support else { return self.clone() };
        let ends = (0..2).filter(|&end| self.at_end[end]);
        let neighbors = ends.flat_map(|end| support.iter().map(move |&(k, ties)| (k, ties, end)));
        let neighbors = Self { neighbors: neighbors.collect(), ..Self::default() };
        Self { at_end: [false; 2], ..self.clone() }.and(&neighbors)
    }

    /// The same egos, for a row that passes a change at one node on to other alters.
    fn spread(self) -> Self {
        if self.at_end.contains(&true) { Self::everyone() } else { self }
    }
}

/// A term of the objective function that reads an attribute of an end, and nothing else that the
/// change touches. It alters only the weight of that end, for every ego, and by a known factor.
pub struct Pull<'a> {
    pub attribute: &'a Attribute,
    /// If it is set, the term compares ego's attribute with the end's.
    pub comparison: Option<Comparison>,
    pub coefficient: f64,
}

/// What a change in one variable does to the choices in one network.
pub struct Reach<'a> {
    touched: Touched,
    pub pulls: Vec<Pull<'a>>,
}

impl<'a> Reach<'a> {
    /// `network` is the index of the plan's network, and `beta` holds its parameters.
    pub fn new(plan: &'a Plan, network: usize, beta: &[f64], source: Source) -> Self {
        let program = &plan.program;
        let rows = Analysis::of(program, network, source).touched;
        let coefficients = Coefficients::<f64>::new(program, beta).fixed;
        let (mut touched, mut pulls) = (rows[program.open].clone().spread(), Vec::new());
        for (row, &coefficient) in coefficients.iter().enumerate() {
            let term = match program.rows[row].op {
                Op::Attribute { attribute } => Some((attribute, None)),
                Op::Compare { comparison, attribute, .. } => Some((attribute, Some(comparison))),
                _ => None,
            };
            let varies = program.entries.iter().any(|e| e.row == row && e.factor.varies());
            let is_plain = !varies && !rows[row].everyone && plan.exact_path() == Path::Sweep;
            let is_own = |input: &Input| matches!(input, Input::Ties(..) | Input::Own(_));
            match term.map(|(k, comparison)| (&program.attributes[k], comparison)) {
                Some((stored, comparison)) if is_plain && stored.inputs.iter().all(is_own) => {
                    let pull = Pull { attribute: &stored.definition, comparison, coefficient };
                    pulls.extend(rows[row].at_end.contains(&true).then_some(pull));
                }
                _ => touched = touched.and(&rows[row].clone().spread()),
            }
        }
        Self { touched, pulls }
    }

    /// Marks the egos whose choice must be weighed again, except for [`Self::is_fellow`]. The marks
    /// hold until a tie of one of the ends changes.
    pub fn mark(&self, view: &StateView, ends: [usize; 2], marks: &mut [bool]) {
        if self.touched.everyone {
            return marks.fill(true);
        }
        for &(network, ties, end) in &self.touched.neighbors {
            if ends[end] < view.networks[network].n() {
                ties.reversed().for_each(&view.networks[network], ends[end], |e| marks[e] = true);
            }
        }
    }

    pub fn has_fellows(&self) -> bool {
        self.touched.fellows
    }

    /// Whether ego is affected because it shares an alter with the sender.
    #[inline(always)]
    pub fn is_fellow(&self, view: &StateView, ego: usize, sender: usize) -> bool {
        self.touched.fellows && view.graph.common(ego, Out, sender, Out) > 0
    }
}

/// A number that changes with any of the scalars that the formulas give ego. `scalars` is room.
#[inline(always)]
pub fn fingerprint(plan: &Plan, view: &StateView, ego: usize, scalars: &mut [f64]) -> u64 {
    let mut print = 0u64;
    for (formula, range) in &plan.program.formulas {
        formula(view, ego, &mut scalars[range.clone()]);
        for scalar in &scalars[range.clone()] {
            // Round numbers differ only in their high bits, so these are folded onto the low ones.
            print = (print ^ scalar.to_bits()).wrapping_mul(0x9e37_79b9_7f4a_7c15);
            print = (print ^ print >> 32).wrapping_mul(0xbf58_476d_1ce4_e5b9);
            print ^= print >> 29;
        }
    }
    print
}

/// For each row, the alters at which it can differ from 0, and the egos for whom it can change.
struct Analysis<'a> {
    program: &'a Program,
    network: usize,
    source: Source,
    supports: Vec<Support>,
    touched: Vec<Touched>,
}

impl<'a> Analysis<'a> {
    fn of(program: &'a Program, network: usize, source: Source) -> Self {
        let (supports, touched) =
            (vec![None; program.rows.len()], vec![Touched::default(); program.rows.len()]);
        let mut analysis = Self { program, network, source, supports, touched };
        for &row in &program.order {
            analysis.supports[row] = analysis.support(row);
            analysis.touched[row] = analysis.row(row);
        }
        analysis
    }

    /// The ties that a link follows, if it follows single ties.
    fn ties_of(&self, link: usize) -> Support {
        match self.program.links[link].step {
            Step::W(network, ties) | Step::Weighted(Some(network), ties, _) => {
                Some(vec![(network, ties)])
            }
            Step::X(ties) | Step::Weighted(None, ties, _) => Some(vec![(self.network, ties)]),
            Step::BothWays => Some(vec![(self.network, Ties::Out), (self.network, Ties::In)]),
            _ => None,
        }
    }

    fn support(&self, row: usize) -> Support {
        let of = |row: usize| self.supports[row].clone();
        let union = |rows: &mut dyn Iterator<Item = usize>| {
            rows.map(of).collect::<Option<Vec<_>>>().map(|each| each.concat())
        };
        match self.program.rows[row].op {
            Op::Step { link } => self.ties_of(link),
            Op::Product(a, b) => of(a).or(of(b)),
            Op::Unless(a, _) => of(a),
            Op::Map(_, inner) if self.program.rows[row].far == Far::ZERO => of(inner),
            Op::Sum(ref terms) => union(&mut terms.iter().map(|term| term.0)),
            Op::IfTied { tie, absent, .. } => union(&mut [tie, absent].into_iter()),
            _ => None,
        }
    }

    /// Whether the weights of a link read the behavior that changes.
    fn reads_source(&self, link: usize) -> bool {
        matches!(self.program.links[link].step,
            Step::Weighted(_, _, Weight::Unequal(v)) | Step::SharedSendersAlike(v)
                if self.source == Source::Behavior(v))
    }

    fn counts_senders(&self, link: usize) -> bool {
        let step = self.program.links[link].step;
        matches!(step, Step::SharedSenders | Step::SharedSendersAlike(_))
            && self.source == Source::Network(self.network)
    }

    /// The egos for whom the steps along a link from ego itself can change.
    fn first_step(&self, link: usize) -> Touched {
        let everyone = self.reads_source(link) || self.counts_senders(link);
        Touched { everyone, ..Touched::default() }
    }

    /// The same for the steps along a link from ego's middle nodes, which lie in `middles`.
    fn second_step(&self, link: usize, middles: &Support) -> Touched {
        if self.counts_senders(link) && *middles == Some(vec![(self.network, Ties::Out)]) {
            let neighbors = vec![(self.network, Ties::Out, 1)];
            return Touched { fellows: true, neighbors, ..Touched::default() };
        }
        let mut from = self.first_step(link);
        for (network, ties) in self.ties_of(link).into_iter().flatten() {
            if self.source == Source::Network(network) {
                from.at_end[0] |= ties != Ties::In;
                from.at_end[1] |= ties != Ties::Out;
            }
        }
        from.within(middles).spread()
    }

    fn attribute(&self, attribute: usize) -> Touched {
        let mut touched = Touched::default();
        for &input in &self.program.attributes[attribute].inputs {
            match (input, self.source) {
                (Input::Ties(Some(network), direction), Source::Network(k)) if network == k => {
                    touched.at_end[usize::from(direction == In)] = true;
                }
                (Input::Own(v), Source::Behavior(b)) if v == b => touched.at_end[0] = true,
                (Input::Neighbors(v, ..), Source::Behavior(b)) if v == b => touched.everyone = true,
                (Input::Triads(network) | Input::Senders(network), Source::Network(k)) => {
                    touched.everyone |= network == k;
                }
                _ => {}
            }
        }
        touched
    }

    fn row(&self, row: usize) -> Touched {
        let (touched, supports) = (&self.touched, &self.supports);
        match self.program.rows[row].op {
            Op::Foreign { .. } => Touched::everyone(),
            Op::Step { link } => self.first_step(link),
            Op::Walk { through: Through::Link(first), link } => {
                self.first_step(first).and(&self.second_step(link, &self.ties_of(first)))
            }
            Op::Walk { through: Through::Row(through), link }
            | Op::WideWalk { through, link, .. } => {
                self.second_step(link, &supports[through]).and(&touched[through].clone().spread())
            }
            Op::Attribute { attribute } => self.attribute(attribute),
            Op::Product(a, b) => {
                touched[a].within(&supports[b]).and(&touched[b].within(&supports[a]))
            }
            Op::IfTied { tie, absent, present } => {
                touched[present].within(&supports[tie]).and(&touched[absent])
            }
            ref op => {
                let mut op = op.clone();
                op.inputs().into_iter().fold(Touched::default(), |all, k| all.and(&touched[*k]))
            }
        }
    }
}
