//! The modified root r*, which is nearer standard normal than r is.
//!
//! For independent rows it is Barndorff-Nielsen's r + log(u/r)/r, with u in the form of Severini
//! (1999), which needs only each row's log likelihood and score. For a normal model with several
//! variances, r is read as Student's t on Satterthwaite's degrees of freedom.

use super::solver::Surface;
use super::{Fit, Fitted, RowScores, Solver};
use crate::error::Result;
use crate::numeric::f_ratio::StudentT;
use crate::numeric::law::Law;
use crate::numeric::newton::Derivatives;
use crate::numeric::normal;
use crate::numeric::taylor::Taylor;
use nalgebra::{DMatrix, DMatrixView, DVector};

/// Where the rows' scores vary in some direction by less than this share of the information, too
/// few rows differ to estimate their covariance.
const LEAST_VARIATION: f64 = 1e-8;

/// The rows at the ML fit.
pub struct ScoreCovariance {
    /// A column for each row: its score times its frequency.
    weighted: DMatrix<f64>,
    values: Vec<f64>,
    /// The log of √|ĵ| / |î|: the observed information, and the covariance of the scores.
    ln_factor: f64,
}

fn scores(rows: &RowScores, parameters: usize) -> DMatrixView<'_, f64> {
    DMatrixView::from_slice(&rows.scores, parameters, rows.values.len())
}

impl ScoreCovariance {
    pub fn new(fitted: &Fitted) -> Result<Option<Self>> {
        let information = fitted.information.as_ref().filter(|_| fitted.is_interior(&fitted.ml));
        let (Some(information), Some(rows)) =
            (information, fitted.model.likelihood().by_rows(&fitted.ml.theta)?)
        else {
            return Ok(None);
        };
        let plain = scores(&rows, fitted.ml.theta.len());
        let mut weighted = plain.into_owned();
        weighted
            .column_iter_mut()
            .zip(&rows.weights)
            .for_each(|(mut score, &units)| score *= units);
        let Some(covariance) = (&weighted * plain.transpose()).cholesky() else { return Ok(None) };
        let (ln_covariance, ln_information) =
            (covariance.ln_determinant(), information.ln_determinant());
        let ln_factor = 0.5 * ln_information - ln_covariance;
        let varies = ln_covariance - ln_information > LEAST_VARIATION.ln();
        Ok(varies.then_some(Self { weighted, values: rows.values, ln_factor }))
    }
}

/// r* at the constrained `fit` for `w`, whose signed root is `root`. There is none if either fit is
/// on a bound, or if u and r differ in sign.
pub fn modified_root(
    fitted: &Fitted,
    solver: &mut Solver,
    w: f64,
    fit: &Fit,
    root: f64,
) -> Result<Option<f64>> {
    if let Some(degrees) = fitted.model.degrees_of_freedom(solver.future, &fit.theta) {
        let t = (degrees * (root * root / degrees).exp_m1()).sqrt();
        let score = normal::quantile_of_log(StudentT::new(degrees).ln_tails(-t).below).value;
        return Ok(Some(score.abs().min(root.abs()).copysign(root)));
    }
    let Some(at_ml) = fitted.score_covariance()?.filter(|_| fitted.is_interior(fit)) else {
        return Ok(None);
    };
    let (psi, constraint) = solver.psi_with_derivatives(&fit.theta, w)?;
    let (Some(ln_curvature), Some(rows)) = (
        ln_curvature(fitted, solver, fit, psi, &constraint)?,
        fitted.model.likelihood().by_rows(&fit.theta)?,
    ) else {
        return Ok(None);
    };
    let falls = at_ml.values.iter().zip(&rows.values).map(|(best, value)| best - value);
    let q = &at_ml.weighted * DVector::from_iterator(rows.values.len(), falls);
    let cross = (&at_ml.weighted * scores(&rows, fit.theta.len()).transpose()).lu();
    let Some(shift) = cross.solve(&q) else { return Ok(None) };
    let pivots = cross.u().diagonal();
    let sign = cross.p().determinant::<f64>() * pivots.map(f64::signum).product();
    let distance = psi + shift.dot(&DVector::from_column_slice(&constraint.gradient));
    let ln_ratio = (sign * distance / root).ln() + pivots.map(|pivot| pivot.abs().ln()).sum()
        - 0.5 * ln_curvature
        + at_ml.ln_factor;
    Ok(Some(root + ln_ratio / root).filter(|modified| modified.is_finite()))
}

/// log |J̃|, the determinant of the Hessian of what the constrained fit minimises. For a quantile
/// it is the limit of that under a penalty which grows without end.
fn ln_curvature(
    fitted: &Fitted,
    solver: &Solver,
    fit: &Fit,
    psi: f64,
    constraint: &Derivatives,
) -> Result<Option<f64>> {
    let mut full = Derivatives::default();
    full.reset(fit.theta.len());
    fitted.model.likelihood().ln_likelihood(&fit.theta, &mut full)?;
    if !solver.target.is_quantile() {
        full.add_composed(Taylor::new(0.0, -psi, -1.0), constraint);
        return Ok(full.factorised().map(|factors| factors.ln_determinant()));
    }
    Ok(Surface::new(&constraint.gradient, fitted.information.as_ref()).and_then(|surface| {
        let mut reduced = Derivatives::default();
        reduced.reset(fit.theta.len() - 1);
        surface.reduce(&mut full, constraint, &mut reduced);
        let slope = surface.slope(&constraint.gradient);
        Some(reduced.factorised()?.ln_determinant() + 2.0 * slope.abs().ln())
    }))
}
