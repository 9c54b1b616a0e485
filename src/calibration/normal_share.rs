//! Exact tolerance bounds for normal data, at ŷ ± c·s.
//!
//! One bound fails when the error of ŷ is too large for S = s/σ, which is averaged over S. Two fail
//! when S is too small for that error, which is averaged over the error. Both use the trapezoid
//! rule.

use super::normal_errors::NormalErrors;
use crate::error::Result;
use crate::numeric::ends::Ends;
use crate::numeric::law::{Law, Probability};
use crate::numeric::{normal, quadrature, root};
use crate::runtime::checkpoint;

/// The step, as a share of the narrowest feature, and the most steps that any rule takes.
const RESOLUTION: f64 = 0.25;
const MOST_NODES: f64 = 1e5;
/// The tail that is left out at each end of a distribution.
const NEGLIGIBLE: f64 = 1e-24;
const TOLERANCE: f64 = 1e-13;

/// The `(node, step)` pairs across a `range`.
fn nodes(range: Ends, feature: f64) -> impl Iterator<Item = (f64, f64)> {
    let step = (RESOLUTION * feature).max((range.upper - range.lower) / MOST_NODES);
    quadrature::trapezoid(range, step).map(move |node| (node, step))
}

/// The chance that the bounds with factor `c` hold less than the `share`.
pub fn failure(
    errors: NormalErrors,
    share: Probability,
    is_one_sided: bool,
    c: f64,
) -> Result<f64> {
    let (spread, ln_sd, z) = (errors.leverage.sqrt(), errors.ln_sd(), normal::quantile(share));
    let tails = Ends::new(Probability::below(NEGLIGIBLE), Probability::above(NEGLIGIBLE));
    let missed = |error: f64, reach: f64| {
        Ends::new(error - reach, error + reach).map(normal::tails).inside().above.ln()
            - share.above.ln()
    };
    checkpoint(4096)?;
    match (is_one_sided, errors.degrees.is_finite()) {
        (true, false) => Ok(normal::above((c - z) / spread)),
        (true, true) => {
            let term = |(x, step): (f64, f64)| {
                let density =
                    ln_sd.standard.ln_density(ln_sd.standardise(x)).value.exp() / ln_sd.scale;
                step * density * normal::above((c * x.exp() - z) / spread)
            };
            let turn = spread / (z.abs() + 3.0 * spread);
            Ok(nodes(tails.map(|p| ln_sd.quantile(p)), ln_sd.scale.min(turn)).map(term).sum())
        }
        _ if c <= 0.0 || (errors.degrees.is_infinite() && missed(0.0, c) >= 0.0) => Ok(1.0),
        (false, false) => {
            // With an error of the upper end, one bound alone leaves out too much.
            let errors = Ends::new(0.0, c + z.abs() + 1.0);
            let worst = root::cheap(|error| missed(error, c).max(-1.0), errors, TOLERANCE)?;
            Ok(2.0 * normal::above(worst / spread))
        }
        (false, true) => {
            let term = |(x, step): (f64, f64)| {
                let error = spread * x.abs();
                let ln_reach = root::increasing(
                    |ln_reach| Ok(-missed(error, ln_reach.exp())),
                    (1.0 + error).ln(),
                    0.3,
                    TOLERANCE,
                )?;
                Ok(step * normal::ln_density(x).exp() * ln_sd.tails(ln_reach - c.ln()).below)
            };
            let feature = (ln_sd.scale.min(0.3) * c.min(1.0) / spread).min(1.0);
            nodes(tails.map(normal::quantile), feature).map(term).sum()
        }
    }
}
