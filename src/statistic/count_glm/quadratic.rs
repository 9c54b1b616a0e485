//! Decides most counts without a refit.
//!
//! The data's profile likelihood in one row's linear predictor is nearly quadratic. If a fit moves
//! no row's predictor by more than m, no row's information changes by more than a factor eᵐ under a
//! log or logit link, which bounds the error. A count is refitted only if its decision lies within
//! it.

use super::CountGlm;
use super::saddlepoint::Tail;
use crate::likelihood::glm::Case;
use crate::numeric::ends::Ends;
use crate::numeric::normal;
use crate::statistic::signed;

/// A fit that moves a predictor farther than this is left to the refit.
const LONGEST_MOVE: f64 = 0.1;
/// Under other links a row's information changes up to this many times as fast.
const OTHER_LINKS: f64 = 10.0;
/// The error of a refit, which the brackets must also hold.
const FIT_ERROR: f64 = 1e-7;
/// Nearer the middle than this root, the saddlepoint's correction is only known to be under 1.
const MIDDLE: f64 = 0.1;
/// Newton's method converges in these steps when the move is as short as it must be. A fixed
/// number is taken, since a search that needs more is left to the refit.
const STEPS: usize = 3;

/// One new row's linear predictor, as the data know it.
#[derive(Debug, Clone, Copy)]
pub struct Quadratic {
    eta: f64,
    variance: f64,
    /// The most that any row's predictor moves for each unit that this one does.
    spillover: f64,
    /// The same for the log determinant of the information, by the Cauchy–Schwarz inequality.
    determinant_slope: f64,
}

struct Pooled {
    /// The rise in half the deviance.
    fall: f64,
    /// The future count's share of the information about its predictor.
    leverage: f64,
    longest_move: f64,
    shift: f64,
}

impl Quadratic {
    /// One for each point, or none if the data are separated.
    pub fn all(model: &CountGlm) -> Vec<Self> {
        let CountGlm { observed, basis, .. } = model;
        let Some(information) = observed.information(&basis.data).filter(|_| !observed.separated)
        else {
            return Vec::new();
        };
        let (mut loosest, mut squares) = (0.0_f64, 0.0);
        for &case in &observed.cases {
            let variance = information.inverse_form(basis.data.row(case.covariates));
            loosest = loosest.max(variance);
            squares += case.weight * observed.weight(&basis.data, case) * variance * variance;
        }
        let link_allowance = if observed.response.is_canonical() { 1.0 } else { OTHER_LINKS };
        let at = |point| {
            let variance = information.inverse_form(basis.new.row(point));
            let eta = basis.new.predictor(point, &observed.coefficients);
            Self {
                eta,
                variance,
                spillover: link_allowance * (loosest / variance).sqrt(),
                determinant_slope: (squares / variance).sqrt(),
            }
        };
        (0..basis.new.len()).map(at).collect()
    }

    /// The fit with `case`, when the data alone put the predictor at `centre`.
    fn pool(&self, model: &CountGlm, case: Case, centre: f64) -> Option<Pooled> {
        let fit = |shift: f64| model.observed.response.fit_of(case, centre + shift);
        let (mut shift, mut step, mut at) = (0.0, 0.0, fit(0.0));
        for _ in 0..STEPS {
            step = (self.variance * at.first - shift) / (1.0 - self.variance * at.second);
            shift += step;
            at = fit(shift);
        }
        let longest_move = self.spillover * (shift.abs() + (centre - self.eta).abs());
        let pooled = Pooled {
            fall: 0.5 * shift * shift / self.variance - at.value,
            leverage: -self.variance * at.second / (1.0 - self.variance * at.second),
            longest_move,
            shift,
        };
        (longest_move < LONGEST_MOVE && step * step < FIT_ERROR * self.variance).then_some(pooled)
    }

    /// Values between which the count's ζ lies.
    pub fn zeta(&self, model: &CountGlm, case: Case) -> Option<Ends> {
        let Pooled { fall, longest_move, .. } = self.pool(model, case, self.eta)?;
        let zeta = signed(fall, case.y - case.size * model.observed.response.rate(self.eta).events);
        let error = zeta.abs() * longest_move + FIT_ERROR;
        Some(Ends::new(zeta - error, zeta + error))
    }

    /// Values between which the saddlepoint's modified root lies. The count has had its half added.
    pub fn score(&self, model: &CountGlm, tail: Tail, case: Case) -> Option<Ends> {
        let (response, centre) = (model.observed.response, self.eta - tail.half() * self.variance);
        let Pooled { fall, leverage, longest_move, shift } = self.pool(model, case, centre)?;
        let own = response.saturated_predictor(case);
        let root = (2.0 * fall).max(0.0).sqrt().copysign(own - centre);
        let ratio = -response.fit_of(case, own).second * (1.0 - leverage);
        let size = root.abs();
        let of_determinant =
            0.5 * (2.0 * longest_move).exp() * self.determinant_slope * shift.abs() / size;
        let of_variance = 2.0 * longest_move * leverage.max(self.variance) * (size + 1.0 / size);
        let (score, error) = match size {
            ..MIDDLE => (root, 1.0),
            _ => (
                normal::modified_root(root, own - centre, ratio),
                of_determinant + of_variance + FIT_ERROR,
            ),
        };
        let may_be_clamped = score * root < 0.0 && score.abs() > 1.0;
        (!may_be_clamped).then(|| Ends::new(score - error, score + error))
    }
}
