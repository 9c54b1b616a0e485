//! Replicates of one extreme-value sample, complete or right-censored.
//!
//! The location has a closed form given τ = 1/σ, so each fit is a search in τ over a few moments
//! of the data. The observed statistic comes from the general fitter, and tests hold the two equal.
//! The seeded Weibull bootstrap and its speed target rest on this file's own Halley loop.

use crate::error::Result;
use crate::numeric::newton::no_maximum;
use crate::numeric::random::Stream;
use crate::numeric::simd::{exp_moments, reduce};
use crate::runtime::checkpoint;
use crate::sample::simulator::{Replicate, Simulator};
use crate::statistic::{Resampler, signed};

/// The search ends when a step is under this share of the shape, and gains less than the next.
const LAST_STEP: f64 = 4e-3;
/// In the log likelihood.
const LAST_GAIN: f64 = 1e-3;

/// Σ weight · zᵏ · exp(τz) for k up to 3, at one τ.
#[derive(Clone, Copy, Default)]
struct Moments {
    tau: f64,
    sums: [f64; 4],
}

/// A smallest-extreme-value sample, shifted so that its largest value is zero and exp cannot
/// overflow.
#[derive(Default)]
pub struct ExtremeSample {
    values: Vec<f64>,
    weights: Vec<f64>,
    top: f64,
    failures: f64,
    failure_sum: f64,
    /// The maximum of the full model, less terms that the reduced model shares.
    full: f64,
    mode: f64,
    last: Moments,
}

impl ExtremeSample {
    /// Loads a replicate, with its signs reversed if `sign` is −1, and fits the full model.
    pub fn fit(&mut self, replicate: &Replicate, sign: f64) -> Result<()> {
        let (exact, survivors) = (&replicate.exact, &replicate.censored);
        self.values.clear();
        self.values.extend(exact.iter().map(|z| sign * z));
        self.values
            .extend(survivors.iter().map(|row| if sign > 0.0 { row.lower } else { -row.upper }));
        self.weights.clear();
        self.weights.resize(exact.len(), 1.0);
        self.weights.extend(survivors.iter().map(|row| row.weight));
        self.top = reduce(&self.values, f64::NEG_INFINITY, |top, z| if z > top { z } else { top });
        self.values.iter_mut().for_each(|z| *z -= self.top);
        self.failures = exact.len() as f64;
        self.failure_sum = reduce(&self.values[..exact.len()], 0.0, |sum, z| sum + z);
        if self.failure_sum >= 0.0 {
            return Err(no_maximum());
        }
        let (value, last, ln_mean) = self.maximise(self.moments(1.0), None)?;
        (self.full, self.last, self.mode) = (value, last, ln_mean / last.tau);
        Ok(())
    }

    pub fn zeta(&self, future: f64) -> Result<f64> {
        let y = future - self.top;
        Ok(signed(self.full - self.maximise(self.last, Some(y))?.0, y - self.mode))
    }

    #[inline]
    fn moments(&self, tau: f64) -> Moments {
        Moments { tau, sums: exp_moments(&self.values, &self.weights, tau, 0.0) }
    }

    /// Halley's method on the profile likelihood: of the reduced model with `future` among the
    /// data, else of the full model. Returns the maximum, the last moments, and τ times the
    /// location.
    #[inline(always)]
    fn maximise(&self, mut at: Moments, future: Option<f64>) -> Result<(f64, Moments, f64)> {
        let densities = self.failures + 1.0;
        let pooled = if future.is_some() { densities } else { self.failures };
        let total = self.failure_sum + future.unwrap_or(0.0);
        let (mut low, mut high) = (0.0, f64::INFINITY);
        for _ in 0..200 {
            checkpoint(self.values.len())?;
            let (Moments { tau, mut sums }, mut shift) = (at, 0.0);
            if let Some(y) = future {
                let small = (-(tau * y).abs()).exp();
                let (data, own) = if y > 0.0 { (small, 1.0) } else { (1.0, small) };
                let powers = [1.0, y, y * y, y * y * y];
                sums = std::array::from_fn(|k| data * sums[k] + own * powers[k]);
                shift = tau * y.max(0.0);
            }
            let (inverse, sigma) = (1.0 / sums[0], 1.0 / tau);
            let [mean, second, third] = [sums[1] * inverse, sums[2] * inverse, sums[3] * inverse];
            let variance = second - mean * mean;
            let skew = third - mean * (3.0 * variance + mean * mean);
            let slope = densities * sigma + total - pooled * mean;
            let curvature = densities * sigma * sigma + pooled * variance;
            let third_derivative = 2.0 * densities * sigma * sigma * sigma - pooled * skew;
            let step = slope * curvature
                / (curvature * curvature - 0.5 * slope * third_derivative)
                    .max(0.25 * curvature * curvature);
            if step.abs() < LAST_STEP * tau && step * slope < LAST_GAIN {
                // The cubic's maximum is within step⁴ of the true one.
                let ln_mean = (sums[0] / pooled).ln() + shift;
                let gain =
                    step * (slope + step * (step * third_derivative / 6.0 - 0.5 * curvature));
                return Ok((
                    densities * tau.ln() + tau * total - pooled * ln_mean + gain,
                    at,
                    ln_mean,
                ));
            }
            if slope > 0.0 {
                low = tau
            } else {
                high = tau
            }
            let next = (tau + step).max(0.2 * tau);
            at = self.moments(if next > low && next < high { next } else { 0.5 * (low + high) });
        }
        Err(no_maximum())
    }
}

pub struct ExtremeReplicates<'a> {
    pub simulator: &'a Simulator,
    /// 1 for the smallest extreme value distribution, −1 for the largest.
    pub sign: f64,
    pub replicate: Replicate,
    pub sample: ExtremeSample,
}

impl Resampler for ExtremeReplicates<'_> {
    fn redraw(&mut self, stream: &mut Stream) -> Result<()> {
        self.simulator.draw(stream, &mut self.replicate);
        self.sample.fit(&self.replicate, self.sign)
    }

    fn future(&mut self, _: usize, stream: &mut Stream) -> Result<f64> {
        Ok(self.sign * stream.exponential().ln())
    }

    fn zeta(&mut self, _: usize, future: f64) -> Result<f64> {
        Ok(self.sign * self.sample.zeta(self.sign * future)?)
    }
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::numeric::standard::Standard;
    use crate::sample::Row;
    use crate::{Family, Measurements, Sample};

    #[test]
    fn the_shortcut_equals_the_general_fitter() {
        for (seed, size) in (0..200).zip([2, 3, 7, 30, 500].into_iter().cycle()) {
            let mut replicate = Replicate { exact: vec![0.0; size], ..Replicate::default() };
            Standard::SmallestExtreme.fill(&mut Stream::new(seed, 0), &mut replicate.exact);
            let weight = (seed % 3 * 40) as f64;
            replicate.censored.extend((weight > 0.0).then_some(Row::simulated(
                0.3,
                f64::INFINITY,
                weight,
                0,
            )));
            let column = |field: fn(Row) -> f64| replicate.rows().map(field).collect::<Vec<f64>>();
            let (lower, upper, weights) =
                (column(|row| row.lower), column(|row| row.upper), column(|row| row.weight));
            let general = Measurements::new(
                Family::named("sev").unwrap(),
                Sample::censored(&lower, &upper).weights(&weights),
            );
            let mut sample = ExtremeSample::default();
            sample.fit(&replicate, 1.0).unwrap();
            for y in [-12.0, -2.0, 1.0, 3.0] {
                let (fast, slow) = (sample.zeta(y).unwrap(), general.statistic(&[y]).unwrap()[0]);
                approx::assert_abs_diff_eq!(fast.abs(), slow.abs(), epsilon = 1e-7);
                assert!(fast * slow > 0.0 || slow.abs() < 1e-3);
            }
        }
    }
}
