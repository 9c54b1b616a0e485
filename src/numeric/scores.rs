//! A distribution from a table of the normal scores of its cdf, which are nearly linear.

use super::law::{Law, LogTails, Probability};
use super::normal;

/// The places are a centre plus sinh of this many steps each way, which reach 1500 units.
const STEPS: i32 = 1000;
const STEP: f64 = 0.008;

pub struct ScoreTable {
    places: Vec<f64>,
    scores: Vec<f64>,
}

/// The parabola through the three nearest points at `x`. Past the ends it is a line.
fn interpolated(from: &[f64], to: &[f64], x: f64) -> f64 {
    let next = from.partition_point(|&place| place < x).clamp(1, from.len() - 1);
    let slope = |at: usize| (to[at] - to[at - 1]) / (from[at] - from[at - 1]);
    let line = to[next] + slope(next) * (x - from[next]);
    if next == 1 || x > from[next] {
        return line;
    }
    let curvature = (slope(next) - slope(next - 1)) / (from[next] - from[next - 2]);
    (line + curvature * (x - from[next]) * (x - from[next - 1])).clamp(to[next - 1], to[next])
}

impl ScoreTable {
    /// Where to tabulate a distribution that lies near `centre`, with a spread near 1.
    pub fn places(centre: f64) -> Vec<f64> {
        (-STEPS..=STEPS).map(|step| centre + (STEP * f64::from(step)).sinh()).collect()
    }

    /// From places and their scores. There is none unless the scores rise somewhere.
    pub fn new(points: impl Iterator<Item = (f64, f64)>) -> Option<Self> {
        let mut highest = f64::NEG_INFINITY;
        let rises = |&(_, score): &(f64, f64)| {
            score.is_finite() && score > highest && {
                highest = score;
                true
            }
        };
        let (places, scores): (Vec<f64>, Vec<f64>) = points.filter(rises).unzip();
        (places.len() > 2).then_some(Self { places, scores })
    }
}

impl Law for ScoreTable {
    fn ln_tails(&self, x: f64) -> LogTails {
        normal::ln_tails(interpolated(&self.places, &self.scores, x))
    }

    fn quantile(&self, p: Probability) -> f64 {
        interpolated(&self.scores, &self.places, normal::quantile(p))
    }
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::numeric::standard::Standard;
    use approx::assert_abs_diff_eq;

    #[test]
    fn a_table_gives_its_distribution_back() {
        let law = Standard::SmallestExtreme;
        let score = |x: f64| (x, normal::quantile(law.tails(x)));
        let table = ScoreTable::new(ScoreTable::places(-2.0).into_iter().map(score)).unwrap();
        for p in [1e-6, 0.1, 0.5, 0.999].map(Probability::below) {
            assert_abs_diff_eq!(table.quantile(p), law.quantile(p), epsilon = 1e-5);
            assert_abs_diff_eq!(table.tails(law.quantile(p)).below, p.below, epsilon = 1e-5);
        }
    }
}
