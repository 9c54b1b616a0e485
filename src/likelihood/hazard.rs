//! The cumulative hazard that a unit meets between two ages.

use crate::numeric::newton::Derivatives;
use crate::numeric::qr::dot;
use crate::numeric::standard::Standard;
use crate::numeric::taylor::Taylor;

/// H = log S(from) − log S(to), where both are table rows. An age of zero has a row that ends in
/// −∞.
#[derive(Debug, Clone, Copy)]
pub struct Hazard {
    pub value: f64,
    from: Taylor,
    to: Taylor,
}

impl Hazard {
    #[inline]
    pub fn between(law: Standard, [from, to]: [&[f64]; 2], theta: &[f64]) -> Self {
        let ln_survival =
            |z: f64| if z == f64::NEG_INFINITY { Taylor::default() } else { law.ln_above(z) };
        let (from, to) = (ln_survival(dot(from, theta)), ln_survival(dot(to, theta)));
        Self { value: (from.value - to.value).max(0.0), from, to }
    }

    /// Entry `j` of the gradient of H.
    #[inline]
    pub fn slope(&self, [from, to]: [&[f64]; 2], j: usize) -> f64 {
        let start = if self.from.first == 0.0 { 0.0 } else { self.from.first * from[j] };
        start - self.to.first * to[j]
    }

    /// Adds the derivatives of a function of H, given its `first` and `second` derivative in H.
    #[inline(always)]
    pub fn chain(&self, rows: [&[f64]; 2], first: f64, second: f64, derivatives: &mut Derivatives) {
        let size = rows[0].len();
        if self.from.first != 0.0 {
            derivatives.add(rows[0], first * self.from.first, first * self.from.second);
        }
        derivatives.add(rows[1], -first * self.to.first, -first * self.to.second);
        for j in 0..size {
            for k in 0..=j {
                derivatives.information[j * size + k] -=
                    second * self.slope(rows, j) * self.slope(rows, k);
            }
        }
    }
}
