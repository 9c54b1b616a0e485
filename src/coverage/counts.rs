//! Coverage of predictions of a count: by enumeration when pooled, by simulation with covariates.

use super::{Coverage, Found, Outcome, Trial, judge_all, streams};
use crate::analysis::counts::Counts;
use crate::error::{Result, refuse};
use crate::likelihood::count::{FittedRow, Rate};
use crate::numeric::ends::Ends;
use crate::numeric::lattice::Lattice;
use crate::request::{Method, Request};
use crate::target::Plan;

const MAX_ENUMERATED: usize = 200_000;

/// Fills the outcomes of `bounds`, given each point's true law.
pub(super) fn judge(found: &Found, laws: &[Lattice], outcomes: &mut [Outcome]) -> &'static str {
    let levels = found.bounds.len() / laws.len();
    for (position, (outcome, &bounds)) in outcomes.iter_mut().zip(&found.bounds).enumerate() {
        let law = &laws[position / levels];
        let below = Ends::new(law.tails(bounds.lower - 1.0), law.tails(bounds.upper));
        *outcome = Outcome::new(&Plan::single(), bounds, below);
    }
    found.method
}

impl Counts<'_> {
    /// The coverage of this analysis if its fitted parameters were true.
    pub fn coverage(&self, request: &Request, trial: &Trial) -> Result<Vec<Coverage>> {
        trial.check(request)?;
        let (law, fitted) = (self.law()?, self.fit()?);
        if self.regression.is_none() {
            let size: f64 = fitted.rows.iter().map(|row| row.case.weight * row.case.size).sum();
            return enumerate(
                &Counts { sizes: &[size], weights: None, ..*self },
                fitted.rows[0].rate,
                request,
                trial,
            );
        }
        let futures: Vec<Lattice> = (0..fitted.model.points())
            .map(|point| fitted.model.fitted(point))
            .collect::<Result<_>>()?;
        let rows = &fitted.rows;
        let outcomes =
            judge_all(trial.samples, futures.len() * request.levels.len(), |index, outcomes| {
                let (mut stream, own) = streams(request, index)?;
                let [mut counts, mut sizes, mut weights] =
                    [(); 3].map(|()| vec![0.0; self.counts.len()]);
                for &FittedRow { position: row, case, rate, .. } in rows {
                    sizes[row] = self.sizes[row.min(self.sizes.len() - 1)] * case.weight;
                    (counts[row], weights[row]) =
                        (law.draw(case.size * case.weight, rate, &mut stream), 1.0);
                }
                let found =
                    Counts { counts: &counts, sizes: &sizes, weights: Some(&weights), ..*self }
                        .bounds(&own, trial)?;
                Ok(judge(&found, &futures, outcomes))
            })?;
        Ok(outcomes.summarise(request, None))
    }

    fn bounds(&self, request: &Request, trial: &Trial) -> Result<Found> {
        match trial.baseline {
            Some(baseline) => baseline.for_counts(self, request),
            None => self.predict(request).map(Found::from),
        }
    }
}

/// Runs `template`'s analysis on every possible count in its one size.
pub(super) fn enumerate(
    template: &Counts,
    rate: Rate,
    request: &Request,
    trial: &Trial,
) -> Result<Vec<Coverage>> {
    let law = template.law()?;
    let Some(possible) = law.lattice(template.sizes[0], rate).enumerate(MAX_ENUMERATED) else {
        refuse!(
            Limit,
            "There are over {MAX_ENUMERATED} likely counts to enumerate. Use a smaller `n`."
        );
    };
    let futures: Vec<Lattice> =
        template.new_sizes.iter().map(|&size| law.lattice(size, rate)).collect();
    let draws = matches!(request.method, Method::Bootstrap | Method::Integrated);
    let outcomes =
        judge_all(possible.len(), futures.len() * request.levels.len(), |index, outcomes| {
            let own = if draws { streams(request, index)?.1 } else { request.clone() };
            let found = Counts { counts: &[possible[index].0], ..*template }.bounds(&own, trial)?;
            Ok(judge(&found, &futures, outcomes))
        })?;
    let masses: Vec<f64> = possible.iter().map(|(_, mass)| *mass).collect();
    let mut summary = outcomes.summarise(request, Some(&masses));
    // Each count has one bootstrap, whose error enumeration cannot see.
    summary.iter_mut().filter(|_| draws).for_each(|result| result.standard_errors = [f64::NAN; 3]);
    Ok(summary)
}
