//! A damped Newton maximiser that allocates only when its size changes.

use super::qr::largest;
use crate::error::{Error, Result};

/// The gain still expected when iteration stops. The last step is then taken and its gain added,
/// which leaves an error of about this to the power 3/2.
const GAIN_TOLERANCE: f64 = 1e-9;
const MAX_STEPS: usize = 400;

/// A gradient and the lower triangle of minus the Hessian, which an objective adds to.
#[derive(Debug, Clone, Default)]
pub struct Derivatives {
    pub gradient: Vec<f64>,
    /// Row-major and square.
    pub information: Vec<f64>,
}

impl Derivatives {
    #[inline]
    pub fn reset(&mut self, size: usize) {
        self.gradient.clear();
        self.gradient.resize(size, 0.0);
        self.information.clear();
        self.information.resize(size * size, 0.0);
    }

    /// Adds a term that depends on the parameters through their product with `row`, given its
    /// first and second derivative in that product.
    #[inline(always)]
    pub fn add(&mut self, row: &[f64], first: f64, second: f64) {
        for (sum, x) in self.gradient.iter_mut().zip(row) {
            *sum += first * x;
        }
        self.add_outer(row, row, second);
    }

    /// Adds `factor` · a bᵀ to the Hessian. The sum of all such terms must be symmetric.
    #[inline(always)]
    pub fn add_outer(&mut self, a: &[f64], b: &[f64], factor: f64) {
        let size = a.len();
        for (j, x) in a.iter().enumerate() {
            let scaled = factor * x;
            for (sum, y) in self.information[j * size..=j * size + j].iter_mut().zip(b) {
                *sum -= scaled * y;
            }
        }
    }
}

/// Where the iteration ended.
#[derive(Debug, Clone, Copy)]
pub struct Maximum {
    pub value: f64,
    /// False if the value has settled while the parameters run off to infinity.
    pub attained: bool,
}

#[derive(Debug, Clone, Default)]
pub struct Newton {
    derivatives: Derivatives,
    factor: Vec<f64>,
    step: Vec<f64>,
    trial: Vec<f64>,
}

pub fn no_maximum() -> Error {
    Error::NoFit(
        "The likelihood has no maximum for these data, or it could not be found. Use a \
         simpler model or more data, and check for values of wildly different size."
            .into(),
    )
}

impl Newton {
    /// Maximises `objective` over the first `free` entries of `theta`, starting from it.
    /// The objective may return −∞ or NaN outside its domain.
    pub fn maximise(
        &mut self,
        theta: &mut [f64],
        free: usize,
        mut objective: impl FnMut(&[f64], &mut Derivatives) -> Result<f64>,
    ) -> Result<Maximum> {
        let size = theta.len();
        self.derivatives.reset(size);
        let mut value = objective(theta, &mut self.derivatives)?;
        let (mut flat_steps, mut boost) = (0, 1.0);
        for _ in 0..MAX_STEPS {
            if !value.is_finite() {
                break;
            }
            let gain = self.direction(size, free).ok_or_else(no_maximum)?;
            let stride = largest(&self.step) / (1.0 + largest(theta));
            let noise = 1e-14 * value.abs();
            if gain < GAIN_TOLERANCE + noise {
                // Near a true maximum the steps shrink quadratically; towards infinity they don't.
                flat_steps += 1;
                if stride < 1e-4 {
                    theta.iter_mut().zip(&self.step).for_each(|(x, step)| *x += step);
                    return Ok(Maximum { value: value + gain, attained: true });
                } else if flat_steps > 6 {
                    return Ok(Maximum { value, attained: false });
                }
            }
            let mut length = f64::min(boost, 4.0 / stride);
            let mut halvings = 0;
            let next = loop {
                self.trial.clear();
                self.trial.extend_from_slice(theta);
                self.trial.iter_mut().zip(&self.step).for_each(|(x, step)| *x += length * step);
                self.derivatives.reset(size);
                let next = objective(&self.trial, &mut self.derivatives)?;
                if next.is_finite() && next >= value - noise {
                    break next;
                }
                (length, halvings) = (0.4 * length, halvings + 1);
                if gain < 1e-6 + 1e3 * noise && halvings > 3 {
                    // Rounding in the objective hides what little is left to gain.
                    return Ok(Maximum { value, attained: stride < 1e-2 });
                } else if halvings > 60 {
                    return Err(no_maximum());
                }
            };
            // Far up an exponential wall a Newton step is much too short.
            let on_wall = gain > 50.0 && halvings == 0 && next - value > 1.2 * gain;
            boost = if on_wall { 2.0 * boost } else { 1.0 };
            value = next;
            theta.copy_from_slice(&self.trial);
        }
        Err(no_maximum())
    }

    /// Solves for the step by an LDLᵀ factorisation and returns the gain it promises. Where the
    /// objective is not concave, the diagonal is raised until the step points uphill.
    fn direction(&mut self, size: usize, free: usize) -> Option<f64> {
        let Derivatives { gradient, information } = &self.derivatives;
        let mut ridge = 0.0;
        loop {
            self.factor.clone_from(information);
            if factorise(&mut self.factor, size, free, ridge) {
                break;
            }
            ridge = if ridge == 0.0 { 1e-10 } else { 10.0 * ridge };
            if ridge > 1e12 {
                return None;
            }
        }
        let (factor, step) = (&self.factor, &mut self.step);
        step.clear();
        step.extend_from_slice(&gradient[..free]);
        for j in 0..free {
            for k in 0..j {
                step[j] -= factor[j * size + k] * step[k];
            }
        }
        let mut gain = 0.0;
        for j in (0..free).rev() {
            let scaled = step[j] / factor[j * size + j];
            gain += 0.5 * scaled * step[j];
            step[j] = scaled;
            for k in j + 1..free {
                step[j] -= factor[k * size + j] * step[k];
            }
        }
        gain.is_finite().then_some(gain)
    }
}

fn factorise(matrix: &mut [f64], size: usize, free: usize, ridge: f64) -> bool {
    for j in 0..free {
        let diagonal = matrix[j * size + j];
        matrix[j * size + j] += ridge * diagonal.abs().max(1e-8);
        for k in 0..=j {
            let mut entry = matrix[j * size + k];
            for i in 0..k {
                entry -= matrix[j * size + i] * matrix[k * size + i] * matrix[i * size + i];
            }
            matrix[j * size + k] = if k < j { entry / matrix[k * size + k] } else { entry };
        }
        let pivot = matrix[j * size + j];
        if !(pivot > 1e-14 * diagonal && pivot > 1e-200 && pivot.is_finite()) {
            return false;
        }
    }
    true
}
