//! The quantile statistic of normal data with any covariance, by the restricted likelihood.
//!
//! Given the covariance, the best linear prediction m estimates the mean of a future value with the
//! variance h, and the value varies about that mean with the variance v. The parameters θ are the
//! covariance's τ; the log of its scale, if it has one; and for a plan δ, the error of m in its own
//! standard deviations. Functions of τ pass through a linear solve, so they are differenced.

use super::columns::Columns;
use super::covariance::{Covariance, Gls, Prediction, STEP};
use crate::error::{Result, refuse};
use crate::numeric::differences::{on_stencil, stencil};
use crate::numeric::ends::Ends;
use crate::numeric::newton::Derivatives;
use crate::numeric::qr::dot;
use crate::numeric::random::Stream;
use crate::numeric::taylor::Taylor;
use crate::profile::{Description, Likelihood, Model, Replicate, RowScores, Sampler, Support};
use crate::runtime::checkpoint;
use crate::sample::Row;
use crate::sample::axis::{Axis, Frame};
use crate::targets::Plan;
use nalgebra::DMatrix;
use std::sync::{Arc, Mutex, PoisonError};

/// The distance in τ from a bound at which a search starts, and at which the information is taken.
const LEAST_START: f64 = 0.2;
const LEAST_CLEARANCE: f64 = 0.05;
/// A parameter with less information than this has none but rounding. Nor has a combination whose
/// information is under the next share of its parts'.
const LEAST_INFORMATION: f64 = 1e-3;
const LEAST_SHARE: f64 = 1e-5;
/// v is 0 for a true effect among studies that do not differ. This share of h is added to it, which
/// keeps a quantile's score smooth there, and a plan's finite.
const SMOOTHING: f64 = 1e-4;
const SMOOTHING_OF_PLAN: f64 = 1e-2;
/// h is 0 at the origin of a line through it, and this share of v is added.
const LEAST_ERROR: f64 = 1e-12;

/// The normal score ψ that the model gives a value y.
#[derive(Debug, Clone, Copy)]
pub enum Score {
    /// (y − m)/√(v + h).
    Value,
    /// (y − m − z√v)/√h, with the z of each bound's quantile. This is the score of a value whose
    /// mean is m + z√v and whose variance is h, so no constraint is needed.
    Quantile(Ends),
    /// (y − m − δ√h)/√v, for one of a plan's values.
    Plan { is_dependent: bool },
}

/// What a data set and all its replicates share.
pub struct Setting {
    pub columns: Columns,
    /// The coordinates of the rough line that the response is measured from, and the `unit` that it
    /// is measured in, both on the `axis`.
    pub line: Vec<f64>,
    pub unit: f64,
    pub axis: Axis,
    pub rows: Vec<Row>,
    pub score: Score,
    pub mean_name: &'static str,
}

/// Futures 2k and 2k + 1 are those of point k's lower and upper bound.
pub struct Restricted {
    pub setting: Arc<Setting>,
    pub covariance: Arc<dyn Covariance>,
    /// The entries of τ.
    pub size: usize,
    start: Vec<f64>,
    /// For a replicate, the true mean of its future values.
    pub true_mean: Option<f64>,
    /// Whether the likelihood is the full one, which only `logLik()` reports.
    is_full: bool,
    /// The fits on the stencil around the last τ, as far as they were needed. The likelihood and
    /// the score are asked for at the same θ.
    fits: Mutex<Vec<(Vec<f64>, Gls)>>,
}

/// Adds the derivatives of f(τ) · g(θₖ), given `f` on the stencil and `(k, g)`, and returns its
/// value.
fn add_product(sums: &mut Derivatives, size: usize, f: &[f64], g: Option<(usize, Taylor)>) -> f64 {
    let (total, of_tau) = (sums.gradient.len(), on_stencil(f, &vec![STEP; size]));
    let factor = g.map_or(1.0, |(_, g)| g.value);
    for j in 0..size {
        sums.gradient[j] += factor * of_tau.gradient[j];
        (0..=j)
            .for_each(|k| sums.information[j * total + k] += factor * of_tau.information_at(j, k));
    }
    if let Some((k, g)) = g {
        add_single(sums, k, g * f[0]);
        (0..size).for_each(|j| sums.information[k * total + j] -= g.first * of_tau.gradient[j]);
    }
    if f.iter().all(|value| value.is_finite()) { factor * f[0] } else { f64::NAN }
}

/// The same for a function of θₖ alone.
fn add_single(sums: &mut Derivatives, k: usize, g: Taylor) -> f64 {
    let total = sums.gradient.len();
    sums.gradient[k] += g.first;
    sums.information[k * total + k] -= g.second;
    g.value
}

impl Restricted {
    pub fn new(setting: Setting, covariance: Box<dyn Covariance>) -> Result<Self> {
        let candidates = covariance.candidates();
        let mut model = Self {
            setting: Arc::new(setting),
            covariance: covariance.into(),
            size: candidates[0].len(),
            start: Vec::new(),
            true_mean: None,
            is_full: false,
            fits: Mutex::default(),
        };
        model.check_identified(&candidates[0])?;
        let profiled = |tau: Vec<f64>| {
            let fit = Gls::new(model.covariance.products(&tau));
            let variance =
                if model.covariance.has_scale() { fit.squares / model.degrees() } else { 1.0 };
            let cost =
                model.degrees() * variance.ln() + fit.squares / variance + fit.ln_determinants();
            (if cost.is_finite() { cost } else { f64::MAX }, tau, 0.5 * variance.ln())
        };
        let best = candidates.into_iter().map(profiled).min_by(|a, b| a.0.total_cmp(&b.0));
        let Some((_, mut start, ln_scale)) = best else { unreachable!("there are candidates") };
        start.extend(model.covariance.has_scale().then_some(ln_scale));
        start.extend(matches!(model.setting.score, Score::Plan { .. }).then_some(0.0));
        model.start = start;
        Ok(model)
    }

    fn with(&self, covariance: Arc<dyn Covariance>, start: &[f64]) -> Self {
        let (setting, start) = (Arc::clone(&self.setting), start.to_vec());
        Self { setting, covariance, start, fits: Mutex::default(), ..*self }
    }

    /// The same model under the full likelihood, to be searched from `start`.
    pub fn unrestricted(&self, start: &[f64]) -> Self {
        Self { is_full: true, ..self.with(Arc::clone(&self.covariance), start) }
    }

    fn degrees(&self) -> f64 {
        (self.setting.rows.len() - if self.is_full { 0 } else { self.setting.columns.width() })
            as f64
    }

    pub fn scale(&self, theta: &[f64]) -> f64 {
        if self.covariance.has_scale() { theta[self.size].exp() } else { 1.0 }
    }

    /// The place of the log scale in θ, and the scale to this `power` as a function of that.
    fn power_of_scale(&self, theta: &[f64], power: f64) -> Option<(usize, Taylor)> {
        let term = Taylor::new(1.0, power, power * power) * self.scale(theta).powf(power);
        self.covariance.has_scale().then_some((self.size, term))
    }

    /// What `read` finds in the fit at `theta`, and in those on its stencil if `all` are wanted.
    pub fn read_fits<T>(
        &self,
        theta: &[f64],
        all: bool,
        read: impl Fn(&[f64], &Gls) -> T,
    ) -> Vec<T> {
        let tau = &theta[..self.size];
        let mut fits = self.fits.lock().unwrap_or_else(PoisonError::into_inner);
        if fits.first().is_some_and(|(centre, _)| centre != tau) {
            fits.clear();
        }
        let wanted = if all { 1 + self.size * (self.size + 1) } else { 1 };
        if fits.len() < wanted {
            for place in stencil(tau, &vec![STEP; self.size]).drain(fits.len()..wanted) {
                let fit = Gls::new(self.covariance.products(&place));
                fits.push((place, fit));
            }
        }
        fits[..wanted].iter().map(|(place, fit)| read(place, fit)).collect()
    }

    fn prediction(&self, point: usize, tau: &[f64], fit: &Gls) -> Prediction {
        fit.predict(self.setting.columns.of_point(point).0, self.covariance.forecast(point, tau))
    }

    pub fn prediction_at(&self, point: usize, theta: &[f64]) -> Prediction {
        self.read_fits(theta, false, |tau, fit| self.prediction(point, tau, fit))[0]
    }

    pub fn frame(&self, point: usize) -> Frame {
        let Setting { columns, line, unit, axis, .. } = &*self.setting;
        let (covariates, offset) = columns.of_point(point);
        Frame { axis: *axis, location: offset + dot(covariates, line), scale: *unit }
    }

    /// Twice the expected information about τ and then the log of the squared scale.
    fn expected_information(&self, tau: &[f64]) -> DMatrix<f64> {
        let (size, of_tau) = (self.size, self.covariance.expected_information(tau));
        let logs = self.read_fits(tau, true, |_, fit| fit.ln_determinants());
        let with_scale = on_stencil(&logs, &vec![STEP; size]).gradient;
        let total = size + usize::from(self.covariance.has_scale());
        DMatrix::from_fn(total, total, |j, k| match (j.min(k), j.max(k)) {
            (_, later) if later < size => of_tau.information_at(j, k),
            (earlier, _) if earlier < size => with_scale[earlier],
            _ => self.degrees(),
        })
    }

    fn check_identified(&self, tau: &[f64]) -> Result<()> {
        let information = self.expected_information(tau);
        let sizes = information.diagonal();
        let shares = information.map_with_location(|j, k, x| x / (sizes[j] * sizes[k]).sqrt());
        let less = DMatrix::identity(sizes.len(), sizes.len()) * LEAST_SHARE;
        if !sizes.iter().all(|&size| size > LEAST_INFORMATION)
            || (shares - less).cholesky().is_none()
        {
            refuse!(
                NoFit,
                "The data cannot tell this model's variances apart. A random term needs several \
                 batches that the predictors do not already tell apart, with several values in \
                 each; a random slope must vary within them; and each level of `spread` needs \
                 several values. Collect more data, or drop a term."
            );
        }
        Ok(())
    }
}

impl Likelihood for Restricted {
    fn ln_likelihood(&self, theta: &[f64], sums: &mut Derivatives) -> Result<f64> {
        checkpoint(self.effort() as usize / 16)?;
        let logs =
            |fit: &Gls| if self.is_full { fit.ln_determinant } else { fit.ln_determinants() };
        let parts = self.read_fits(theta, true, |_, fit| (-0.5 * fit.squares, -0.5 * logs(fit)));
        let (squares, logs): (Vec<f64>, Vec<f64>) = parts.into_iter().unzip();
        let mut value = add_product(sums, self.size, &squares, self.power_of_scale(theta, -2.0))
            + add_product(sums, self.size, &logs, None);
        if self.covariance.has_scale() {
            value += add_single(
                sums,
                self.size,
                Taylor::new(theta[self.size], 1.0, 0.0) * -self.degrees(),
            );
        }
        if let Score::Plan { .. } = self.setting.score {
            let error = theta[theta.len() - 1];
            value +=
                add_single(sums, theta.len() - 1, Taylor::new(-0.5 * error * error, -error, -1.0));
        }
        Ok(value)
    }

    fn by_rows(&self, _: &[f64]) -> Result<Option<RowScores>> {
        Ok(None)
    }

    fn starts(&self, theta: &[f64]) -> Vec<Vec<f64>> {
        let (tau, rest) = theta.split_at(self.size);
        let places = [self.covariance.inside(tau, LEAST_START)].into_iter();
        places.chain(self.covariance.second_start(tau)).map(|tau| [&tau, rest].concat()).collect()
    }

    fn effort(&self) -> f64 {
        // A replicate's draw is shared among about ten evaluations.
        let (products, draw) = self.covariance.effort();
        products * (1 + self.size * (self.size + 1)) as f64 + 0.1 * draw
    }
}

impl Model for Restricted {
    fn likelihood(&self) -> &dyn Likelihood {
        self
    }

    fn description(&self) -> Option<&dyn Description> {
        Some(self)
    }

    fn start(&self) -> Vec<f64> {
        self.start.clone()
    }

    fn future(&self, point: usize, side: f64) -> Option<usize> {
        Some(2 * point + usize::from(side > 0.0))
    }

    fn scores_quantiles(&self) -> bool {
        true
    }

    fn normal_score(
        &self,
        future: usize,
        theta: &[f64],
        w: f64,
        derivatives: Option<&mut Derivatives>,
    ) -> Result<f64> {
        // ψ is the first of these over the scale, less the second; for a plan, δ times the second.
        let parts = self.read_fits(theta, derivatives.is_some(), |tau, fit| {
            let Prediction { mean, of_value, of_mean } = self.prediction(future / 2, tau, fit);
            let (variance, shift) = match self.setting.score {
                Score::Value => (of_value + of_mean, 0.0),
                Score::Quantile(scores) => {
                    let score = if future % 2 == 1 { scores.upper } else { scores.lower };
                    (
                        of_mean + LEAST_ERROR * of_value,
                        score * (of_value + SMOOTHING * of_mean).sqrt(),
                    )
                }
                Score::Plan { .. } if self.covariance.has_scale() => (of_value, of_mean.sqrt()),
                Score::Plan { .. } => (of_value + SMOOTHING_OF_PLAN * of_mean, of_mean.sqrt()),
            };
            ((w - mean) / variance.sqrt(), -shift / variance.sqrt())
        });
        let error = matches!(self.setting.score, Score::Plan { .. })
            .then(|| (theta.len() - 1, Taylor::new(theta[theta.len() - 1], 1.0, 0.0)));
        let Some(sums) = derivatives else {
            return Ok(
                parts[0].0 / self.scale(theta) + parts[0].1 * error.map_or(1.0, |(_, e)| e.value)
            );
        };
        let (distances, shifts): (Vec<f64>, Vec<f64>) = parts.into_iter().unzip();
        Ok(add_product(sums, self.size, &distances, self.power_of_scale(theta, -1.0))
            + add_product(sums, self.size, &shifts, error))
    }

    fn support(&self, _: usize) -> Support {
        Support::Line
    }

    fn value(&self, future: usize, w: f64) -> f64 {
        self.frame(future / 2).value(w)
    }

    fn working(&self, future: usize, y: f64) -> f64 {
        self.frame(future / 2).working(y)
    }

    fn sampler(&self, future: usize, theta: &[f64]) -> Sampler<'_> {
        let (theta, scale) = (theta.to_vec(), self.scale(theta));
        Box::new(move |stream| {
            let (drawn, mean) =
                self.covariance.draw(future / 2, &theta[..self.size], scale, stream);
            let model = Self { true_mean: Some(mean), ..self.with(drawn.into(), &theta) };
            let mut truth = theta.clone();
            if let Score::Plan { .. } = self.setting.score {
                let found = model.prediction_at(future / 2, &theta);
                let error = (mean - found.mean) / (scale * found.of_mean.sqrt());
                truth[theta.len() - 1] = if found.of_mean > 0.0 { error } else { 0.0 };
            }
            Ok(Some(Replicate { model: Box::new(model), truth }))
        })
    }

    fn has_dependent_values(&self) -> bool {
        matches!(self.setting.score, Score::Plan { is_dependent: true })
    }

    fn dependent_scores(
        &self,
        future: usize,
        truth: &[f64],
        count: usize,
        stream: &mut Stream,
    ) -> Vec<f64> {
        let (point, scale) = (future / 2, self.scale(truth));
        let sd = scale * self.prediction_at(point, truth).of_value.sqrt();
        let values =
            self.covariance.dependent_values(point, (&truth[..self.size], scale), count, stream);
        values.iter().flatten().map(|y| (y - self.true_mean.unwrap_or(0.0)) / sd).collect()
    }

    /// Satterthwaite's, for v + h.
    fn degrees_of_freedom(&self, future: usize, theta: &[f64]) -> Option<f64> {
        let tau = self.covariance.inside(&theta[..self.size], LEAST_CLEARANCE);
        let information = self.expected_information(&tau);
        let logs = self.read_fits(&tau, true, |place, fit| {
            let Prediction { of_value, of_mean, .. } = self.prediction(future / 2, place, fit);
            (of_value + of_mean).ln()
        });
        let slopes = on_stencil(&logs, &vec![STEP; self.size]).gradient.into_iter().chain([1.0]);
        let slopes =
            DMatrix::from_iterator(information.nrows(), 1, slopes.take(information.nrows()));
        Some(1.0 / slopes.dot(&information.cholesky()?.solve(&slopes))).filter(|x| x.is_normal())
    }

    fn score_effort(&self) -> f64 {
        150.0 * (1 + self.size * (self.size + 1)) as f64
    }

    /// Those degrees of freedom are for the error of one value, and for no other target.
    fn suits_modified(&self, theta: &[f64], plan: &Plan) -> bool {
        plan.is_single() && self.covariance.suits_modified(&theta[..self.size])
    }
}
