//! Poisson or binomial counts for the quantile statistic, with one linear predictor.

use super::empty_groups::correct_counts;
use super::predictors::{Observation, Predictors};
use super::values::enough_events;
use crate::error::Result;
use crate::likelihood::count::{CountLaw, CountResponse, Rate};
use crate::likelihood::glm::Case;
use crate::numeric::differences::in_one_variable;
use crate::numeric::dual::{self, Dual};
use crate::numeric::newton::Derivatives;
use crate::numeric::normal;
use crate::profile::{Likelihood, Model, Replicate, RowScores, Sampler, Support};
use crate::runtime::checkpoint;
use crate::sample::regression::Basis;
use crate::targets::Plan;
use std::sync::Arc;

/// The difference step of a count's cdf, as a share of the change that moves it markedly.
const STEP: f64 = 3e-3;

impl Observation for Case {
    fn weight(&self) -> f64 {
        self.weight
    }

    fn covariates(&self) -> usize {
        self.covariates
    }
}

/// Whether a bootstrap at the fit of these `cases` would cover too little. Of trials, the rarer
/// outcome counts.
pub fn has_few_events(law: &dyn CountLaw, cases: &[Case], parameters: usize) -> bool {
    let total = |count: &dyn Fn(&Case) -> f64| -> f64 {
        cases.iter().map(|case| case.weight * count(case)).sum()
    };
    let events = total(&|case| case.y).min(total(&|case| law.most(case.size) - case.y));
    events < enough_events(parameters as f64)
}

/// What a data set and all its replicates share.
struct Setting {
    law: &'static dyn CountLaw,
    response: &'static dyn CountResponse,
    predictors: Predictors<1>,
    start: Vec<f64>,
    points: Vec<Point>,
}

struct Point {
    covariates: usize,
    size: f64,
    mean: f64,
    /// The side that the data cannot bound, for a point that rests on zeros or on full counts.
    open_side: Option<f64>,
}

pub struct PlainCounts {
    setting: Arc<Setting>,
    cases: Vec<Case>,
}

impl PlainCounts {
    /// `fitted` holds each case with its fitted rate, and `new` the size and rate of each point.
    pub fn new(
        (law, response): (&'static dyn CountLaw, &'static dyn CountResponse),
        mut basis: Basis,
        fitted: &[(Case, Rate)],
        new: impl Iterator<Item = (f64, Rate)>,
    ) -> Result<Self> {
        let first_new = basis.data.len();
        basis.append_new();
        let (cases, is_resting) = correct_counts(law, fitted.iter().copied(), &basis.data)?;
        let point = |(index, (size, rate)): (usize, (f64, Rate))| {
            let covariates = first_new + index.min(basis.new.len() - 1);
            let open_side = is_resting[covariates].then_some((rate.events - 0.5).signum());
            Point { covariates, size, mean: size * rate.events, open_side }
        };
        let points = new.enumerate().map(point).collect();
        let rough = |&(case, _): &(Case, Rate)| {
            response.rough_predictor(case) - basis.data.offsets[case.covariates]
        };
        let start = basis.project(fitted.iter().map(rough));
        let predictors = Predictors::new([basis.data]);
        Ok(Self { setting: Arc::new(Setting { law, response, predictors, start, points }), cases })
    }

    fn given(&self, [linear]: [Dual<1>; 1]) -> impl Fn(&Case) -> Dual<1> {
        move |&case| dual::apply(self.setting.response.fit_of(case, linear.re), linear)
    }
}

impl Likelihood for PlainCounts {
    fn ln_likelihood(&self, theta: &[f64], derivatives: &mut Derivatives) -> Result<f64> {
        self.setting.predictors.ln_likelihood(&self.cases, theta, |at| self.given(at), derivatives)
    }

    fn by_rows(&self, theta: &[f64]) -> Result<Option<RowScores>> {
        self.setting.predictors.by_rows(&self.cases, theta, |at| self.given(at)).map(Some)
    }

    fn effort(&self) -> f64 {
        (self.cases.len() * (60 + self.setting.start.len().pow(2))) as f64
    }
}

impl Model for PlainCounts {
    fn likelihood(&self) -> &dyn Likelihood {
        self
    }

    fn start(&self) -> Vec<f64> {
        self.setting.start.clone()
    }

    fn future(&self, point: usize, side: f64) -> Option<usize> {
        (self.setting.points[point].open_side != Some(side)).then_some(point)
    }

    fn normal_score(
        &self,
        future: usize,
        theta: &[f64],
        count: f64,
        derivatives: Option<&mut Derivatives>,
    ) -> Result<f64> {
        let Setting { law, response, predictors, points, .. } = &*self.setting;
        let Point { covariates, size, .. } = points[future];
        checkpoint(self.score_effort() as usize / 16)?;
        let [linear] = predictors.at(covariates, theta);
        let score = |moved: f64| {
            normal::quantile(law.at_most(size, response.rate(linear.re + moved), count))
        };
        let Some(derivatives) = derivatives else { return Ok(score(0.0)) };
        let step = STEP / (count + 1.0).min(law.most(size) - count).sqrt();
        let score = dual::apply(in_one_variable([-step, 0.0, step].map(score), step), linear);
        Ok(predictors.add(covariates, score, derivatives))
    }

    fn support(&self, future: usize) -> Support {
        let Point { size, mean, .. } = self.setting.points[future];
        Support::Counts { mean, most: self.setting.law.most(size) }
    }

    fn sampler(&self, _: usize, theta: &[f64]) -> Sampler<'_> {
        let (Setting { law, response, predictors, .. }, truth) = (&*self.setting, theta.to_vec());
        // The correction of an empty group splits a case in two, which are drawn as one.
        let mut pooled: Vec<Case> = Vec::new();
        for &case in &self.cases {
            match pooled.last_mut().filter(|last| last.covariates == case.covariates) {
                Some(last) => last.weight += case.weight,
                None => pooled.push(case),
            }
        }
        Box::new(move |stream| {
            let draw = |case: &Case| {
                let [linear] = predictors.values(case.covariates, &truth);
                let size = case.size * case.weight.round();
                Case {
                    y: law.draw(size, response.rate(linear), stream),
                    size,
                    weight: 1.0,
                    ..*case
                }
            };
            let cases = pooled.iter().map(draw).collect();
            let model = Box::new(Self { setting: Arc::clone(&self.setting), cases });
            Ok(Some(Replicate { model, truth: truth.clone() }))
        })
    }

    fn score_effort(&self) -> f64 {
        1000.0
    }

    /// The default takes this model only for few events, whose r moves in large steps.
    fn suits_modified(&self, _: &[f64], _: &Plan) -> bool {
        false
    }
}
