//! The future values over which a replicate is integrated: continuous ones, or counts.

use super::crossing::{self, Grid, Line};
use crate::calibration::inversion::signed_root;
use crate::calibration::model::{Continuous, Discrete, Resampler};
use crate::error::{Error, Result};
use crate::numeric::ends::Ends;
use crate::numeric::law::Probability;
use crate::numeric::newton::no_maximum;
use crate::numeric::normal;
use crate::sample::MAX_COUNT;
use std::sync::OnceLock;

/// Scores are kept within this, whose tail is 10⁻²³.
pub const MOST_SCORE: f64 = 10.0;
pub const NODES_PER_SCORE: f64 = 8.0;
/// A fit that fails past this score fails for a value that never occurs, which is simply outside.
const NEGLIGIBLE_SCORE: f64 = 4.5;
/// Slopes differ by about a tenth between replicates, so this many cells cost under 0.03 of a
/// score, as often up as down.
const SHORTCUT: f64 = 2.0;
/// A wider distribution is nearly normal, and its neighbours' scores differ by less than an `f32`
/// shows.
const FINE_SPREAD: f64 = 1e3;
/// A root this near a count's own is that count's, up to the error of two fits.
pub const TIE: f64 = 1e-9;

/// One replicate's chance that a future value lies inside, as a function of the threshold.
#[derive(Debug, Clone, Copy, Default)]
pub struct Crossing {
    pub line: Line,
    /// How far the replicate's own fit shifts the crossing from the usual one.
    pub excess: f64,
    /// For counts: the last one inside at the trial root, and the scores of it and of its
    /// neighbours, with the chances of falling past each.
    count: f64,
    scores: [f32; 3],
    tails: [f32; 3],
}

impl Crossing {
    pub fn along(line: Line) -> Self {
        Self { line, ..Self::default() }
    }
}

/// What to look for in each replicate.
#[derive(Debug, Clone, Copy)]
pub struct CrossingSearch {
    /// 1 at an upper bound, −1 at a lower one.
    pub sign: f64,
    pub trial: f64,
    /// How far from the trial root the crossings will be used.
    pub margin: f64,
    pub usual: Line,
    /// Whether `usual` comes from earlier replicates.
    pub is_learned: bool,
}

pub trait FutureValues: Send + Sync {
    /// A first search for the bound that leaves `inside` under the fitted distribution.
    fn first_search(&self, sign: f64, inside: Probability) -> Result<(f64, Line)>;

    fn cross(&self, resampler: &mut dyn Resampler, search: CrossingSearch) -> Result<Crossing>;

    /// The replicate's chance of a value inside a bound at `root`.
    fn inside(&self, crossing: &Crossing, sign: f64, root: f64) -> Probability;

    /// How closely a threshold's root must be found.
    fn tolerance(&self) -> f64 {
        TIE
    }
}

pub fn outward_root(sign: f64, zeta: f64) -> Result<f64> {
    if zeta.is_nan() { Err(no_maximum()) } else { Ok(sign * signed_root(zeta)) }
}

pub struct ContinuousValues<'a> {
    model: &'a dyn Continuous,
    point: usize,
    /// The future value at each node, found when first needed.
    nodes: Vec<OnceLock<f64>>,
    /// For one tolerance bound, its share and the one future value that decides it.
    share: Option<(Probability, OnceLock<f64>)>,
}

const LAST_NODE: f64 = MOST_SCORE * NODES_PER_SCORE;

impl<'a> ContinuousValues<'a> {
    pub fn new(model: &'a dyn Continuous, point: usize, share: Option<Probability>) -> Self {
        Self {
            model,
            point,
            share: share.map(|share| (share, OnceLock::new())),
            nodes: vec![OnceLock::new(); 2 * LAST_NODE as usize + 1],
        }
    }

    fn root_at(&self, resampler: &mut dyn Resampler, sign: f64, node: f64) -> Result<f64> {
        let score = sign * node / NODES_PER_SCORE;
        let future = self.nodes[(sign * node + LAST_NODE) as usize]
            .get_or_init(|| self.model.future_at(self.point, normal::tails(score)));
        match resampler.zeta(self.point, *future).and_then(|zeta| outward_root(sign, zeta)) {
            Err(Error::NoFit(_)) if score.abs() > NEGLIGIBLE_SCORE => {
                Ok(f64::INFINITY.copysign(node))
            }
            root => root,
        }
    }

    /// For a ζ that is not monotone: the node that has the mass of all the nodes inside.
    fn scan(&self, resampler: &mut dyn Resampler, search: CrossingSearch) -> Result<Line> {
        let mut mass = Probability { below: 0.0, above: 0.0 };
        for node in (-LAST_NODE as i32..=LAST_NODE as i32).map(f64::from) {
            let cell =
                Ends::new(node - 0.5, node + 0.5).map(|end| normal::tails(end / NODES_PER_SCORE));
            let is_inside = self.root_at(resampler, search.sign, node)? <= search.trial;
            *(if is_inside { &mut mass.below } else { &mut mass.above }) += cell.inside().below;
        }
        let node = (NODES_PER_SCORE * normal::quantile(mass)).clamp(-LAST_NODE, LAST_NODE);
        Ok(Line { root: search.trial, node, slope: search.usual.slope })
    }
}

impl FutureValues for ContinuousValues<'_> {
    fn first_search(&self, sign: f64, inside: Probability) -> Result<(f64, Line)> {
        let w =
            self.model.fitted(self.point).quantile(if sign > 0.0 { inside } else { inside.flip() });
        let score = normal::quantile(inside);
        let limit = self.model.limit(self.point, w).and_then(|zeta| outward_root(sign, zeta));
        let root = match limit {
            Ok(root) if root.is_finite() => root,
            Ok(_) | Err(Error::NoFit(_)) => score,
            Err(error) => return Err(error),
        };
        Ok((root, Line { root, node: NODES_PER_SCORE * score, slope: NODES_PER_SCORE }))
    }

    fn cross(&self, resampler: &mut dyn Resampler, search: CrossingSearch) -> Result<Crossing> {
        if let Some((share, future)) = &self.share {
            let below = if search.sign > 0.0 { *share } else { share.flip() };
            let zeta = resampler.zeta(
                self.point,
                *future.get_or_init(|| self.model.future_at(self.point, below)),
            )?;
            let node = NODES_PER_SCORE * normal::quantile(*share);
            return Ok(Crossing::along(Line {
                root: outward_root(search.sign, zeta)?,
                node,
                slope: NODES_PER_SCORE,
            }));
        }
        let grid = Grid { range: Ends::symmetric(LAST_NODE), cell: 1.0, shortcut: 0.0 };
        let root_at = |node| self.root_at(resampler, search.sign, node);
        let line = match crossing::find(grid, search.usual, search.trial, search.margin, root_at)? {
            Some(line) => line,
            None => self.scan(resampler, search)?,
        };
        Ok(Crossing::along(line))
    }

    #[inline]
    fn inside(&self, crossing: &Crossing, _: f64, root: f64) -> Probability {
        normal::tails(crossing.line.at(root) / NODES_PER_SCORE)
    }
}

pub struct CountValues<'a> {
    model: &'a dyn Discrete,
    point: usize,
    /// The normal score of P(Y ≤ count) at the fit.
    scores: Box<dyn Fn(f64) -> f64 + Send + Sync>,
    /// The counts in one standard deviation.
    spread: f64,
}

impl<'a> CountValues<'a> {
    pub fn new(model: &'a dyn Discrete, point: usize) -> Result<Self> {
        let mut counts =
            Self { model, point, scores: model.fitted(point)?.into_scores(), spread: 1.0 };
        counts.spread = (0.5 * (counts.last_under(1.0)? - counts.last_under(-1.0)?)).max(1.0);
        Ok(counts)
    }

    /// A search ends by stepping one past this, which a double must be able to hold.
    fn most(&self) -> f64 {
        self.model.most(self.point).min(MAX_COUNT - 1.0)
    }

    fn last_under(&self, score: f64) -> Result<f64> {
        let is_under = |count| Ok((self.scores)(count) <= score);
        crate::numeric::root::last_integer(is_under, self.model.mean(self.point), self.most())
    }
}

impl FutureValues for CountValues<'_> {
    fn first_search(&self, sign: f64, inside: Probability) -> Result<(f64, Line)> {
        let root = normal::quantile(inside);
        Ok((root, Line { root, node: sign * self.last_under(sign * root)?, slope: self.spread }))
    }

    fn cross(&self, resampler: &mut dyn Resampler, search: CrossingSearch) -> Result<Crossing> {
        let (point, sign) = (self.point, search.sign);
        let most = resampler.most(point).unwrap_or_else(|| self.most());
        let (excess, cell) = (resampler.excess(point), self.spread / NODES_PER_SCORE);
        let shortcut =
            if search.is_learned && excess.is_some() && cell >= 1.0 { SHORTCUT } else { 0.0 };
        let grid = Grid { range: Ends::new(0.0, sign * most).ordered(), cell, shortcut };
        let excess = sign * excess.unwrap_or(0.0);
        let usual = Line { node: search.usual.node + excess, ..search.usual };
        let root_at = |node: f64| outward_root(sign, resampler.zeta(point, (sign * node).abs())?);
        let line = crossing::find(grid, usual, search.trial, search.margin, root_at)?
            .ok_or_else(no_maximum)?;
        let count = line.at(search.trial).floor();
        let scores = [-1.0, 0.0, 1.0].map(|step| {
            // At a lower bound, the counts inside are those above the one before.
            let at_most = if sign > 0.0 { count + step } else { -(count + step) - 1.0 };
            let score = match at_most {
                ..0.0 => -MOST_SCORE,
                _ if at_most >= most => MOST_SCORE,
                _ => {
                    resampler.count_score(point, at_most).unwrap_or_else(|| (self.scores)(at_most))
                }
            };
            (sign * score).clamp(-MOST_SCORE, MOST_SCORE) as f32
        });
        Ok(Crossing {
            line,
            excess,
            count,
            scores,
            tails: scores.map(|score| normal::above(score.into()) as f32),
        })
    }

    fn tolerance(&self) -> f64 {
        // Where counts are this dense, no tie with one of them moves a tail.
        if self.spread < NODES_PER_SCORE { TIE } else { 0.01 / self.spread }
    }

    #[inline]
    fn inside(&self, crossing: &Crossing, _: f64, root: f64) -> Probability {
        let steps = crossing.line.at(root + TIE).floor() - crossing.count;
        let known = steps.clamp(-1.0, 1.0);
        if steps == known {
            return Probability::above(crossing.tails[(known + 1.0) as usize].into());
        }
        let [before, at, after] = crossing.scores.map(f64::from);
        // The step between neighbours says nothing of the next at an end of the range.
        let is_inner = before > -MOST_SCORE && after < MOST_SCORE;
        let step = if is_inner && self.spread < FINE_SPREAD {
            0.5 * (after - before)
        } else {
            1.0 / self.spread
        };
        normal::tails([before, at, after][(known + 1.0) as usize] + (steps - known) * step)
    }
}
