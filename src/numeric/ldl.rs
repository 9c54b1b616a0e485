//! The LDLᵀ factorisation of a small symmetric matrix, in a buffer that is reused.

/// The diagonal that a ridge is scaled by, where the true one is smaller.
const LEAST_DIAGONAL: f64 = 1e-8;
/// A pivot under this share of its diagonal is rounding, and one under the next would overflow.
const LEAST_PIVOT_SHARE: f64 = 1e-14;
const LEAST_PIVOT: f64 = 1e-200;

#[derive(Debug, Clone, Default)]
pub struct Ldl {
    /// L below the diagonal and D on it, in rows `stride` apart.
    entries: Vec<f64>,
    stride: usize,
    size: usize,
}

impl Ldl {
    /// Factorises the leading `size` rows of a lower triangle whose rows are `stride` apart, with
    /// its diagonal raised by the share `ridge`. It is false unless they are positive definite.
    pub fn factorise(&mut self, lower: &[f64], stride: usize, size: usize, ridge: f64) -> bool {
        // A bootstrap of a location and a scale comes here at every Newton step, so that size is
        // compiled with its loops unrolled.
        match (stride, size) {
            (2, 2) => self.eliminate(lower, 2, 2, ridge),
            _ => self.eliminate(lower, stride, size, ridge),
        }
    }

    #[inline(always)]
    fn eliminate(&mut self, lower: &[f64], stride: usize, size: usize, ridge: f64) -> bool {
        self.entries.resize(lower.len(), 0.0);
        (self.stride, self.size) = (stride, size);
        let matrix = &mut self.entries[..];
        for j in 0..size {
            let diagonal = lower[j * stride + j];
            let raised = diagonal + ridge * diagonal.abs().max(LEAST_DIAGONAL);
            for k in 0..j + 1 {
                let mut entry = if k < j { lower[j * stride + k] } else { raised };
                for i in 0..k {
                    entry -=
                        matrix[j * stride + i] * matrix[k * stride + i] * matrix[i * stride + i];
                }
                matrix[j * stride + k] = if k < j { entry / matrix[k * stride + k] } else { entry };
            }
            let pivot = matrix[j * stride + j];
            if !(pivot > LEAST_PIVOT_SHARE * diagonal && pivot > LEAST_PIVOT && pivot.is_finite()) {
                return false;
            }
        }
        true
    }

    /// Replaces b by A⁻¹b, and returns bᵀA⁻¹b.
    #[inline]
    pub fn solve(&self, b: &mut [f64]) -> f64 {
        let (factor, stride) = (&self.entries, self.stride);
        for j in 0..self.size {
            for k in 0..j {
                b[j] -= factor[j * stride + k] * b[k];
            }
        }
        let mut form = 0.0;
        for j in (0..self.size).rev() {
            let scaled = b[j] / factor[j * stride + j];
            form += scaled * b[j];
            b[j] = scaled;
            for k in j + 1..self.size {
                b[j] -= factor[k * stride + j] * b[k];
            }
        }
        form
    }

    /// xᵀA⁻¹x.
    pub fn inverse_form(&self, x: &[f64]) -> f64 {
        self.solve(&mut x.to_vec())
    }

    pub fn ln_determinant(&self) -> f64 {
        (0..self.size).map(|j| self.entries[j * self.stride + j].ln()).sum()
    }
}
