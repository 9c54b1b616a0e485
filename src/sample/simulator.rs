//! Draws data sets under a scheme, at a cost that follows failures and groups, not units.

use super::censoring_times::CensoringTime;
use super::scheme::{Group, Recording, Scheme};
use super::{Row, merge_rows};
use crate::numeric::ends::Ends;
use crate::numeric::law::{Law, Probability, Truncated};
use crate::numeric::random::Stream;
use crate::numeric::standard::{Scaled, Standard};

/// Smaller groups are drawn unit by unit.
const SMALL_GROUP: f64 = 6.0;
/// So are groups of which at least this share falls between the limits.
const DENSE_SHARE: f64 = 0.25;

/// A simulated data set. Each value is standardised by the distribution it was drawn from.
#[derive(Debug, Clone, Default)]
pub struct Replicate {
    pub exact: Vec<f64>,
    /// The covariate row of each exact value; empty for one sample.
    pub indices: Vec<usize>,
    /// The entry of each exact value; empty if none is late.
    pub entries: Vec<f64>,
    pub censored: Vec<Row>,
}

impl Replicate {
    pub fn rows(&self) -> impl Iterator<Item = Row> + Clone {
        let row = |(i, &z): (usize, &f64)| {
            let entry = self.entries.get(i).copied().unwrap_or(f64::NEG_INFINITY);
            Row { entry, ..Row::simulated(z, z, 1.0, self.indices.get(i).copied().unwrap_or(0)) }
        };
        self.exact.iter().enumerate().map(row).chain(self.censored.iter().copied())
    }

    fn censor(&mut self, index: usize, lower: f64, upper: f64, weight: f64) {
        if weight > 0.0 {
            self.censored.push(Row::simulated(lower, upper, weight, index));
        }
    }
}

/// A group's standardised limits, with the distribution's mass below each if the group is large.
#[derive(Debug, Clone, Copy)]
struct Window {
    left: f64,
    right: f64,
    tails: Option<Ends<Probability>>,
}

#[derive(Debug, Clone)]
pub struct Simulator {
    pub scheme: Scheme,
    standard: Standard,
    locations: Vec<f64>,
    scale: f64,
    /// The windows of the groups whose limits are known.
    windows: Vec<Option<Window>>,
}

impl Simulator {
    /// Covariate row `i` has the distribution `locations[i] + scale · standard` on the scheme's
    /// axis.
    pub fn new(scheme: Scheme, standard: Standard, locations: Vec<f64>, scale: f64) -> Self {
        let mut simulator = Self { scheme, standard, locations, scale, windows: Vec::new() };
        let window = |group: &Group| match (group.left, group.right) {
            (CensoringTime::Known(left), CensoringTime::Known(right)) => {
                Some(simulator.window(group.covariates, -left, right, group.count))
            }
            _ => None,
        };
        simulator.windows = simulator.scheme.groups.iter().map(window).collect();
        simulator
    }

    pub fn law(&self, index: usize) -> Scaled {
        Scaled { standard: self.standard, location: self.locations[index], scale: self.scale }
    }

    /// The number of covariate rows.
    pub fn len(&self) -> usize {
        self.locations.len()
    }

    fn is_one_sample(&self) -> bool {
        self.locations.len() == 1
    }

    fn window(&self, index: usize, left: f64, right: f64, count: f64) -> Window {
        let [left, right] = [left, right].map(|limit| self.law(index).standardise(limit));
        let tails =
            (count > SMALL_GROUP).then(|| Ends::new(left, right).map(|z| self.standard.tails(z)));
        Window { left, right, tails }
    }

    pub fn draw(&self, stream: &mut Stream, out: &mut Replicate) {
        out.exact.clear();
        out.indices.clear();
        out.entries.clear();
        out.censored.clear();
        if let (Some(failures), true) = (self.scheme.stop, self.is_one_sample()) {
            return self.draw_first_failures(failures, stream, out);
        }
        for (group, window) in self.scheme.groups.iter().zip(&self.windows) {
            if let Some(window) = window {
                self.draw_group(group, *window, stream, out);
                continue;
            }
            self.scheme.right.share(group.right, group.count, stream, |right, count, stream| {
                self.scheme.left.share(group.left, count, stream, |left, count, stream| {
                    let window = self.window(group.covariates, -left, right, count);
                    self.draw_group(&Group { count, ..*group }, window, stream, out);
                });
            });
        }
        if let Some(failures) = self.scheme.stop {
            self.stop_at(failures as usize, out);
        } else if self.is_one_sample() && out.censored.len() > 1 {
            merge_rows(&mut out.censored);
        }
    }

    /// The first order statistics, from the independent spacings of the cumulative hazard.
    fn draw_first_failures(&self, failures: f64, stream: &mut Stream, out: &mut Replicate) {
        let units = self.scheme.units();
        let mut hazard = 0.0_f64;
        for failed in 0..failures as usize {
            hazard += stream.exponential() / (units - failed as f64);
            out.exact.push(match self.standard {
                Standard::SmallestExtreme => hazard.ln(),
                law => {
                    law.quantile(Probability { below: -(-hazard).exp_m1(), above: (-hazard).exp() })
                }
            });
        }
        let last = out.exact[out.exact.len() - 1];
        out.censor(0, last, f64::INFINITY, units - failures);
    }

    /// Censors a complete replicate with covariates at its failure number `failures`.
    fn stop_at(&self, failures: usize, out: &mut Replicate) {
        let timed = |row: Row| (self.law(row.covariates).at(row.lower), row);
        let mut units: Vec<(f64, Row)> = out.rows().map(timed).collect();
        let end = units.select_nth_unstable_by(failures - 1, |a, b| a.0.total_cmp(&b.0)).1.0;
        (out.exact, out.indices) =
            units[..failures].iter().map(|(_, row)| (row.lower, row.covariates)).unzip();
        for (_, row) in &units[failures..] {
            out.censor(
                row.covariates,
                self.law(row.covariates).standardise(end),
                f64::INFINITY,
                1.0,
            );
        }
    }

    #[inline]
    fn draw_group(&self, group: &Group, window: Window, stream: &mut Stream, out: &mut Replicate) {
        if group.entry > f64::NEG_INFINITY {
            return self.draw_late(group, window.right, stream, out);
        }
        let first = out.exact.len();
        let (mut below, mut above) = (0.0, 0.0);
        match window.tails {
            Some(tails @ Ends { lower: left, upper: right }) if left.up_to(right) < DENSE_SHARE => {
                let failed = stream.binomial(group.count, right);
                if left.below > 0.0 {
                    below = stream.binomial(failed, Probability::below(left.below / right.below));
                }
                above = group.count - failed;
                let draws =
                    (0..(failed - below) as usize).map(|_| self.draw_inside(window, tails, stream));
                out.exact.extend(draws);
            }
            _ => {
                if group.count > SMALL_GROUP {
                    out.exact.resize(first + group.count as usize, 0.0);
                    self.standard.fill(stream, &mut out.exact[first..]);
                } else {
                    out.exact.extend((0..group.count as usize).map(|_| self.standard.draw(stream)));
                }
                if window.left > f64::NEG_INFINITY || window.right < f64::INFINITY {
                    let mut kept = first;
                    for i in first..out.exact.len() {
                        let z = out.exact[i];
                        below += f64::from(z < window.left);
                        above += f64::from(z > window.right);
                        out.exact[kept] = z;
                        kept += usize::from(z >= window.left && z <= window.right);
                    }
                    out.exact.truncate(kept);
                }
            }
        }
        out.censor(group.covariates, f64::NEG_INFINITY, window.left, below);
        out.censor(group.covariates, window.right, f64::INFINITY, above);
        if group.recording != Recording::Exact {
            self.inspect(group, window, first, stream, out);
        }
        if !self.is_one_sample() {
            out.indices.resize(out.exact.len(), group.covariates);
        }
    }

    /// Draws each life given that it passed the group's entry.
    #[inline(never)]
    fn draw_late(&self, group: &Group, right: f64, stream: &mut Stream, out: &mut Replicate) {
        let (first, first_censored) = (out.exact.len(), out.censored.len());
        let entry = self.law(group.covariates).standardise(group.entry);
        let law = Truncated { law: self.standard, floor: entry };
        let limit = if right.is_finite() { law.tails(right) } else { Probability::above(0.0) };
        let failed = stream.binomial(group.count, limit);
        let draw = |_| {
            law.quantile(Probability::below(stream.uniform() * limit.below))
                .min(right)
                .max(libm::nextafter(entry, f64::INFINITY))
        };
        out.exact.extend((0..failed as usize).map(draw));
        out.censor(group.covariates, right, f64::INFINITY, group.count - failed);
        if group.recording != Recording::Exact {
            self.inspect(group, Window { left: entry, right, tails: None }, first, stream, out);
        }
        out.censored[first_censored..].iter_mut().for_each(|row| row.entry = entry);
        out.entries.resize(first, f64::NEG_INFINITY);
        out.entries.resize(out.exact.len(), entry);
        if !self.is_one_sample() {
            out.indices.resize(out.exact.len(), group.covariates);
        }
    }

    /// One draw from between a window's limits.
    #[inline]
    fn draw_inside(
        &self,
        window: Window,
        Ends { lower: left, upper: right }: Ends<Probability>,
        stream: &mut Stream,
    ) -> f64 {
        let mass = left.up_to(right);
        // The gamma quantile costs as much as fifty draws.
        if matches!(self.standard, Standard::LogGamma(_)) && mass > 0.02 {
            loop {
                let z = self.standard.draw(stream);
                if (window.left..=window.right).contains(&z) {
                    return z;
                }
            }
        }
        let u = stream.uniform();
        let p = Probability { below: left.below + u * mass, above: right.above + (1.0 - u) * mass };
        self.standard.quantile(p).max(window.left).min(window.right)
    }

    /// Replaces the exact values from `first` on by the inspection intervals that hold them.
    fn inspect(
        &self,
        group: &Group,
        window: Window,
        first: usize,
        stream: &mut Stream,
        out: &mut Replicate,
    ) {
        let law = self.law(group.covariates);
        let mut kept = first;
        for i in first..out.exact.len() {
            let z = out.exact[i];
            let Ends { lower: before, upper: after } =
                self.scheme.bracket(group.recording, law.at(z), stream);
            let lower = law.standardise(before).max(window.left);
            let upper = law.standardise(after).min(window.right);
            if lower < upper {
                out.censor(group.covariates, lower, upper, 1.0);
            } else {
                out.exact[kept] = z;
                kept += 1;
            }
        }
        out.exact.truncate(kept);
    }
}
