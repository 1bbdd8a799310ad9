//! Builds the core's ERGM terms from the forms that Python's registry gives.

use numpy::PyReadonlyArray1;

use super::arrays::to_vec;
use crate::ergm::model::Ergm;
use crate::ergm::terms::{
    Degrees, Ends, MatchingStars, Monotone, Over, PairTerm, Partner, Partners, TRIANGLES, Term,
};
use crate::error::{Error, Result, require};
use crate::graph::Direction::{In, Out};

/// A kind, a variant of it, real numbers and whole ones. `netdyn/ergm/terms/forms.py` says what
/// they mean for each kind.
pub type Form<'py> = (String, String, PyReadonlyArray1<'py, f64>, PyReadonlyArray1<'py, i32>);

pub fn add_term(model: &mut Ergm, column: usize, form: &Form) -> Result<()> {
    let (n, kind, variant) = (model.n(), form.0.as_str(), form.1.as_str());
    let (mut values, mut codes) = (to_vec(&form.2), to_vec(&form.3));
    let needs = |length: usize, least: usize| require(length >= least, "a term lacks some data");
    let unknown = || Error::Invalid(format!("there is no kind of term {kind} {variant}"));
    let term = match kind {
        "degree" => {
            needs(values.len(), 2 * n)?;
            let ends = match variant {
                "sender" => Ends::Sender,
                "receiver" => Ends::Receiver,
                "both" => Ends::Both,
                "totals" => Ends::Totals,
                _ => return Err(unknown()),
            };
            let counted = codes.iter().map(|&code| code >= 0).collect();
            Term::Degree(Degrees { ends, counted }, values)
        }
        "asymmetric" => Term::Asymmetric,
        "mutual" => Term::Count(Monotone::Mutual),
        "twopath" => Term::Count(Monotone::TwoPath),
        "triangle" => Term::Count(Monotone::Triangles(&TRIANGLES[..1])),
        "ttriple" => Term::Count(Monotone::Triangles(&TRIANGLES[..3])),
        "ctriple" => Term::Count(Monotone::Triangles(&TRIANGLES[3..])),
        "triple" => Term::Count(Monotone::Triangles(&TRIANGLES)),
        "cycle4" => Term::Count(Monotone::FourCycle),
        "stars" => {
            Term::Count(Monotone::MatchingStars(MatchingStars { groups: codes, next: values }))
        }
        "esp" | "dsp" | "nsp" => {
            needs(values.len(), n + 1)?;
            let over = match kind {
                "esp" => Over::Ties,
                "dsp" => Over::Pairs,
                _ => Over::NonTies,
            };
            let partner = match variant {
                "OTP" => Partner::Steps([Out, In]),
                "ITP" => Partner::Steps([In, Out]),
                "OSP" => Partner::Steps([Out, Out]),
                "ISP" => Partner::Steps([In, In]),
                "RTP" => Partner::Mutual,
                _ => return Err(unknown()),
            };
            let alone = values.remove(0);
            Term::Count(Monotone::Partners(Partners::new(over, partner, codes, alone, values)))
        }
        _ => {
            let term = match kind {
                "edges" => PairTerm::Edges,
                "sum" => {
                    needs(values.len(), 2 * n)?;
                    let receivers = values.split_off(n);
                    PairTerm::Sum([values, receivers])
                }
                "difference" => PairTerm::Difference { power: values.pop().unwrap_or(1.0), values },
                "matrix" => PairTerm::Matrix { values, n },
                "factor" | "match" | "mix" => {
                    needs(codes.len(), n)?;
                    let rest = codes.split_off(n);
                    match kind {
                        "factor" => PairTerm::Factor([codes, rest]),
                        "match" => PairTerm::Match { levels: codes, statistics: rest },
                        _ => PairTerm::Mix {
                            levels: codes,
                            size: rest.len().isqrt(),
                            statistics: rest,
                        },
                    }
                }
                _ => return Err(unknown()),
            };
            model.pair_terms.push((column, term));
            return Ok(());
        }
    };
    model.terms.push((column, term));
    Ok(())
}
