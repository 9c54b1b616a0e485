//! Sampling errors whose variances are known, as those of the studies in a meta-analysis are.
//!
//! The residual variance is then that between the studies' true effects. It may be 0, so its sd is
//! no scale apart: it is sinh τ typical standard errors.

use crate::error::{Result, refuse, show};
use crate::sample::Row;

/// Outside this factor either way from the data's spread, a variance would overflow in the fit.
const WIDEST_RATIO: f64 = 1e50;

pub struct KnownErrors {
    of_rows: Vec<f64>,
    of_points: Vec<f64>,
    /// The root of the harmonic mean of the variances, which the precise studies decide.
    pub typical: f64,
}

/// Checks the standard errors of the `rows`, out of `count` in the user's data, and of the points.
pub fn check((data, new): (&[f64], &[f64]), rows: &[Row], count: usize) -> Result<()> {
    if data.len() != count {
        refuse!(Argument, "`se` has {} values but `x` has {count}. Give one for each.", data.len());
    }
    let is_usable = |error: f64| error > 0.0 && error.is_finite();
    if let Some(&Row { position, .. }) = rows.iter().find(|row| !is_usable(data[row.position])) {
        refuse!(
            Data,
            "`se` is {} at position {}. It must be positive and finite.",
            show(data[position]),
            position + 1
        );
    }
    if let Some(at) = new.iter().position(|&error| !(is_usable(error) || error == 0.0)) {
        refuse!(
            Argument,
            "`new_se` is {} at position {}. It must be finite and not negative.",
            show(new[at]),
            at + 1
        );
    }
    Ok(())
}

impl KnownErrors {
    /// `unit` is the length of one working unit on the natural axis.
    pub fn new((data, new): (&[f64], &[f64]), rows: &[Row], unit: f64) -> Result<Self> {
        let variance = |error: f64| (error / unit).powi(2);
        let of_rows = Vec::from_iter(rows.iter().map(|row| variance(data[row.position])));
        let of_points = Vec::from_iter(new.iter().copied().map(variance));
        if of_rows.iter().any(|x| x.sqrt() < 1.0 / WIDEST_RATIO)
            || of_points.iter().any(|x| x.sqrt() > WIDEST_RATIO)
        {
            refuse!(
                Data,
                "`se` or `new_se` is out of all proportion to `x`. Give them in its unit."
            );
        }
        let typical = (rows.len() as f64 / of_rows.iter().map(|x| 1.0 / x).sum::<f64>()).sqrt();
        Ok(Self { of_rows, of_points, typical })
    }

    /// The sd between true effects.
    #[inline]
    pub fn between(&self, tau: f64) -> f64 {
        self.typical * tau.sinh()
    }

    #[inline]
    pub fn of_row(&self, row: usize) -> f64 {
        self.of_rows[row]
    }

    pub fn of_point(&self, point: usize) -> f64 {
        self.of_points[point.min(self.of_points.len() - 1)]
    }
}
