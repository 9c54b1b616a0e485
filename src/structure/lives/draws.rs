//! Draws lives from any distribution, and observes them as the data were. The cost follows failures
//! and groups, not units.

use crate::numeric::law::{Law, Probability, Truncated};
use crate::numeric::random::Stream;
use crate::sample::Row;
use crate::sample::scheme::{Group, Scheme};

/// Draws the units of a `group`, whose lives have this `law` in units of `scale`. `record` takes
/// each row, with the age at which it failed if it did.
pub fn draw_group(
    (scheme, scale): (&Scheme, f64),
    group: &Group,
    law: &dyn Law,
    stream: &mut Stream,
    mut record: impl FnMut(Row, Option<f64>, &mut Stream),
) {
    let entry = group.entry / scale;
    let entered = Truncated { law, floor: entry };
    let law = if entry.is_finite() { &entered } else { law };
    let row = |lower: f64, upper: f64, weight: f64| Row {
        entry,
        ..Row::simulated(lower, upper, weight, group.covariates)
    };
    scheme.right.share(group.right, group.count, stream, |right, count, stream| {
        scheme.left.share(group.left, count, stream, |left, count, stream| {
            let (left, right) = (-left / scale, right / scale);
            let limit = if right.is_finite() { law.tails(right) } else { Probability::above(0.0) };
            let failed = stream.binomial(count, limit);
            if failed < count {
                record(row(right, f64::INFINITY, count - failed), None, stream);
            }
            for _ in 0..failed as usize {
                let age = law.quantile(Probability::below(stream.uniform() * limit.below));
                let age = age.min(right).max(libm::nextafter(entry, f64::INFINITY));
                let seen = scheme.bracket(group.recording, age * scale, stream).map(|x| x / scale);
                let (lower, upper) = match (seen.lower.max(left).max(entry), seen.upper.min(right))
                {
                    _ if age <= left => (entry, left),
                    (lower, upper) if lower < upper => (lower, upper),
                    _ => (age, age),
                };
                record(row(lower, upper, 1.0), Some(age), stream);
            }
        });
    });
}

/// Draws a test of these `groups` that stops after so many `failures`. There is none if too few
/// units can fail.
pub fn draw_until_failure(
    failures: usize,
    groups: Vec<(&Group, &dyn Law)>,
    stream: &mut Stream,
    mut record: impl FnMut(Row, Option<f64>, &mut Stream),
) -> Option<()> {
    // Each group's first lives come from the independent spacings of its cumulative hazard.
    let mut earliest = Vec::new();
    for (index, (group, law)) in groups.iter().enumerate() {
        let mut hazard = 0.0_f64;
        for failed in 0..failures.min(group.count as usize) {
            hazard += stream.exponential() / (group.count - failed as f64);
            let tails = Probability { below: -(-hazard).exp_m1(), above: (-hazard).exp() };
            earliest.push((law.quantile(tails), index));
        }
    }
    earliest.sort_by(|a, b| a.0.total_cmp(&b.0));
    let end = Some(earliest.get(failures - 1)?.0).filter(|end| end.is_finite())?;
    let mut survivors = Vec::from_iter(groups.iter().map(|(group, _)| group.count));
    for &(age, index) in &earliest[..failures] {
        survivors[index] -= 1.0;
        record(Row::simulated(age, age, 1.0, groups[index].0.covariates), Some(age), stream);
    }
    for ((group, _), count) in groups.iter().zip(survivors).filter(|(_, count)| *count > 0.0) {
        record(Row::simulated(end, f64::INFINITY, count, group.covariates), None, stream);
    }
    Some(())
}
