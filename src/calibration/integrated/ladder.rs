//! Future counts whose law may be very skewed. ζ is found on a ladder of the law's own quantiles,
//! which holds every count where they are sparse.

use super::crossing::{self, Grid, Line};
use super::future::{Crossing, Future, MOST_SCORE, NODES_PER_SCORE, Search, TIE, outward_root};
use crate::calibration::model::{Discrete, Resampler};
use crate::error::{Result, refuse};
use crate::numeric::ends::Ends;
use crate::numeric::lattice::Lattice;
use crate::numeric::law::Probability;
use crate::numeric::newton::no_maximum;
use crate::numeric::{normal, root};
use crate::sample::MAX_COUNT;

/// The ladder reaches a tail of 10⁻¹⁵.
const LAST_RUNG: i32 = 64;

struct Rung {
    count: f64,
    /// The normal scores of the chances of a smaller count, and of one at most as large.
    scores: Ends,
}

pub struct Ladder {
    point: usize,
    rungs: Vec<Rung>,
    /// The root of the largest count that can be held, if larger ones are possible.
    last_root: f64,
}

impl Ladder {
    pub fn new(model: &dyn Discrete, point: usize, law: Lattice) -> Result<Self> {
        let (scores, most) = (law.into_scores(), model.most(point).min(MAX_COUNT));
        let mut counts: Vec<f64> = Vec::new();
        for score in (-LAST_RUNG..=LAST_RUNG).map(|rung| f64::from(rung) / NODES_PER_SCORE) {
            let start = counts.last().copied().unwrap_or_else(|| model.mean(point));
            let under = root::last_integer(|count| Ok(scores(count) < score), start, most)?;
            counts.push((under + 1.0).min(most));
        }
        counts.dedup();
        let rung = |&count: &f64| Rung {
            count,
            scores: Ends::new(count - 1.0, count)
                .map(|count| scores(count).clamp(-MOST_SCORE, MOST_SCORE)),
        };
        let last =
            if model.most(point) > MAX_COUNT { model.zeta(point, MAX_COUNT).ok() } else { None };
        let last_root = last.filter(|&zeta| zeta > 0.0).map_or(f64::INFINITY, f64::sqrt);
        Ok(Self { point, last_root, rungs: counts.iter().map(rung).collect() })
    }

    fn last(&self) -> f64 {
        (self.rungs.len() - 1) as f64
    }

    fn rung(&self, place: f64) -> &Rung {
        &self.rungs[place.clamp(0.0, self.last()) as usize]
    }
}

impl Future for Ladder {
    fn first_search(&self, sign: f64, inside: Probability) -> Result<(f64, Line)> {
        let root = normal::quantile(inside);
        if sign > 0.0 && root > self.last_root {
            refuse!(
                Limit,
                "The counts vary so much that no upper bound lies under the limit of 2^53. Check \
                 the largest count, collect more, or use `side = \"lower\"`."
            );
        }
        let place =
            |score: f64| self.rungs.partition_point(|rung| rung.scores.upper < score) as f64;
        let slope = 0.5 * (place(sign * root + 1.0) - place(sign * root - 1.0));
        Ok((root, Line { root, node: sign * place(sign * root), slope: slope.max(1.0) }))
    }

    fn cross(&self, resampler: &mut dyn Resampler, search: Search) -> Result<Crossing> {
        let (sign, usual) = (search.sign, search.sign * search.usual.at(search.focus));
        let is_dense = self.rung(usual + 1.0).count - self.rung(usual - 1.0).count > 2.0;
        let grid = Grid {
            range: Ends::new(0.0, sign * self.last()).ordered(),
            cell: if is_dense { 1.0 } else { 0.5 },
            shortcut: 0.0,
        };
        let root_at = |node: f64| {
            outward_root(sign, resampler.zeta(self.point, self.rung(sign * node).count)?)
        };
        let line = crossing::find(grid, search.usual, search.focus, search.margin, root_at)?
            .ok_or_else(no_maximum)?;
        Ok(Crossing::along(line))
    }

    fn inside(&self, crossing: &Crossing, sign: f64, root: f64) -> Probability {
        let node = crossing.line.at(root + TIE);
        let (inner, outer) =
            (self.rung(sign * node.floor()), self.rung(sign * (node.floor() + 1.0)));
        // Outward scores of the chance of a count up to a rung, with it and without.
        let through = |rung: &Rung| if sign > 0.0 { rung.scores.upper } else { -rung.scores.lower };
        let short_of =
            |rung: &Rung| if sign > 0.0 { rung.scores.lower } else { -rung.scores.upper };
        let gap = (outer.count - inner.count).abs();
        normal::tails(match (sign * node.floor()).clamp(-1.0, self.last() + 1.0) {
            place if place == if sign > 0.0 { -1.0 } else { self.last() + 1.0 } => short_of(inner),
            _ if gap <= 1.0 => through(inner),
            _ => {
                through(inner)
                    + ((node - node.floor()) * gap).floor() / gap
                        * (through(outer) - through(inner))
            }
        })
    }
}
