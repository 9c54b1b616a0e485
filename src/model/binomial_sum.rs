//! The cdf of a sum of binomial counts as a normal score, with its derivatives in their logits.
//!
//! It is the saddlepoint approximation of Lugannani and Rice (1980), with the second continuity
//! correction of Daniels (1987), and is exact at the two ends of the range. The score depends on
//! the logits only through five sums: the cumulant generating function K and its first four
//! derivatives, at a fixed tilt.

use crate::likelihood::cohort::tilt;
use crate::numeric::dual::{self, Dual};
use crate::numeric::lattice::Trials;
use crate::numeric::newton::Derivatives;
use crate::numeric::normal;
use crate::numeric::special::ln_one_minus_exp;
use crate::numeric::taylor::Taylor;
use num_dual::DualNum;

pub const SUMS: usize = 5;
/// With a smaller log tilt the usual formula is rounding over rounding, and its series is used.
const LEAST_TILT: f64 = 2e-3;

/// How the sums are formed for one count.
#[derive(Debug, Clone, Copy)]
enum Expansion {
    /// The first sum alone is used: the log of the chance that no trial succeeds, or that all do.
    NoSuccess,
    AllSuccesses,
    /// The factor on every trial's odds.
    Tilted(f64),
}

pub struct CountScore {
    expansion: Expansion,
    /// The score, as a function of the sums.
    pub score: Dual<SUMS>,
}

impl Expansion {
    /// One set of trials' part in each sum, with its derivatives in their logit.
    #[inline]
    fn terms(self, Trials { count, chance }: Trials) -> [Taylor; SUMS] {
        let (p, q) = (chance.below, chance.above);
        let alone = |first: Taylor| {
            std::array::from_fn(|k| if k == 0 { first * count } else { Taylor::default() })
        };
        let factor = match self {
            Self::NoSuccess => return alone(Taylor::new(chance.ln_above(), -p, -p * q)),
            Self::AllSuccesses => return alone(Taylor::new(chance.ln_below(), q, -p * q)),
            Self::Tilted(factor) => factor,
        };
        let (change, mix) = (p * (factor - 1.0), q + factor * p);
        let (hit, miss) = (factor * p / mix, q / mix);
        let (variance, skew) = (hit * miss, miss - hit);
        // The cumulants of one tilted trial. Each is the derivative of the one before it.
        let cumulants = [
            hit,
            variance,
            variance * skew,
            variance * (1.0 - 6.0 * variance),
            variance * skew * (1.0 - 12.0 * variance),
            variance * (1.0 - 30.0 * variance * (1.0 - 4.0 * variance)),
        ];
        let ln_mix = if change > -0.5 { change.ln_1p() } else { mix.ln() };
        std::array::from_fn(|k| match k {
            0 => Taylor::new(ln_mix, change * miss, variance - p * q) * count,
            _ => Taylor::new(cumulants[k - 1], cumulants[k], cumulants[k + 1]) * count,
        })
    }
}

/// The score at `y`, from the `sums` at a log tilt `base` that is next to the saddlepoint.
fn saddlepoint(sums: [Dual<SUMS>; SUMS], base: f64, y: f64) -> Dual<SUMS> {
    let [generating, mean, variance, third, fourth] = sums;
    // The step from `base` to the saddlepoint, by reverting the series of the tilted mean.
    let (gap, skew) = ((-mean + y) / variance, third / variance);
    let cubic = skew * skew * 0.5 - fourth / variance / 6.0;
    let step = gap * (gap * (gap * cubic - skew * 0.5) + 1.0);
    let tilted_variance = variance + step * (third + step * fourth * 0.5);
    if base == 0.0 {
        // Here r = step · √spread, and the ratio of the two variances is 1 + step · excess.
        let spread = variance + step * (third * (2.0 / 3.0) + step * fourth * 0.25);
        let excess = (third / 3.0 + step * fourth * 0.25) / spread;
        let ln_ratio_over_step = excess * (-step * excess * 0.5 + 1.0) * 0.5 + step / 24.0;
        return step * spread.sqrt() + ln_ratio_over_step / spread.sqrt();
    }
    let tilt = step + base;
    let cost = tilt * y - generating - step * (mean + step * variance * 0.5);
    let root = (cost * 2.0).sqrt() * base.signum();
    root + ((tilt * 0.5).sinh() * tilted_variance.sqrt() * 2.0 / root).ln() / root
}

impl CountScore {
    /// For a `count` from 0 to one less than all the trials.
    pub fn new(trials: &[Trials], count: f64) -> Self {
        let total: f64 = trials.iter().map(|trials| trials.count).sum();
        let expansion = match () {
            () if count == 0.0 => Expansion::NoSuccess,
            () if count + 1.0 >= total => Expansion::AllSuccesses,
            () => match tilt(trials, count + 0.5, total) {
                factor if factor.ln().abs() < LEAST_TILT => Expansion::Tilted(1.0),
                factor => Expansion::Tilted(factor),
            },
        };
        let mut sums = [0.0; SUMS];
        for &trials in trials {
            sums.iter_mut().zip(expansion.terms(trials)).for_each(|(sum, term)| *sum += term.value);
        }
        let sums = dual::variables(sums);
        let of_log = |ln_chance: Dual<SUMS>| {
            if ln_chance.re < ln_one_minus_exp(ln_chance.re) {
                return dual::apply(normal::quantile_of_log(ln_chance.re), ln_chance);
            }
            let other = dual::ln_complement(ln_chance);
            -dual::apply(normal::quantile_of_log(other.re), other)
        };
        let score = match expansion {
            Expansion::NoSuccess => of_log(sums[0]),
            Expansion::AllSuccesses => -of_log(sums[0]),
            Expansion::Tilted(factor) => saddlepoint(sums, factor.ln(), count + 0.5),
        };
        Self { expansion, score }
    }

    /// For one set of trials, as functions of their logit: their part in the score if that were
    /// linear in the sums, and the slope of each sum.
    #[inline]
    pub fn in_logit(&self, trials: Trials) -> (Taylor, [f64; SUMS]) {
        let terms = self.expansion.terms(trials);
        let parts = terms.into_iter().zip(dual::gradient(&self.score));
        let linear = parts.fold(Taylor::default(), |sum, (term, factor)| sum + term * factor);
        (linear, terms.map(|term| term.first))
    }

    /// Adds the rest of the score's Hessian, given the `gradients` of the sums in θ.
    pub fn add_curvature(&self, gradients: &[Vec<f64>; SUMS], derivatives: &mut Derivatives) {
        for (a, curvatures) in gradients.iter().zip(dual::hessian(&self.score)) {
            for (b, curvature) in gradients.iter().zip(curvatures) {
                derivatives.add_outer(a, b, curvature);
            }
        }
    }
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::numeric::lattice::Lattice;
    use crate::numeric::law::Law;
    use crate::numeric::standard::Standard;
    use approx::assert_abs_diff_eq;

    /// Two sets of trials, with both logits moved by `shift`.
    fn trials(shift: f64) -> [Trials; 2] {
        [(40.0, -1.2), (300.0, -4.0)]
            .map(|(count, logit)| Trials { count, chance: Standard::Logistic.tails(logit + shift) })
    }

    #[test]
    fn the_score_is_near_that_of_the_exact_convolution() {
        let exact = Lattice::binomial_sum(&trials(0.0)).unwrap();
        for count in (0..35).map(f64::from) {
            let score = CountScore::new(&trials(0.0), count).score.re;
            assert_abs_diff_eq!(score, normal::quantile(exact.tails(count)), epsilon = 0.005);
        }
    }

    #[test]
    fn its_derivatives_are_those_of_its_values_on_both_sides_of_the_series() {
        // The mean is 14.5 at a shift of −0.0125, so the first four shifts are in the series.
        for (count, shift) in [-0.0125, -0.0124, -0.0135, -0.0107, -0.0102, 0.0, 0.6]
            .map(|shift| (14.0, shift))
            .into_iter()
            .chain([(0.0, -3.0), (339.0, 8.0)])
        {
            let found = CountScore::new(&trials(shift), count);
            let [x] = dual::variables([shift]);
            let [a, b] = trials(shift).map(|trials| found.expansion.terms(trials));
            let sums: [Dual<1>; SUMS] =
                std::array::from_fn(|k| dual::apply(a[k] + b[k], x) - (a[k] + b[k]).value);
            let (first, second) = (dual::gradient(&found.score), dual::hessian(&found.score));
            let mut total = dual::constant(0.0);
            for j in 0..SUMS {
                total += sums[j] * first[j];
                (0..SUMS).for_each(|k| total += sums[j] * sums[k] * (0.5 * second[j][k]));
            }
            let values = [-0.01, 0.0, 0.01]
                .map(|step| CountScore::new(&trials(shift + step), count).score.re);
            let expected = crate::numeric::differences::in_one_variable(values, 0.01);
            assert_abs_diff_eq!(dual::gradient(&total)[0], expected.first, epsilon = 1e-4);
            assert_abs_diff_eq!(dual::hessian(&total)[0][0], expected.second, epsilon = 1e-3);
        }
    }
}
