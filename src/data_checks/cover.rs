//! A check for field data that stop at the end of the cover without saying so.

use crate::sample::{Row, Sample};
use crate::warning::Warning;

/// No failure where more are expected is significant at 5%.
const SURPRISING: f64 = 3.0;
/// Service that holds more than this share of the expected failures lowers the forecast as much.
const HARMFUL_SHARE: f64 = 0.05;

/// `hazard(row, age)` is the fitted cumulative hazard of a row's units.
pub fn past_cover(
    sample: Sample,
    max_age: f64,
    hazard: impl Fn(&Row, f64) -> f64,
) -> Option<Warning> {
    let (mut expected, mut failures) = (0.0, 0.0);
    for row in sample.rows() {
        if !row.is_survivor() {
            if row.upper > max_age {
                return None;
            }
            failures += row.weight;
        } else if row.lower > max_age {
            expected += row.weight * (hazard(&row, row.lower) - hazard(&row, max_age));
        }
    }
    (expected > SURPRISING.min(HARMFUL_SHARE * failures)).then_some(Warning::PastCover { expected })
}
