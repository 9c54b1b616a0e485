//! First-order autoregressive errors: each is φ times the one before, plus an innovation.
//!
//! The scale is the innovations' sd, and τ is the angle whose sine spans the range of φ. The
//! likelihood needs only sums over the pairs of rows that are the same number of steps apart.

use super::covariance::{Built, Covariance, Drawn, Forecast, Gls, Products, Table, differenced};
use crate::error::{refuse, show};
use crate::numeric::newton::Derivatives;
use crate::numeric::qr::dot;
use crate::numeric::random::Stream;
use crate::sample::Row;
use crate::structure::Input;
use std::collections::BTreeMap;
use std::f64::consts::FRAC_PI_2;
use std::sync::Arc;

/// The largest |φ|. Nearer 1, the variance of the series changes too fast to be differenced.
const LARGEST_CORRELATION: f64 = 1.0 - 5e-5;
const FARTHEST_AHEAD: f64 = 1e6;
/// The most successive values that a target may take.
const LONGEST_TARGET: f64 = 1e4;
/// A series is short unless n(1 − φ), which is about twice its effective size, is this large.
const LONG_SERIES: f64 = 50.0;

/// What no response changes.
struct Times {
    /// The steps from the row before, or 0 for the first.
    gaps: Vec<i32>,
    /// For each point, the steps from the last row that was seen to the target's first value. It is
    /// empty for a quantile, which is that of the whole series.
    ahead: Vec<i32>,
    /// How many successive values are averaged, and how many such means the target takes.
    averaged: i32,
    means: i32,
}

/// Sums over the rows that follow one gap, in each row's change and the row before. In these terms
/// nothing cancels as φ nears 1.
struct Pairs {
    count: f64,
    changes: Products,
    mixed: Products,
    earlier: Products,
}

struct Series {
    times: Arc<Times>,
    table: Table,
    pairs: BTreeMap<i32, Pairs>,
}

pub fn covariance(input: &Input, ahead: &[f64], rows: &[Row], table: Table) -> Built {
    let (plan, averaged) = (input.plan, input.problem.averaged);
    if let Some(pair) = rows.windows(2).find(|pair| pair[0].position == pair[1].position) {
        refuse!(
            Unsupported,
            "`weights` is above 1 at position {}, but a series has one value at each time. Leave \
             `weights` out.",
            pair[0].position + 1
        );
    }
    let is_step = |steps: &f64| (1.0..=FARTHEST_AHEAD).contains(steps) && steps.fract() == 0.0;
    if let Some(at) = ahead.iter().position(|steps| !is_step(steps)) {
        refuse!(
            Argument,
            "`ahead` is {} at position {}. It must be a whole number of steps from 1 to 1e6.",
            show(ahead[at]),
            at + 1
        );
    }
    if plan.values() * averaged > LONGEST_TARGET {
        refuse!(Limit, "`target` takes over 10,000 values of a series. Use a shorter one.");
    }
    let (last, steps) =
        (rows[rows.len() - 1].position, |pair: &[Row]| pair[1].position - pair[0].position);
    let missing = (input.problem.sample.len() - 1 - last) as i32;
    let first_step = |point: usize| ahead[point.min(ahead.len() - 1)] as i32 + missing;
    let points = if plan.share.or(plan.quantile).is_some() { 0 } else { input.points };
    let times = Times {
        gaps: [0].into_iter().chain(rows.windows(2).map(|pair| steps(pair) as i32)).collect(),
        ahead: (0..points).map(first_step).collect(),
        averaged: averaged as i32,
        means: plan.values() as i32,
    };
    Ok(Box::new(Series::new(Arc::new(times), table)))
}

fn correlation(tau: &[f64]) -> f64 {
    LARGEST_CORRELATION * tau[0].sin()
}

/// The variance of the whole series.
fn stationary(phi: f64) -> f64 {
    1.0 / ((1.0 - phi) * (1.0 + phi))
}

/// The share of an error that is left after so many `steps`, and the variance that they add. The
/// first row has no error before it.
fn transition(phi: f64, steps: i32) -> (f64, f64) {
    match steps {
        0 => (0.0, stationary(phi)),
        1 => (phi, 1.0),
        _ => (phi.powi(steps), (1.0 - phi.powi(steps).powi(2)) * stationary(phi)),
    }
}

impl Series {
    fn new(times: Arc<Times>, table: Table) -> Self {
        let (mut pairs, mut change) = (BTreeMap::new(), vec![0.0; table.width]);
        for (index, &gap) in times.gaps.iter().enumerate().skip(1) {
            let sums = pairs.entry(gap).or_insert_with(|| {
                let [changes, mixed, earlier] = [(); 3].map(|()| Products::zero(table.width));
                Pairs { count: 0.0, changes, mixed, earlier }
            });
            let (before, row) = (table.row(index - 1), table.row(index));
            change.iter_mut().zip(row.iter().zip(before)).for_each(|(x, (a, b))| *x = a - b);
            sums.count += 1.0;
            sums.changes.add(&change, &change, 1.0);
            sums.mixed.add(&change, before, 1.0);
            sums.mixed.add(before, &change, 1.0);
            sums.earlier.add(before, before, 1.0);
        }
        Self { times, table, pairs }
    }

    fn last_row(&self) -> &[f64] {
        self.table.row(self.table.len() - 1)
    }

    /// V⁻¹X, row after row.
    fn whitened_twice(&self, phi: f64) -> Vec<f64> {
        let columns = self.table.width - 1;
        let mut found = vec![0.0; self.table.len() * columns];
        for (index, &gap) in self.times.gaps.iter().enumerate() {
            let ((left, added), before) = (transition(phi, gap), index.saturating_sub(1));
            for j in 0..columns {
                let innovation =
                    (self.table.row(index)[j] - left * self.table.row(before)[j]) / added;
                found[index * columns + j] += innovation;
                found[before * columns + j] -= left * innovation;
            }
        }
        found
    }
}

impl Covariance for Series {
    fn candidates(&self) -> Vec<Vec<f64>> {
        [0.3, -0.9, -0.3, 0.9, 1.3, 1.5].map(|angle| vec![angle]).to_vec()
    }

    fn inside(&self, tau: &[f64], distance: f64) -> Vec<f64> {
        vec![tau[0].sin().asin().clamp(distance - FRAC_PI_2, FRAC_PI_2 - distance)]
    }

    fn second_start(&self, _: &[f64]) -> Option<Vec<f64>> {
        None
    }

    fn products(&self, tau: &[f64]) -> Products {
        let (phi, mut found) = (correlation(tau), Products::zero(self.table.width));
        found.add(self.table.row(0), self.table.row(0), 1.0 / stationary(phi));
        found.ln_determinant = stationary(phi).ln();
        for (&gap, pairs) in &self.pairs {
            let (left, added) = transition(phi, gap);
            found.add_scaled(&pairs.changes, 1.0 / added);
            found.add_scaled(&pairs.mixed, (1.0 - left) / added);
            found.add_scaled(&pairs.earlier, (1.0 - left).powi(2) / added);
            found.ln_determinant += pairs.count * added.ln();
        }
        found
    }

    /// For a plan it is the forecast of its last value.
    fn forecast(&self, point: usize, tau: &[f64]) -> Forecast {
        let (phi, Times { ahead, averaged, means, .. }) = (correlation(tau), &*self.times);
        let Some(first) = ahead.get(point) else {
            return Forecast { carried: Vec::new(), shared: 0.0, own: stationary(phi) };
        };
        // Going back through the mean's values, `weight` is that of each one's innovation.
        let (mut weight, mut later) = (0.0_f64, 0.0);
        for _ in 0..*averaged {
            later += weight * weight;
            weight = phi * weight + 1.0 / f64::from(*averaged);
        }
        let (left, added) = transition(phi, first + (means - 1) * averaged);
        let carried = self.last_row().iter().map(|x| weight * left * x).collect();
        Forecast { carried, shared: 0.0, own: later + weight * weight * added }
    }

    fn variance_of_row(&self, _: usize, tau: &[f64]) -> f64 {
        stationary(correlation(tau))
    }

    fn variance_of_point(&self, _: usize, tau: &[f64]) -> f64 {
        stationary(correlation(tau))
    }

    /// It is the Hessian of tr(P V) − log |V| − log |Xᵀ V⁻¹ X|, with P held where it is.
    fn expected_information(&self, tau: &[f64]) -> Derivatives {
        let (phi, columns) = (correlation(tau), self.table.width - 1);
        let (fit, weighted) = (Gls::new(self.products(tau)), self.whitened_twice(phi));
        let mut solved = weighted.clone();
        solved.chunks_mut(columns).for_each(|row| _ = fit.information.solve(row));
        differenced(tau, |place| {
            let (moved, mut trace, mut earlier) = (correlation(place), 0.0, vec![0.0; columns]);
            let rows = weighted.chunks(columns).zip(solved.chunks(columns));
            for (&gap, (row, solved)) in self.times.gaps.iter().zip(rows) {
                let ((left, added), kept) = (transition(phi, gap), transition(moved, gap).0);
                earlier.iter_mut().for_each(|sum| *sum *= kept);
                trace += (1.0 + left * (left - 2.0 * kept)) / added
                    - dot(solved, row)
                    - 2.0 * dot(solved, &earlier);
                earlier.iter_mut().zip(row).for_each(|(sum, x)| *sum += x);
            }
            Gls::new(self.products(place)).ln_determinants() - trace * stationary(moved)
        })
    }

    fn draw(&self, point: usize, tau: &[f64], scale: f64, stream: &mut Stream) -> Drawn {
        let (phi, mut error) = (correlation(tau), 0.0);
        let next = |&gap: &i32| {
            let (left, added) = transition(phi, gap);
            error = left * error + scale * added.sqrt() * stream.normal();
            error
        };
        let table = self.table.with_response(self.times.gaps.iter().map(next));
        let drawn = Self::new(Arc::clone(&self.times), table);
        let mean = drawn.forecast(point, tau).carried.last().copied().unwrap_or(0.0);
        (Box::new(drawn), mean)
    }

    fn dependent_values(
        &self,
        point: usize,
        (tau, scale): (&[f64], f64),
        count: usize,
        stream: &mut Stream,
    ) -> Option<Vec<f64>> {
        let (mut gap, mut error) = (*self.times.ahead.get(point)?, *self.last_row().last()?);
        let mut next = || {
            let (left, added) = transition(correlation(tau), std::mem::replace(&mut gap, 1));
            error = left * error + scale * added.sqrt() * stream.normal();
            error
        };
        let averaged = self.times.averaged;
        let mean = |_| (0..averaged).map(|_| next()).sum::<f64>() / f64::from(averaged);
        Some((0..count).map(mean).collect())
    }

    fn suits_modified(&self, tau: &[f64]) -> bool {
        self.table.len() as f64 * (1.0 - correlation(tau).max(0.0)) >= LONG_SERIES
    }

    fn components(&self, tau: &[f64], scale: f64) -> Vec<(String, f64)> {
        vec![
            ("autocorrelation".into(), correlation(tau)),
            ("innovation_variance".into(), scale * scale),
        ]
    }

    fn effort(&self) -> (f64, f64) {
        let each = self.table.width.pow(2) as f64;
        let products = 300.0 + self.pairs.len() as f64 * (40.0 + 3.0 * each);
        let future = f64::from(self.times.averaged) * (2.0 + f64::from(self.times.means));
        (products + future, self.table.len() as f64 * (30.0 + 4.0 * each))
    }
}
