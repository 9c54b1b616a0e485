//! The model of the quantile statistic for any [`Lifetimes`].

use super::data::{Data, Life, events, merged};
use super::draws::{draw_group, draw_until_failure};
use super::future::{Point, count_score, risks};
use super::{Input, Lifetimes};
use crate::error::{Error, Result, refuse};
use crate::likelihood::ml::check_fit_exists;
use crate::model::censored::{Future as _, MOST_UNSEEN};
use crate::model::failures::Failures;
use crate::model::values::Values;
use crate::numeric::law::Law;
use crate::numeric::newton::{Derivatives, Newton};
use crate::numeric::random::Stream;
use crate::numeric::standard::Standard;
use crate::profile::{
    Clearance, Description, Fit, Likelihood, Model, Replicate, RowScores, Sampler, Support,
};
use crate::sample::at_risk::{AtRisk, Cohort};
use crate::sample::axis::{Axis, Frame};
use crate::sample::retirement::Retirement;
use crate::sample::scheme::Scheme;
use crate::sample::simulator::Simulator;
use crate::sample::{Row, merge_rows};
use crate::targets::Plan;
use std::collections::BTreeMap;
use std::sync::Arc;

/// What a data set and all its replicates share.
pub struct Setting {
    pub frame: Frame,
    pub natural_axis: Axis,
    /// The user's rows, in working units.
    pub rows: Vec<Row>,
    /// It holds the scheme, and gives every row the one frame. It draws nothing.
    observed: Simulator,
    /// One for each life that is predicted, or none for a fleet.
    pub points: Vec<Point>,
    at_risk: Option<AtRisk>,
    pub averaged: f64,
}

#[derive(Clone)]
pub struct Lives<'a> {
    pub lifetimes: Arc<dyn Lifetimes + 'a>,
    pub setting: Arc<Setting>,
    pub lives: Vec<Life>,
    /// For a fleet, those of each period. A replicate has those of its own period alone.
    pub cohorts: Vec<Vec<Cohort>>,
    /// About the expected count in each period.
    means: Arc<[f64]>,
    start: Vec<f64>,
}

/// The highest maximum that is reached from the `starts`.
pub fn best_fit(lifetimes: &dyn Lifetimes, lives: &[Life], starts: &[Vec<f64>]) -> Result<Fit> {
    let mut best: Option<Fit> = None;
    for mut theta in starts.iter().cloned() {
        let climb = |theta: &[f64], sums: &mut Derivatives| {
            lifetimes.terms().ln_likelihood(lives, theta, sums)
        };
        match Newton::default().maximise(&mut theta, starts[0].len(), climb) {
            Ok(found) if found.attained && best.as_ref().is_none_or(|b| found.value > b.value) => {
                best = Some(Fit { theta, value: found.value, is_attained: true });
            }
            Ok(_) | Err(Error::NoFit(_)) => {}
            Err(error) => return Err(error),
        }
    }
    let Some(best) = best else {
        refuse!(
            NoFit,
            "The likelihood has no maximum for these data: they hold too few distinct failures or \
             values for this model, or for one of its groups. Use a simpler model or more data."
        )
    };
    Ok(best)
}

/// Whether each mode has the failures or detects that a fit needs.
fn has_enough(lifetimes: &dyn Lifetimes, lives: &[Life]) -> bool {
    let of_mode = |mode: usize| events(lives.iter().filter(|life| life.mode == mode));
    (0..lifetimes.modes().len().max(1)).all(|mode| of_mode(mode) >= lifetimes.least_events())
}

impl<'a> Lives<'a> {
    pub fn new(input: &Input, data: Data, lifetimes: Arc<dyn Lifetimes + 'a>) -> Result<Self> {
        let (problem, axis, scale) = (input.problem, data.axis, lifetimes.scale());
        let (frame, lives) = (Frame { axis, location: 0.0, scale }, data.lives(scale));
        if !has_enough(&*lifetimes, &lives) {
            refuse!(
                NoFit,
                "This model needs {} failures or detects, and the data hold fewer. Use a simpler \
                 model, or give a known shape in `fixed`.",
                lifetimes.least_events()
            );
        }
        let start = best_fit(&*lifetimes, &lives, &lifetimes.candidates())?.theta;
        let row_of_point =
            |point: usize| if data.has_covariates() { data.rows.len() + point } else { 0 };
        let on_axis = |keep: &dyn Fn(&Row) -> bool| {
            let mut rows = data.scaled_rows(1.0);
            rows.retain(keep);
            merge_rows(&mut rows);
            rows
        };
        // Only the end of its observation can end the record of a unit that never fails.
        let has_limit = input.forecast.is_some() || lifetimes.fraction(&start).is_some();
        let beyond = if has_limit { axis.working(problem.tally.greatest) } else { f64::INFINITY };
        let scheme = Scheme::infer(&on_axis(&|_| true), axis, problem.stops_at_failure, beyond);
        let rows = row_of_point(input.forecast.map_or(0, |own| own.shipments.times.len())) + 1;
        let observed = Simulator::new(scheme, Standard::Normal, vec![0.0; rows], scale);

        let (mut points, mut at_risk, mut cohorts) = (Vec::new(), None, Vec::new());
        if let Some(forecast) = input.forecast {
            let mut table = AtRisk::new(forecast, axis, |at| (row_of_point(at), observed.law(0)));
            let is_serving = |row: &Row| {
                row.is_survivor()
                    && forecast.in_service.is_none_or(|own| own.at(row.position) != 0.0)
            };
            let mut serving = on_axis(&is_serving);
            table.retirement =
                forecast.in_service.map(|_| Retirement::new(&on_axis(&Row::is_survivor), &serving));
            serving.iter_mut().for_each(|row| *row = row.map(|age| age / scale));
            let of_period = |period| table.cohorts(period, &serving, None, &observed).collect();
            cohorts = (0..table.periods.len()).map(of_period).collect();
            at_risk = Some(table);
        } else {
            let point = |index: usize| {
                let covariates = row_of_point(index);
                let reached = problem.ages.get(index).map(|&age| frame.working(age));
                let floor = reached.unwrap_or(f64::NEG_INFINITY).max(lifetimes.floor());
                Point { covariates, centre: lifetimes.centre(covariates), floor }
            };
            points = (0..input.points).map(point).collect();
        }
        let mean = |cohorts: &Vec<Cohort>| -> Result<f64> {
            let (trials, _) = risks(lifetimes.terms(), cohorts, &start, 0)?;
            Ok(trials.iter().map(|trials| trials.count * trials.chance.below).sum())
        };
        let means = cohorts.iter().map(mean).collect::<Result<_>>()?;
        let setting = Setting {
            frame,
            natural_axis: Axis::natural(problem.log),
            rows: data.scaled_rows(scale),
            observed,
            points,
            at_risk,
            averaged: problem.averaged,
        };
        Ok(Self { lifetimes, setting: Arc::new(setting), lives, cohorts, means, start })
    }

    fn may_never_fail(&self) -> bool {
        self.lifetimes.fraction(&self.start).is_some()
    }

    /// `laws` holds the distribution under `theta` at each row of the covariates.
    fn draw(
        &self,
        future: usize,
        (theta, laws): (&[f64], &BTreeMap<usize, Box<dyn Law + Sync>>),
        stream: &mut Stream,
    ) -> Option<Self> {
        let Setting { observed, frame, at_risk, .. } = &*self.setting;
        let (mut by_mode, mut survivors) =
            (vec![Vec::new(); self.lifetimes.modes().len().max(1)], Vec::new());
        let mut record = |row: Row, age: Option<f64>, stream: &mut Stream| match age {
            Some(age) => {
                by_mode[self.lifetimes.draw_mode(row.covariates, theta, age, stream)].push(row)
            }
            None => survivors.push(row),
        };
        let groups = observed.scheme.groups.iter().map(|own| (own, &*laws[&own.covariates] as _));
        if let Some(failures) = observed.scheme.stop {
            draw_until_failure(failures as usize, groups.collect(), stream, record)?;
        } else {
            for (group, law) in groups {
                draw_group((&observed.scheme, frame.scale), group, law, stream, &mut record);
            }
        }
        let mut cohorts = Vec::new();
        if let Some(table) = at_risk {
            merge_rows(&mut survivors);
            let serving = table
                .retirement
                .as_ref()
                .map(|shares| shares.split(&mut survivors, observed, stream));
            cohorts.resize(future, Vec::new());
            cohorts.push(table.cohorts(future, &survivors, serving.as_deref(), observed).collect());
        }
        by_mode[0].append(&mut survivors);
        let lives = merged(by_mode);
        let needs_spread = laws.len() == 1 && self.lifetimes.least_events() > 1.0;
        let has_fit = has_enough(&*self.lifetimes, &lives)
            && check_fit_exists(lives.iter().map(|life| life.row), needs_spread).is_ok();
        has_fit.then(|| Self {
            lifetimes: Arc::clone(&self.lifetimes),
            setting: Arc::clone(&self.setting),
            lives,
            cohorts,
            means: Arc::clone(&self.means),
            start: theta.to_vec(),
        })
    }
}

impl Likelihood for Lives<'_> {
    fn ln_likelihood(&self, theta: &[f64], derivatives: &mut Derivatives) -> Result<f64> {
        self.lifetimes.terms().ln_likelihood(&self.lives, theta, derivatives)
    }

    fn by_rows(&self, theta: &[f64]) -> Result<Option<RowScores>> {
        self.lifetimes.terms().by_rows(&self.lives, theta).map(Some)
    }

    fn starts(&self, theta: &[f64]) -> Vec<Vec<f64>> {
        let mut start = theta.to_vec();
        self.lifetimes.move_inside(&mut start);
        vec![start]
    }

    fn nearest_bound(&self, theta: &[f64]) -> Option<Clearance> {
        self.lifetimes.nearest_bound(theta)
    }

    fn effort(&self) -> f64 {
        // A replicate has a row for each failure, however many of the data's are tied.
        let rows = |Life { row, .. }: &Life| {
            let own = if row.is_exact() { row.weight } else { 1.0 };
            if row.is_late() { 2.0 * own } else { own }
        };
        self.lifetimes.terms().effort(self.lives.iter().map(rows).sum())
    }
}

impl<'a> Model for Lives<'a> {
    fn likelihood(&self) -> &dyn Likelihood {
        self
    }

    fn description(&self) -> Option<&dyn Description> {
        Some(self)
    }

    fn simpler<'b>(&self) -> Option<Box<dyn Model + 'b>> {
        let lifetimes = self.lifetimes.simpler()?;
        let start = lifetimes.candidates().swap_remove(0);
        let Self { setting, lives, cohorts, means, .. } = self.clone();
        Some(Box::new(Lives { lifetimes, setting, lives, cohorts, means, start }))
    }

    fn may_be_infinite(&self) -> bool {
        self.may_never_fail() && self.setting.at_risk.is_none()
    }

    fn start(&self) -> Vec<f64> {
        self.start.clone()
    }

    fn normal_score(
        &self,
        future: usize,
        theta: &[f64],
        w: f64,
        derivatives: Option<&mut Derivatives>,
    ) -> Result<f64> {
        match self.setting.points.get(future) {
            Some(point) => point.normal_score(&*self.lifetimes, theta, w, derivatives),
            None => {
                count_score(self.lifetimes.terms(), &self.cohorts[future], theta, w, derivatives)
            }
        }
    }

    fn support(&self, future: usize) -> Support {
        self.cohorts.get(future).map_or(Support::Line, |cohorts| Support::Counts {
            mean: self.means[future],
            most: cohorts.iter().fold(0.0, |sum, cohort| sum + cohort.units),
        })
    }

    fn value(&self, future: usize, w: f64) -> f64 {
        let Setting { points, frame, .. } = &*self.setting;
        points.get(future).map_or(w, |point| frame.value(point.age(w, self.may_never_fail())))
    }

    fn working(&self, future: usize, y: f64) -> f64 {
        let Setting { points, frame, .. } = &*self.setting;
        points.get(future).map_or(y, |point| point.working(frame.working(y), self.may_never_fail()))
    }

    fn sampler(&self, future: usize, theta: &[f64]) -> Sampler<'_> {
        let mut rows = Vec::from_iter(self.lives.iter().map(|life| life.row.covariates));
        rows.dedup();
        let with_law = |row: usize| Ok((row, self.lifetimes.law(row, theta)?));
        let laws: Result<BTreeMap<_, _>> = rows.into_iter().map(with_law).collect();
        let truth = theta.to_vec();
        Box::new(move |stream| {
            let drawn = self.draw(future, (&truth, laws.as_ref().map_err(Error::clone)?), stream);
            Ok(drawn.map(|model| Replicate { model: Box::new(model), truth: truth.clone() }))
        })
    }

    fn score_effort(&self) -> f64 {
        let cohorts = self.cohorts.iter().map(Vec::len).max();
        self.lifetimes.terms().effort(cohorts.map_or(5.0, |count| 30.0 + 10.0 * count as f64))
    }

    fn patience(&self) -> f64 {
        self.lifetimes.terms().patience()
    }

    fn suits_modified(&self, theta: &[f64], plan: &Plan) -> bool {
        let is_fleet = self.setting.at_risk.is_some();
        let enough = if is_fleet { Failures::least_events } else { Values::least_events };
        let is_seen_early = |Life { row, .. }: &Life| {
            let law = || self.lifetimes.law(row.covariates, theta);
            !row.is_late() || law().is_ok_and(|law| law.tails(row.entry).below < MOST_UNSEEN)
        };
        let earliest = self.lives.iter().min_by(|a, b| a.row.entry.total_cmp(&b.row.entry));
        // After a stop at a failure the rows are not independent, as the correction takes them.
        self.setting.observed.scheme.stop.is_none()
            && (plan.is_single() || !self.lifetimes.has_changing_scale())
            && self.lifetimes.suits_modified(&self.lives, theta, enough)
            && earliest.is_some_and(is_seen_early)
    }
}
