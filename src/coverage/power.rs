//! The chance of an alarm when future values are shifted. Like a level, it is a mean over samples.

use super::measurements::{SharedPivot, run};
use super::population::shifted;
use super::{Coverage, Estimate, Trial, batches, standalone};
use crate::analysis::counts::Counts;
use crate::analysis::measurements::Measurements;
use crate::analysis::nonparametric::Nonparametric;
use crate::calibration::Question;
use crate::calibration::normal_plan::{alarm, reach_of};
use crate::error::{Result, refuse, show};
use crate::numeric::law::Law;
use crate::numeric::standard::Scaled;
use crate::numeric::{normal, quadrature};
use crate::prediction::Interval;
use crate::request::{Method, Request, Side};

/// Where each sample needs an integrated bootstrap of its own, its errors average out over samples.
const FEW_REPLICATES: usize = 100;

/// A change in all future values.
#[derive(Debug, Clone, Copy, PartialEq)]
#[non_exhaustive]
pub enum Shift {
    /// This many standard deviations of y, or of log y for a family of positive values.
    Sds(f64),
    /// This factor on positive values, or on the rate of counts.
    Ratio(f64),
}

impl Shift {
    /// The shift on the natural axis of a distribution with this `sd`, if either kind has a meaning
    /// there.
    fn size(self, sd: Option<f64>, is_log: bool) -> Result<f64> {
        match (self, sd) {
            (Self::Sds(sds), Some(sd)) if sds.is_finite() => Ok(sds * sd),
            (Self::Ratio(ratio), _) if is_log && ratio > 0.0 && ratio.is_finite() => Ok(ratio.ln()),
            (Self::Sds(sds), Some(_)) => {
                refuse!(Argument, "`shift` is {}. It must be finite.", show(sds))
            }
            (Self::Ratio(ratio), _) if is_log => {
                refuse!(Argument, "`ratio` is {}. It must be positive and finite.", show(ratio))
            }
            (Self::Sds(_), None) => refuse!(
                Unsupported,
                "`shift` does not apply to counts. Give the `ratio` of the rates."
            ),
            (Self::Ratio(_), _) => refuse!(
                Unsupported,
                "`ratio` needs a family of positive values. Give a `shift` in sds."
            ),
        }
    }
}

/// By the trapezoid rule over normal scores.
fn sd_of(law: Scaled) -> f64 {
    const REACH: f64 = 8.0;
    const STEP: f64 = 0.125;
    let node = |(z, weight)| (law.standard.quantile(normal::tails(z)), weight);
    let nodes = Vec::from_iter(quadrature::over_normal(REACH, STEP).map(node));
    let mean: f64 = nodes.iter().map(|(x, weight)| weight * x).sum();
    law.scale * nodes.iter().map(|(x, weight)| weight * (x - mean).powi(2)).sum::<f64>().sqrt()
}

fn alarms(coverage: Vec<Coverage>) -> Vec<Estimate> {
    let alarm = |Estimate { value, standard_error }| Estimate {
        value: (1.0 - value).max(0.0),
        standard_error,
    };
    coverage.iter().map(|row| alarm(row.of_interval())).collect()
}

fn exactly(value: f64) -> Estimate {
    Estimate { value, standard_error: 0.0 }
}

fn for_each_sample(request: &Request, method: Method) -> Request {
    let is_adaptive = request.adaptive && method == Method::Integrated;
    Request {
        method,
        adaptive: request.adaptive && method == Method::Constrained,
        replicates: if is_adaptive { FEW_REPLICATES } else { request.replicates },
        ..request.clone()
    }
}

impl Measurements<'_> {
    /// The chance that the target fails under each of the `shifts`, for each point and level in
    /// turn, if the fitted parameters were true. It is exact for normal and lognormal plans, and
    /// for the nonparametric family, which is then taken to be normal.
    pub fn power(
        &self,
        request: &Request,
        trial: &Trial,
        shifts: &[Shift],
    ) -> Result<Vec<Estimate>> {
        trial.check(request)?;
        let (plan, tally) = (self.target.plan()?, self.tally()?);
        if self.is_nonparametric() {
            if plan.quantile.is_some() {
                refuse!(
                    Unsupported,
                    "Nonparametric limits for a quantile have no power curve. Ask for one of them \
                     as a bound with `share_of()`."
                );
            }
            let ranks = Nonparametric::new(self.ranked(request)?, Question::new(request, &plan))?;
            let cases = shifts.iter().flat_map(|shift| {
                (0..self.points())
                    .flat_map(|_| request.probabilities())
                    .map(move |level| (shift, level))
            });
            return cases
                .map(|(shift, level)| {
                    ranks
                        .ranks
                        .alarm(ranks.rank_for(level)?, shift.size(Some(1.0), false)?)
                        .map(exactly)
                })
                .collect();
        }
        let is_log = self.family().is_some_and(|family| family.is_positive());
        if let Some(alone) = self.standalone(&plan, request.side)? {
            let sd = |point: usize| alone.description().sd(point, alone.theta());
            let sds: Vec<f64> = alone.points.clone().map(sd).collect::<Result<_>>()?;
            let sizes =
                shifts.iter().flat_map(|shift| sds.iter().map(|&sd| shift.size(Some(sd), is_log)));
            let sizes: Vec<f64> = sizes.collect::<Result<_>>()?;
            return standalone::at_fit(&alone, &plan, &sizes, request, trial).map(alarms);
        }
        let (population, futures) = self.fitted_population()?;
        let sd = sd_of(futures[0]);
        let sizes: Vec<f64> =
            shifts.iter().map(|shift| shift.size(Some(sd), is_log)).collect::<Result<_>>()?;
        let (model, question) = (self.model()?, Question::new(request, &plan));
        let answer = self.answer(&*model, &tally, question)?;
        if let Some(labels) = self.batches {
            return batches::at_fit(
                self,
                labels,
                &sizes,
                &for_each_sample(request, answer.method),
                trial,
            )
            .map(alarms);
        }
        if answer.method == Method::Exact
            && plan.share.or(plan.quantile).is_none()
            && model.normal_errors(0).is_some()
        {
            let at = |size: f64, interval: &Interval| {
                let (point, side) = (interval.point, request.side);
                let reach = reach_of(
                    side,
                    model.working(
                        point,
                        if side == Side::Lower { interval.lower } else { interval.upper },
                    ),
                );
                let shift = size * self.averaged_values().sqrt() / futures[point].scale;
                model
                    .normal_errors(point)
                    .map_or(Ok(f64::NAN), |errors| alarm(question, errors, reach, shift))
                    .map(exactly)
            };
            let intervals =
                || answer.intervals.iter().cycle().take(self.points() * request.levels.len());
            return sizes
                .iter()
                .flat_map(|&size| intervals().map(move |interval| (size, interval)))
                .map(|(size, interval)| at(size, interval))
                .collect();
        }
        // At the fitted parameters, the thresholds that they gave have exactly their level.
        let is_of_zeta = matches!(answer.method, Method::Bootstrap | Method::Integrated);
        let frozen = is_of_zeta.then_some(SharedPivot { answer });
        run(self, &population, &shifted(&futures, &sizes), frozen, request, trial).map(alarms)
    }
}

impl Counts<'_> {
    /// See [`Measurements::power`]. Each shift must be a ratio.
    pub fn power(
        &self,
        request: &Request,
        trial: &Trial,
        shifts: &[Shift],
    ) -> Result<Vec<Estimate>> {
        let ratios: Vec<f64> = shifts
            .iter()
            .map(|shift| shift.size(None, true).map(f64::exp))
            .collect::<Result<_>>()?;
        let request = for_each_sample(request, self.predict(request)?.method);
        self.shifted_coverage(&request, trial, &ratios).map(alarms)
    }
}
