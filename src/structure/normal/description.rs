//! What the normal model reports of its fit.

use super::restricted::{Restricted, Score, Setting};
use crate::error::Result;
use crate::numeric::law::Law;
use crate::numeric::qr::dot;
use crate::numeric::special::LN_SQRT_2PI;
use crate::numeric::standard::{Scaled, Standard};
use crate::prediction::Estimates;
use crate::profile::{Description, Fitted};
use crate::sample::Row;

impl Restricted {
    /// The coordinates of the fitted mean, on the working axis.
    fn coordinates(&self, theta: &[f64]) -> Vec<f64> {
        let Setting { line, unit, .. } = &*self.setting;
        let fitted = self.read_fits(theta, false, |_, fit| fit.coordinates.clone()).concat();
        line.iter().zip(fitted).map(|(rough, rest)| rough + unit * rest).collect()
    }

    /// The scale on the natural axis.
    fn natural_scale(&self, theta: &[f64]) -> f64 {
        self.scale(theta) * self.setting.unit * self.setting.axis.unit()
    }
}

impl Description for Restricted {
    fn estimates(&self, theta: &[f64]) -> Result<Estimates> {
        let (Setting { columns, axis, mean_name, .. }, coordinates) =
            (&*self.setting, self.coordinates(theta));
        let mean =
            columns.basis.is_one_sample().then(|| (*mean_name, axis.to_natural(coordinates[0])));
        Ok(Estimates {
            coefficients: columns.basis.coefficients(&coordinates, axis.unit()),
            further: Vec::from_iter(mean),
            components: self.covariance.components(&theta[..self.size], self.natural_scale(theta)),
            ..Estimates::default()
        })
    }

    /// Restricted likelihoods of different means cannot be compared, so this is the full one.
    fn ln_likelihood(&self, theta: &[f64]) -> Result<(f64, usize)> {
        let Setting { columns, axis, unit, rows, score, .. } = &*self.setting;
        let best = Fitted::new(Box::new(self.unrestricted(theta)))?.ml.value;
        let variances = theta.len() - usize::from(matches!(score, Score::Plan { .. }));
        let constant = rows.len() as f64 * (LN_SQRT_2PI + (unit * axis.unit()).ln());
        Ok((best - constant, columns.width() + variances))
    }

    fn distribution(&self, point: usize, theta: &[f64]) -> Result<Box<dyn Law + '_>> {
        let (found, frame) = (self.prediction_at(point, theta), self.frame(point));
        let mean = frame.location + frame.scale * self.true_mean.unwrap_or(found.mean);
        let scale = (self.natural_scale(theta) * found.of_value.sqrt()).max(f64::MIN_POSITIVE);
        Ok(Box::new(Scaled {
            standard: Standard::Normal,
            location: frame.axis.to_natural(mean),
            scale,
        }))
    }

    fn sd(&self, point: usize, theta: &[f64]) -> Result<f64> {
        let variance = self.covariance.variance_of_point(point, &theta[..self.size]);
        Ok(self.natural_scale(theta) * variance.sqrt())
    }

    fn rows_at_first_point(&self, theta: &[f64]) -> Result<Vec<Row>> {
        let (Setting { columns, axis, rows, .. }, tau) = (&*self.setting, &theta[..self.size]);
        let coordinates = self.coordinates(theta);
        let mean = |(covariates, offset): (&[f64], f64)| offset + dot(covariates, &coordinates);
        let (centre, variance) =
            (mean(columns.of_point(0)), self.covariance.variance_of_point(0, tau));
        let moved = |(at, row): (usize, &Row)| {
            let stretch = (variance / self.covariance.variance_of_row(at, tau)).sqrt();
            let value = axis.to_natural(centre + stretch * (row.lower - mean(columns.of_row(at))));
            Row { weight: 1.0, ..row.map(|_| value) }
        };
        Ok(rows.iter().enumerate().map(moved).collect())
    }
}
