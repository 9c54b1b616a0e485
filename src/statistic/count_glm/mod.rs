//! Poisson and binomial regression. The full model frees the new count's mean.
//!
//! A group whose counts are all zero, or all full, sends its linear predictor to infinity. The
//! deviance still settles, so the statistic exists, as it does for one sample with a count of zero.

mod quadratic;
mod saddlepoint;

use super::{
    Discrete, Effort, Estimates, QuantileStatistic, Resampler, Simulate, row_effort, signed,
};
use crate::calibration::count_inversion::CountStatistic;
use crate::calibration::{Offer, Question, by_tails, count_offers, limit, outer, plugin};
use crate::error::{Error, Result, refuse};
use crate::likelihood::count::{CountLaw, CountResponse, FittedRow, Rate};
use crate::likelihood::glm::{Case, Glm, NewTerm};
use crate::model::counts::{PlainCounts, has_few_events};
use crate::numeric::ends::Ends;
use crate::numeric::lattice::Lattice;
use crate::numeric::ldl::Ldl;
use crate::numeric::newton::Derivatives;
use crate::numeric::random::Stream;
use crate::prediction::Guarantee;
use crate::request::Method;
use crate::sample::regression::{Basis, Covariates};
use crate::warning::Warning;
use quadratic::Quadratic;
use saddlepoint::Saddlepoint;

/// A fitted count below this is on its way to zero.
const VANISHED: f64 = 1e-8;
/// If a count this large has a smaller D than this, no count can be rejected.
const LARGE_COUNT: f64 = 1e6;
const FLAT: f64 = 1e-6;
/// A linear predictor with a larger variance is on its way to infinity.
const LOOSEST_PREDICTOR: f64 = 1e5;

/// One data set with its fit.
#[derive(Clone)]
struct Fitted {
    response: &'static dyn CountResponse,
    glm: Glm,
    cases: Vec<Case>,
    coefficients: Vec<f64>,
    value: f64,
    separated: bool,
}

impl Fitted {
    fn refit(&mut self, basis: &Basis, start: &[f64]) -> Result<()> {
        self.coefficients.copy_from_slice(start);
        let maximum =
            self.glm.fit(self.response, &basis.data, &self.cases, None, &mut self.coefficients)?;
        (self.value, self.separated) = (maximum.value, !maximum.attained);
        Ok(())
    }

    fn rate(&self, rows: &Covariates, index: usize) -> Rate {
        self.response.rate(rows.predictor(index, &self.coefficients))
    }

    /// One count's information about its linear predictor.
    fn weight(&self, rows: &Covariates, case: Case) -> f64 {
        -self.response.fit_of(case, rows.predictor(case.covariates, &self.coefficients)).second
    }

    /// Vanished cases keep a trace of weight, so that it exists under separation too.
    fn information(&self, rows: &Covariates) -> Option<Ldl> {
        let mut sum = Derivatives::default();
        sum.reset(rows.width);
        for &case in &self.cases {
            sum.add(
                rows.row(case.covariates),
                0.0,
                -case.weight * self.weight(rows, case).max(VANISHED),
            );
        }
        sum.factorised()
    }

    /// Where a fit of nearly these data should start.
    fn start<'a>(&'a self, model: &'a CountGlm) -> &'a [f64] {
        if self.separated { &model.rough } else { &self.coefficients }
    }

    /// The fit with one more case at `point`.
    fn extended(&self, model: &CountGlm, point: usize, y: f64) -> Result<(f64, Vec<f64>)> {
        let case = model.future(point, y);
        let term = |eta: f64| self.response.fit_of(case, eta);
        let new = NewTerm { rows: &model.basis.new, point, term: &term };
        let mut coefficients = self.start(model).to_vec();
        let maximum = self.glm.clone().fit(
            self.response,
            &model.basis.data,
            &self.cases,
            Some(new),
            &mut coefficients,
        )?;
        Ok((maximum.value, coefficients))
    }

    /// For each case whose fitted hits (+1) or misses (−1) have vanished, that sign.
    fn vanished(&self, model: &CountGlm) -> Vec<f64> {
        let side = |case: &Case| {
            let rate = self.rate(&model.basis.data, case.covariates);
            let no_misses =
                case.y == model.law.most(case.size) && case.size * rate.non_events < VANISHED;
            f64::from(case.y == 0.0 && case.size * rate.events < VANISHED) - f64::from(no_misses)
        };
        self.cases.iter().map(side).collect()
    }

    /// These data with half a count spread over the cases in proportion to `shares`, which are
    /// signed.
    fn with_half(&self, model: &CountGlm, shares: &[f64]) -> Result<Self> {
        let mut corrected = self.clone();
        let total: f64 = shares.iter().map(|share| share.abs()).sum();
        for (case, share) in corrected.cases.iter_mut().zip(shares).filter(|_| total > 0.0) {
            case.y += 0.5 * share / total / case.weight;
        }
        corrected.refit(&model.basis, &model.rough)?;
        Ok(corrected)
    }

    /// The continuity correction of separated data. The half count goes to the vanished cases that
    /// a count at `point` would revive: those are the ones that the prediction rests on.
    fn corrected_for(&self, model: &CountGlm, point: usize) -> Result<Self> {
        let (_, coefficients) =
            self.extended(model, point, 0.5 * model.law.most(model.new_sizes[point]).min(1.0))?;
        let revived = |(case, side): (&Case, f64)| {
            let rate =
                self.response.rate(model.basis.data.predictor(case.covariates, &coefficients));
            let count = case.size * if side > 0.0 { rate.events } else { rate.non_events };
            if count > VANISHED { side * case.weight * count } else { 0.0 }
        };
        let shares: Vec<f64> = self.cases.iter().zip(self.vanished(model)).map(revived).collect();
        self.with_half(model, &shares)
    }

    fn plain_zeta(&self, model: &CountGlm, point: usize, y: f64) -> Result<f64> {
        let mean = model.new_sizes[point] * self.rate(&model.basis.new, point).events;
        Ok(signed(self.value - self.extended(model, point, y)?.0, y - mean))
    }

    fn zeta(&self, model: &CountGlm, point: usize, y: f64) -> Result<f64> {
        if model.most(point) == 0.0 || model.uninformed[point] {
            return Ok(0.0);
        }
        let half = model.law.corrected(y, model.new_sizes[point]);
        match (model.corrected, self.separated) {
            (false, _) => self.plain_zeta(model, point, y),
            (true, false) => self.plain_zeta(model, point, half),
            (true, true) => self.corrected_for(model, point)?.plain_zeta(model, point, half),
        }
    }
}

#[derive(Clone)]
pub struct CountGlm {
    law: &'static dyn CountLaw,
    basis: Basis,
    new_sizes: Vec<f64>,
    rough: Vec<f64>,
    observed: Fitted,
    /// The fit that replicates are drawn from.
    source: Fitted,
    /// The points that separation leaves the data silent on.
    uninformed: Vec<bool>,
    quadratics: Vec<Quadratic>,
    corrected: bool,
    /// The same model under the continuity correction, if that is wanted.
    twin: Option<Box<Self>>,
}

impl CountGlm {
    /// `cases` follow the rows of `basis`.
    pub fn fit(
        law: &'static dyn CountLaw,
        response: &'static dyn CountResponse,
        basis: Basis,
        cases: Vec<Case>,
        new_sizes: Vec<f64>,
    ) -> Result<Self> {
        let start =
            |&case: &Case| response.rough_predictor(case) - basis.data.offsets[case.covariates];
        let rough = basis.project(cases.iter().map(start));
        let mut observed = Fitted {
            response,
            glm: Glm::default(),
            cases,
            coefficients: rough.clone(),
            value: 0.0,
            separated: false,
        };
        match observed.refit(&basis, &rough) {
            Err(Error::NoFit(_)) => refuse!(
                NoFit,
                "The model could not be fitted to these counts. This happens when predictors \
                 separate them, or when exposures differ wildly in size. Use fewer terms."
            ),
            fitted => fitted?,
        }
        let mut model = Self {
            uninformed: vec![false; new_sizes.len()],
            quadratics: Vec::new(),
            law,
            basis,
            new_sizes,
            rough,
            source: observed.clone(),
            observed,
            corrected: false,
            twin: None,
        };
        model.quadratics = Quadratic::all(&model);
        if model.observed.separated {
            let information = model.observed.information(&model.basis.data);
            for point in 0..model.points() {
                let is_flat = |y: f64| model.zeta(point, y).map(|zeta| zeta.abs() < FLAT);
                let variance = |all: &Ldl| all.inverse_form(model.basis.new.row(point));
                let diverges = model.mean(point) > LARGE_COUNT
                    && information.as_ref().is_none_or(|all| variance(all) > LOOSEST_PREDICTOR);
                model.uninformed[point] = match law.has_trials() {
                    true => is_flat(model.most(point))? && is_flat(0.0)?,
                    false => diverges || is_flat(LARGE_COUNT)?,
                };
            }
        }
        Ok(model)
    }

    pub fn with_correction(self) -> Result<Self> {
        let mut model = Self { corrected: true, ..self.clone() };
        if self.observed.separated {
            let sized = self.observed.cases.iter().zip(self.observed.vanished(&self));
            let shares: Vec<f64> =
                sized.map(|(case, side)| side * case.size * case.weight).collect();
            model.source = self.observed.with_half(&self, &shares)?;
        }
        Ok(Self { twin: Some(Box::new(model)), ..self })
    }

    fn future(&self, point: usize, y: f64) -> Case {
        Case { y, size: self.new_sizes[point], weight: 1.0, covariates: point }
    }

    /// The rows of data, which have these `positions` in the user's.
    pub fn fitted_rows(&self, positions: &[usize]) -> Vec<FittedRow> {
        let (Fitted { cases, .. }, rows) = (&self.observed, &self.basis.data);
        let information = self.observed.information(rows);
        let row = |(&case, &position): (&Case, &usize)| {
            let variance =
                information.as_ref().map_or(0.0, |all| all.inverse_form(rows.row(case.covariates)));
            let rate = self.observed.rate(rows, case.covariates);
            FittedRow {
                position,
                case,
                rate,
                leverage: variance * self.observed.weight(rows, case),
            }
        };
        cases.iter().zip(positions).map(row).collect()
    }
}

impl Discrete for CountGlm {
    fn zeta(&self, point: usize, y: f64) -> Result<f64> {
        self.observed.zeta(self, point, y)
    }

    fn zeta_between(&self, point: usize, y: f64) -> Option<Ends> {
        let y = if self.corrected { self.law.corrected(y, self.new_sizes[point]) } else { y };
        self.quadratics.get(point)?.zeta(self, self.future(point, y))
    }

    fn mean(&self, point: usize) -> f64 {
        let mean = self.new_sizes[point] * self.source.rate(&self.basis.new, point).events;
        if self.source.separated && mean < VANISHED { 0.0 } else { mean }
    }

    fn most(&self, point: usize) -> f64 {
        self.law.most(self.new_sizes[point])
    }

    fn is_uninformed(&self, point: usize) -> bool {
        self.uninformed[point]
    }

    fn fitted(&self, point: usize) -> Result<Lattice> {
        Ok(self.law.lattice(self.new_sizes[point], self.source.rate(&self.basis.new, point)))
    }

    fn estimates(&self) -> Estimates {
        Estimates {
            coefficients: self.basis.coefficients(&self.observed.coefficients, 1.0),
            warnings: Vec::from_iter(self.observed.separated.then_some(Warning::Separated)),
            ..Estimates::default()
        }
    }

    fn quantile_statistic_of_plans(&self) -> Option<(QuantileStatistic<'_>, bool)> {
        let (Self { law, basis, observed, .. }, cases) = (self, &self.observed.cases);
        let build = move || {
            let with_rate = |&case: &Case| (case, observed.rate(&basis.data, case.covariates));
            let fitted = Vec::from_iter(cases.iter().map(with_rate));
            let rates = (0..self.points()).map(|point| observed.rate(&basis.new, point));
            let new = self.new_sizes.iter().copied().zip(rates);
            let family = (*law, observed.response);
            Ok(Box::new(PlainCounts::new(family, basis.clone(), &fitted, new)?) as _)
        };
        Some((QuantileStatistic::new(build), has_few_events(*law, cases, basis.data.width)))
    }

    fn offers<'a>(&'a self, question: Question<'a>) -> Vec<Offer<'a>> {
        let statistic =
            CountStatistic { plain: self, corrected: self.twin.as_deref().map(|twin| twin as _) };
        let (limit, plugin) =
            (|| limit::count_offer(statistic, question), || plugin::count_offer(self, question));
        let safest = if self.observed.response.is_canonical() {
            let tails = |point| Ok(Saddlepoint::new(self, point));
            by_tails::offer(self, question, Method::Conditional, Guarantee::Approximate, tails)
        } else {
            plugin().map(|plugin| outer::offer(limit(), plugin))
        };
        count_offers(safest, statistic, question)
    }
}

impl Simulate for CountGlm {
    fn points(&self) -> usize {
        self.new_sizes.len()
    }

    fn footprint(&self) -> usize {
        8 * self.observed.cases.len()
    }

    fn effort(&self) -> Effort {
        Effort::per_row(self.observed.cases.len(), row_effort(self.basis.data.width))
    }

    fn resampler(&self) -> Box<dyn Resampler + '_> {
        Box::new(Replicates { model: self, current: self.observed.clone() })
    }
}

struct Replicates<'a> {
    model: &'a CountGlm,
    current: Fitted,
}

impl Resampler for Replicates<'_> {
    fn redraw(&mut self, stream: &mut Stream) -> Result<()> {
        let CountGlm { law, basis, source, .. } = self.model;
        // Equal rows pool, so a weighted row is one draw.
        for (drawn, case) in self.current.cases.iter_mut().zip(&source.cases) {
            let size = case.size * case.weight;
            *drawn = Case {
                y: law.draw(size, source.rate(&basis.data, case.covariates), stream),
                size,
                weight: 1.0,
                ..*case
            };
        }
        self.current.refit(basis, source.start(self.model))
    }

    fn future(&mut self, point: usize, stream: &mut Stream) -> Result<f64> {
        let CountGlm { law, basis, source, new_sizes, .. } = self.model;
        if self.model.uninformed[point] {
            return Ok(0.0);
        }
        Ok(law.draw(new_sizes[point], source.rate(&basis.new, point), stream))
    }

    fn zeta(&mut self, point: usize, future: f64) -> Result<f64> {
        self.current.zeta(self.model, point, future)
    }
}
