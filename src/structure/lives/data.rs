//! The checked rows and designs that a model of lives is built from.

use crate::error::{Result, refuse};
use crate::family::Family;
use crate::likelihood::fitter::Shape;
use crate::likelihood::ml::{MlFit, check_fit_exists};
use crate::model::predictors::Observation;
use crate::numeric::qr::dot;
use crate::numeric::standard::Standard;
use crate::runtime::ensure_memory;
use crate::sample::axis::Axis;
use crate::sample::regression::{Basis, Covariates, Regression};
use crate::sample::{Row, merge_rows};
use crate::statistic::Problem;
use crate::structure::check_spread;
use std::collections::HashMap;

/// A leverage this near 1 is 1 but for rounding.
const FULL_LEVERAGE: f64 = 1.0 - 1e-8;

/// A row, with the number of its failure mode. A survivor's is 0.
#[derive(Debug, Clone, Copy)]
pub struct Life {
    pub row: Row,
    pub mode: usize,
}

impl Observation for Life {
    fn weight(&self) -> f64 {
        self.row.weight
    }

    fn covariates(&self) -> usize {
        self.row.covariates
    }
}

/// The rows of each mode in turn, with equal ones merged, in order of their covariates.
pub fn merged(mut by_mode: Vec<Vec<Row>>) -> Vec<Life> {
    by_mode.iter_mut().for_each(merge_rows);
    let own = |(mode, rows): (usize, Vec<Row>)| rows.into_iter().map(move |row| Life { row, mode });
    let mut lives = Vec::from_iter(by_mode.into_iter().enumerate().flat_map(own));
    lives.sort_by_key(|life| life.row.covariates);
    lives
}

/// The failures or the detects, whichever are fewer.
pub fn events<'a>(lives: impl Iterator<Item = &'a Life>) -> f64 {
    crate::model::censored::events(lives.map(|life| &life.row))
}

pub struct Data {
    pub axis: Axis,
    /// On that axis, one for each of the user's that counts. Each points at its row of `design`.
    pub rows: Vec<Row>,
    /// The mode of each row, or none.
    pub modes: Vec<usize>,
    /// The covariates of the formula and of the spread. Their new rows follow the data's.
    pub design: Basis,
    pub spread: Basis,
    /// For each row, the first that has the same covariates in both.
    pub first_alike: Vec<usize>,
}

/// The basis of a design, and for each row the first with the same covariates.
fn basis(design: Option<&Regression>, rows: &mut [Row], unit: f64) -> Result<(Basis, Vec<usize>)> {
    let mut basis = Basis::new(design, rows, unit)?;
    if let Some(design) = design {
        basis.share_covariates(design, rows);
        basis.append_new();
    }
    Ok((basis, rows.iter().map(|row| row.covariates).collect()))
}

/// Refuses a `spread` that gives some row a scale of its own, which could shrink to 0 on it.
fn check_leverage(spread: &Basis, rows: &[Row]) -> Result<()> {
    let leverage = |at: usize| dot(spread.data.row(at), spread.data.row(at)) / rows.len() as f64;
    let is_alone = |&at: &usize| rows[at].weight == 1.0 && leverage(at) > FULL_LEVERAGE;
    if let Some(at) = (0..rows.len()).filter(|_| !spread.is_one_sample()).find(is_alone) {
        refuse!(
            NoFit,
            "Each level of `spread` needs several values, but that at position {} is alone. Merge \
             its level with another, or use a numeric predictor.",
            rows[at].position + 1
        );
    }
    Ok(())
}

impl Data {
    /// `unit` is what the formula's offsets are divided by.
    pub fn new(
        problem: &Problem,
        spread: Option<Regression>,
        axis: Axis,
        unit: f64,
    ) -> Result<Self> {
        if problem.regression.is_some_and(Regression::has_precision) {
            refuse!(
                Unsupported,
                "Precision weights apply only to complete normal or lognormal data and a new \
                 unit. Drop them, or pass frequencies as `weights`."
            );
        }
        ensure_memory(48 * problem.sample.len())?;
        let mut rows = problem.sample.working_rows(axis);
        check_fit_exists(rows.iter().copied(), false)?;
        spread.iter().try_for_each(|spread| check_spread(spread, &rows, problem.sample.len()))?;
        let (spread, of_spread) = basis(spread.as_ref(), &mut rows.clone(), 1.0)?;
        check_leverage(&spread, &rows)?;
        let (design, mut first_alike) = basis(problem.regression, &mut rows, unit)?;
        if !spread.is_one_sample() {
            let mut firsts = HashMap::new();
            for (index, (first, other)) in first_alike.iter_mut().zip(of_spread).enumerate() {
                *first = *firsts.entry((*first, other)).or_insert(index);
            }
        }
        Ok(Self { axis, rows, modes: Vec::new(), design, spread, first_alike })
    }

    /// On the problem's own axis.
    pub fn of(problem: &Problem, spread: Option<Regression>) -> Result<Self> {
        let axis = problem.axis(0.0);
        Self::new(problem, spread, axis, axis.unit())
    }

    pub fn has_covariates(&self) -> bool {
        !(self.design.is_one_sample() && self.spread.is_one_sample())
    }

    /// The rows in units of this `scale`, each pointing at the first with its covariates.
    pub fn scaled_rows(&self, scale: f64) -> Vec<Row> {
        let scaled =
            |(row, &covariates): (&Row, &usize)| Row { covariates, ..row.map(|x| x / scale) };
        self.rows.iter().zip(&self.first_alike).map(scaled).collect()
    }

    pub fn lives(&self, scale: f64) -> Vec<Life> {
        let mut by_mode = vec![Vec::new(); 1 + self.modes.iter().max().unwrap_or(&0)];
        for (index, row) in self.scaled_rows(scale).into_iter().enumerate() {
            by_mode[self.modes.get(index).copied().unwrap_or(0)].push(row);
        }
        merged(by_mode)
    }

    /// The fit of `rows`, which are these or others like them, with one scale for all.
    pub fn plain_fit(&self, rows: &[Row], law: Standard, scale: Option<f64>) -> Result<MlFit> {
        let mut rows = rows.to_vec();
        if self.design.is_one_sample() {
            merge_rows(&mut rows);
        }
        MlFit::new(&rows, &self.design, Shape::Known(law), scale)
    }
}

/// The standard distribution of a location-scale `family`.
pub fn standard_of(family: &Family) -> Standard {
    match family.shape_given(None) {
        Some(Shape::Known(standard)) => standard,
        _ => unreachable!("the table gives these features to location-scale families alone"),
    }
}

/// A linear predictor whose coefficients are measured from rough ones.
#[derive(Clone)]
pub struct Linear {
    basis: Basis,
    rough: Vec<f64>,
    /// The predictor is its value less the `origin`, in this `unit`.
    origin: f64,
    unit: f64,
}

impl Linear {
    /// A location in units of this `scale`.
    pub fn location(basis: &Basis, rough: Vec<f64>, scale: f64) -> Self {
        Self { basis: basis.clone(), rough, origin: 0.0, unit: scale }
    }

    /// The log of a scale on the natural axis, which is roughly `rough` and is measured from that
    /// of `unit`.
    pub fn ln_scale(basis: &Basis, rows: usize, rough: f64, unit: f64) -> Self {
        let offset = |row: usize| basis.data.offsets[row.min(basis.data.len() - 1)];
        let rough = basis.project((0..rows).map(|row| rough.ln() - offset(row)));
        Self { basis: basis.clone(), rough, origin: unit.ln(), unit: 1.0 }
    }

    pub fn width(&self) -> usize {
        self.rough.len()
    }

    pub fn is_constant(&self) -> bool {
        self.basis.is_one_sample()
    }

    /// The predictor of a row at θ = 0.
    pub fn rough_at(&self, row: usize) -> f64 {
        let rows = &self.basis.data;
        (rows.predictor(row.min(rows.len() - 1), &self.rough) - self.origin) / self.unit
    }

    pub fn covariates(&self) -> Covariates {
        let mut covariates = self.basis.data.clone();
        covariates.offsets = (0..covariates.len()).map(|row| self.rough_at(row)).collect();
        covariates
    }

    /// The part of θ that adds this `change` to the predictor of each of so many `rows`.
    pub fn raised(&self, rows: usize, change: f64) -> Vec<f64> {
        self.basis.project(std::iter::repeat_n(change, rows))
    }

    /// The user's coefficients times `unit`, from the part of θ that starts with this predictor's.
    pub fn coefficients(&self, theta: &[f64], unit: f64) -> Vec<f64> {
        let coordinates = self.rough.iter().zip(theta).map(|(rough, x)| rough + self.unit * x);
        self.basis.coefficients(&Vec::from_iter(coordinates), unit)
    }
}
