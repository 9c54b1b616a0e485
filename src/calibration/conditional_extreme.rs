//! Exact bounds for an extreme value sample, given its configuration (Lawless, 1978).
//!
//! Let x be the values on the scale where they are smallest extreme value, r the failures, and
//! A(k) = Σ exp(k x) over all units. Given the configuration, the log of the shape k has a density
//! proportional to k^(r − 1) exp(k Σ x) / A(k)^r, with the sum over the failures. Given k too, the
//! total cumulative hazard eᵛ of the sample is gamma with shape r, and the cumulative hazard at y
//! is eᵛ exp(k y) / A(k). So each tail is one integral over log k, by the trapezoid rule.
//!
//! The survivors of a sample of maxima are left-censored on this scale. They are not in A, and
//! multiply the density of v by their chance, so v is then integrated numerically too.

use super::model::Continuous;
use super::{Bounds, Calibration, Offer, Question, by_law};
use crate::error::Result;
use crate::numeric::ends::Ends;
use crate::numeric::law::{Law, LogTails, Probability, solve_quantile};
use crate::numeric::special::softplus;
use crate::numeric::standard::{Scaled, Standard};
use crate::numeric::taylor::Taylor;
use crate::numeric::{quadrature, root};
use crate::prediction::Guarantee;
use crate::request::{Method, Side};
use crate::runtime::checkpoint;
use crate::sample::Row;

/// Each integral goes on until its log density has fallen this far.
const LN_NEGLIGIBLE: f64 = 60.0;
/// The trapezoid rule's step in log k, as a share of the narrowest feature.
const RESOLUTION: f64 = 0.4;
/// The narrowest feature of the next value's tail in log k, which is that of a tail of 10⁻⁶.
const NEXT_FEATURE: f64 = 0.07;
/// One panel of Gauss's rule spans this many standard deviations of v, and no more than the next.
const PANEL_SDS: f64 = 6.0;
const WIDEST_PANEL: f64 = 4.0;
const RANGE_TOLERANCE: f64 = 1e-6;

/// The calibration of the next value or of one tolerance bound. `rows` are standardised by the fit,
/// and are complete or stopped at a failure. `sign` is −1 for a sample of maxima.
pub fn offer<'a>(
    model: &'a dyn Continuous,
    question: Question<'a>,
    rows: impl Iterator<Item = Row> + Clone + 'a,
    sign: f64,
) -> Option<Offer<'a>> {
    let quantile = match (question.plan.share, question.side()) {
        (None, side) if question.plan.is_single() && side != Side::Region => None,
        (Some(share), Side::Upper) => Some(share),
        (Some(share), Side::Lower) => Some(share.flip()),
        _ => return None,
    };
    let build = move |_| {
        let law = Conditional::new(&Vec::from_iter(rows.clone()), sign, quantile)?;
        Ok(ByConditional { model, side: question.side(), law })
    };
    Some(Offer::new(Method::Conditional, build))
}

struct ByConditional<'a> {
    model: &'a dyn Continuous,
    side: Side,
    law: Conditional,
}

impl Calibration for ByConditional<'_> {
    fn quantile(&self, point: usize, level: Probability) -> Result<Bounds> {
        let ends = by_law::quantiles(&self.law, self.side, level);
        Ok(Bounds::new(ends.map(|w| self.model.value(point, w)), Guarantee::Exact))
    }

    fn cdf(&self, point: usize, y: f64) -> Result<Probability> {
        Ok(by_law::level_at(&self.law, self.side, self.model.working(point, y)))
    }
}

/// The distribution of v at one shape.
struct TotalHazard {
    failures: f64,
    /// The left-censored units, and the log of their own cumulative hazard less v.
    censored: f64,
    offset: f64,
    /// Where v is integrated, in panels of what width, and its log density at the mode.
    range: Ends,
    panel: f64,
    ln_peak: f64,
}

impl TotalHazard {
    fn new(failures: f64, censored: f64, offset: f64) -> Result<Self> {
        let mut law =
            Self { failures, censored, offset, range: Ends::point(0.0), panel: 0.0, ln_peak: 0.0 };
        if censored > 0.0 {
            // Each censored unit adds between 0 and 1 to the slope.
            let modes = Ends::new(failures.ln() - 1.0, (failures + censored).ln() + 1.0);
            let mode = root::cheap(|v| law.ln_density(v).first, modes, RANGE_TOLERANCE)?;
            let Taylor { value: peak, second, .. } = law.ln_density(mode);
            let sd = (-second).powf(-0.5);
            let range = Ends::symmetric(1.0).try_map(|side| {
                let fall = |t: f64| {
                    Ok(peak - law.ln_density(mode + side * t.max(0.0)).value - LN_NEGLIGIBLE)
                };
                root::increasing(fall, 0.0, 4.0 * sd, RANGE_TOLERANCE).map(|t| mode + side * t)
            })?;
            (law.range, law.panel, law.ln_peak) = (range, (PANEL_SDS * sd).min(WIDEST_PANEL), peak);
        }
        Ok(law)
    }

    /// Up to a constant.
    fn ln_density(&self, v: f64) -> Taylor {
        let hazard = v.exp();
        Taylor::new(self.failures * v - hazard, self.failures - hazard, -hazard)
            + Standard::SmallestExtreme.ln_below(v + self.offset) * self.censored
    }

    /// The nodes between two values of v, with their weights under the density over its peak.
    fn nodes(&self, from: f64, to: f64) -> impl Iterator<Item = (f64, f64)> {
        let (from, to) = (from.max(self.range.lower), to.min(self.range.upper));
        let panels = ((to - from) / self.panel).ceil().max(0.0);
        let edge = move |index: usize| from + (to - from) * index as f64 / panels;
        let all = (0..panels as usize)
            .flat_map(move |index| quadrature::nodes(edge(index), edge(index + 1)));
        all.map(|(v, weight)| (v, weight * (self.ln_density(v).value - self.ln_peak).exp()))
    }

    fn mass(&self, from: f64, to: f64) -> f64 {
        self.nodes(from, to).map(|(_, weight)| weight).sum()
    }

    /// The log of the density's integral, up to a constant that no shape changes.
    fn ln_total(&self) -> f64 {
        if self.censored == 0.0 {
            0.0
        } else {
            self.ln_peak + self.mass(f64::NEG_INFINITY, f64::INFINITY).ln()
        }
    }

    fn tails(&self, v: f64) -> Probability {
        if self.censored == 0.0 {
            return Scaled::ln_unit_gamma(self.failures).tails(v - self.failures.ln());
        }
        shares(self.mass(f64::NEG_INFINITY, v), self.mass(v, f64::INFINITY))
    }

    /// The tails of the next value, at a y whose log cumulative hazard is v + `shift`.
    fn of_next(&self, shift: f64) -> Probability {
        if self.censored == 0.0 {
            return LogTails::from_above(-self.failures * softplus(shift)).exp();
        }
        let nodes = self.nodes(f64::NEG_INFINITY, f64::INFINITY);
        mean(nodes.map(|(v, weight)| (weight, Standard::SmallestExtreme.tails(v + shift))))
    }
}

fn shares(below: f64, above: f64) -> Probability {
    Probability { below: below / (below + above), above: above / (below + above) }
}

/// The mean of weighted probabilities.
fn mean(terms: impl Iterator<Item = (f64, Probability)>) -> Probability {
    let (below, above) = terms
        .fold((0.0, 0.0), |sum, (weight, p)| (sum.0 + weight * p.below, sum.1 + weight * p.above));
    shares(below, above)
}

/// One node of the integral over log k.
struct Shape {
    k: f64,
    ln_sum: f64,
    ln_weight: f64,
    hazard: TotalHazard,
}

/// The distribution of the working value that is bounded: the next one, or a quantile.
struct Conditional {
    shapes: Vec<Shape>,
    sign: f64,
    /// For a quantile, the log of the cumulative hazard there.
    ln_hazard: Option<f64>,
}

impl Conditional {
    fn new(rows: &[Row], sign: f64, quantile: Option<Probability>) -> Result<Self> {
        let total =
            |of: &dyn Fn(&Row) -> f64| rows.iter().map(|row| row.weight * of(row)).sum::<f64>();
        let (units, failures) = (total(&|_| 1.0), total(&|row| f64::from(row.is_exact())));
        let sum = total(&|row| if row.is_exact() { sign * row.lower } else { 0.0 });
        let in_sum = |row: &&Row| sign > 0.0 || row.is_exact();
        let top = rows
            .iter()
            .filter(in_sum)
            .fold(f64::NEG_INFINITY, |top, row| top.max(sign * row.lower));
        let stop = rows.iter().find(|row| !in_sum(row)).map(|row| sign * row.lower);
        let shape = |ln_k: f64| {
            checkpoint(rows.len() + 256)?;
            let k = ln_k.exp();
            let terms = rows
                .iter()
                .filter(in_sum)
                .map(|row| row.weight * (k * (sign * row.lower - top)).exp());
            let ln_sum = k * top + terms.sum::<f64>().ln();
            let (censored, offset) =
                stop.map_or((0.0, 0.0), |stop| (units - failures, k * stop - ln_sum));
            let hazard = TotalHazard::new(failures, censored, offset)?;
            let ln_weight =
                (failures - 1.0) * ln_k + k * sum - failures * ln_sum + hazard.ln_total();
            Ok(Shape { k, ln_sum, ln_weight, hazard })
        };
        let ln_hazard = quantile
            .map(|p| Standard::SmallestExtreme.quantile(if sign > 0.0 { p } else { p.flip() }));
        // A quantile's tail turns faster in log k the farther it lies from the failures.
        let feature = match ln_hazard {
            Some(ln_hazard) => {
                1.0 / (failures.sqrt() * (2.0 + ln_hazard.abs() + (units / failures).ln()))
            }
            None => NEXT_FEATURE.min(failures.powf(-0.5)),
        };
        let mut shapes: Vec<Shape> = vec![shape(0.0)?];
        let at_fit = shapes[0].ln_weight;
        for step in [-RESOLUTION * feature, RESOLUTION * feature] {
            for index in 1.. {
                let next = shape(f64::from(index) * step)?;
                if next.ln_weight.is_nan() || next.ln_weight < at_fit - LN_NEGLIGIBLE {
                    break;
                }
                shapes.push(next);
            }
        }
        shapes.iter_mut().for_each(|shape| shape.ln_weight -= at_fit);
        Ok(Self { shapes, sign, ln_hazard })
    }
}

impl Law for Conditional {
    fn ln_tails(&self, w: f64) -> LogTails {
        let term = |Shape { k, ln_sum, ln_weight, hazard }: &Shape| {
            let shift = k * self.sign * w - ln_sum;
            let tails = match self.ln_hazard {
                Some(ln_hazard) => hazard.tails(ln_hazard - shift).flip(),
                None => hazard.of_next(shift),
            };
            (ln_weight.exp(), if self.sign > 0.0 { tails } else { tails.flip() })
        };
        let tails = mean(self.shapes.iter().map(term));
        LogTails { below: tails.ln_below(), above: tails.ln_above() }
    }

    fn quantile(&self, p: Probability) -> f64 {
        solve_quantile(self, p, self.sign * self.ln_hazard.unwrap_or(0.0), 0.5)
    }
}
