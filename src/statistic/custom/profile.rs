//! The two maximisations of a custom family, by Newton's method on finite differences.

use super::CustomFamily;
use super::range::Coordinate;
use crate::error::{Result, refuse};
use crate::numeric::newton::{Derivatives, Maximum, Newton, no_maximum};
use crate::numeric::peak::Point;
use crate::runtime::checkpoint;
use crate::statistic::signed;

/// The difference step, in standard errors from one observation. Its truncation error, STEP², and
/// the rounding of a second difference, 10⁻¹⁶/STEP², are then both far under what a bound shows.
const STEP: f64 = 2e-3;
/// A log likelihood much larger than its number of values is noisier, so its second difference is
/// aimed at this share of its size instead.
const SIZE_SHARE: f64 = 1e-2;
/// Where the curvature passes through zero, this share of the squared slope stands in for it.
const SLOPE_SHARE: f64 = 0.1;
/// The factors by which one attempt may change a step. A step that leaves the domain is cut by the
/// last, and one that shrinks by less than `SETTLED` was near enough to be used.
const LEAST_CHANGE: f64 = 1e-3;
const MOST_CHANGE: f64 = 30.0;
const OUT_OF_DOMAIN: f64 = 1e-2;
const SETTLED: f64 = 0.2;
/// Twelve attempts reach a step that is wrong by a factor of 10²⁴.
const MAX_ATTEMPTS: usize = 12;

/// The coarse search for one value's own parameter tries these multiples of its reach, and moves on
/// only if one of the last two, or a shrunken scale, wins.
const NEAR_MOVES: [f64; 5] = [0.0, -1.0, 1.0, -3.0, 3.0];
const FAR_MOVES: [f64; 2] = [-9.0, 9.0];
/// A parameter with no stated range may be a scale, so it is also tried at these shares of itself.
const SHRINKS: [f64; 2] = [0.25, 0.02];
/// Each move multiplies the reach by about five, so this many cover 10²⁸.
const MAX_MOVES: usize = 40;
/// A smaller rise is rounding, and would send the search along a flat likelihood.
const LEAST_RISE: f64 = 1e-9;
/// The reduced fit starts from the best of these places between the data's fit and the value's.
const STARTS: [f64; 4] = [0.0, 0.1, 0.5, 1.0];

/// The evaluations allowed in one search: from the user's start, and from the ML fit. Chasing an
/// unbounded likelihood would otherwise take a hundred thousand calls.
const FIRST_BUDGET: usize = 3000;
const BUDGET: usize = 150;

/// A log likelihood term: some values, and where its parameters sit among those searched.
struct Block<'a> {
    values: &'a [f64],
    slots: Vec<usize>,
    steps: Vec<f64>,
}

impl<'a> Block<'a> {
    fn new(values: &'a [f64], slots: Vec<usize>) -> Self {
        Self { values, steps: vec![STEP; slots.len()], slots }
    }
}

#[derive(Clone)]
pub struct Profile<'a> {
    pub family: &'a dyn CustomFamily,
    pub data: Vec<f64>,
    coordinates: Vec<Coordinate>,
    varied: usize,
    /// −1 if the varied parameter falls as y rises, as a rate does.
    orientation: f64,
}

impl<'a> Profile<'a> {
    pub fn fit(family: &'a dyn CustomFamily, data: Vec<f64>, start: &[f64]) -> Result<Self> {
        let varied = family.varied();
        if varied >= start.len() {
            refuse!(
                Argument,
                "`vary` must be one of the {} parameters that `start` gives.",
                start.len()
            );
        }
        let coordinates = Coordinate::all(family, start)?;
        let mut profile = Self { family, data, coordinates, varied, orientation: 1.0 };
        if !profile.sums(&profile.data, &[start.to_vec()])?[0].is_finite() {
            refuse!(
                Argument,
                "`log_density` is not finite for the data at `start`. Choose starting values \
                 under which every value is possible."
            );
        }
        // The first pass learns the parameters' scales; the second converges on them.
        for pass in 0..2 {
            let mut theta = vec![0.0; start.len()];
            let mut block = [Block::new(&profile.data, profile.shared_slots())];
            let Maximum { attained, .. } =
                profile.maximise(&mut block, &mut theta, start.len(), FIRST_BUDGET)?;
            if pass == 1 && !attained {
                return Err(no_maximum());
            }
            let steps = std::mem::take(&mut block[0].steps);
            for ((coordinate, moved), step) in profile.coordinates.iter_mut().zip(theta).zip(steps)
            {
                coordinate.centre += coordinate.unit * moved;
                coordinate.unit *= step / STEP;
            }
        }
        let (least, greatest) = profile
            .data
            .iter()
            .fold((f64::INFINITY, f64::NEG_INFINITY), |(a, b), &x| (a.min(x), b.max(x)));
        let rise = profile.own_parameter(greatest)?.x - profile.own_parameter(least)?.x;
        profile.orientation = if rise < 0.0 { -1.0 } else { 1.0 };
        Ok(profile)
    }

    pub fn centre(&self) -> Vec<f64> {
        self.parameters(&vec![0.0; self.coordinates.len()])
    }

    pub fn parameters(&self, place: &[f64]) -> Vec<f64> {
        self.coordinates.iter().zip(place).map(|(own, &x)| own.parameter(x)).collect()
    }

    fn shared_slots(&self) -> Vec<usize> {
        (0..self.coordinates.len()).collect()
    }

    pub fn log_densities(&self, x: &[f64], sets: &[Vec<f64>]) -> Result<Vec<f64>> {
        checkpoint((x.len() + 64) * sets.len())?;
        let values = self.family.log_densities(x, sets)?;
        if values.len() != x.len() * sets.len() {
            refuse!(Callback, "`log_density` must return one number for each value of `x`.");
        }
        Ok(values)
    }

    fn sums(&self, x: &[f64], sets: &[Vec<f64>]) -> Result<Vec<f64>> {
        Ok(self.log_densities(x, sets)?.chunks(x.len()).map(|values| values.iter().sum()).collect())
    }

    /// A block's log likelihood, with central differences added to `derivatives`. Each step adapts
    /// to the curvature that it finds, so the parameters' units do not matter.
    fn add(&self, block: &mut Block, theta: &[f64], derivatives: &mut Derivatives) -> Result<f64> {
        let count = block.slots.len();
        let pairs = || {
            (0..count).map(|j| (j, j)).chain((0..count).flat_map(|j| (0..j).map(move |k| (j, k))))
        };
        let place: Vec<f64> = block.slots.iter().map(|&slot| theta[slot]).collect();
        for attempt in 0..MAX_ATTEMPTS {
            let mut sets = vec![self.parameters(&place)];
            for ((j, k), sign) in pairs().flat_map(|pair| [(pair, 1.0), (pair, -1.0)]) {
                let mut moved = place.clone();
                moved[j] = place[j] + sign * block.steps[j];
                moved[k] = place[k] + sign * block.steps[k];
                sets.push(self.parameters(&moved));
            }
            let sums = self.sums(block.values, &sets)?;
            if !sums[0].is_finite() {
                break;
            }
            let curvatures: Vec<f64> =
                sums[1..].chunks(2).map(|pair| pair[0] + pair[1] - 2.0 * sums[0]).collect();
            let wanted = STEP * STEP * (block.values.len() as f64).max(SIZE_SHARE * sums[0].abs());
            let (used, mut settled) = (block.steps.clone(), true);
            for (j, step) in block.steps.iter_mut().enumerate() {
                let slope = 0.5 * (sums[1 + 2 * j] - sums[2 + 2 * j]);
                let size =
                    curvatures[j].abs().max(SLOPE_SHARE * slope * slope / (wanted / (STEP * STEP)));
                let change = if curvatures[j].is_finite() {
                    (wanted / size).sqrt().clamp(LEAST_CHANGE, MOST_CHANGE)
                } else {
                    OUT_OF_DOMAIN
                };
                settled &= change > SETTLED && (change < MOST_CHANGE || attempt >= 2);
                *step *= change;
            }
            if !settled {
                continue;
            }
            for ((j, k), curvature) in pairs().zip(&curvatures) {
                let mixed = if j == k {
                    *curvature
                } else {
                    0.5 * (curvature - curvatures[j] - curvatures[k])
                };
                let (a, b) = (block.slots[j], block.slots[k]);
                derivatives.information[a.max(b) * theta.len() + a.min(b)] -=
                    mixed / (used[j] * used[k]);
                if j == k {
                    derivatives.gradient[a] += 0.5 * (sums[1 + 2 * j] - sums[2 + 2 * j]) / used[j];
                }
            }
            return Ok(if curvatures.iter().all(|curvature| curvature.is_finite()) {
                sums[0]
            } else {
                f64::NAN
            });
        }
        Ok(f64::NAN)
    }

    fn maximise(
        &self,
        blocks: &mut [Block],
        theta: &mut [f64],
        free: usize,
        mut budget: usize,
    ) -> Result<Maximum> {
        Newton::default().maximise(theta, free, |theta, derivatives| {
            budget = budget.checked_sub(1).ok_or_else(no_maximum)?;
            blocks.iter_mut().map(|block| self.add(block, theta, derivatives)).sum()
        })
    }

    /// The best of a coarse search for the varied parameter of `y` alone, and its log density.
    fn rough_own_parameter(&self, y: f64) -> Result<Point> {
        let Coordinate { centre, unit, range } = self.coordinates[self.varied];
        let mut best = Point { x: 0.0, value: f64::NEG_INFINITY };
        for _ in 0..MAX_MOVES {
            let (here, reach) = (best.x, 0.5 * (1.0 + best.x.abs()));
            let mut candidates =
                Vec::from_iter(NEAR_MOVES.iter().chain(&FAR_MOVES).map(|k| here + k * reach));
            if range.is_whole_line() {
                candidates.extend(
                    SHRINKS.map(|factor| (factor * (centre + unit * here) - centre) / unit),
                );
            }
            let set = |&candidate: &f64| {
                let mut place = vec![0.0; self.coordinates.len()];
                place[self.varied] = candidate;
                self.parameters(&place)
            };
            let values = self.sums(&[y], &candidates.iter().map(set).collect::<Vec<_>>())?;
            let mut winner = 0;
            for (index, (&candidate, &value)) in candidates.iter().zip(&values).enumerate() {
                if value > best.value + LEAST_RISE && value.is_finite() {
                    (best, winner) = (Point { x: candidate, value }, index);
                }
            }
            if winner < NEAR_MOVES.len() {
                break;
            }
        }
        Ok(best)
    }

    /// The varied parameter's coordinate that suits `y` alone, the others held at the fit, and
    /// the log density there.
    fn own_parameter(&self, y: f64) -> Result<Point> {
        let mut slots: Vec<usize> = self.shared_slots().iter().map(|slot| slot + 1).collect();
        slots[self.varied] = 0;
        let mut theta = vec![0.0; slots.len() + 1];
        theta[0] = self.rough_own_parameter(y)?.x;
        let Maximum { value, .. } =
            self.maximise(&mut [Block::new(&[y], slots)], &mut theta, 1, BUDGET)?;
        Ok(Point { x: theta[0], value })
    }

    /// ζ as if the fitted parameters were known.
    pub fn limit(&self, y: f64) -> Result<f64> {
        let Point { x: own, value: best } = self.own_parameter(y)?;
        Ok(signed(best - self.sums(&[y], &[self.centre()])?[0], self.orientation * own))
    }

    pub fn zeta(&self, y: f64) -> Result<f64> {
        let (count, future) = (self.coordinates.len(), [y]);
        let Point { x: own, value: possible } = self.rough_own_parameter(y)?;
        if !possible.is_finite() {
            return Ok(f64::INFINITY.copysign(y - self.data[0]));
        }
        let mut own_slots = self.shared_slots();
        own_slots[self.varied] = count;
        let mut theta = vec![0.0; count];
        theta.push(own);
        let mut apart =
            [Block::new(&self.data, self.shared_slots()), Block::new(&future, own_slots)];
        let Maximum { value: full, .. } =
            self.maximise(&mut apart, &mut theta, count + 1, BUDGET)?;
        let (own, shared) = (theta[count], theta[self.varied]);
        theta.pop();

        let pooled = [&self.data[..], &future].concat();
        let between = |share: f64| {
            let mut place = theta.clone();
            place[self.varied] += share * (own - shared);
            place
        };
        let starts = STARTS.map(between);
        let values = self.sums(&pooled, &starts.each_ref().map(|place| self.parameters(place)))?;
        let finite = starts.into_iter().zip(values).filter(|(_, value)| value.is_finite());
        let (mut theta, _) = finite.max_by(|a, b| a.1.total_cmp(&b.1)).ok_or_else(no_maximum)?;
        let Maximum { value: reduced, .. } = self.maximise(
            &mut [Block::new(&pooled, self.shared_slots())],
            &mut theta,
            count,
            BUDGET,
        )?;
        Ok(signed(full - reduced, self.orientation * (own - shared)))
    }
}
