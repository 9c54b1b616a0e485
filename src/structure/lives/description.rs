//! What a model of lives reports of its fit.

use super::future::risks;
use super::model::{Lives, Setting};
use crate::error::Result;
use crate::numeric::lattice::Trials;
use crate::numeric::law::{Law, LogTails, Probability, Truncated};
use crate::numeric::newton::Derivatives;
use crate::numeric::{normal, quadrature};
use crate::prediction::Estimates;
use crate::profile::{Description, Likelihood};
use crate::runtime::checkpoint;
use crate::sample::Row;
use crate::sample::at_risk::Cohort;

/// A cohort's failures are shared among the modes in this many steps of log age. Those span all but
/// the next share of its failures at each end, which has one step more.
const STEPS: usize = 64;
const END_SHARE: f64 = 1e-4;
/// The trapezoid rule over normal scores that gives an sd.
const SD_REACH: f64 = 7.0;
const SD_STEP: f64 = 0.125;

/// A distribution of working ages, seen on the natural axis.
struct Natural<'a> {
    law: Truncated<Box<dyn Law + Sync>>,
    setting: &'a Setting,
}

impl Setting {
    fn to_natural(&self, age: f64) -> f64 {
        self.natural_axis.working(self.frame.value(age))
    }
}

impl Law for Natural<'_> {
    fn ln_tails(&self, x: f64) -> LogTails {
        self.law.ln_tails(self.setting.frame.working(self.setting.natural_axis.value(x)))
    }

    fn quantile(&self, p: Probability) -> f64 {
        self.setting.to_natural(self.law.quantile(p))
    }
}

impl Lives<'_> {
    /// Adds the failures that a `cohort` expects by each mode.
    fn add_by_mode(&self, cohort: &Cohort, theta: &[f64], sums: &mut [f64]) -> Result<()> {
        checkpoint(4 * STEPS)?;
        let law = Truncated {
            law: self.lifetimes.law(cohort.covariates, theta)?,
            floor: cohort.survived,
        };
        let (start, end) = (law.tails(cohort.from), law.tails(cohort.to));
        let at_share = |share: f64| {
            let age = law.quantile(Probability::below(start.below + share * start.up_to(end)));
            age.max(cohort.from).min(cohort.to)
        };
        let (first, last) = (at_share(END_SHARE), at_share(1.0 - END_SHARE));
        let inner = (0..=STEPS).map(|step| first + (last - first) * step as f64 / STEPS as f64);
        let hazards = |age: f64| self.lifetimes.hazards(cohort.covariates, theta, age);
        let (mut before, reached) = (hazards(cohort.from), hazards(cohort.survived));
        for age in inner.chain([cohort.to]) {
            let (after, total) = (hazards(age), |hazards: &[f64]| hazards.iter().sum::<f64>());
            let rise = total(&after) - total(&before);
            let failing =
                cohort.units * (total(&reached) - total(&before)).exp() * -(-rise).exp_m1();
            for (sum, (from, to)) in sums.iter_mut().zip(before.iter().zip(&after)) {
                *sum += if rise.is_normal() { failing * (to - from) / rise } else { 0.0 };
            }
            before = after;
        }
        Ok(())
    }
}

impl Description for Lives<'_> {
    fn estimates(&self, theta: &[f64]) -> Result<Estimates> {
        let (mut found, names) = (self.lifetimes.estimates(theta), self.lifetimes.modes());
        if !self.cohorts.is_empty() {
            found.by_mode = names.iter().map(|name| (name.clone(), Vec::new())).collect();
        }
        for cohorts in self.cohorts.iter().filter(|_| !names.is_empty()) {
            let mut sums = vec![0.0; names.len()];
            cohorts.iter().try_for_each(|cohort| self.add_by_mode(cohort, theta, &mut sums))?;
            found.by_mode.iter_mut().zip(sums).for_each(|((_, counts), sum)| counts.push(sum));
        }
        Ok(found)
    }

    fn ln_likelihood(&self, theta: &[f64]) -> Result<(f64, usize)> {
        let (mut derivatives, frame) = (Derivatives::default(), self.setting.frame);
        derivatives.reset(theta.len());
        let value = Likelihood::ln_likelihood(self, theta, &mut derivatives)?;
        let exact =
            self.lives.iter().filter(|life| life.row.is_exact()).map(|life| life.row.weight);
        Ok((value - exact.sum::<f64>() * (frame.scale * frame.axis.unit()).ln(), theta.len()))
    }

    fn distribution(&self, point: usize, theta: &[f64]) -> Result<Box<dyn Law + '_>> {
        let point = &self.setting.points[point];
        let law =
            Truncated { law: self.lifetimes.law(point.covariates, theta)?, floor: point.floor };
        Ok(Box::new(Natural { law, setting: &self.setting }))
    }

    fn trials(&self, point: usize, theta: &[f64]) -> Result<Option<Vec<Trials>>> {
        let of = |cohorts: &Vec<Cohort>| Ok(risks(self.lifetimes.terms(), cohorts, theta, 0)?.0);
        self.cohorts.get(point).map(of).transpose()
    }

    /// Of the units that can fail.
    fn sd(&self, point: usize, theta: &[f64]) -> Result<f64> {
        let law = self.lifetimes.law(self.setting.points[point].covariates, theta)?;
        let node = |(score, weight): (f64, f64)| {
            let share = normal::tails(score);
            let of_all = |fraction: f64| Probability::below(fraction * share.below);
            let age = law.quantile(self.lifetimes.fraction(theta).map_or(share, of_all));
            (self.setting.to_natural(age), weight)
        };
        let nodes = quadrature::over_normal(SD_REACH, SD_STEP).map(node);
        let nodes = Vec::from_iter(nodes.filter(|(x, _)| x.is_finite()));
        let mean: f64 = nodes.iter().map(|(x, weight)| weight * x).sum();
        let variance: f64 = nodes.iter().map(|(x, weight)| weight * (x - mean).powi(2)).sum();
        Ok((variance * self.setting.averaged).sqrt())
    }

    fn rows_at_first_point(&self, theta: &[f64]) -> Result<Vec<Row>> {
        let first = self.setting.points[0].covariates;
        let moved = |row: &Row| {
            let end = |age: f64| {
                let is_moved = age.is_finite() && row.covariates != first;
                let age = if is_moved {
                    self.lifetimes.moved(age, row.covariates, first, theta)?
                } else {
                    age
                };
                Ok(if age.is_finite() { self.setting.to_natural(age) } else { age })
            };
            Ok(Row {
                lower: end(row.lower)?,
                upper: end(row.upper)?,
                entry: end(row.entry)?,
                ..*row
            })
        };
        self.setting.rows.iter().map(moved).collect()
    }
}
