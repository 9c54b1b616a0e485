//! The level of order statistics as bounds, which no continuous distribution changes.

use super::Question;
use crate::error::Result;
use crate::numeric::ends::Ends;
use crate::numeric::f_ratio::LogRatio;
use crate::numeric::law::{Law, Probability};
use crate::numeric::special::softplus;
use crate::numeric::standard::Standard;
use crate::numeric::{normal, quadrature, root};
use crate::request::Side;
use crate::runtime::checkpoint;
use crate::sample::MAX_COUNT;

/// No feature is taken to be narrower than this, which bounds the number of steps.
const NARROWEST_FEATURE: f64 = 1e-3;
/// The trapezoid rule's step on the logit scale, as a share of the narrowest feature.
const RESOLUTION: f64 = 0.3;
const NEGLIGIBLE: f64 = 1e-24;
/// A level that is reached exactly must not be missed by rounding.
const TIE: f64 = 1e-10;

/// The mean of `f` over a Beta(`inside`, `outside`) chance. `feature` is its narrowest, in logits.
fn beta_mean(
    inside: f64,
    outside: f64,
    feature: f64,
    f: impl Fn(Probability) -> Result<f64>,
) -> Result<f64> {
    let (law, centre) = (LogRatio::new(inside, outside), (inside / outside).ln());
    let step = RESOLUTION * (1.0 / inside + 1.0 / outside).sqrt().min(feature);
    let tails = Ends::new(Probability::below(NEGLIGIBLE), Probability::above(NEGLIGIBLE));
    let ln_density = |logit: f64| -inside * softplus(-logit) - outside * softplus(logit);
    let (mut sum, mut total) = (0.0, 0.0);
    for logit in quadrature::trapezoid(tails.map(|p| law.quantile(p)), step).map(|x| centre + x) {
        checkpoint(16)?;
        let weight = (ln_density(logit) - ln_density(centre)).exp();
        (sum, total) = (sum + weight * f(Standard::Logistic.tails(logit))?, total + weight);
    }
    Ok(sum / total)
}

/// Bounds at one rank from each end that the question closes, among this many `units`.
#[derive(Clone, Copy)]
pub struct Ranks<'a> {
    pub question: Question<'a>,
    pub units: f64,
}

impl Ranks<'_> {
    fn ends(self) -> f64 {
        if self.question.side().is_one_sided() { 1.0 } else { 2.0 }
    }

    pub fn deepest(self) -> f64 {
        (self.units / self.ends()).floor()
    }

    fn feature(self) -> f64 {
        self.question.plan.values().sqrt().recip().max(NARROWEST_FEATURE)
    }

    pub fn failure(self, rank: f64) -> Result<f64> {
        let (plan, outside) = (self.question.plan, self.ends() * rank);
        let inside = self.units + 1.0 - outside;
        match plan.share {
            _ if rank > self.deepest() => Ok(1.0),
            _ if plan.is_single() => Ok(outside / (self.units + 1.0)),
            Some(share) => Ok(LogRatio::new(inside, outside)
                .tails(share.ln_below() - share.ln_above() - (inside / outside).ln())
                .below),
            None => beta_mean(inside, outside, self.feature(), |p| Ok(plan.failure(p))),
        }
    }

    fn reaches(self, rank: f64, level: Probability) -> Result<bool> {
        Ok(self.failure(rank)? <= level.above * (1.0 + TIE))
    }

    /// The deepest rank that reaches `level`, or 0.
    pub fn tightest(self, level: Probability) -> Result<f64> {
        root::last_integer(
            |rank| Ok(rank == 0.0 || self.reaches(rank, level)?),
            1.0,
            self.deepest(),
        )
    }

    /// The fewest units whose extremes reach `level`.
    pub fn units_needed(self, level: Probability) -> Result<f64> {
        Ok(1.0
            + root::last_integer(
                |units| Ok(!Self { units, ..self }.reaches(1.0, level)?),
                self.units,
                MAX_COUNT,
            )?)
    }

    /// The chance of failing if the data are normal, and future values are shifted by `shift` sds.
    pub fn alarm(self, rank: f64, shift: f64) -> Result<f64> {
        let shifted = |p: Probability| normal::tails(normal::quantile(p) - shift);
        let (plan, inside) = (self.question.plan, self.units + 1.0 - rank);
        let feature = if plan.share.is_some() { 0.02 } else { self.feature() };
        match self.question.side() {
            Side::Upper => beta_mean(inside, rank, feature, |p| Ok(plan.failure(shifted(p)))),
            Side::Lower => {
                beta_mean(inside, rank, feature, |p| Ok(plan.failure(shifted(p.flip()).flip())))
            }
            _ => beta_mean(inside, rank, feature.max(0.1), |upper| {
                beta_mean(inside - rank, rank, feature.max(0.1), |rest| {
                    let lower = Probability::below(upper.below * rest.above);
                    Ok(plan.failure(Ends::new(lower, upper).map(shifted).inside()))
                })
            }),
        }
    }
}
