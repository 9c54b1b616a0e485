//! Exact bounds for a retesting plan on normal data, by quadrature.
//!
//! With the bound at ŷ + c·s, the plan fails with chance E M(cS), where S = s/σ and M(t) averages
//! its failure over the error of ŷ. Both integrands are smooth and fall fast, so the trapezoid rule
//! converges exponentially. M does not depend on c, and is kept between trials of c.

use super::plan::Plan;
use crate::error::{Result, refuse};
use crate::numeric::law::{Law, Probability};
use crate::numeric::standard::Scaled;
use crate::numeric::{normal, root};
use crate::runtime::checkpoint;
use crate::statistic::NormalErrors;
use std::collections::HashMap;

/// The trapezoid rule's step, as a share of the narrowest feature.
const RESOLUTION: f64 = 0.5;
const MAX_NODES: f64 = 2e5;

struct Integrator {
    plan: Plan,
    two_sided: bool,
    /// Errors of the fitted mean over σ, with their weights.
    errors: Vec<(f64, f64)>,
}

impl Integrator {
    /// M(t).
    fn failure(&self, t: f64) -> Result<f64> {
        checkpoint(4 * self.errors.len())?;
        let inside = |error: f64| match self.two_sided {
            false => normal::tails(error + t),
            true => {
                let (low, high) = (normal::tails(error - t), normal::tails(error + t));
                Probability { below: low.up_to(high), above: (low.below + high.above).min(1.0) }
            }
        };
        Ok(self
            .errors
            .iter()
            .map(|&(error, weight)| weight * self.plan.failure(inside(error)))
            .sum())
    }
}

/// The bound, in standard errors of a single prediction.
pub fn factor(
    errors: NormalErrors,
    plan: Plan,
    two_sided: bool,
    level: Probability,
) -> Result<f64> {
    let NormalErrors { degrees, leverage } = errors;
    let known = |level: Probability| {
        let single = plan.single_level(level)?;
        Ok(normal::quantile(if two_sided {
            Probability::above(0.5 * single.above)
        } else {
            single
        }))
    };
    // Where, and over what width, the plan turns from failing to passing when nothing is estimated.
    let (early, middle) = (known(Probability::below(0.02))?, known(Probability::HALF)?);
    let width = if two_sided {
        (0.5 * (middle - early)).max(0.25 * middle.min(0.3))
    } else {
        0.5 * (middle - early)
    };
    let (spread, reach) = (leverage.sqrt(), (40.0 - 2.0 * level.above.ln()).sqrt());
    let step = RESOLUTION * (width / spread).min(1.4);
    if reach / step > MAX_NODES || level.below < 1e-6 {
        refuse!(
            Unsupported,
            "This plan is too extreme for `method` \"exact\": `newdata` lies very far from the \
             data, or `level` is next to 0. Use \"bootstrap\"."
        );
    }
    let count = (reach / step) as i32;
    let node = |i: i32| {
        (spread * f64::from(i) * step, step * normal::ln_density(f64::from(i) * step).exp())
    };
    let integrator = Integrator { plan, two_sided, errors: (-count..=count).map(node).collect() };

    let ln_s = Scaled::ln_unit_gamma(0.5 * degrees.min(1e300));
    let ln_s = Scaled { scale: 0.5 * ln_s.scale, ..ln_s };
    let blur = width.hypot(spread);
    let turn = blur / (middle.abs() + 3.0 * blur);
    let spacing = RESOLUTION
        * ln_s.scale.min(if two_sided { turn.min(width / middle).min(0.15) } else { turn });
    let tail = Probability::below(1e-10 * level.above);
    let range = [tail, tail.flip()].map(|p| ln_s.quantile(p));
    let mut cache: HashMap<(bool, i64), f64> = HashMap::new();
    let mut failure = |c: f64| {
        if two_sided && c <= 0.0 {
            return Ok(1.0);
        }
        if degrees.is_infinite() || c.abs() < 1e-300 {
            return integrator.failure(c);
        }
        let ln_c = c.abs().ln();
        let [first, last] = range.map(|end| ((ln_c + end) / spacing).round() as i64);
        let mut sum = 0.0;
        for index in first..=last {
            let ln_t = index as f64 * spacing;
            let value = match cache.get(&(c > 0.0, index)) {
                Some(&value) => value,
                None => integrator.failure(ln_t.exp().copysign(c))?,
            };
            cache.insert((c > 0.0, index), value);
            sum += value * ln_s.standard.ln_density(ln_s.standardise(ln_t - ln_c)).value.exp();
        }
        Ok(sum * spacing / ln_s.scale)
    };
    let excess = |c: f64| Ok(level.above.ln() - failure(c)?.ln());
    Ok(root::increasing(excess, known(level)?, 0.3 * blur, 1e-11)? / (1.0 + leverage).sqrt())
}
