//! Binomial counts whose chances vary as a beta variable. The dispersion is ρ/(1 − ρ).

use super::binomial::Binomial;
use super::parameter::Role;
use super::{Family, Kind, Pivot};
use crate::likelihood::count::{CountLaw, Rate};
use crate::likelihood::glm::Case;
use crate::likelihood::mixing::{Contribution, Dispersion, Mixing};
use crate::numeric::f_ratio::LogRatio;
use crate::numeric::lattice::Lattice;
use crate::numeric::law::{Law, Probability};
use crate::numeric::random::Stream;
use crate::numeric::standard::Standard;
use crate::numeric::taylor::Taylor;

/// With more trials, a count's share of them has the beta law with its mean and variance.
const MOST_TABULATED: f64 = 1e6;

pub static FAMILY: Family = Family {
    name: "betabinomial",
    aliases: &["betabinom", "bbinom"],
    support: "0, 1, ..., size",
    parameters: &[("prob", Role::CountRate), ("rho", Role::Correlation)],
    fixable: None,
    statistic: "D = 2 (max [l(x) + l(y; own prob)] - max l(x, y)), with one rho for all counts",
    pivot: Pivot::None,
    kind: Kind::Mixed(&BetaBinomial),
};

#[derive(Debug)]
struct BetaBinomial;

/// The negative binomial term of the `count` of events, or of non-events, among `trials`.
fn side(count: f64, trials: f64, ln_chance: Taylor, dispersion: Dispersion) -> Contribution {
    let chance = ln_chance.value.exp();
    let term = Contribution::negative_binomial(
        count,
        trials * chance,
        Dispersion::new(dispersion.value / chance),
    );
    let slope = term.by_predictor - term.by_dispersion;
    let bend = term.by_predictor_twice - 2.0 * term.by_both + term.by_dispersion_twice;
    Contribution {
        by_predictor: slope * ln_chance.first,
        by_predictor_twice: bend * ln_chance.first.powi(2) + slope * ln_chance.second,
        by_both: (term.by_both - term.by_dispersion_twice) * ln_chance.first,
        ..term
    }
}

impl Mixing for BetaBinomial {
    fn base(&self) -> &'static dyn CountLaw {
        &Binomial
    }

    /// Events and non-events are two negative binomial counts, given their total.
    fn fit_of(
        &self,
        Case { y, size, .. }: Case,
        [hit, miss]: [Taylor; 2],
        dispersion: Dispersion,
    ) -> Contribution {
        side(y, size, hit, dispersion).plus(side(size - y, size, miss, dispersion), 1.0).plus(
            Contribution {
                by_predictor_twice: 0.0,
                ..Contribution::negative_binomial(size, size, dispersion)
            },
            -1.0,
        )
    }

    fn lattice(&self, size: f64, rate: Rate, dispersion: f64) -> Lattice {
        let Probability { below: p, above: q } = rate.chance();
        if dispersion * p * q == 0.0 {
            return Lattice::binomial(size, rate.chance());
        }
        if size <= MOST_TABULATED {
            let ratio = |k: f64| {
                (size - k) * (p + k * dispersion)
                    / ((k + 1.0) * (q + (size - k - 1.0) * dispersion))
            };
            return Lattice::from_ratios(size, ratio);
        }
        let total = (size - 1.0) / (1.0 + size * dispersion);
        let odds = LogRatio::new(p * total, q * total);
        Lattice::from_tails(move |y| {
            if y < size {
                odds.tails(((y + 0.5) * q / ((size - y - 0.5) * p)).ln())
            } else {
                Probability::above(0.0)
            }
        })
    }

    fn draw_rate(&self, rate: Rate, dispersion: f64, stream: &mut Stream) -> Rate {
        if rate.events * rate.non_events == 0.0 {
            return rate;
        }
        let [hits, misses] = [rate.events, rate.non_events]
            .map(|chance| chance.ln() + stream.ln_unit_gamma(chance / dispersion));
        Standard::Logistic.tails(hits - misses).into()
    }

    fn doubling(&self, size: f64, _: Rate) -> f64 {
        1.0 / size
    }
}
