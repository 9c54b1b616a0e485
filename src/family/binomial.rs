//! Counts of successes in a known number of trials.

use super::parameter::Role;
use super::{Family, Kind, Pivot};
use crate::error::{Result, refuse};
use crate::likelihood::count::{CountLaw, CountResponse, Rate};
use crate::likelihood::glm::{Case, Response};
use crate::numeric::f_ratio::LogRatio;
use crate::numeric::lattice::Lattice;
use crate::numeric::law::{Law, Probability};
use crate::numeric::random::Stream;
use crate::numeric::special::half_deviance;
use crate::numeric::standard::Standard;
use crate::numeric::taylor::Taylor;
use crate::sample::regression::Link;

pub static FAMILY: Family = Family {
    name: "binomial",
    aliases: &["binom"],
    support: "0, 1, ..., size",
    parameters: &[("prob", Role::CountRate)],
    fixable: None,
    statistic: "D = the deviance of the two-sample binomial table",
    pivot: Pivot::None,
    kind: Kind::Count(&Binomial),
};

#[derive(Debug)]
pub struct Binomial;

impl CountLaw for Binomial {
    fn has_trials(&self) -> bool {
        true
    }

    fn response(&self, link: Option<Link>) -> Result<&'static dyn CountResponse> {
        Ok(match link {
            None | Some(Link::Logit) => &CdfLink(Standard::Logistic),
            Some(Link::Probit) => &CdfLink(Standard::Normal),
            Some(Link::ComplementaryLogLog) => &CdfLink(Standard::SmallestExtreme),
            Some(_) => refuse!(
                Unsupported,
                "A model of trials takes the \"logit\", \"probit\" or \"cloglog\" link. Refit \
                 with one."
            ),
        })
    }

    fn lattice(&self, size: f64, rate: Rate) -> Lattice {
        Lattice::binomial(size, rate.chance())
    }

    fn at_most(&self, size: f64, rate: Rate, count: f64) -> Probability {
        let (hits, misses) = (count + 1.0, size - count);
        let ratio = rate.events * misses / (rate.non_events * hits);
        LogRatio::new(hits, misses).tails(ratio.ln()).flip()
    }

    fn draw(&self, size: f64, rate: Rate, stream: &mut Stream) -> f64 {
        stream.binomial(size, rate.chance())
    }

    fn variance(&self, size: f64, rate: Rate) -> f64 {
        size * rate.events * rate.non_events
    }

    fn given_total(&self, size: f64, new_size: f64, total: f64) -> Lattice {
        Lattice::hypergeometric(new_size, size, total)
    }
}

/// The chance of success is this distribution's cdf at the linear predictor.
struct CdfLink(Standard);

impl Response for CdfLink {
    fn fit_of(&self, Case { y, size, .. }: Case, eta: f64) -> Taylor {
        if self.is_canonical() {
            let small = (-eta.abs()).exp();
            let chance = Probability { below: small / (1.0 + small), above: 1.0 / (1.0 + small) };
            let Probability { below: p, above: q } = if eta < 0.0 { chance } else { chance.flip() };
            let deviance = half_deviance(y, size * p) + half_deviance(size - y, size * q);
            return Taylor::new(-deviance, y * q - (size - y) * p, -size * p * q);
        }
        let side = |count: f64, tail: Taylor| {
            let value = -half_deviance(count, size * tail.value.exp());
            if count > 0.0 {
                Taylor::new(value, count * tail.first, count * tail.second)
            } else {
                Taylor::new(value, 0.0, 0.0)
            }
        };
        side(y, self.0.ln_below(eta)) + side(size - y, self.0.ln_above(eta))
    }

    fn rough_predictor(&self, case: Case) -> f64 {
        self.0.quantile(Probability::below((case.y + 0.5) / (case.size + 1.0)))
    }
}

impl CountResponse for CdfLink {
    fn rate(&self, eta: f64) -> Rate {
        self.0.tails(eta).into()
    }

    fn ln_rates(&self, eta: f64) -> [Taylor; 2] {
        [self.0.ln_below(eta), self.0.ln_above(eta)]
    }

    fn saturated_predictor(&self, case: Case) -> f64 {
        self.0.quantile(Rate::of(case.y, case.size).chance())
    }

    fn is_canonical(&self) -> bool {
        self.0 == Standard::Logistic
    }
}
