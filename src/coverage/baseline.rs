//! The rival methods that the likelihood ratio is compared with. They serve coverage studies only.

use super::population::DataSet;
use super::{Found, fiducial};
use crate::analysis::counts::Counts;
use crate::analysis::fleet::Fleet;
use crate::analysis::measurements::Measurements;
use crate::calibration::replicates::draw;
use crate::calibration::{bootstrap, by_law, by_tails, order_statistics};
use crate::error::{Error, Result, refuse};
use crate::family::Family;
use crate::likelihood::fitter::{Fit, Shape};
use crate::numeric::ends::Ends;
use crate::numeric::f_ratio::StudentT;
use crate::numeric::law::{Law, LogTails};
use crate::numeric::newton::no_maximum;
use crate::numeric::normal;
use crate::numeric::random::Stream;
use crate::numeric::standard::Standard;
use crate::request::{Request, Side};
use crate::statistic::batches::BatchModel;
use crate::statistic::fleet::Replicates;
use crate::statistic::{Continuous, Discrete, Resampler, Simulate};
use crate::targets::Target;

/// A rival method.
#[derive(Debug, Clone, Copy, PartialEq, Eq)]
#[non_exhaustive]
pub enum Baseline {
    /// The plug-in bound at the level that the bootstrap finds it needs. One sample, or a fleet.
    CalibrationBootstrap,
    /// Quantiles of a value drawn from each bootstrap fit. One sample, or a fleet.
    DirectBootstrap,
    /// The direct bootstrap with each fit turned into a generalized pivotal quantity. Fleets.
    GpqBootstrap,
    /// The score interval with the pooled variance. Pooled counts.
    JointSampling,
    /// A t interval with Satterthwaite's degrees of freedom. Batches.
    Satterthwaite,
    /// Quantiles of the approximate fiducial distribution of Chen and Ye (2017). One complete gamma
    /// sample.
    Fiducial,
}

const NAMES: [(Baseline, &str); 6] = [
    (Baseline::CalibrationBootstrap, "calibration-bootstrap"),
    (Baseline::DirectBootstrap, "direct-bootstrap"),
    (Baseline::GpqBootstrap, "gpq-bootstrap"),
    (Baseline::JointSampling, "joint-sampling"),
    (Baseline::Satterthwaite, "satterthwaite"),
    (Baseline::Fiducial, "fiducial"),
];

/// The logit of a cumulative probability, which keeps both tails apart.
fn logit(tails: LogTails) -> f64 {
    tails.below - tails.above
}

impl Baseline {
    /// The baseline of this name, if there is one.
    pub fn named(name: &str) -> Option<Self> {
        NAMES.iter().find(|(_, known)| *known == name).map(|(baseline, _)| *baseline)
    }

    /// The name in lower case, with hyphens.
    pub fn name(self) -> &'static str {
        NAMES[self as usize].1
    }

    fn found(self, bounds: Vec<Ends>) -> Found {
        Found { bounds, method: self.name() }
    }

    fn require(self, applies: bool, request: &Request) -> Result<()> {
        let scope = match self {
            Self::CalibrationBootstrap | Self::DirectBootstrap => {
                "the next value of one continuous sample, and to fleets"
            }
            Self::GpqBootstrap => "fleets of a location-scale family without predictors",
            Self::Satterthwaite => "the next value of data in batches",
            Self::Fiducial => "the next value of one complete gamma sample",
            Self::JointSampling => "pooled binomial and Poisson counts",
        };
        if !applies || request.side == Side::Region {
            refuse!(
                Unsupported,
                "`method` is \"{}\", which applies only to {scope}, with one side or equal tails.",
                self.name()
            );
        }
        Ok(())
    }

    pub(super) fn for_measurements(
        self,
        analysis: &Measurements,
        request: &Request,
    ) -> Result<Found> {
        if self == Self::Satterthwaite {
            self.require(analysis.batches.is_some() && analysis.target == Target::Next, request)?;
            return Ok(self.found(satterthwaite(&analysis.batch_model()?, request)));
        }
        let simple = analysis.regression.is_none()
            && analysis.batches.is_none()
            && analysis.ages.is_empty()
            && analysis.target == Target::Next;
        if self == Self::Fiducial {
            let is_gamma = analysis
                .family()
                .and_then(Family::measured)
                .is_some_and(|m| m.shape == Shape::Gamma);
            self.require(
                simple && is_gamma && analysis.fixed.is_none() && analysis.tally()?.is_complete(),
                request,
            )?;
            return Ok(self.found(fiducial::bounds(analysis, request)?));
        }
        self.require(
            simple && matches!(self, Self::CalibrationBootstrap | Self::DirectBootstrap),
            request,
        )?;
        let (population, fitted) =
            analysis.fitted_population().map(|(population, futures)| (population, futures[0]))?;
        let replicate = |drawn: &mut DataSet, stream: &mut Stream, out: &mut [f64]| {
            population.draw(stream, drawn);
            let refit = match analysis.on(&population, drawn).model() {
                Err(Error::Data(_)) => None,
                model => model?.estimates().law,
            };
            let refit = refit.ok_or_else(no_maximum)?;
            out[0] = match self {
                Self::DirectBootstrap => refit.at(refit.standard.draw(stream)),
                _ => logit(refit.ln_tails(fitted.at(fitted.standard.draw(stream)))),
            };
            Ok(())
        };
        let mut draws = draw(
            (request.replicates, 1),
            bootstrap::check(request)?,
            0,
            DataSet::default,
            replicate,
        )?;
        let bound = |threshold: f64| match self {
            Self::CalibrationBootstrap => fitted.quantile(Standard::Logistic.tails(threshold)),
            _ => threshold,
        };
        let thresholds = request
            .probabilities()
            .map(|level| order_statistics::by_tails(&mut draws.values, request.side, level).at);
        let axis = population.simulator.scheme.axis;
        Ok(self.found(thresholds.map(|ends| ends.map(|at| axis.value(bound(at)))).collect()))
    }

    pub(super) fn for_fleet(self, analysis: &Fleet, request: &Request) -> Result<Found> {
        self.require(
            matches!(self, Self::CalibrationBootstrap | Self::DirectBootstrap | Self::GpqBootstrap),
            request,
        )?;
        let model = analysis.model()?;
        let is_simple = model.origins.is_empty()
            && matches!(analysis.family().shape_given(None), Some(Shape::Known(_)));
        self.require(self != Self::GpqBootstrap || is_simple, request)?;
        let replicate = |replicates: &mut Replicates, stream: &mut Stream, out: &mut [f64]| {
            replicates.redraw(stream)?;
            let Fit { mut theta, law, .. } = replicates.solver.ml.clone();
            if self == Self::GpqBootstrap {
                theta = vec![-theta[0] / theta[1], 1.0 / theta[1]];
            }
            for (point, slot) in out.iter_mut().enumerate() {
                *slot = if self == Self::CalibrationBootstrap {
                    let future = replicates.future(point, stream)?;
                    Standard::Logistic.quantile(replicates.refitted()?.tails(future))
                } else {
                    stream.binomial_sum(&model.risks(&model.cohorts[point], law, &theta).trials)
                };
            }
            Ok(())
        };
        let shape = (request.replicates, model.points());
        let mut draws =
            draw(shape, bootstrap::check(request)?, 0, || Replicates::new(&model), replicate)?;
        let mut bounds = Vec::new();
        for point in 0..model.points() {
            let (mut values, fitted) = (draws.column(point), model.fitted(point)?);
            for level in request.probabilities() {
                let ends = order_statistics::by_tails(&mut values, request.side, level).at;
                bounds.push(match self {
                    Self::CalibrationBootstrap => by_tails::bounds(
                        &model,
                        point,
                        ends.map(|x| Standard::Logistic.tails(x)),
                        &fitted,
                    )?,
                    _ => ends.map(|count| count.clamp(0.0, model.most(point))),
                });
            }
        }
        Ok(self.found(bounds))
    }

    pub(super) fn for_counts(self, analysis: &Counts, request: &Request) -> Result<Found> {
        self.require(
            self == Self::JointSampling
                && analysis.regression.is_none()
                && !analysis.family.is_overdispersed()
                && analysis.target == Target::Next,
            request,
        )?;
        let (law, n) = (analysis.law()?, analysis.sizes[0]);
        let x = law.corrected(analysis.counts[0], n);
        // With d = y − m x/n, the bounds solve d² = z² (m/n)(x + y)(1 − pooled rate): a quadratic.
        let bound = |m: f64, zeta: f64| {
            let (centre, factor) = (m * x / n, zeta.abs() * m / n);
            let per_trial = if law.has_trials() { 1.0 / (n + m) } else { 0.0 };
            let total = x + centre;
            let (a, b, c) = (
                1.0 + factor * per_trial,
                factor * (1.0 - 2.0 * per_trial * total),
                factor * total * (1.0 - per_trial * total),
            );
            if zeta.is_infinite() {
                zeta
            } else {
                centre + (b + (b * b + 4.0 * a * c).sqrt().copysign(zeta)) / (2.0 * a)
            }
        };
        let interval = |m: f64, level| {
            let zeta = request.side.tails(level).map(normal::quantile).map(|z| z * z.abs());
            Ends::new(bound(m, zeta.lower).ceil(), bound(m, zeta.upper).floor())
                .map(|y| y.clamp(0.0, law.most(m)))
        };
        let levels = |&m: &f64| request.probabilities().map(move |level| interval(m, level));
        Ok(self.found(analysis.new_sizes.iter().flat_map(levels).collect()))
    }
}

fn satterthwaite(model: &BatchModel, request: &Request) -> Vec<Ends> {
    let at = |point| {
        let (error, degrees) = model.satterthwaite(point);
        let bounds = move |level| by_law::quantiles(&StudentT::new(degrees), request.side, level);
        request
            .probabilities()
            .map(move |level| bounds(level).map(|t| model.value(point, error * t)))
    };
    (0..model.points()).flat_map(at).collect()
}
