//! Checks that data which all entered late determine the distribution below their entry ages.
//!
//! Such data show the hazard only past those ages. Distributions under which nearly every unit
//! failed earlier can then fit as well as any: the likelihood has a ridge.

use super::measurements::Measurements;
use crate::error::{Error, Result, show};
use crate::likelihood::gamma_link::GammaLink;
use crate::numeric::law::Law;
use crate::numeric::standard::Scaled;
use crate::request::{Method, Request, Side};
use crate::sample::regression::{PickedRows, Regression};
use crate::sample::{Row, Tally};
use crate::statistic::Estimates;
use crate::structure::Structure;
use crate::targets::Target;
use crate::warning::Warning;

/// A fit under which fewer units than this reach any entry age has run along the ridge.
const LEAST_SURVIVAL: f64 = 1e-6;
/// The data must show, at this one-sided level, that under the next share failed before entry.
const LEVEL: f64 = 0.95;
const MOST_UNSEEN: f64 = 0.99;
/// A shape that few failures bear on can bend the unseen part at will, so that part must be smaller.
const MOST_UNSEEN_WITH_SHAPE: f64 = 0.5;

fn on_ridge(earliest: &Row) -> Error {
    Error::NoFit(format!(
        "The data do not determine the distribution below their entry ages: in the best fit almost \
         no unit lives to be entered. Predict for a unit that has reached an `age` of {} or more, \
         give a known shape in `fixed`, or add units that were seen from the start.",
        show(earliest.entry)
    ))
}

impl Measurements<'_> {
    /// Both checks, for a model that has the quantile statistic alone. It can say no more of early
    /// life than its family does without the structure.
    pub(super) fn standalone_ridge(&self, tally: &Tally) -> Result<Option<Warning>> {
        let earliest = self.sample.rows().min_by(|a, b| a.entry.total_cmp(&b.entry));
        let is_unseen = |row: &Row| {
            let is_younger = self.ages.is_empty() || self.ages.iter().any(|&age| age < row.entry);
            tally.late == tally.units && is_younger
        };
        let Some(row) = earliest.filter(is_unseen) else { return Ok(None) };
        let plain = Measurements {
            target: Target::Next,
            ages: &[],
            ..self.structure(Structure::default())
        };
        if self.family().is_some() {
            let estimates = plain.model()?.estimates();
            return plain
                .check_ridge(tally, &estimates)
                .and(plain.ridge_warning(tally, &estimates));
        }
        match plain.fitted_quantiles(&[1.0 - LEAST_SURVIVAL])?[0] < row.entry {
            true => Err(on_ridge(&row)),
            false => plain.unseen_warning(tally, &row),
        }
    }

    /// The row that the fit finds likeliest to reach its entry age, with the log of that chance. It
    /// is `None` if a ridge cannot matter: the shape is known, some unit was seen from the start,
    /// or every prediction is for a unit past that age.
    fn earliest_entry(&self, tally: &Tally, estimates: &Estimates) -> Result<Option<(Row, f64)>> {
        let has_free_scale = self
            .family()
            .is_some_and(|family| family.known_scale(self.fixed.map(|(_, value)| value)).is_none());
        let Some(law) = estimates.law.filter(|_| tally.late == tally.units && has_free_scale)
        else {
            return Ok(None);
        };
        let (axis, link) =
            (self.natural_axis(), GammaLink::new(self.regression.and_then(|r| r.link))?);
        let regression = self.regression.filter(|_| !estimates.coefficients.is_empty());
        let with_chance = |row: Row| {
            let location = regression.map_or(law.location, |Regression { data, .. }| {
                link.ln_mean(
                    data.offset_at(row.position)
                        + data.linear_part(row.position, &estimates.coefficients),
                )
            });
            (row, Scaled { location, ..law }.ln_tails(axis.working(row.entry)).above)
        };
        let earliest = self.sample.rows().map(with_chance).max_by(|a, b| a.1.total_cmp(&b.1));
        Ok(earliest.filter(|(row, _)| {
            self.ages.is_empty() || self.ages.iter().any(|&age| age < row.entry)
        }))
    }

    /// Refuses a fit that has run along the ridge.
    pub(crate) fn check_ridge(&self, tally: &Tally, estimates: &Estimates) -> Result<()> {
        match self.earliest_entry(tally, estimates)? {
            Some((row, ln_chance)) if ln_chance < LEAST_SURVIVAL.ln() => Err(on_ridge(&row)),
            _ => Ok(()),
        }
    }

    /// Warns if the data cannot rule out such a fit.
    pub(crate) fn ridge_warning(
        &self,
        tally: &Tally,
        estimates: &Estimates,
    ) -> Result<Option<Warning>> {
        self.earliest_entry(tally, estimates)?
            .map_or(Ok(None), |(row, _)| self.unseen_warning(tally, &row))
    }

    /// The same, given the earliest `row`.
    fn unseen_warning(&self, tally: &Tally, row: &Row) -> Result<Option<Warning>> {
        let new = self
            .regression
            .map(|all| PickedRows::new(all.data, self.sample.len(), &[row.position]));
        let is_shape_uncertain = self.has_free_shape() && self.is_small_for_a_shape(tally);
        let share = if is_shape_uncertain { MOST_UNSEEN_WITH_SHAPE } else { MOST_UNSEEN };
        let of_that_row = Measurements {
            regression: self
                .regression
                .zip(new.as_ref())
                .map(|(all, new)| Regression { new: new.design(), ..all }),
            target: Target::Quantile(share),
            each: Target::Next,
            ages: &[],
            ..*self
        };
        let request = Request { side: Side::Lower, method: Method::Limit, ..Request::default() };
        let is_determined = match of_that_row.p_values(&request, &[row.entry]) {
            Err(Error::NoFit(_)) => false,
            found => found?[0] < 1.0 - LEVEL,
        };
        Ok((!is_determined).then_some(Warning::UnseenEarlyLife { entry: row.entry, share }))
    }
}
