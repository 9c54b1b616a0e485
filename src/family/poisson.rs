//! Counts of events in a known exposure.

use super::parameter::Role;
use super::{Family, Kind, Pivot};
use crate::error::{Result, refuse};
use crate::likelihood::count::{CountLaw, CountResponse, Rate};
use crate::likelihood::glm::{Case, Response};
use crate::numeric::lattice::Lattice;
use crate::numeric::law::{Law, Probability};
use crate::numeric::random::Stream;
use crate::numeric::special::half_deviance;
use crate::numeric::standard::Scaled;
use crate::numeric::taylor::Taylor;
use crate::sample::regression::Link;

pub static FAMILY: Family = Family {
    name: "poisson",
    aliases: &["pois"],
    support: "0, 1, 2, ...",
    parameters: &[("lambda", Role::CountRate)],
    fixable: None,
    statistic: "D = the deviance of the two-sample Poisson table",
    pivot: Pivot::None,
    kind: Kind::Count(&Poisson),
};

#[derive(Debug)]
pub struct Poisson;

impl CountLaw for Poisson {
    fn has_trials(&self) -> bool {
        false
    }

    fn response(&self, link: Option<Link>) -> Result<&'static dyn CountResponse> {
        if link.is_some_and(|link| link != Link::Log) {
            refuse!(Unsupported, "A model of rates takes only the \"log\" link. Refit with it.");
        }
        Ok(&Self)
    }

    fn lattice(&self, size: f64, rate: Rate) -> Lattice {
        Lattice::poisson(size * rate.events)
    }

    fn at_most(&self, size: f64, rate: Rate, count: f64) -> Probability {
        let mean_wait = Scaled::ln_unit_gamma(count + 1.0);
        mean_wait.tails((size * rate.events / (count + 1.0)).ln()).flip()
    }

    fn draw(&self, size: f64, rate: Rate, stream: &mut Stream) -> f64 {
        stream.poisson(size * rate.events)
    }

    fn variance(&self, size: f64, rate: Rate) -> f64 {
        size * rate.events
    }

    fn given_total(&self, size: f64, new_size: f64, total: f64) -> Lattice {
        let both = size + new_size;
        Lattice::binomial(total, Probability { below: new_size / both, above: size / both })
    }
}

impl Response for Poisson {
    fn fit_of(&self, Case { y, size, .. }: Case, eta: f64) -> Taylor {
        let mean = size * eta.exp();
        Taylor::new(-half_deviance(y, mean), y - mean, -mean)
    }

    fn rough_predictor(&self, case: Case) -> f64 {
        ((case.y + 0.5) / case.size).ln()
    }
}

impl CountResponse for Poisson {
    fn rate(&self, eta: f64) -> Rate {
        Rate::of(eta.exp(), 1.0)
    }

    fn ln_rates(&self, eta: f64) -> [Taylor; 2] {
        [Taylor::new(eta, 1.0, 0.0), Taylor::default()]
    }

    fn saturated_predictor(&self, case: Case) -> f64 {
        (case.y / case.size).ln()
    }

    fn is_canonical(&self) -> bool {
        true
    }
}
