//! Coverage of predictions of a fleet's failures.

use super::counts::judge;
use super::population::{DataSet, DesignRows, Population};
use super::{Coverage, Trial, judge_all, streams};
use crate::analysis::fleet::Fleet;
use crate::error::Result;
use crate::likelihood::cohort::Risks;
use crate::numeric::lattice::Lattice;
use crate::request::Request;
use crate::sample::at_risk::{AtRisk, Cohort};
use crate::sample::regression::Covariates;
use crate::targets::NEXT;

impl Fleet<'_> {
    /// The coverage of this analysis if its fitted parameters were true, for fleets of the same
    /// ages, covariates and retirements.
    pub fn coverage(&self, request: &Request, trial: &Trial) -> Result<Vec<Coverage>> {
        trial.check(request)?;
        if let Some(alone) = self.standalone(request.side)? {
            let unshifted = vec![0.0; self.horizons.len()];
            return super::standalone::at_fit(&alone, &NEXT, &unshifted, request, trial);
        }
        let model = self.model()?;
        let regression = self.regression.filter(|_| !model.origins.is_empty());
        let design = regression.map(|regression| DesignRows { regression, origins: model.origins });
        run(
            self,
            &Population { simulator: model.simulator, design },
            &model.at_risk,
            request,
            trial,
        )
    }
}

/// Runs `template`'s analysis on fleets from `population`.
pub(super) fn run(
    template: &Fleet,
    population: &Population,
    at_risk: &AtRisk,
    request: &Request,
    trial: &Trial,
) -> Result<Vec<Coverage>> {
    let (simulator, points) = (&population.simulator, at_risk.periods.len());
    let outcomes = judge_all(trial.samples, points * request.levels.len(), |index, outcomes| {
        let (mut stream, own) = streams(request, index)?;
        let mut drawn = DataSet::default();
        simulator.draw(&mut stream, &mut drawn.replicate);
        let serving = at_risk
            .retirement
            .as_ref()
            .map(|shares| shares.split(&mut drawn.replicate.censored, simulator, &mut stream));
        population.record(&mut drawn);
        let failures = drawn.replicate.exact.iter().map(|_| false);
        let flags =
            serving.as_ref().map(|serving| Vec::from_iter(failures.chain(serving.iter().copied())));
        let analysis = Fleet {
            sample: drawn.sample(),
            censoring: population.censoring(),
            in_service: None,
            is_in_service: flags.as_deref(),
            regression: population.regression(&drawn),
            ..*template
        };
        let found = match trial.baseline {
            Some(baseline) => baseline.for_fleet(&analysis, &own)?,
            None => analysis.predict(&own)?.into(),
        };
        let law = |point| {
            // Ages are standardised by each cohort's true distribution, so its covariates have no
            // more to add.
            let cohorts =
                at_risk.cohorts(point, &drawn.replicate.censored, serving.as_deref(), simulator);
            let cohorts = Vec::from_iter(cohorts.map(|cohort| Cohort { covariates: 0, ..cohort }));
            let mut risks = Risks::default();
            risks.load(&cohorts, &Covariates::constant(), simulator.law(0).standard, &[0.0, 1.0]);
            Lattice::binomial_sum(&risks.trials)
        };
        Ok(judge(&NEXT, &found, &(0..points).map(law).collect::<Result<Vec<_>>>()?, outcomes))
    })?;
    Ok(outcomes.summarise(request, None))
}
