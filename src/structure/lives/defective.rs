//! Lives of which only a fraction p can fail: the cdf is p·F.
//!
//! The last parameter is t, with p = exp(−t²), so that p = 1 is an ordinary maximum.

use super::data::{Data, Life, events, standard_of};
use super::model::best_fit;
use super::spread::Spread;
use super::terms::{OfPredictors, Regressed, Terms};
use super::{Input, Lifetimes};
use crate::error::{Error, Result, refuse};
use crate::family::Family;
use crate::model::distribution::DualLaw;
use crate::model::predictors::Predictors;
use crate::numeric::dual::{self, Dual};
use crate::numeric::law::{Law, LogTails, Probability};
use crate::numeric::newton::Derivatives;
use crate::numeric::standard::{Scaled, Standard};
use crate::prediction::Estimates;
use crate::profile::{CLEARLY_BETTER, Clearance};
use crate::sample::regression::Covariates;
use crate::statistic::Problem;
use crate::warning::Warning;
use std::sync::Arc;

/// A search starts at a t this large or larger, since the slope at 0 is 0.
const LEAST_START: f64 = 0.2;
/// Besides the plain fit, searches start where these shares of the defective units have failed by
/// the last failure.
const SHARES_FAILED: [f64; 2] = [0.9, 0.5];

/// Its predictors are μ, log σ and t.
struct Limited(Standard);

struct LimitedLaw<L> {
    /// Of the units that can fail, in the first two predictors.
    law: L,
    ln_fraction: Dual<3>,
}

impl OfPredictors<3> for Limited {
    const EFFORT: f64 = 150.0;

    #[inline]
    fn law(&self, [location, ln_scale, root]: [Dual<3>; 3]) -> impl DualLaw<3> {
        let law = self.0.law(dual::variables([location.re, ln_scale.re]));
        LimitedLaw { law, ln_fraction: -(root * root) }
    }
}

impl<L> LimitedLaw<L> {
    /// The log of a chance for any unit, from that for one which can fail.
    #[inline]
    fn of_all(&self, ln_chance: Dual<2>) -> Dual<3> {
        let ([a, b], [[aa, ab], [_, bb]]) = (dual::gradient(&ln_chance), dual::hessian(&ln_chance));
        let curvatures = [[aa, ab, 0.0], [ab, bb, 0.0], [0.0; 3]];
        dual::from_parts(ln_chance.re, [a, b, 0.0], curvatures) + self.ln_fraction
    }
}

impl<L: DualLaw<2>> DualLaw<3> for LimitedLaw<L> {
    fn ln_density(&self, w: f64) -> Dual<3> {
        self.of_all(self.law.ln_density(w))
    }

    fn ln_below(&self, w: f64) -> Dual<3> {
        // Where every such unit has failed, the derivatives may be 0 times infinity.
        let unfinished = w.is_finite().then(|| self.law.ln_below(w)).filter(|own| own.re != 0.0);
        unfinished.map_or(self.ln_fraction, |own| self.of_all(own))
    }

    fn ln_above(&self, w: f64) -> Dual<3> {
        dual::ln_complement(self.ln_below(w))
    }

    fn ln_mass(&self, from: f64, to: f64) -> Dual<3> {
        match (from.is_finite(), to.is_finite()) {
            (_, true) => self.of_all(self.law.ln_mass(from, to)),
            (true, false) => self.ln_above(from),
            (false, false) => dual::constant(0.0),
        }
    }
}

/// The same distribution in plain numbers.
struct Partial {
    law: Scaled,
    ln_fraction: f64,
}

impl Law for Partial {
    fn ln_tails(&self, x: f64) -> LogTails {
        LogTails::from_below(self.ln_fraction + self.law.ln_tails(x).below)
    }

    fn quantile(&self, p: Probability) -> f64 {
        match p.ln_below() - self.ln_fraction {
            0.0.. => f64::INFINITY,
            ln_share => self.law.quantile(LogTails::from_below(ln_share).exp()),
        }
    }
}

struct Defective {
    terms: Regressed<Limited, 3>,
    /// The same with p = 1, whose fit is θ = 0.
    plain: Spread,
    candidates: Vec<Vec<f64>>,
}

pub fn lifetimes(input: &Input, family: &'static Family) -> Result<(Data, Arc<dyn Lifetimes>)> {
    if input.problem.tally.survivors == 0.0 {
        refuse!(
            NoFit,
            "Every unit has failed, so nothing shows that some cannot. Leave `defective` out."
        );
    }
    let data = Data::of(input.problem, None)?;
    let model = Defective::new(input.problem, family, &data)?;
    Ok((data, Arc::new(model)))
}

impl Defective {
    fn new(problem: &Problem, family: &'static Family, data: &Data) -> Result<Self> {
        let fit =
            data.plain_fit(&data.rows, standard_of(family), family.known_scale(problem.fixed))?;
        let plain = Spread::new(family, data, &fit, fit.scale);
        let [locations, ln_scales] = plain.designs();
        let predictors = Predictors::new([locations, ln_scales, Covariates::constant()]);
        let terms = Regressed { distribution: Limited(fit.law), predictors, mode: 0 };

        let failures = data.rows.iter().filter(|row| !row.is_survivor());
        let place = |row: &crate::sample::Row| row.upper / fit.scale - plain.centre(row.covariates);
        let last = failures.map(place).fold(f64::NEG_INFINITY, f64::max);
        let start = |share: f64| {
            let ln_fraction = fit.law.ln_tails(last).below - share.ln();
            let shift = last - fit.law.quantile(Probability::below(share));
            let moved = plain.moved_by(data.rows.len(), shift, 1.0);
            (ln_fraction < 0.0).then(|| [moved, vec![(-ln_fraction).sqrt()]].concat())
        };
        let near_plain = [vec![0.0; plain.parameters()], vec![LEAST_START]].concat();
        let candidates = SHARES_FAILED.into_iter().filter_map(start).chain([near_plain]).collect();
        Ok(Self { terms, plain, candidates })
    }
}

impl Lifetimes for Defective {
    fn terms(&self) -> &dyn Terms {
        &self.terms
    }

    fn scale(&self) -> f64 {
        self.plain.scale()
    }

    fn centre(&self, covariates: usize) -> f64 {
        self.plain.scaled(covariates, &self.candidates[0]).location
    }

    fn candidates(&self) -> Vec<Vec<f64>> {
        self.candidates.clone()
    }

    fn law(&self, covariates: usize, theta: &[f64]) -> Result<Box<dyn Law + Sync>> {
        let ln_fraction = -theta[theta.len() - 1].powi(2);
        Ok(Box::new(Partial { law: self.plain.scaled(covariates, theta), ln_fraction }))
    }

    fn estimates(&self, theta: &[f64]) -> Estimates {
        let mut found = self.plain.estimates(theta);
        found.further.extend(self.fraction(theta).map(|fraction| ("fraction", fraction)));
        found
    }

    fn least_events(&self) -> f64 {
        self.plain.least_events()
    }

    /// A forecast rests on the fraction as much as a quantile does, so it needs as many failures.
    fn suits_modified(&self, lives: &[Life], theta: &[f64], _: fn(f64) -> f64) -> bool {
        events(lives.iter()) >= crate::model::values::enough_events(theta.len() as f64)
    }

    fn moved(&self, age: f64, from: usize, to: usize, theta: &[f64]) -> Result<f64> {
        self.plain.moved(age, from, to, theta)
    }

    fn nearest_bound(&self, theta: &[f64]) -> Option<Clearance> {
        theta.last().map(|root| Clearance { parameter: theta.len() - 1, distance: root.abs() })
    }

    fn move_inside(&self, theta: &mut [f64]) {
        theta.iter_mut().last().into_iter().for_each(|root| *root = root.abs().max(LEAST_START));
    }

    fn fraction(&self, theta: &[f64]) -> Option<f64> {
        theta.last().map(|root| (-root * root).exp())
    }

    fn simpler(&self) -> Option<Arc<dyn Lifetimes>> {
        Some(Arc::new(self.plain.clone()))
    }
}

/// A warning for the plain analysis of a `problem`, if this model fits it much better.
pub fn defective_warning(problem: &Problem, family: &'static Family) -> Result<Option<Warning>> {
    let test = || {
        let data = Data::of(problem, None)?;
        let model = Defective::new(problem, family, &data)?;
        let (lives, parameters) = (data.lives(model.scale()), model.plain.parameters());
        let mut at_plain = Derivatives::default();
        at_plain.reset(parameters + 1);
        let plain = model.terms.ln_likelihood(&lives, &vec![0.0; parameters + 1], &mut at_plain)?;
        if at_plain.information_at(parameters, parameters) >= 0.0 {
            return Ok(None);
        }
        let best = best_fit(&model, &lives, &model.candidates[..1])?;
        // A few failures fall close together by chance more often than the limit says.
        let failures = events(lives.iter());
        let ratio = 2.0 * (best.value - plain) * (failures - parameters as f64) / failures;
        Ok(model.fraction(&best.theta).filter(|_| ratio > CLEARLY_BETTER))
    };
    match test() {
        Err(Error::NoFit(_)) => Ok(None),
        found => Ok(found?.map(|fraction| Warning::Defective { fraction })),
    }
}
