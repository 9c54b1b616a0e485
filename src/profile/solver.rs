//! The maximum likelihood fit, and the constrained fit at one value.

use super::{Bounded, Model, Support};
use crate::error::{Error, Result};
use crate::numeric::ldl::Ldl;
use crate::numeric::newton::{Derivatives, Maximum, Newton, no_maximum};
use crate::numeric::qr::dot;
use crate::numeric::root;
use crate::numeric::taylor::Taylor;
use crate::sample::MAX_COUNT;

/// A constraint holds when ψ is this near 0. What is left is removed to first order.
const ON_CONSTRAINT: f64 = 1e-9;
/// The evaluations of ψ allowed in one return to the constraint. A sound one takes two to four.
const MOST_RETURN_STEPS: usize = 30;
/// The evaluations of the likelihood allowed in one search. A start that needs more is too far off.
const MOST_EVALUATIONS: usize = 200;
/// Under a constraint they are shared among this many sets of coordinates.
const MOST_SURFACES: usize = 10;
/// On the working scale, to which a fitted quantile is found.
const QUANTILE_TOLERANCE: f64 = 1e-13;

#[derive(Debug, Clone)]
pub struct Fit {
    pub theta: Vec<f64>,
    /// The log likelihood, less ψ²/2 in a constrained fit.
    pub value: f64,
    /// False if the value has settled while some parameter runs off to infinity.
    pub is_attained: bool,
}

impl Fit {
    fn new(theta: Vec<f64>, Maximum { value, attained }: Maximum) -> Self {
        Self { theta, value, is_attained: attained }
    }
}

/// The best of the maxima that `climb` reaches from the model's starts near `theta`.
fn best_near(
    model: &dyn Model,
    theta: &[f64],
    mut climb: impl FnMut(Vec<f64>) -> Result<Fit>,
) -> Result<Fit> {
    let mut best: Option<Fit> = None;
    for start in model.likelihood().starts(theta) {
        match climb(start) {
            Ok(fit) => best = best.filter(|best| best.value >= fit.value).or(Some(fit)),
            Err(Error::NoFit(_)) => {}
            Err(error) => return Err(error),
        }
    }
    best.ok_or_else(no_maximum)
}

/// Finds constrained fits of one model, for one future and target.
pub struct Solver<'a> {
    pub model: &'a dyn Model,
    pub future: usize,
    pub target: Bounded<'a>,
    /// An information matrix, which says in what direction a constraint is cheapest to restore.
    metric: Option<&'a Ldl>,
    newton: Newton,
    /// The derivatives of one value's normal score, at the parameters last given to `score`.
    single: Derivatives,
    /// How often the likelihood, and that score with its derivatives, have been evaluated.
    likelihoods: usize,
    scores: usize,
}

impl<'a> Solver<'a> {
    pub fn new(
        model: &'a dyn Model,
        future: usize,
        target: Bounded<'a>,
        metric: Option<&'a Ldl>,
    ) -> Self {
        let (newton, single) = Default::default();
        Self { model, future, target, metric, newton, single, likelihoods: 0, scores: 0 }
    }

    /// Trades the last digits of each maximum for speed.
    pub fn rough(mut self) -> Self {
        self.newton.is_rough = true;
        self
    }

    pub fn maximum_likelihood(&mut self, start: &[f64]) -> Result<Fit> {
        let (likelihood, calls) = (self.model.likelihood(), &mut self.likelihoods);
        best_near(self.model, start, |mut theta| {
            let free = theta.len();
            let maximum = self.newton.maximise(&mut theta, free, |theta, derivatives| {
                *calls += 1;
                likelihood.ln_likelihood(theta, derivatives)
            })?;
            Ok(Fit::new(theta, maximum))
        })
    }

    /// Rough nanoseconds of the work done so far.
    pub fn effort(&self) -> f64 {
        self.likelihoods as f64 * self.model.likelihood().effort()
            + self.scores as f64 * self.model.score_effort()
    }

    fn ln_likelihood(&mut self, theta: &[f64], derivatives: &mut Derivatives) -> Result<f64> {
        self.likelihoods += 1;
        self.model.likelihood().ln_likelihood(theta, derivatives)
    }

    /// ψ, without its derivatives.
    pub fn psi(&self, theta: &[f64], w: f64) -> Result<f64> {
        let single = self.model.normal_score(self.future, theta, w, None)?;
        Ok(if single.is_finite() { self.target.score(single).value } else { single })
    }

    /// ψ as a function of one value's score, whose derivatives are left in `self.single`.
    fn score(&mut self, theta: &[f64], w: f64) -> Result<Taylor> {
        self.scores += 1;
        self.single.reset(theta.len());
        let single = self.model.normal_score(self.future, theta, w, Some(&mut self.single))?;
        Ok(self.target.score(single))
    }

    /// ψ with its derivatives.
    pub fn psi_with_derivatives(&mut self, theta: &[f64], w: f64) -> Result<(f64, Derivatives)> {
        let (psi, mut derivatives) = (self.score(theta, w)?, Derivatives::default());
        derivatives.reset(theta.len());
        derivatives.add_composed(psi, &self.single);
        Ok((psi.value, derivatives))
    }

    /// The least working value at which ψ reaches `score` under `theta`.
    pub fn value_at_score(&self, theta: &[f64], score: f64, guess: f64) -> Result<f64> {
        match self.model.support(self.future) {
            Support::Line => {
                let excess = |w: f64| Ok(self.psi(theta, w)? - score);
                root::increasing(excess, guess, 0.5, QUANTILE_TOLERANCE)
            }
            Support::Counts { most, .. } => {
                let is_short = |count: f64| Ok(count < most && self.psi(theta, count)? < score);
                Ok(1.0 + root::last_integer(is_short, guess, most.min(MAX_COUNT))?)
            }
        }
    }

    /// The constrained fit at `w`, searched for near `start`.
    pub fn constrained(&mut self, w: f64, start: &[f64]) -> Result<Fit> {
        let mut newton = std::mem::take(&mut self.newton);
        let fit = best_near(self.model, start, |start| match self.target.is_quantile() {
            true => self.on_constraint(&mut newton, w, start),
            false => self.with_penalty(&mut newton, w, start),
        });
        self.newton = newton;
        fit
    }

    fn with_penalty(&mut self, newton: &mut Newton, w: f64, mut theta: Vec<f64>) -> Result<Fit> {
        let (free, mut budget) = (theta.len(), MOST_EVALUATIONS);
        let maximum = newton.maximise(&mut theta, free, |theta, derivatives| {
            budget = budget.checked_sub(1).ok_or_else(no_maximum)?;
            let Taylor { value: psi, first, second } = self.score(theta, w)?;
            if !(psi.is_finite() && second.is_finite()) {
                return Ok(f64::NEG_INFINITY);
            }
            let penalty = Taylor::new(0.5 * psi * psi, psi * first, first * first + psi * second);
            derivatives.add_composed(penalty * -1.0, &self.single);
            Ok(self.ln_likelihood(theta, derivatives)? - penalty.value)
        })?;
        Ok(Fit::new(theta, maximum))
    }

    /// The constraint's surface curves, so coordinates on it serve only near where they were laid.
    /// A search that stalls lays new ones at the best point that it reached.
    fn on_constraint(&mut self, newton: &mut Newton, w: f64, start: Vec<f64>) -> Result<Fit> {
        let mut best = Fit { theta: start, value: f64::NEG_INFINITY, is_attained: false };
        for _ in 0..MOST_SURFACES {
            let before = best.value;
            match self.on_surface(newton, w, &mut best) {
                Err(Error::NoFit(_)) if best.value > before => {}
                found => return found,
            }
        }
        Err(no_maximum())
    }

    /// Maximises over all parameters but one, from `best`, which keeps the best point met. Each
    /// trial is moved back to the constraint along one fixed direction, so the search is an
    /// unconstrained one with exact derivatives.
    fn on_surface(&mut self, newton: &mut Newton, w: f64, best: &mut Fit) -> Result<Fit> {
        let start = best.theta.clone();
        if !self.score(&start, w)?.value.is_finite() {
            return Err(no_maximum());
        }
        let surface = Surface::new(&self.single.gradient, self.metric).ok_or_else(no_maximum)?;
        let normal = self.single.gradient.clone();
        let (mut moves, mut budget) =
            (vec![0.0; start.len() - 1], MOST_EVALUATIONS / MOST_SURFACES);
        let (mut lagrangian, mut last_return) = (Derivatives::default(), 0.0);
        let maximum = newton.maximise(&mut moves, start.len() - 1, |moves, reduced| {
            budget = budget.checked_sub(1).ok_or_else(no_maximum)?;
            let moved = surface.moved(&start, moves, &normal);
            let Some((theta, length)) = self.restore(&moved, &surface, w, last_return)? else {
                return Ok(f64::NEG_INFINITY);
            };
            lagrangian.reset(theta.len());
            let value = self.ln_likelihood(&theta, &mut lagrangian)?;
            if value.is_finite() {
                surface.reduce(&mut lagrangian, &self.single, reduced);
            }
            if value > best.value {
                (best.theta, best.value, last_return) = (theta, value, length);
            }
            Ok(value)
        })?;
        let moved = surface.moved(&start, &moves, &normal);
        let (theta, _) = self.restore(&moved, &surface, w, last_return)?.ok_or_else(no_maximum)?;
        Ok(Fit::new(theta, maximum))
    }

    /// Moves `from` along the surface's direction to the constraint, by Newton's method from the
    /// length `guess`. It gives the parameters and that length.
    ///
    /// A general root finder would not do: the derivatives at the last step are needed next, and a
    /// step that leaves the support must be shortened.
    fn restore(
        &mut self,
        from: &[f64],
        surface: &Surface,
        w: f64,
        guess: f64,
    ) -> Result<Option<(Vec<f64>, f64)>> {
        let at = |length: f64| {
            Vec::from_iter(from.iter().zip(&surface.direction).map(|(x, d)| x + length * d))
        };
        let (mut length, mut step, mut least_miss) = (guess, 0.0, f64::INFINITY);
        for _ in 0..MOST_RETURN_STEPS {
            let miss = self.score(&at(length + step), w)?.value;
            let slope = dot(&self.single.gradient, &surface.direction);
            if miss.abs() < least_miss && slope > 0.0 {
                (length, step, least_miss) = (length + step, -miss / slope, miss.abs());
                if least_miss < ON_CONSTRAINT {
                    return Ok(Some((at(length + step), length + step)));
                }
            } else if step == 0.0 {
                break;
            } else {
                step *= 0.5;
            }
        }
        Ok(None)
    }
}

/// Coordinates on the surface where a constraint holds: every parameter but the `pivot`.
pub struct Surface {
    /// Crosses the surface, and is 1 at the pivot.
    direction: Vec<f64>,
    pivot: usize,
}

impl Surface {
    /// For a constraint with this `gradient`.
    pub fn new(gradient: &[f64], metric: Option<&Ldl>) -> Option<Self> {
        let mut direction = gradient.to_vec();
        metric.inspect(|metric| _ = metric.solve(&mut direction));
        let share = |at: &usize| (direction[*at] * gradient[*at]).abs();
        let pivot = (0..gradient.len()).max_by(|a, b| share(a).total_cmp(&share(b)))?;
        let size = direction[pivot].abs();
        direction.iter_mut().for_each(|x| *x /= size);
        size.is_normal().then_some(Self { direction, pivot })
    }

    fn coordinates(&self) -> impl Iterator<Item = usize> + Clone {
        (0..self.direction.len()).filter(|&at| at != self.pivot)
    }

    /// `start` after these `moves` in the plane that is perpendicular to `normal`.
    fn moved(&self, start: &[f64], moves: &[f64], normal: &[f64]) -> Vec<f64> {
        let (mut theta, mut rise) = (start.to_vec(), 0.0);
        for (at, step) in self.coordinates().zip(moves) {
            theta[at] += step;
            rise += step * normal[at];
        }
        let back = rise / self.slope(normal);
        theta.iter_mut().zip(&self.direction).for_each(|(x, d)| *x -= back * d);
        theta
    }

    /// The rate at which a function with this `gradient` changes across the surface.
    pub fn slope(&self, gradient: &[f64]) -> f64 {
        dot(gradient, &self.direction)
    }

    /// Adds to `reduced` the derivatives of the log likelihood along the surface. `full` holds
    /// those in θ, and is left with the Lagrangian's.
    pub fn reduce(
        &self,
        full: &mut Derivatives,
        constraint: &Derivatives,
        reduced: &mut Derivatives,
    ) {
        let (slope, size) = (self.slope(&constraint.gradient), self.direction.len());
        full.add_scaled(constraint, -self.slope(&full.gradient) / slope);
        let times_direction =
            |j: usize| (0..size).map(|k| full.information_at(j, k) * self.direction[k]).sum();
        let across: Vec<f64> = (0..size).map(times_direction).collect();
        let (curvature, back) = (self.slope(&across), |j: usize| constraint.gradient[j] / slope);
        for (row, j) in self.coordinates().enumerate() {
            reduced.gradient[row] += full.gradient[j];
            for (column, k) in self.coordinates().enumerate().take(row + 1) {
                reduced.information[row * (size - 1) + column] +=
                    full.information_at(j, k) - back(j) * across[k] - back(k) * across[j]
                        + back(j) * back(k) * curvature;
            }
        }
    }
}
