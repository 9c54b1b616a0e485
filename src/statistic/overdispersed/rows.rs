//! Overdispersed counts for the quantile statistic. The predictors are the linear one, and the
//! square root of the dispersion over that which doubles the variance.

use super::fit::LEAST_ROOT;
use super::{LEAST_START, Overdispersed, check_dispersion_shows, merge_cases};
use crate::error::Result;
use crate::likelihood::glm::Case;
use crate::likelihood::mixing::Dispersion;
use crate::model::empty_groups::correct_counts;
use crate::model::predictors::Predictors;
use crate::numeric::differences::{on_stencil, stencil};
use crate::numeric::dual::{self, Dual};
use crate::numeric::newton::Derivatives;
use crate::numeric::normal;
use crate::profile::{Clearance, Likelihood, Model, Replicate, RowScores, Sampler, Support};
use crate::runtime::checkpoint;
use crate::sample::regression::Covariates;
use crate::targets::Plan;
use std::sync::Arc;

/// The difference step of a count's cdf, as a share of the change that moves it markedly.
const STEP: f64 = 3e-3;

pub struct CountRows<'a> {
    fit: &'a Overdispersed,
    predictors: Arc<Predictors<2>>,
    cases: Vec<Case>,
    /// Whether each row of the covariates rests on a group of zeros, or of full counts.
    is_resting: Vec<bool>,
}

impl<'a> CountRows<'a> {
    pub fn new(fit: &'a Overdispersed) -> Result<Self> {
        let mut basis = fit.basis.clone();
        if !basis.is_one_sample() {
            basis.append_new();
        }
        let (mut cases, is_resting) =
            correct_counts(fit.mixing.base(), fit.fitted_cases(), &basis.data)?;
        if basis.is_one_sample() {
            merge_cases(&mut cases);
        }
        let predictors = Arc::new(Predictors::new([basis.data, Covariates::constant()]));
        Ok(Self { fit, predictors, cases, is_resting })
    }

    /// A future count's row of the covariates.
    fn row_of(&self, future: usize) -> usize {
        if self.fit.basis.is_one_sample() { 0 } else { self.fit.basis.data.len() + future }
    }

    fn dispersion(&self, root: f64) -> f64 {
        self.fit.doubling * root * root
    }

    /// The log likelihood of each count that has these predictors.
    fn given(&self, [linear, root]: [Dual<2>; 2]) -> impl Fn(&Case) -> Dual<2> {
        let root = root.re.abs().max(LEAST_ROOT).copysign(root.re);
        let (ln_rates, dispersion) =
            (self.fit.response.ln_rates(linear.re), Dispersion::new(self.dispersion(root)));
        move |&case| {
            // The family's derivatives are in the log of the dispersion.
            let (term, slope) = (self.fit.mixing.fit_of(case, ln_rates, dispersion), 2.0 / root);
            let curvature = slope * slope * (term.by_dispersion_twice - 0.5 * term.by_dispersion);
            let mixed = slope * term.by_both;
            let first = [term.by_predictor, slope * term.by_dispersion];
            dual::from_parts(
                term.value,
                first,
                [[term.by_predictor_twice, mixed], [mixed, curvature]],
            )
        }
    }
}

impl Likelihood for CountRows<'_> {
    fn ln_likelihood(&self, theta: &[f64], derivatives: &mut Derivatives) -> Result<f64> {
        self.predictors.ln_likelihood(&self.cases, theta, |at| self.given(at), derivatives)
    }

    fn by_rows(&self, theta: &[f64]) -> Result<Option<RowScores>> {
        self.predictors.by_rows(&self.cases, theta, |at| self.given(at)).map(Some)
    }

    fn starts(&self, theta: &[f64]) -> Vec<Vec<f64>> {
        let (mut start, last) = (theta.to_vec(), theta.len() - 1);
        start[last] = theta[last].abs().max(LEAST_START.sqrt());
        vec![start]
    }

    fn nearest_bound(&self, theta: &[f64]) -> Option<Clearance> {
        theta.last().map(|root| Clearance { parameter: theta.len() - 1, distance: root.abs() })
    }

    fn effort(&self) -> f64 {
        let each = if self.fit.mixing.base().has_trials() { 600.0 } else { 200.0 };
        let units: f64 = self.cases.iter().map(|case| case.weight).sum();
        units * (each + self.predictors.parameters().pow(2) as f64)
    }
}

impl Model for CountRows<'_> {
    fn likelihood(&self) -> &dyn Likelihood {
        self
    }

    fn start(&self) -> Vec<f64> {
        let mut theta = self.fit.start(&self.fit.observed);
        theta[self.fit.width()] /= self.fit.doubling.sqrt();
        theta
    }

    fn future(&self, point: usize, side: f64) -> Option<usize> {
        let [linear, _] = self.predictors.values(self.row_of(point), &self.fit.observed.theta);
        (!self.is_resting[self.row_of(point)] || side != linear.signum()).then_some(point)
    }

    fn normal_score(
        &self,
        future: usize,
        theta: &[f64],
        count: f64,
        derivatives: Option<&mut Derivatives>,
    ) -> Result<f64> {
        let Overdispersed { mixing, response, new_sizes, doubling, .. } = self.fit;
        let (size, at) = (new_sizes[future], self.predictors.values(self.row_of(future), theta));
        checkpoint(self.score_effort() as usize / 16)?;
        let score = |at: &[f64]| {
            normal::quantile(mixing.at_most(
                size,
                response.rate(at[0]),
                self.dispersion(at[1]),
                count,
            ))
        };
        let Some(derivatives) = derivatives else { return Ok(score(&at)) };
        // The square of the count's relative spread, roughly.
        let spread = self.dispersion(at[1]) + 1.0 / (count + 1.0);
        let steps = [spread.min(1.0).sqrt(), (spread / doubling).sqrt()].map(|reach| STEP * reach);
        let values = Vec::from_iter(stencil(&at, &steps).iter().map(|at| score(at)));
        let found = on_stencil(&values, &steps);
        let curvatures = [0, 1].map(|j| [0, 1].map(|k| -found.information_at(j, k)));
        let score = dual::from_parts(values[0], [found.gradient[0], found.gradient[1]], curvatures);
        Ok(self.predictors.add(self.row_of(future), score, derivatives))
    }

    fn support(&self, future: usize) -> Support {
        let (size, rate) = (self.fit.new_sizes[future], self.fit.rate(&self.fit.basis.new, future));
        Support::Counts { mean: size * rate.events, most: self.fit.mixing.base().most(size) }
    }

    fn sampler(&self, _: usize, theta: &[f64]) -> Sampler<'_> {
        let (fit, truth) = (self.fit, theta.to_vec());
        Box::new(move |stream| {
            let mut cases = Vec::new();
            for &case in &fit.observed.cases {
                let [linear, root] = self.predictors.values(case.covariates, &truth);
                let (rate, dispersion) = (fit.response.rate(linear), self.dispersion(root));
                let draw = |_| Case {
                    y: fit.mixing.draw(case.size, rate, dispersion, stream),
                    weight: 1.0,
                    ..case
                };
                cases.extend((0..case.weight as usize).map(draw));
            }
            if check_dispersion_shows(fit.mixing, &cases, cases.len() as f64, fit.width()).is_err()
            {
                return Ok(None);
            }
            if fit.basis.is_one_sample() {
                merge_cases(&mut cases);
            }
            let model = Self {
                fit,
                predictors: Arc::clone(&self.predictors),
                cases,
                is_resting: Vec::new(),
            };
            Ok(Some(Replicate { model: Box::new(model), truth: truth.clone() }))
        })
    }

    fn score_effort(&self) -> f64 {
        let largest = self.fit.new_sizes.iter().copied().fold(0.0, f64::max);
        7.0 * self.fit.mixing.tail_effort(largest)
    }

    fn suits_modified(&self, _: &[f64], _: &Plan) -> bool {
        true
    }
}
