//! Effects on a behavior. Each is ego's statistic as a function of its own centered value, which
//! [`crate::saom::choice::behavior`] compares across the steps that ego can take.
//!
//! | Module | Holds |
//! |---|---|
//! | [`shape`] | effects that read no network |
//! | [`alters`] | totals and means over ego's alters, from a choice of ties, a weight and a value |
//! | [`position`] | degrees, extremes and triads |
//! | `statistic` | what the method of moments matches, for evaluation, endowment and creation |
//!
//! Choices in ministeps see no missing value. In a statistic a missing value of the behavior is 0,
//! and is marked, so that an effect can leave it out where RSiena does.

pub mod alters;
pub mod position;
pub mod shape;
mod statistic;

pub use statistic::Ends;

use super::Formula;
use crate::error::{Result, require};
use crate::saom::data::{Covariate, StateView};

type Slope = Box<dyn Fn(&StateView, &Covariate, usize) -> f64 + Send + Sync>;
type Curve = Box<dyn Fn(&StateView, &Covariate, usize, [f64; 3]) -> [f64; 3] + Send + Sync>;

/// How ego's statistic depends on its own value.
enum Form {
    /// It is that value times a slope, which does not depend on it.
    Linear(Slope),
    /// It is any function of that value, evaluated at three such values at once.
    Curved(Curve),
    /// It is minus the distance from the value that ego had before, which is the middle one.
    Inertia,
}

/// One effect of an interaction, or a whole term that is none.
struct Factor {
    form: Form,
    /// The index of the network that it reads.
    network: usize,
    /// Whether it counts toward the one effect of an interaction that need not be linear.
    is_exclusive: bool,
    conventions: statistic::Conventions,
}

impl Factor {
    /// The view of the factor's own network.
    #[inline(always)]
    fn view<'a>(&self, view: &StateView<'a>) -> StateView<'a> {
        let graph = if self.network == 0 { view.graph } else { &view.networks[self.network] };
        StateView { graph, ..*view }
    }

    #[inline(always)]
    fn at(&self, view: &StateView, own: &Covariate, ego: usize, [a, b, c]: [f64; 3]) -> [f64; 3] {
        match &self.form {
            Form::Linear(f) => {
                let slope = f(view, own, ego);
                [slope * a, slope * b, slope * c]
            }
            Form::Curved(f) => f(view, own, ego, [a, b, c]),
            Form::Inertia => [-(a - b).abs(), 0.0, -(c - b).abs()],
        }
    }
}

/// A term of a behavior's objective function. Without a factor, it is ego's own value.
#[derive(Default)]
pub struct BehaviorEffect {
    factors: Vec<Factor>,
}

impl BehaviorEffect {
    fn new(form: Form) -> Self {
        let is_exclusive = matches!(form, Form::Curved(_));
        let conventions = statistic::Conventions::default();
        Self { factors: vec![Factor { form, network: 0, is_exclusive, conventions }] }
    }

    /// Ego's statistic at each of three values of the behavior `own`: a step down, the present
    /// value and a step up.
    ///
    /// An interaction of two effects that are not linear has no such statistic. A step then gains
    /// the product of what it gains by each, divided by the step, and the middle value is 0.
    #[inline(always)]
    pub fn at(&self, view: &StateView, own: &Covariate, ego: usize, values: [f64; 3]) -> [f64; 3] {
        match &self.factors[..] {
            [] => values,
            [only] if only.network == 0 => only.at(view, own, ego, values),
            _ => self.product_at(view, own, ego, values),
        }
    }

    #[inline(never)]
    fn product_at(&self, view: &StateView, own: &Covariate, ego: usize, z: [f64; 3]) -> [f64; 3] {
        let (mut slope, mut found) = (1.0, None::<[f64; 3]>);
        for factor in &self.factors {
            let view = &factor.view(view);
            if let Form::Linear(f) = &factor.form {
                slope *= f(view, own, ego);
                continue;
            }
            let [a, b, c] = factor.at(view, own, ego, z);
            found = Some(match found {
                None => [a, b, c],
                Some([down, here, up]) => [(here - down) * (a - b), 0.0, (up - here) * (c - b)],
            });
        }
        let [a, b, c] = found.unwrap_or(z);
        [slope * a, slope * b, slope * c]
    }

    fn with(mut self, change: impl Fn(&mut Factor)) -> Self {
        self.factors.iter_mut().for_each(change);
        self
    }

    /// Makes the effect read the network with this index, instead of the first network.
    pub fn about(self, network: usize) -> Self {
        self.with(|factor| factor.network = network)
    }

    /// Lets an effect that is not linear interact with another such effect, as RSiena does for some.
    pub fn interacting_freely(self) -> Self {
        self.with(|factor| factor.is_exclusive = false)
    }

    /// The interaction of two effects that are known to suit each other.
    pub fn and(mut self, other: Self) -> Self {
        self.factors.extend(other.factors);
        self
    }

    /// The interaction of two effects.
    pub fn times(self, other: Self) -> Result<Self> {
        let product = self.and(other);
        require(
            product.factors.iter().filter(|factor| factor.is_exclusive).count() <= 1,
            "all but one of its effects must be linear in the actor's own behavior",
        )?;
        Ok(product)
    }
}

/// Ego's own value times `f`, which must not depend on that value.
pub(super) fn slope(f: impl Fn(&StateView, &Covariate, usize) -> f64 + Formula) -> BehaviorEffect {
    BehaviorEffect::new(Form::Linear(Box::new(f)))
}

/// Any function of ego's own value, which `f` gives for three such values.
pub(super) fn curve(
    f: impl Fn(&StateView, &Covariate, usize, [f64; 3]) -> [f64; 3] + Formula,
) -> BehaviorEffect {
    BehaviorEffect::new(Form::Curved(Box::new(f)))
}
