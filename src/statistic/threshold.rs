//! Closed forms for families whose support ends at a parameter.

use super::closed_form::{ClosedForm, Pivot, Sufficient};
use super::{Model, Problem};
use crate::error::Result;
use crate::numeric::law::{Law, LogTails, Probability};
use crate::numeric::random::Stream;
use crate::numeric::standard::{Scaled, Standard};
use crate::sample::axis::Frame;

/// log(y / max x) for a uniform sample of size n.
struct OverMaximum {
    n: f64,
}

impl Law for OverMaximum {
    fn ln_tails(&self, w: f64) -> LogTails {
        if w <= 0.0 {
            LogTails::from_below(w - self.n.recip().ln_1p())
        } else {
            LogTails::from_above(-self.n * w - self.n.ln_1p())
        }
    }

    fn quantile(&self, p: Probability) -> f64 {
        let inside = p.ln_below() + self.n.recip().ln_1p();
        if inside <= 0.0 { inside } else { -(p.ln_above() + self.n.ln_1p()) / self.n }
    }
}

impl Pivot for OverMaximum {
    fn zeta(&self, w: f64) -> f64 {
        2.0 * w * if w <= 0.0 { 1.0 } else { self.n }
    }

    fn draw_data(&self, stream: &mut Stream) -> Sufficient {
        Sufficient { location: -stream.exponential() / self.n, scale: 1.0 }
    }

    fn future_law(&self) -> Scaled {
        Scaled::unit(Standard::MirroredExponential)
    }

    fn pivot(&self, data: Sufficient, future: f64) -> f64 {
        future - data.location
    }
}

pub fn fit_uniform(problem: &Problem) -> Model<'static> {
    let axis = problem.axis(0.0);
    let frame = Frame { axis, location: axis.working(problem.tally.greatest), scale: 1.0 };
    let pivot = OverMaximum { n: problem.tally.units };
    Box::new(ClosedForm::single(pivot, frame, Scaled::unit(Standard::MirroredExponential)))
}

/// (y − min x) / Σ(x − min x) for a two-parameter exponential sample of size n.
struct OverExcess {
    n: f64,
}

impl Law for OverExcess {
    fn ln_tails(&self, w: f64) -> LogTails {
        let n = self.n;
        if w >= 0.0 {
            LogTails::from_above(-n.recip().ln_1p() - (n - 1.0) * w.ln_1p())
        } else {
            LogTails::from_below(-n.ln_1p() - (n - 1.0) * (-n * w).ln_1p())
        }
    }

    fn quantile(&self, p: Probability) -> f64 {
        let n = self.n;
        let beyond = -p.ln_above() - n.recip().ln_1p();
        if beyond >= 0.0 {
            (beyond / (n - 1.0)).exp_m1()
        } else {
            -((-p.ln_below() - n.ln_1p()) / (n - 1.0)).exp_m1() / n
        }
    }
}

impl Pivot for OverExcess {
    fn zeta(&self, w: f64) -> f64 {
        (2.0 * (self.n + 1.0) * w.max(-self.n * w).ln_1p()).copysign(w)
    }

    fn draw_data(&self, stream: &mut Stream) -> Sufficient {
        Sufficient {
            location: stream.exponential() / self.n,
            scale: (self.n - 1.0) * stream.ln_unit_gamma(self.n - 1.0).exp(),
        }
    }

    fn future_law(&self) -> Scaled {
        Scaled::unit(Standard::Exponential)
    }

    fn pivot(&self, data: Sufficient, future: f64) -> f64 {
        (future - data.location) / data.scale
    }
}

pub fn fit_exponential(problem: &Problem) -> Result<Model<'static>> {
    problem.require_spread(2)?;
    let (axis, n) = (problem.axis(0.0), problem.tally.units);
    let location = axis.working(problem.tally.least);
    let scale = problem.sample.values(axis).map(|(w, weight)| weight * (w - location)).sum();
    let fitted = Scaled { scale: 1.0 / n, ..Scaled::unit(Standard::Exponential) };
    Ok(Box::new(ClosedForm::single(OverExcess { n }, Frame { axis, location, scale }, fitted)))
}
