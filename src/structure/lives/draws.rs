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
