//! A family of the user's own for the quantile statistic. Its cdf is the integral of its density,
//! and all derivatives are differences.

use super::Custom;
use crate::error::Result;
use crate::numeric::differences::{on_stencil, stencil};
use crate::numeric::ends::Ends;
use crate::numeric::law::Probability;
use crate::numeric::newton::Derivatives;
use crate::numeric::{normal, quadrature};
use crate::profile::{Likelihood, Model, Replicate, RowScores, Sampler, Support};
use crate::statistic::Continuous;
use crate::targets::Plan;
use std::f64::consts::FRAC_PI_2;

/// The difference step, in standard errors from one observation.
const STEP: f64 = 1e-3;
/// Each tail is integrated by the trapezoid rule in s, at the distances exp(π/2 · sinh s). They run
/// from 10⁻⁹ to 10⁹ times the spread of the data (Takahasi and Mori, 1974).
const REACH: f64 = 3.34;
const NODE_STEP: f64 = 1.0 / 24.0;

pub struct CustomRows<'a> {
    custom: &'a Custom<'a>,
    data: Vec<f64>,
}

impl<'a> CustomRows<'a> {
    pub(super) fn new(custom: &'a Custom<'a>) -> Self {
        Self { custom, data: custom.profile.data.clone() }
    }

    /// The log density of each of `x`, at each of the `places` in turn.
    fn log_densities(&self, x: &[f64], places: &[Vec<f64>]) -> Result<Vec<f64>> {
        let profile = &self.custom.profile;
        profile
            .log_densities(x, &Vec::from_iter(places.iter().map(|place| profile.parameters(place))))
    }

    /// The nodes of both tails at `w`: their values, their weights, and whether they lie below it.
    fn nodes(&self, w: f64) -> Vec<(f64, f64, bool)> {
        let Custom { support, location, scale, .. } = *self.custom;
        let pair = |s: f64| {
            let distance = (FRAC_PI_2 * s.sinh()).exp();
            [-1.0, 1.0].map(|side| {
                let free = location + scale * (w + side * distance);
                (
                    support.bounded(free),
                    (distance * s.cosh()).ln() + support.ln_slope(free),
                    side < 0.0,
                )
            })
        };
        quadrature::trapezoid(Ends::symmetric(REACH), NODE_STEP)
            .flat_map(pair)
            .filter(|node| support.holds(node.0))
            .collect()
    }
}

impl Likelihood for CustomRows<'_> {
    fn ln_likelihood(&self, theta: &[f64], derivatives: &mut Derivatives) -> Result<f64> {
        let steps = vec![STEP; theta.len()];
        let values = self.log_densities(&self.data, &stencil(theta, &steps))?;
        let sums: Vec<f64> = values.chunks(self.data.len()).map(|rows| rows.iter().sum()).collect();
        derivatives.add_scaled(&on_stencil(&sums, &steps), 1.0);
        Ok(if sums.iter().all(|sum| sum.is_finite()) { sums[0] } else { f64::NAN })
    }

    fn by_rows(&self, theta: &[f64]) -> Result<Option<RowScores>> {
        let (steps, rows) = (vec![STEP; theta.len()], self.data.len());
        let values = self.log_densities(&self.data, &stencil(theta, &steps))?;
        let score = |row: usize| {
            on_stencil(&Vec::from_iter(values[row..].iter().step_by(rows).copied()), &steps)
                .gradient
        };
        let scores = (0..rows).flat_map(score).collect();
        Ok(Some(RowScores { weights: vec![1.0; rows], values: values[..rows].to_vec(), scores }))
    }

    /// Each call may be one into an interpreter.
    fn effort(&self) -> f64 {
        1e5 + 1e3 * self.data.len() as f64
    }
}

impl Model for CustomRows<'_> {
    fn likelihood(&self) -> &dyn Likelihood {
        self
    }

    fn start(&self) -> Vec<f64> {
        vec![0.0; self.custom.parameters.len()]
    }

    fn normal_score(
        &self,
        _: usize,
        theta: &[f64],
        w: f64,
        derivatives: Option<&mut Derivatives>,
    ) -> Result<f64> {
        let (steps, nodes) = (vec![STEP; theta.len()], self.nodes(w));
        if nodes.is_empty() {
            return Ok(w * f64::INFINITY);
        }
        let places =
            if derivatives.is_some() { stencil(theta, &steps) } else { vec![theta.to_vec()] };
        let score = |ln_densities: &[f64]| {
            let (mut below, mut above) = (0.0, 0.0);
            for (&(_, ln_weight, is_below), ln_density) in nodes.iter().zip(ln_densities) {
                // Far out, a user's formula may give NaN where the density is 0.
                let mass = (ln_weight + ln_density).exp().max(0.0);
                *(if is_below { &mut below } else { &mut above }) += mass;
            }
            normal::quantile(Probability {
                below: below / (below + above),
                above: above / (below + above),
            })
        };
        let values =
            self.log_densities(&Vec::from_iter(nodes.iter().map(|node| node.0)), &places)?;
        let scores = Vec::from_iter(values.chunks(nodes.len()).map(score));
        if let Some(derivatives) = derivatives {
            derivatives.add_scaled(&on_stencil(&scores, &steps), 1.0);
        }
        Ok(scores[0])
    }

    fn support(&self, _: usize) -> Support {
        Support::Line
    }

    fn value(&self, future: usize, w: f64) -> f64 {
        self.custom.value(future, w)
    }

    fn working(&self, future: usize, y: f64) -> f64 {
        self.custom.working(future, y)
    }

    fn sampler(&self, _: usize, theta: &[f64]) -> Sampler<'_> {
        let (parameters, truth) = (self.custom.profile.parameters(theta), theta.to_vec());
        Box::new(move |stream| {
            let mut model = Self::new(self.custom);
            self.custom.fill(&parameters, stream, &mut model.data)?;
            Ok(Some(Replicate { model: Box::new(model), truth: truth.clone() }))
        })
    }

    fn score_effort(&self) -> f64 {
        2e5
    }

    fn suits_modified(&self, _: &[f64], _: &Plan) -> bool {
        true
    }
}
