//! Compares a fleet's failures with those that its fit expects, in bands of age.
//!
//! The bands end at quantiles of the failures' ages. The last starts at the last failure.

use crate::numeric::law::Law;
use crate::numeric::special::half_deviance;
use crate::sample::Row;
use crate::sample::simulator::Simulator;
use crate::warning::Warning;

const QUANTILES: [f64; 5] = [0.2, 0.5, 0.8, 0.95, 1.0];
/// The deviance has about five degrees of freedom, so sound data exceed this once in 500 fleets.
const SURPRISING: f64 = 19.0;
/// In a large fleet, a band that is off by a smaller share is no plain lack of fit.
const HARMFUL_SHARE: f64 = 0.2;

/// The failures that a row had up to an age, and the hazard that it met, given its interval. All
/// are cumulative hazards, on which scale a life is exponential.
fn up_to(row: Row, age: f64) -> (f64, f64) {
    let before = (age.min(row.lower) - row.entry).max(0.0);
    let (width, spent) = (row.upper - row.lower, (age - row.lower).min(row.upper - row.lower));
    if row.is_survivor() || width <= 0.0 || spent <= 0.0 {
        return (f64::from(age >= row.upper), before);
    }
    let mass = -(-width).exp_m1();
    let failed = -(-spent).exp_m1() / mass;
    (failed, before + (failed - spent * (-width).exp() / mass).clamp(0.0, spent))
}

/// `rows` are on the axis of the fitted `laws`.
pub fn lack_of_fit(rows: &[Row], laws: &Simulator) -> Option<Warning> {
    let mut failures = Vec::from_iter(rows.iter().filter(|row| !row.is_survivor()));
    failures.sort_unstable_by(|a, b| a.upper.total_cmp(&b.upper));
    let total: f64 = failures.iter().map(|row| row.weight).sum();
    let mut ends = vec![f64::NEG_INFINITY];
    let mut passed = 0.0;
    for row in failures {
        let before = passed;
        passed += row.weight;
        if QUANTILES.iter().any(|share| before < share * total && share * total <= passed) {
            ends.push(row.upper);
        }
    }
    ends.push(f64::INFINITY);
    let mut totals = vec![(0.0, 0.0); ends.len()];
    for alike in rows.chunk_by(|a, b| a.covariates == b.covariates) {
        let law = laws.law(alike[0].covariates);
        let hazard =
            |age: f64| if age.is_finite() { -law.ln_tails(age).above } else { age.max(0.0) };
        let hazards = Vec::from_iter(ends.iter().map(|&end| hazard(end).min(f64::MAX)));
        for row in alike {
            let row = Row { entry: hazard(row.entry), ..row.map(hazard) };
            for (sum, &end) in totals.iter_mut().zip(&hazards) {
                let (failed, met) = up_to(row, end);
                *sum = (sum.0 + row.weight * failed, sum.1 + row.weight * met);
            }
        }
    }
    let bands = Vec::from_iter(
        totals.windows(2).map(|pair| ((pair[1].0 - pair[0].0).max(0.0), pair[1].1 - pair[0].1)),
    );
    let deviance = |&(seen, expected): &(f64, f64)| {
        if expected > 0.0 { 2.0 * half_deviance(seen, expected) } else { 0.0 }
    };
    let (at, &(seen, expected)) =
        bands.iter().enumerate().max_by(|a, b| deviance(a.1).total_cmp(&deviance(b.1)))?;
    let is_plain = bands.iter().map(deviance).sum::<f64>() > SURPRISING
        && (seen - expected).abs() > HARMFUL_SHARE * expected;
    let [from, to] = [ends[at], ends[at + 1]].map(|end| laws.scheme.axis.value(end));
    is_plain.then_some(Warning::LackOfFit { seen, expected, from, to })
}
