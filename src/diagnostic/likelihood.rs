//! The maximum of the log likelihood, on the data's own scale, so that families can be compared.

use crate::analysis::counts::Counts;
use crate::analysis::measurements::Measurements;
use crate::error::Result;
use crate::family::Source;
use crate::likelihood::count::FittedRow;
use crate::likelihood::mixing::Dispersion;
use crate::numeric::law::Law;
use crate::numeric::special::{half_deviance, ln_one_minus_exp, ln_poisson_peak};
use crate::numeric::standard::Scaled;
use crate::numeric::taylor::Taylor;
use crate::request::Side;
use crate::sample::Row;
use crate::targets::NEXT;

/// A value that sets the end of the support may miss it by this share of its size.
const ROUNDING: f64 = 8.0 * f64::EPSILON;

/// The maximum of a log likelihood.
#[derive(Debug, Clone, Copy, PartialEq)]
#[non_exhaustive]
pub struct LogLikelihood {
    /// Its value, with every constant.
    pub value: f64,
    /// How many parameters were estimated.
    pub parameters: usize,
}

fn estimated(coefficients: &[f64]) -> usize {
    coefficients.iter().filter(|coefficient| !coefficient.is_nan()).count()
}

/// One unit's log likelihood on the natural axis.
fn ln_likelihood(law: Scaled, row: &Row) -> f64 {
    let entered = if row.is_late() { law.ln_tails(row.entry).above } else { 0.0 };
    -entered
        + match (row.lower.is_finite(), row.upper.is_finite()) {
            _ if row.is_exact() => {
                let is_at_location =
                    (row.lower - law.location).abs() <= ROUNDING * (law.location.abs() + law.scale);
                law.standard
                    .ln_density(if is_at_location { 0.0 } else { law.standardise(row.lower) })
                    .value
                    - law.scale.ln()
            }
            (true, true) => {
                let (from, to) = (law.ln_tails(row.lower), law.ln_tails(row.upper));
                let (outer, inner) = if to.below < from.above {
                    (to.below, from.below)
                } else {
                    (from.above, to.above)
                };
                outer + ln_one_minus_exp(inner - outer)
            }
            (true, false) => law.ln_tails(row.lower).above,
            (false, true) => law.ln_tails(row.upper).below,
            (false, false) => 0.0,
        }
}

impl Measurements<'_> {
    /// The maximum of the log likelihood of y itself, even for a family of log y.
    pub fn log_likelihood(&self) -> Result<LogLikelihood> {
        self.tally()?;
        if let (Source::Custom(family), false) = (self.source, self.source.has_own_cdf()) {
            let parameters = self.model()?.estimates().coefficients;
            let (values, weights): (Vec<f64>, Vec<f64>) =
                self.sample.rows().map(|row| (row.lower, row.weight)).unzip();
            let terms = family.log_densities(&values, std::slice::from_ref(&parameters))?;
            let value = terms.iter().zip(weights).map(|(term, weight)| term * weight).sum();
            return Ok(LogLikelihood { value, parameters: parameters.len() });
        }
        let rows = self.sample.working_rows(self.natural_axis());
        let is_log = self.family().is_some_and(|family| family.is_positive());
        let exact_logs = rows.iter().filter(|row| is_log && row.is_exact());
        let jacobian: f64 = exact_logs.map(|row| row.weight * row.lower).sum();
        if let Some(alone) = self.standalone(&NEXT, Side::Upper)? {
            let (value, parameters) = alone.description().ln_likelihood(alone.theta())?;
            return Ok(LogLikelihood { value: value - jacobian, parameters });
        }
        let (population, _) = self.fitted_population()?;
        let coefficients = self.model()?.estimates().coefficients;
        let of_working = match self.batches {
            Some(_) => self.batch_model()?.ln_likelihood()?,
            None => rows
                .iter()
                .enumerate()
                .map(|(index, row)| row.weight * ln_likelihood(population.law_of_row(index), row))
                .sum(),
        };
        let shared = self
            .family()
            .map_or(0, |family| family.estimated(!coefficients.is_empty(), self.fixed.is_some()));
        Ok(LogLikelihood {
            value: of_working - jacobian,
            parameters: estimated(&coefficients) + shared + usize::from(self.batches.is_some()),
        })
    }
}

impl Counts<'_> {
    /// The maximum of the log likelihood of the counts, each apart.
    pub fn log_likelihood(&self) -> Result<LogLikelihood> {
        let (fitted, has_trials) = (self.fit()?, self.family.has_trials());
        let estimates = fitted.model.estimates();
        let dispersion = estimates.law.map_or(0.0, |law| law.scale);
        let term = |&FittedRow { case, rate, .. }: &FittedRow| {
            let (misses, expected) =
                if has_trials { (case.size - case.y, rate.non_events) } else { (0.0, 0.0) };
            let ln_rates = [rate.events, rate.non_events]
                .map(|rate| Taylor::new(rate.max(f64::EPSILON.powi(4)).ln(), 0.0, 0.0));
            let fall = match self.family.mixing().filter(|_| dispersion > 0.0) {
                Some(mixing) => -mixing.fit_of(case, ln_rates, Dispersion::new(dispersion)).value,
                None => {
                    half_deviance(case.y, case.size * rate.events)
                        + half_deviance(misses, case.size * expected)
                }
            };
            case.weight
                * (ln_poisson_peak(case.y)
                    + if has_trials {
                        ln_poisson_peak(misses) - ln_poisson_peak(case.size)
                    } else {
                        0.0
                    }
                    - fall)
        };
        let shared = self.family.estimated(!estimates.coefficients.is_empty(), false);
        Ok(LogLikelihood {
            value: fitted.rows.iter().map(term).sum(),
            parameters: estimated(&estimates.coefficients) + shared,
        })
    }
}
