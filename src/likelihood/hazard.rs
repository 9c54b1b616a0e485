//! The cumulative hazard that a unit meets between two ages, with its derivatives.
//!
//! An age a is standardised to τa − u, where τ = 1/σ is the last parameter and the shift u is the
//! product of the others with the unit's covariates.

use crate::numeric::newton::Derivatives;
use crate::numeric::qr::dot;
use crate::numeric::standard::Standard;
use crate::numeric::taylor::Taylor;

/// The two numbers through which the parameters reach one unit.
#[derive(Debug, Clone, Copy)]
pub struct UnitLaw {
    pub law: Standard,
    shift: f64,
    inverse_scale: f64,
}

impl UnitLaw {
    #[inline]
    pub fn new(law: Standard, covariates: &[f64], theta: &[f64]) -> Self {
        Self { law, shift: dot(covariates, theta), inverse_scale: theta[theta.len() - 1] }
    }

    /// An age of −∞, the log of zero, is survived for certain.
    #[inline]
    pub fn ln_survival(self, age: f64) -> Surface {
        if age == f64::NEG_INFINITY {
            return Surface::default();
        }
        let Taylor { value, first, second } =
            self.law.ln_above(self.inverse_scale * age - self.shift);
        Surface {
            value,
            by_shift: -first,
            by_scale: age * first,
            by_shift_twice: second,
            by_both: -age * second,
            by_scale_twice: age * age * second,
        }
    }

    /// H = log S(from) − log S(to).
    #[inline]
    pub fn hazard(self, from: f64, to: f64) -> Surface {
        let hazard = self.ln_survival(from).plus(self.ln_survival(to), -1.0);
        Surface { value: hazard.value.max(0.0), ..hazard }
    }
}

/// A function of the shift and the inverse scale, with its first and second derivatives.
#[derive(Debug, Clone, Copy, Default)]
pub struct Surface {
    pub value: f64,
    by_shift: f64,
    by_scale: f64,
    by_shift_twice: f64,
    by_both: f64,
    by_scale_twice: f64,
}

impl Surface {
    /// This function plus `factor` times another.
    #[inline(always)]
    pub fn plus(self, other: Self, factor: f64) -> Self {
        Self {
            value: self.value + factor * other.value,
            by_shift: self.by_shift + factor * other.by_shift,
            by_scale: self.by_scale + factor * other.by_scale,
            by_shift_twice: self.by_shift_twice + factor * other.by_shift_twice,
            by_both: self.by_both + factor * other.by_both,
            by_scale_twice: self.by_scale_twice + factor * other.by_scale_twice,
        }
    }

    /// A function of this one, by the chain rule. `outer` is taken at this one's value.
    #[inline(always)]
    pub fn then(self, outer: Taylor) -> Self {
        let Taylor { value, first, second } = outer;
        let (shift, scale) = (self.by_shift, self.by_scale);
        Self {
            value,
            by_shift: first * shift,
            by_scale: first * scale,
            by_shift_twice: first * self.by_shift_twice + second * shift * shift,
            by_both: first * self.by_both + second * shift * scale,
            by_scale_twice: first * self.by_scale_twice + second * scale * scale,
        }
    }

    /// Adds the gradient in the parameters to `gradient`.
    #[inline]
    pub fn add_gradient(&self, covariates: &[f64], gradient: &mut [f64]) {
        gradient.iter_mut().zip(covariates).for_each(|(sum, x)| *sum += self.by_shift * x);
        gradient[covariates.len()] += self.by_scale;
    }

    /// Adds the derivatives in the parameters, and returns the value.
    #[inline]
    pub fn add_to(&self, covariates: &[f64], derivatives: &mut Derivatives) -> f64 {
        self.add_gradient(covariates, &mut derivatives.gradient);
        let (last, size) = (covariates.len(), covariates.len() + 1);
        for (j, x) in covariates.iter().enumerate() {
            for (k, other) in covariates[..=j].iter().enumerate() {
                derivatives.information[j * size + k] -= self.by_shift_twice * x * other;
            }
            derivatives.information[last * size + j] -= self.by_both * x;
        }
        derivatives.information[last * size + last] -= self.by_scale_twice;
        self.value
    }
}
