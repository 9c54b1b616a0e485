//! Independent lives, or other values, whose distribution is more than one location and scale. They
//! may be censored in any way, may have entered late, and may be those of a fleet.
//!
//! Each of [`spread`], [`extremes`], [`defective`], [`modes`] and [`custom`] is one such model, and
//! implements [`Lifetimes`]. The other files make a model of the quantile statistic from that.

mod custom;
mod data;
mod defective;
mod description;
mod draws;
mod extremes;
mod future;
mod model;
mod modes;
mod spread;
mod terms;

pub(crate) use defective::defective_warning;

use super::Input;
use crate::error::Result;
use crate::family::Source;
use crate::numeric::law::Law;
use crate::numeric::random::Stream;
use crate::prediction::Estimates;
use crate::profile::{Clearance, Model};
use data::{Data, Life};
use model::Lives;
use std::sync::Arc;
use terms::Terms;

/// The distribution of a life at each row of the covariates. Ages are on the data's axis, in units
/// of the [`scale`](Self::scale), and θ is measured from a rough fit.
trait Lifetimes: Send + Sync {
    fn terms(&self) -> &dyn Terms;

    /// A rough scale of the lives on the data's axis.
    fn scale(&self) -> f64;

    /// Roughly where the lives of this row lie.
    fn centre(&self, covariates: usize) -> f64;

    /// The age that every life exceeds.
    fn floor(&self) -> f64 {
        f64::NEG_INFINITY
    }

    /// The starts of the search for the ML fit.
    fn candidates(&self) -> Vec<Vec<f64>>;

    fn law(&self, covariates: usize, theta: &[f64]) -> Result<Box<dyn Law + Sync>>;

    /// The fitted parameters, on the data's own scale.
    fn estimates(&self, theta: &[f64]) -> Estimates;

    /// The failures or detects that a fit needs, for each mode.
    fn least_events(&self) -> f64;

    /// Whether `lives` say enough for the modified root, which needs `enough` events for a number
    /// of parameters.
    fn suits_modified(&self, lives: &[Life], theta: &[f64], enough: fn(f64) -> f64) -> bool {
        data::events(lives.iter()) >= enough(theta.len() as f64)
    }

    /// Whether the scale has covariates. The modified root then serves single values alone.
    fn has_changing_scale(&self) -> bool {
        false
    }

    /// The age at the row `to` that stands where this `age` does at the row `from`.
    fn moved(&self, age: f64, from: usize, to: usize, theta: &[f64]) -> Result<f64> {
        Ok(self.law(to, theta)?.quantile(self.law(from, theta)?.tails(age)))
    }

    /// See [`Likelihood::nearest_bound`](crate::profile::Likelihood::nearest_bound).
    fn nearest_bound(&self, _theta: &[f64]) -> Option<Clearance> {
        None
    }

    /// Moves a start off that bound.
    fn move_inside(&self, _theta: &mut [f64]) {}

    /// The share of units that can fail, if that is a parameter.
    fn fraction(&self, _theta: &[f64]) -> Option<f64> {
        None
    }

    /// See [`Model::simpler`].
    fn simpler(&self) -> Option<Arc<dyn Lifetimes>> {
        None
    }

    /// The names of the failure modes, if there are any.
    fn modes(&self) -> &[String] {
        &[]
    }

    /// Draws the mode of a failure at this `age`.
    fn draw_mode(&self, _covariates: usize, _theta: &[f64], _age: f64, _: &mut Stream) -> usize {
        0
    }

    /// Each mode's cumulative hazard at this `age`.
    fn hazards(&self, _covariates: usize, _theta: &[f64], _age: f64) -> Vec<f64> {
        Vec::new()
    }
}

pub fn model<'a>(input: &Input<'a, '_>) -> Result<Box<dyn Model + 'a>> {
    let (data, lifetimes): (Data, Arc<dyn Lifetimes + 'a>) = match input.source {
        Source::Custom(family) => custom::lifetimes(input, family)?,
        Source::Registry(family) => match family.measured().and_then(|measured| measured.tail) {
            Some(tail) => extremes::lifetimes(input, tail)?,
            None if input.structure.is_defective => defective::lifetimes(input, family)?,
            None if input.structure.modes.is_some() => modes::lifetimes(input, family)?,
            None => spread::lifetimes(input, family)?,
        },
    };
    Ok(Box::new(Lives::new(input, data, lifetimes)?))
}
