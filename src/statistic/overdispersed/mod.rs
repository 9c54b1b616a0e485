//! Counts that vary more than their Poisson or binomial distribution, with covariates or without.
//! The full model frees the future count's mean, and shares the dispersion.

mod fit;
mod rows;

use super::{
    Discrete, Effort, Estimates, QuantileStatistic, Resampler, Simulate, row_effort, signed,
};
use crate::calibration::count_inversion::CountStatistic;
use crate::calibration::model::Circumstance;
use crate::calibration::{Offer, Question, count_bootstraps, limit, outer, plugin};
use crate::error::{Result, refuse};
use crate::likelihood::count::{CountResponse, Rate};
use crate::likelihood::glm::Case;
use crate::likelihood::mixing::Mixing;
use crate::model::counts::has_few_events;
use crate::numeric::lattice::Lattice;
use crate::numeric::newton::Maximum;
use crate::numeric::random::Stream;
use crate::numeric::root;
use crate::numeric::standard::{Scaled, Standard};
use crate::runtime::ensure_memory;
use crate::sample::regression::{Basis, Covariates};
use crate::warning::Warning;
use fit::{Fitter, FutureCount};
use rows::CountRows;

/// A fit must not start at no dispersion, where its slope is 0. It starts at this share of the
/// dispersion that doubles the variance, or more.
const LEAST_START: f64 = 0.2;
/// A dispersion that adds less than this share to the variance is none.
const NO_DISPERSION: f64 = 1e-9;
/// Replicates are drawn where the dispersion's profile likelihood has fallen this far: one standard
/// error above its estimate. That is often 0 in small samples, where ζ has its lightest tails.
const SOURCE_FALL: f64 = 0.5;
/// In the log of the root of the dispersion, how closely and how far that is looked for.
const SOURCE_TOLERANCE: f64 = 1e-6;
const SOURCE_REACH: f64 = 1.5;
/// With this many counts a replicate never repeats the data, so no tie rests on its last digits.
const MANY_COUNTS: usize = 8;
/// A fitted count below this is on its way to zero.
const VANISHED: f64 = 1e-8;

/// Overdispersion is clear when the signed root of its likelihood ratio is above this.
const CLEAR_DISPERSION: f64 = 2.0;
/// The paper's bootstrap can take seconds unless it has one sample of this many counts, and a
/// future count whose mean, and whose size over the data's largest, are at most the next two.
const RESAMPLED_COUNTS: std::ops::RangeInclusive<f64> = 5.0..=40.0;
const LARGEST_RESAMPLED_MEAN: f64 = 200.0;
const LARGEST_RESAMPLED_RATIO: f64 = 2.0;

/// One data set with its fit.
#[derive(Clone)]
struct Fitted {
    cases: Vec<Case>,
    theta: Vec<f64>,
    maximum: Maximum,
}

pub struct Overdispersed {
    mixing: &'static dyn Mixing,
    response: &'static dyn CountResponse,
    basis: Basis,
    new_sizes: Vec<f64>,
    /// A start for any data like these.
    rough: Vec<f64>,
    doubling: f64,
    observed: Fitted,
    /// The dispersion that replicates are drawn with.
    source: f64,
}

impl Overdispersed {
    /// `cases` point at the rows of `basis`.
    pub fn fit(
        mixing: &'static dyn Mixing,
        response: &'static dyn CountResponse,
        basis: Basis,
        cases: Vec<Case>,
        new_sizes: Vec<f64>,
    ) -> Result<Self> {
        let total =
            |of: fn(&Case) -> f64| cases.iter().map(|case| case.weight * of(case)).sum::<f64>();
        let (units, count, size) = (total(|_| 1.0), total(|case| case.y), total(|case| case.size));
        check_dispersion_shows(mixing, &cases, units, basis.data.width)?;
        ensure_memory(8 * units as usize)?;
        let doubling = mixing.doubling(size / units, Rate::of(count, size));
        let start =
            |&case: &Case| response.rough_predictor(case) - basis.data.offsets[case.covariates];
        let rough = [basis.project(cases.iter().map(start)), vec![doubling.sqrt()]].concat();
        let observed = Fitted {
            cases,
            theta: rough.clone(),
            maximum: Maximum { value: f64::NAN, attained: true },
        };
        let mut model =
            Self { mixing, response, basis, new_sizes, rough, doubling, observed, source: 0.0 };
        let (mut observed, mut other) = (model.observed.clone(), model.observed.clone());
        // One count far from the rest can make a second maximum, at a large dispersion.
        other.theta[model.width()] = 1.0;
        other.refit(&mut model.fitter())?;
        let is_best = observed.refit(&mut model.fitter()).is_ok()
            && observed.maximum.value >= other.maximum.value;
        model.observed = if is_best { observed } else { other };
        model.source = model.plausible_dispersion()?;
        Ok(model)
    }

    fn width(&self) -> usize {
        self.basis.data.width
    }

    fn fitter(&self) -> Fitter<'_> {
        Fitter::new(self.mixing, self.response, &self.basis)
    }

    pub fn dispersion(&self) -> f64 {
        let dispersion = self.observed.theta[self.width()].powi(2);
        if dispersion < NO_DISPERSION * self.doubling { 0.0 } else { dispersion }
    }

    /// The signed root of the likelihood ratio against no overdispersion.
    fn evidence_of_dispersion(&self) -> Result<f64> {
        let (mut theta, width) = (self.start(&self.observed), self.width());
        theta[width] = 0.0;
        let plain =
            self.fitter().maximise(&self.observed.cases, FutureCount::Absent, &mut theta, width)?;
        Ok(signed(self.observed.maximum.value - plain.value, 1.0).sqrt())
    }

    fn plausible_dispersion(&self) -> Result<f64> {
        let (start, width) = (self.start(&self.observed), self.width());
        let excess = |ln_growth: f64| {
            let mut theta = start.clone();
            theta[width] *= ln_growth.min(SOURCE_REACH).exp();
            if theta[width].abs() <= self.observed.theta[width].abs() {
                return Ok(-SOURCE_FALL);
            }
            let profile = self.fitter().maximise(
                &self.observed.cases,
                FutureCount::Absent,
                &mut theta,
                width,
            )?;
            Ok(self.observed.maximum.value - profile.value - SOURCE_FALL
                + (ln_growth - SOURCE_REACH).max(0.0))
        };
        let ln_growth = root::increasing(excess, 0.0, 0.2, SOURCE_TOLERANCE)?.min(SOURCE_REACH);
        Ok((start[width] * ln_growth.exp()).powi(2))
    }

    /// Where a fit of nearly the `fitted` data should start.
    fn start(&self, fitted: &Fitted) -> Vec<f64> {
        let mut theta =
            if fitted.maximum.attained { fitted.theta.clone() } else { self.rough.clone() };
        theta[self.width()] = theta[self.width()].abs().max((LEAST_START * self.doubling).sqrt());
        theta
    }

    fn rate(&self, rows: &Covariates, index: usize) -> Rate {
        self.response.rate(rows.predictor(index.min(rows.len() - 1), &self.observed.theta))
    }

    /// The observed cases, each with its fitted rate.
    pub fn fitted_cases(&self) -> impl Iterator<Item = (Case, Rate)> {
        self.observed.cases.iter().map(|&case| (case, self.rate(&self.basis.data, case.covariates)))
    }

    fn zeta_of(&self, fitter: &mut Fitter, data: &Fitted, point: usize, y: f64) -> Result<f64> {
        let (row, width) = (point.min(self.basis.new.len() - 1), self.width());
        let case = Case { y, size: self.new_sizes[point], weight: 1.0, covariates: row };
        if case.size == 0.0 {
            return Ok(0.0);
        }
        let mut theta = self.start(data);
        let reduced =
            fitter.maximise(&data.cases, FutureCount::Shared(case), &mut theta, width + 1)?.value;
        // A count at an end of its range is certain under a mean of its own.
        if y == 0.0 || y == self.most(point) {
            return Ok(signed(data.maximum.value - reduced, y - 0.5));
        }
        theta = self.start(data);
        theta.push(self.response.saturated_predictor(case));
        let full =
            fitter.maximise(&data.cases, FutureCount::Free(case), &mut theta, width + 2)?.value;
        Ok(signed(full - reduced, theta[width + 1] - self.basis.new.predictor(row, &theta)))
    }
}

impl Fitted {
    fn refit(&mut self, fitter: &mut Fitter) -> Result<()> {
        let free = self.theta.len();
        fitter.forget();
        self.maximum = fitter.maximise(&self.cases, FutureCount::Absent, &mut self.theta, free)?;
        fitter.forget();
        Ok(())
    }
}

fn check_dispersion_shows(
    mixing: &dyn Mixing,
    cases: &[Case],
    units: f64,
    coefficients: usize,
) -> Result<()> {
    let (law, all) = (mixing.base(), |holds: &dyn Fn(&Case) -> bool| cases.iter().all(holds));
    let base = if law.has_trials() { "binomial" } else { "poisson" };
    let cause = match () {
        () if units <= coefficients as f64 => format!(
            "It takes at least {} counts, each as it was observed and not their total",
            coefficients + 1
        ),
        () if all(&|case| case.y == 0.0) => "Every count is zero".into(),
        () if all(&|case| case.y == law.most(case.size)) => "Every trial is a success".into(),
        () if all(&|case| law.most(case.size) == 1.0) => "Every count is of one trial".into(),
        () => return Ok(()),
    };
    refuse!(
        NoFit,
        "The dispersion cannot be estimated. {cause}. Collect more counts, or use the \"{base}\" \
         family."
    )
}

impl Discrete for Overdispersed {
    fn zeta(&self, point: usize, y: f64) -> Result<f64> {
        self.zeta_of(&mut self.fitter(), &self.observed, point, y)
    }

    fn mean(&self, point: usize) -> f64 {
        let mean = self.new_sizes[point] * self.rate(&self.basis.new, point).events;
        if !self.observed.maximum.attained && mean < VANISHED { 0.0 } else { mean }
    }

    fn most(&self, point: usize) -> f64 {
        self.mixing.base().most(self.new_sizes[point])
    }

    fn fitted(&self, point: usize) -> Result<Lattice> {
        Ok(self.mixing.lattice(
            self.new_sizes[point],
            self.rate(&self.basis.new, point),
            self.dispersion(),
        ))
    }

    /// Near no overdispersion the modified root fails, and the paper's bootstrap is kept for as
    /// long as it is quick.
    fn circumstance(&self) -> Result<Option<Circumstance>> {
        let units: f64 = self.observed.cases.iter().map(|case| case.weight).sum();
        let widest = (0..self.points()).map(|point| self.mean(point)).fold(0.0, f64::max);
        let largest = self.observed.cases.iter().map(|case| case.size).fold(0.0, f64::max);
        if has_few_events(self.mixing.base(), &self.observed.cases, self.width() + 1) {
            return Ok(Some(Circumstance::FewEvents));
        }
        let is_quick = self.basis.is_one_sample()
            && RESAMPLED_COUNTS.contains(&units)
            && widest <= LARGEST_RESAMPLED_MEAN
            && self.new_sizes.iter().all(|&size| size <= LARGEST_RESAMPLED_RATIO * largest);
        Ok(Some(match !is_quick || self.evidence_of_dispersion()? > CLEAR_DISPERSION {
            true => Circumstance::Overdispersion,
            false => Circumstance::SlightOverdispersion,
        }))
    }

    fn quantile_statistic(&self) -> Option<QuantileStatistic<'_>> {
        Some(QuantileStatistic::new(|| Ok(Box::new(CountRows::new(self)?))))
    }

    fn mixed_law(&self, point: usize) -> Option<Lattice> {
        Some(self.mixing.lattice(
            self.new_sizes[point],
            self.rate(&self.basis.new, point),
            self.source,
        ))
    }

    fn estimates(&self) -> Estimates {
        let law = Scaled {
            standard: Standard::Normal,
            location: self.rate(&self.basis.data, 0).events,
            scale: self.dispersion(),
        };
        let has_vanished = |(case, rate): (Case, Rate)| {
            let misses = if self.mixing.base().has_trials() { rate.non_events } else { 1.0 };
            case.size * rate.events.min(misses) < VANISHED
        };
        let is_separated = !self.observed.maximum.attained && self.fitted_cases().any(has_vanished);
        Estimates {
            law: Some(law),
            coefficients: self.basis.coefficients(&self.observed.theta[..self.width()], 1.0),
            warnings: Vec::from_iter(is_separated.then_some(Warning::Separated)),
            ..Estimates::default()
        }
    }

    /// Near no overdispersion a bootstrap's bounds can lie inside the plug-in's, and are widened to
    /// them.
    fn offers<'a>(&'a self, question: Question<'a>) -> Vec<Offer<'a>> {
        let (statistic, plugin) =
            (CountStatistic::new(self), || plugin::count_offer(self, question));
        let widened = |offer: Offer<'a>| match plugin() {
            Some(plugin) => outer::widened(offer, plugin),
            None => offer,
        };
        let bootstraps = count_bootstraps(statistic, question).map(widened);
        bootstraps
            .into_iter()
            .chain([limit::count_offer(statistic, question)])
            .chain(plugin())
            .collect()
    }
}

impl Simulate for Overdispersed {
    fn points(&self) -> usize {
        self.new_sizes.len()
    }

    fn footprint(&self) -> usize {
        4 * self.observed.cases.iter().map(|case| case.weight as usize).sum::<usize>()
    }

    fn effort(&self) -> Effort {
        Effort::per_row(self.footprint() / 4, 1500.0 + row_effort(self.width()))
    }

    fn resampler(&self) -> Box<dyn Resampler + '_> {
        Box::new(Replicates { model: self, fitter: self.fitter(), current: self.observed.clone() })
    }

    fn quick_resampler(&self) -> Box<dyn Resampler + '_> {
        let mut fitter = self.fitter();
        fitter.newton.is_rough = self.observed.cases.len() >= MANY_COUNTS;
        Box::new(Replicates { model: self, fitter, current: self.observed.clone() })
    }
}

struct Replicates<'a> {
    model: &'a Overdispersed,
    fitter: Fitter<'a>,
    current: Fitted,
}

impl Resampler for Replicates<'_> {
    fn redraw(&mut self, stream: &mut Stream) -> Result<()> {
        let (model, cases) = (self.model, &mut self.current.cases);
        cases.clear();
        for (case, rate) in model.fitted_cases() {
            let draw = |_| Case {
                y: model.mixing.draw(case.size, rate, model.source, stream),
                weight: 1.0,
                ..case
            };
            cases.extend((0..case.weight as usize).map(draw));
        }
        if model.basis.is_one_sample() {
            merge_cases(cases);
        }
        self.current.theta = model.start(&model.observed);
        self.current.refit(&mut self.fitter)
    }

    fn future(&mut self, point: usize, stream: &mut Stream) -> Result<f64> {
        let Overdispersed { mixing, new_sizes, basis, source, .. } = self.model;
        Ok(mixing.draw(new_sizes[point], self.model.rate(&basis.new, point), *source, stream))
    }

    fn zeta(&mut self, point: usize, future: f64) -> Result<f64> {
        self.model.zeta_of(&mut self.fitter, &self.current, point, future)
    }
}

fn merge_cases(cases: &mut Vec<Case>) {
    cases.sort_unstable_by(|a, b| a.size.total_cmp(&b.size).then(a.y.total_cmp(&b.y)));
    cases.dedup_by(|later, kept| {
        let same = (later.size, later.y) == (kept.size, kept.y);
        kept.weight += if same { later.weight } else { 0.0 };
        same
    });
}
