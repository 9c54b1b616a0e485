//! One cell of a coverage study: a family with true parameters, and a way to sample it.

use super::population::Population;
use super::{Coverage, Trial, batches, counts, fleet, measurements};
use crate::analysis::counts::{Counts, check_size};
use crate::analysis::fleet::Fleet;
use crate::analysis::measurements::Measurements;
use crate::error::{Result, refuse, show};
use crate::family::{Family, Kind};
use crate::likelihood::count::{FittedRow, Rate};
use crate::likelihood::glm::Case;
use crate::numeric::law::{Law, Probability};
use crate::numeric::standard::Scaled;
use crate::request::Request;
use crate::sample::at_risk::AtRisk;
use crate::sample::axis::Axis;
use crate::sample::scheme::{Group, Scheme};
use crate::sample::simulator::Simulator;
use crate::sample::{MAX_COUNT, MAX_OBSERVATIONS, Sample};
use crate::targets::Target;

/// How a study's data arise.
#[derive(Debug, Clone, Copy, PartialEq)]
#[non_exhaustive]
pub enum Layout<'a> {
    /// A complete sample.
    Complete,
    /// A time limit censors this share on average.
    TimeLimit(f64),
    /// A detection limit censors this share on average.
    DetectionLimit(f64),
    /// The test stops when this share, rounded, is still running.
    FailureNumber(f64),
    /// One count in the study's size, to predict one in `new_size`.
    Count {
        /// The future trials or exposure.
        new_size: f64,
        /// See [`Counts::correct`].
        correct: bool,
    },
    /// As many overdispersed counts as the study's size, to predict one more.
    Counts {
        /// The trials or exposure of each count.
        size: f64,
        /// Those of the future count.
        new_size: f64,
    },
    /// As many batches as the study's size, to predict a value from a new one.
    Batches {
        /// The values in each batch, repeated as needed.
        sizes: &'a [f64],
        /// The share of the variance that lies between batches.
        correlation: f64,
    },
    /// Cohorts that entered service at different times.
    Fleet {
        /// How long each cohort has been in service.
        ages: &'a [f64],
        /// The cohorts' relative sizes.
        shares: &'a [f64],
        /// See [`Fleet::horizons`].
        horizons: &'a [f64],
        /// See [`Fleet::max_age`].
        max_age: f64,
    },
}

/// A coverage study at known parameters.
///
/// ```
/// use lrpredict::{Family, Layout, Request, Study, Trial};
///
/// let study = Study::new(Family::named("gamma")?, &[("shape", 2.0)], 5.0, Layout::Complete);
/// let result = &study.coverage(&Request::default(), &Trial::default())?[0];
/// assert!((result.coverage[0] - 0.95).abs() < 4.0 * result.standard_errors[0]);
/// # Ok::<(), lrpredict::Error>(())
/// ```
#[derive(Debug, Clone, Copy)]
#[non_exhaustive]
pub struct Study<'a> {
    family: &'static Family,
    /// The true parameters by name. A location or scale left out is R's default.
    pub parameters: &'a [(&'a str, f64)],
    /// The sample size, fleet size, number of trials or exposure.
    pub size: f64,
    /// How the data arise.
    pub layout: Layout<'a>,
    /// A parameter that the analysis takes as known.
    pub fixed: Option<(&'a str, f64)>,
    /// What is predicted; only the next value for fleets.
    pub target: Target,
    /// See [`Measurements::each`].
    pub each: Target,
    /// See [`Measurements::ages`].
    pub ages: &'a [f64],
}

impl<'a> Study<'a> {
    /// A study of the next value, with no parameter known.
    pub fn new(
        family: &'static Family,
        parameters: &'a [(&'a str, f64)],
        size: f64,
        layout: Layout<'a>,
    ) -> Self {
        Self {
            family,
            parameters,
            size,
            layout,
            fixed: None,
            target: Target::Next,
            each: Target::Next,
            ages: &[],
        }
    }

    /// The coverage for each point and level. A seed gives every method the same data sets.
    pub fn coverage(&self, request: &Request, trial: &Trial) -> Result<Vec<Coverage>> {
        trial.check(request)?;
        if matches!(self.family.kind, Kind::Ranks) {
            refuse!(
                Unsupported,
                "The nonparametric family has no distribution to simulate. Its level holds for \
                 every continuous one."
            );
        }
        let (law, fixed) = (self.family.law(self.parameters)?, self.fixed);
        self.family.check_fixed(fixed)?;
        let discrete = matches!(
            self.layout,
            Layout::Count { .. } | Layout::Counts { .. } | Layout::Fleet { .. }
        );
        let is_fleet = matches!(self.layout, Layout::Fleet { .. });
        if (is_fleet && self.target != Target::Next)
            || (discrete && (self.each != Target::Next || !self.ages.is_empty()))
        {
            refuse!(
                Unsupported,
                "`age` and means do not apply to counts, nor any `target` to fleets. Drop them."
            );
        }
        let measured = Measurements {
            fixed,
            target: self.target,
            each: self.each,
            ages: self.ages,
            ..Measurements::new(self.family, Sample::new(&[]))
        };
        match self.layout {
            Layout::Count { new_size, correct } => {
                let (sizes, new_sizes) = ([self.size], [new_size]);
                let template = Counts {
                    correct,
                    target: self.target,
                    ..Counts::new(self.family, &[0.0], &sizes, &new_sizes)
                };
                let rate = self.rate(&template, law, false)?;
                template.fit()?;
                counts::enumerate(
                    &template,
                    rate,
                    &[template.law()?.lattice(new_size, rate)],
                    request,
                    trial,
                )
            }
            Layout::Counts { size, new_size } => {
                let (sizes, new_sizes) = ([size], [new_size]);
                let template = Counts {
                    target: self.target,
                    ..Counts::new(self.family, &[0.0], &sizes, &new_sizes)
                };
                let (rate, weight) = (self.rate(&template, law, true)?, self.whole_size()?);
                let row = FittedRow {
                    position: 0,
                    case: Case { y: 0.0, size, weight, covariates: 0 },
                    rate,
                    leverage: 0.0,
                };
                let future =
                    self.family.mixing().map(|mixing| mixing.lattice(new_size, rate, law.scale));
                template.simulate(&[row], law.scale, future.as_slice(), request, trial)
            }
            Layout::Batches { sizes, correlation } => batches::study(
                &measured,
                (self.whole_size()?, sizes),
                law,
                correlation,
                request,
                trial,
            ),
            Layout::Fleet { horizons, max_age, .. } => {
                let template =
                    Fleet { max_age, fixed, ..Fleet::new(self.family, Sample::new(&[]), horizons) };
                template.check()?;
                let at_risk = AtRisk::new(&template.forecast(), Axis::natural(true), |_| (0, law));
                fleet::run(&template, &self.population(law)?, &at_risk, request, trial)
            }
            _ => measurements::run(
                &measured,
                &self.population(law)?,
                &vec![law; measured.points()],
                None,
                request,
                trial,
            ),
        }
    }

    /// Checks a study of counts, and gives their true rate.
    fn rate(&self, template: &Counts, law: Scaled, is_overdispersed: bool) -> Result<Rate> {
        let (counts, size, new_size) = (template.law()?, template.sizes[0], template.new_sizes[0]);
        if self.family.is_overdispersed() != is_overdispersed {
            refuse!(
                Unsupported,
                "This layout does not suit the {} family. Pooled counts take `Layout::Count`, and \
                 overdispersed ones `Layout::Counts`.",
                self.family.name()
            );
        }
        check_size(counts, size, "n", 0)?;
        check_size(counts, new_size, "new_size", 0)?;
        if law.location > counts.most(1.0) || law.location * size.max(new_size) > MAX_COUNT {
            refuse!(
                Argument,
                "`params` gives a rate of {}, which is too large. A probability is at most 1.",
                show(law.location)
            );
        }
        Ok(Rate::of(law.location, 1.0))
    }

    fn whole_size(&self) -> Result<f64> {
        if !((1.0..=MAX_OBSERVATIONS).contains(&self.size) && self.size.fract() == 0.0) {
            refuse!(Limit, "`n` is {}. It must be a whole number from 1 to 1e8.", show(self.size));
        }
        Ok(self.size)
    }

    fn population(&self, law: Scaled) -> Result<Population<'static>> {
        let Some(measured) = self.family.measured() else {
            refuse!(
                Unsupported,
                "The {} family is for counts, which cannot be censored.",
                self.family.name()
            );
        };
        let (n, axis) = (self.whole_size()?, Axis::natural(measured.log));
        let censored = match self.layout {
            Layout::TimeLimit(share)
            | Layout::DetectionLimit(share)
            | Layout::FailureNumber(share) => Some(share),
            _ => None,
        };
        if let Some(share) = censored.filter(|&share| !(share > 0.0 && share < 1.0)) {
            refuse!(
                Argument,
                "`censored` is {}. Give the share that is censored, from 0 to below 1.",
                show(share)
            );
        }
        let (low, high) = (f64::NEG_INFINITY, f64::INFINITY);
        let (groups, stop) = match self.layout {
            Layout::TimeLimit(share) => {
                (vec![Group::between(low, law.quantile(Probability::above(share)), n)], None)
            }
            Layout::DetectionLimit(share) => {
                (vec![Group::between(law.quantile(Probability::below(share)), high, n)], None)
            }
            Layout::FailureNumber(share) => {
                (vec![Group::between(low, high, n)], Some((n - (share * n).round()).max(1.0)))
            }
            Layout::Fleet { ages, shares, .. } => (cohorts(n, ages, shares, axis)?, None),
            _ => (vec![Group::between(low, high, n)], None),
        };
        let simulator = Simulator::new(
            Scheme::planned(groups, stop, axis),
            law.standard,
            vec![law.location],
            law.scale,
        );
        Ok(Population { simulator, design: None })
    }
}

/// Splits `units` among cohorts, rounding the running total so that none is lost.
fn cohorts(units: f64, ages: &[f64], shares: &[f64], axis: Axis) -> Result<Vec<Group>> {
    let total: f64 = shares.iter().sum();
    if ages.len() != shares.len()
        || ages.iter().chain(shares).any(|x| !(*x >= 0.0 && x.is_finite()))
        || !total.is_normal()
    {
        refuse!(
            Argument,
            "`ages` and `shares` must have one length, and hold finite values that are not \
             negative."
        );
    }
    let (mut passed, mut placed) = (0.0, 0.0);
    let cohort = |(&age, share): (&f64, &f64)| {
        passed += share;
        let count = (units * (passed / total)).round() - placed;
        placed += count;
        Group::between(f64::NEG_INFINITY, axis.working(age), count)
    };
    Ok(ages.iter().zip(shares).map(cohort).collect())
}
