//! The gamma bound from the distribution of y given the pooled sample's sufficient statistic.
//!
//! Let s be the data's log of arithmetic over geometric mean, w = log(y/x̄), and K(w) the cost of
//! pooling y with the data. Given T = s + K/n, w has a density proportional to eⁿˢ h(s), where h is
//! the density of s at shape 1. Putting s = T cos²φ removes the singularity of h at both ends.

use super::model::Continuous;
use super::{Offer, Question, by_law};
use crate::numeric::f_ratio::pooling_cost;
use crate::numeric::gamma_shape::best_shape;
use crate::numeric::law::{Law, LogTails, Probability};
use crate::numeric::{normal, quadrature, root};
use crate::prediction::Guarantee;
use crate::request::Method;

/// Newton's method ends at a relative step this short, whose effect is then added to first order.
const LAST_STEP: f64 = 1e-4;
/// The share of a large value that a step cannot resolve.
const ROUNDING: f64 = 1e-12;
/// A node of smaller weight adds nothing, and its square would underflow.
const LEAST_WEIGHT: f64 = 1e-150;
/// A panel ends where the integrand has fallen by at least this power of e.
const FALL: f64 = 22.0;
/// Far below the saddlepoint's own error, as a share of the spread of w.
const BOUND_TOLERANCE: f64 = 1e-8;
/// Past this |w|, y is 0 or ∞ many times over.
const FARTHEST: f64 = 1e15;

/// A complete gamma sample's sufficient statistic.
#[derive(Debug, Clone, Copy)]
pub struct GammaSummary {
    pub units: f64,
    /// How many future values are averaged.
    pub averaged: f64,
    /// The log of the arithmetic over the geometric mean.
    pub gap: f64,
}

pub fn offer<'a>(
    model: &'a dyn Continuous,
    question: Question<'a>,
    summary: GammaSummary,
) -> Option<Offer<'a>> {
    let law = move |point| {
        Box::new(Conditional { summary, fitted: model.fitted(point) }) as Box<dyn Law + 'a>
    };
    (question.plan.is_single() && question.is_by_tails())
        .then(|| by_law::offer(model, question, Method::Conditional, Guarantee::Approximate, law))
}

/// A way to divide T between the cost of pooling and the data.
#[derive(Clone, Copy)]
struct Split {
    /// K/n.
    cost: f64,
    gap: f64,
}

/// The saddlepoint form of log(eⁿˢ h(s)), up to a constant.
fn ln_weight(n: f64, s: f64) -> f64 {
    let best = best_shape([(n, 1.0), (-1.0, n)], n * s);
    (best.shape / best.curvature.sqrt()).ln() - best.value
}

/// Follows one branch of w as the pooling cost changes.
struct Branch {
    /// The shapes of the side whose mean is the larger, and of the other.
    larger: f64,
    smaller: f64,
    /// |w| over the root of the cost, and its slope, at the last root.
    ratio: f64,
    trend: f64,
    root: f64,
}

impl Branch {
    fn new(larger: f64, smaller: f64) -> Self {
        Self {
            larger,
            smaller,
            ratio: (2.0 / larger + 2.0 / smaller).sqrt(),
            trend: 0.0,
            root: 0.0,
        }
    }

    /// |dw/dK| where the cost is `root` squared.
    ///
    /// It has a Newton loop of its own, which starts from the last node's solution and mostly ends
    /// in one step. The benchmark "conditional gamma" calls it at each node of each tail.
    fn stretch(&mut self, root: f64) -> f64 {
        let (a, b) = (self.larger, self.smaller);
        let mut w = root * (self.ratio + self.trend * (root - self.root)).max(0.3 * self.ratio);
        let mut stretch = f64::NAN;
        for _ in 0..200 {
            let odds = (a + b) / (a * w.exp_m1());
            stretch = (1.0 + odds) / b;
            let step = (pooling_cost(a, b, w) - root * root) * stretch;
            w -= step;
            if step.abs() < LAST_STEP * w.min(1.0) + ROUNDING * w {
                // The last step's effect, to first order.
                stretch += step * odds * (1.0 + odds * a / (a + b)) / b;
                break;
            }
        }
        (self.trend, self.ratio, self.root) =
            ((w / root - self.ratio) / (root - self.root), w / root, root);
        stretch
    }
}

/// The conditional chance of a value below and above `w`, given the T that `w` implies.
fn tails(summary: GammaSummary, w: f64) -> Probability {
    let GammaSummary { units: n, averaged: m, gap } = summary;
    let k = pooling_cost(m, n, w) / n;
    let total = gap + k;
    let reference = ln_weight(n, total);
    let mut branches = [Branch::new(n, m), Branch::new(m, n)];
    // The masses on both branches between two splits.
    let mut panel = |from: Split, to: Split| {
        // Angles are measured from the nearer axis, where they keep their digits.
        let flipped = from.cost > from.gap;
        let angle = |Split { cost: k, gap: s }| {
            if flipped { s.sqrt().atan2(k.sqrt()) } else { k.sqrt().atan2(s.sqrt()) }
        };
        let mut masses = [0.0; 2];
        for (phi, weight) in
            quadrature::nodes(angle(from), angle(to)).filter(|node| node.1.abs() > LEAST_WEIGHT)
        {
            let (sin, cos) = if flipped { (phi.cos(), phi.sin()) } else { phi.sin_cos() };
            let height =
                weight.abs() * sin * cos * (ln_weight(n, total * cos * cos) - reference).exp();
            for (mass, branch) in masses.iter_mut().zip(&mut branches) {
                *mass += height * branch.stretch((n * total).sqrt() * sin);
            }
        }
        masses
    };
    let exponent = -2.0 * FALL / (n - 2.0).max(1.0);
    let end_from = |Split { cost, gap }| Split {
        cost: cost - gap * exponent.exp_m1(),
        gap: gap * exponent.exp(),
    };
    let (centre, observed) = (Split { cost: 0.0, gap: total }, Split { cost: k, gap });
    let inner_end = end_from(centre);
    let inner = panel(centre, if inner_end.gap > gap { inner_end } else { observed });
    let outer = panel(observed, end_from(observed));
    let own = usize::from(w > 0.0);
    let rest = inner[0] + inner[1] + outer[1 - own];
    let beyond =
        Probability { below: rest / (rest + outer[own]), above: outer[own] / (rest + outer[own]) };
    if w > 0.0 { beyond } else { beyond.flip() }
}

/// The distribution of w = log(y/x̄), with each w judged under the T that it implies.
struct Conditional<'a> {
    summary: GammaSummary,
    /// The plug-in distribution, from which the search starts.
    fitted: Box<dyn Law + 'a>,
}

impl Law for Conditional<'_> {
    fn ln_tails(&self, w: f64) -> LogTails {
        let tails = self.tails(w);
        LogTails { below: tails.ln_below(), above: tails.ln_above() }
    }

    fn tails(&self, w: f64) -> Probability {
        if w.abs() > FARTHEST {
            Probability::below(f64::from(w > 0.0))
        } else {
            tails(self.summary, w)
        }
    }

    fn quantile(&self, p: Probability) -> f64 {
        let (GammaSummary { units, averaged, gap }, target) = (self.summary, normal::quantile(p));
        // Widen the plug-in quantile as Student's distribution widens the normal one.
        let widened = target * (1.0 + (target * target + 5.0) / (4.0 * units)).min(2.0);
        let start = self.fitted.quantile(normal::tails(widened.clamp(-8.0, 8.0)));
        let spread = (gap.sqrt() + gap) / averaged.sqrt();
        let excess = |w: f64| Ok(normal::quantile(self.tails(w)) - target);
        root::increasing(excess, start, 0.1 * spread, BOUND_TOLERANCE * spread.min(1.0))
            .unwrap_or(f64::NAN)
    }
}
