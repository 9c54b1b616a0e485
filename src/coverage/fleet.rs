//! Coverage of predictions of a fleet's failures.

use super::counts::judge;
use super::population::{DataSet, Population};
use super::{Coverage, Trial, judge_all, streams};
use crate::analysis::fleet::Fleet;
use crate::error::Result;
use crate::likelihood::cohort::Risks;
use crate::numeric::lattice::Lattice;
use crate::request::Request;
use crate::sample::regression::Covariates;
use crate::statistic::fleet::cohorts;

impl Fleet<'_> {
    /// The coverage of this analysis if its fitted parameters were true, for fleets of the same
    /// ages.
    pub fn coverage(&self, request: &Request, trial: &Trial) -> Result<Vec<Coverage>> {
        trial.check(request)?;
        run(self, &Population { simulator: self.model()?.simulator, design: None }, request, trial)
    }
}

/// Runs `template`'s analysis on fleets from `population`.
pub(super) fn run(
    template: &Fleet,
    population: &Population,
    request: &Request,
    trial: &Trial,
) -> Result<Vec<Coverage>> {
    let simulator = &population.simulator;
    let periods = template.periods(simulator.scheme.axis);
    let outcomes =
        judge_all(trial.samples, periods.len() * request.levels.len(), |index, outcomes| {
            let (mut stream, own) = streams(request, index)?;
            let mut drawn = DataSet::default();
            population.draw(&mut stream, &mut drawn);
            let analysis =
                Fleet { sample: drawn.sample(), censoring: population.censoring(), ..*template };
            let found = match trial.baseline {
                Some(baseline) => baseline.for_fleet(&analysis, &own)?,
                None => analysis.predict(&own)?.into(),
            };
            let law = |&period| {
                let cohorts: Vec<_> =
                    cohorts(period, &drawn.replicate.censored, simulator).collect();
                let mut risks = Risks::default();
                risks.load(
                    &cohorts,
                    &Covariates::constant(),
                    simulator.law(0).standard,
                    &[0.0, 1.0],
                );
                Lattice::binomial_sum(&risks.trials)
            };
            Ok(judge(&found, &periods.iter().map(law).collect::<Result<Vec<_>>>()?, outcomes))
        })?;
    Ok(outcomes.summarise(request, None))
}
