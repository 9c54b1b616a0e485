//! Generalized linear models, fitted by minimising the deviance.

use crate::error::{Result, refuse};
use crate::numeric::law::{Law, Probability};
use crate::numeric::newton::{Derivatives, Maximum, Newton};
use crate::numeric::special::{exp_excess, half_deviance};
use crate::numeric::standard::Standard;
use crate::numeric::taylor::Taylor;

use crate::runtime::checkpoint;
use crate::sample::regression::{Covariates, Link};

/// A response's law together with its link.
#[derive(Debug, Clone, Copy, PartialEq)]
pub enum Response {
    Poisson,
    /// The chance of success is this law's cdf at the linear predictor.
    Binomial(Standard),
    /// The mean is the linear predictor to this power, or its exponential for a power of 0.
    Gamma {
        power: f64,
    },
}

/// `weight` equal observations. A gamma response is stored as its log.
#[derive(Debug, Clone, Copy)]
pub struct Case {
    pub y: f64,
    /// Trials or exposure.
    pub size: f64,
    pub weight: f64,
}

impl Response {
    pub fn poisson(link: Option<Link>) -> Result<Self> {
        match link {
            None | Some(Link::Log) => Ok(Self::Poisson),
            Some(_) => {
                refuse!(Unsupported, "A Poisson model takes only the \"log\" link. Refit with it.")
            }
        }
    }

    pub fn binomial(link: Option<Link>) -> Result<Self> {
        Ok(Self::Binomial(match link {
            None | Some(Link::Logit) => Standard::Logistic,
            Some(Link::Probit) => Standard::Normal,
            Some(Link::ComplementaryLogLog) => Standard::SmallestExtreme,
            Some(_) => refuse!(
                Unsupported,
                "A binomial model takes the \"logit\", \"probit\" or \"cloglog\" link. Refit \
                 with one."
            ),
        }))
    }

    pub fn gamma(link: Option<Link>) -> Result<Self> {
        let power = match link {
            None | Some(Link::Log) => 0.0,
            Some(Link::Identity) => 1.0,
            Some(Link::Inverse) => -1.0,
            Some(_) => refuse!(
                Unsupported,
                "A gamma model takes the \"log\", \"inverse\" or \"identity\" link. Refit with one."
            ),
        };
        Ok(Self::Gamma { power })
    }

    /// The mean for each unit of size, as `below`. For a gamma response, the log of the mean.
    #[inline]
    pub fn rate(self, eta: f64) -> Probability {
        match self {
            Self::Poisson => Probability::below(eta.exp()),
            Self::Binomial(law) => law.tails(eta),
            Self::Gamma { power } => {
                Probability::below(if power == 0.0 { eta } else { power * eta.ln() })
            }
        }
    }

    /// A linear predictor that nearly fits `case`.
    pub fn rough_predictor(self, case: Case) -> f64 {
        match self {
            Self::Poisson => ((case.y + 0.5) / case.size).ln(),
            Self::Binomial(law) => {
                law.quantile(Probability::below((case.y + 0.5) / (case.size + 1.0)))
            }
            Self::Gamma { power: 0.0 } => case.y,
            Self::Gamma { power } => (power * case.y).exp(),
        }
    }

    /// Minus half the unit deviance, with its derivatives in the linear predictor.
    #[inline]
    fn jet(self, Case { y, size, .. }: Case, eta: f64) -> Taylor {
        match self {
            Self::Poisson => {
                let mean = size * eta.exp();
                Taylor::new(-half_deviance(y, mean), y - mean, -mean)
            }
            Self::Binomial(Standard::Logistic) => {
                let small = (-eta.abs()).exp();
                let chance =
                    Probability { below: small / (1.0 + small), above: 1.0 / (1.0 + small) };
                let Probability { below: p, above: q } =
                    if eta < 0.0 { chance } else { chance.flip() };
                let deviance = half_deviance(y, size * p) + half_deviance(size - y, size * q);
                Taylor::new(-deviance, y * q - (size - y) * p, -size * p * q)
            }
            Self::Binomial(law) => {
                let side = |count: f64, tail: Taylor| {
                    let deviance = half_deviance(count, size * tail.value.exp());
                    if count > 0.0 {
                        Taylor::new(-deviance, count * tail.first, count * tail.second)
                    } else {
                        Taylor::new(-deviance, 0.0, 0.0)
                    }
                };
                let (hits, misses) =
                    (side(y, law.ln_below(eta)), side(size - y, law.ln_above(eta)));
                hits + misses
            }
            Self::Gamma { power } => {
                let residual = y - self.rate(eta).below;
                let excess = exp_excess(residual);
                let rise = excess + residual;
                let (slope, bend) =
                    if power == 0.0 { (1.0, 0.0) } else { (power / eta, -power / (eta * eta)) };
                Taylor::new(-excess, rise * slope, rise * bend - (1.0 + rise) * slope * slope)
            }
        }
    }
}

/// A new observation to fit along with the data: its covariate rows, its place in them, and itself.
pub type Extra<'a> = (&'a Covariates, usize, Case);

#[derive(Debug, Clone)]
pub struct Glm {
    pub response: Response,
    /// Multiplies the deviance inside the fit, so that tolerances are on the log likelihood's
    /// scale.
    pub inverse_dispersion: f64,
    newton: Newton,
}

impl Glm {
    pub fn new(response: Response, inverse_dispersion: f64) -> Self {
        Self { response, inverse_dispersion, newton: Newton::default() }
    }

    /// Moves `coefficients` to the fit. The maximum's value is minus half the deviance.
    pub fn fit(
        &mut self,
        covariates: &Covariates,
        cases: &[(usize, Case)],
        extra: Option<Extra>,
        coefficients: &mut [f64],
    ) -> Result<Maximum> {
        let (response, inverse_dispersion) = (self.response, self.inverse_dispersion);
        let objective = |beta: &[f64], derivatives: &mut Derivatives| {
            checkpoint(4 * cases.len())?;
            let mut add = |(rows, index, case): Extra| {
                let weight = inverse_dispersion * case.weight;
                let Taylor { value, first, second } =
                    response.jet(case, rows.predictor(index, beta));
                derivatives.add(rows.row(index), weight * first, weight * second);
                weight * value
            };
            let data: f64 = cases.iter().map(|&(index, case)| add((covariates, index, case))).sum();
            Ok(data + extra.map_or(0.0, add))
        };
        let maximum = self.newton.maximise(coefficients, covariates.width, objective)?;
        Ok(Maximum { value: maximum.value / inverse_dispersion, ..maximum })
    }
}
