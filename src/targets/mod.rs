//! Targets: what is predicted. Each is a function from one future value's chance of lying within
//! the bounds to the chance that the whole target does.

mod at_least;
mod california;

use crate::error::{Result, refuse, show};
use crate::numeric::law::{Law, Probability};
use crate::numeric::root;
use crate::numeric::standard::Standard;
use at_least::AtLeast;
use california::California;

const MAX_VALUES: u64 = 1_000_000;
/// On the logit scale, so it is the relative error of the smaller tail.
const LEVEL_TOLERANCE: f64 = 1e-13;

/// What is predicted.
#[derive(Debug, Clone, Copy, Default, PartialEq)]
#[non_exhaustive]
pub enum Target {
    /// The next value.
    #[default]
    Next,
    /// The mean of this many future values: normal, exponential and gamma families.
    Mean(u32),
    /// The geometric mean of this many future values: the lognormal family.
    GeometricMean(u32),
    /// A retesting plan: on every occasion, at least `k` out `of` values fall within the bounds.
    AtLeast {
        /// How many must be inside.
        k: u32,
        /// How many are taken on each occasion.
        of: u32,
        /// How many occasions there are.
        occasions: u32,
    },
    /// On every occasion the first value falls within the bounds, or else all the others do.
    California {
        /// The most that are taken on each occasion.
        of: u32,
        /// How many occasions there are.
        occasions: u32,
    },
    /// On every occasion the first value falls within the bounds, or else two of three more do.
    ModifiedCalifornia {
        /// How many occasions there are.
        occasions: u32,
    },
    /// Tolerance bounds: at least this share of all future values falls within them.
    Share(f64),
    /// Confidence limits for the quantile that has this share of all values below it.
    Quantile(f64),
}

/// A share or quantile of NaN is refused wherever it is used.
impl Eq for Target {}

impl Target {
    pub(crate) fn plan(self) -> Result<Plan> {
        let is_demanding = matches!(
            self,
            Self::California { .. }
                | Self::ModifiedCalifornia { .. }
                | Self::Share(_)
                | Self::Quantile(_)
        );
        let plan = match self {
            Self::AtLeast { k, of, occasions } => Plan::new(AtLeast::new(k, of)?, occasions),
            Self::California { of, occasions } => Plan::new(California::new(of)?, occasions),
            Self::ModifiedCalifornia { occasions } => Plan::new(California::modified()?, occasions),
            Self::Share(share) if share > 0.0 && share < 1.0 => {
                Ok(Plan::tolerance(Probability::below(share)))
            }
            Self::Quantile(p) if p > 0.0 && p < 1.0 => {
                Ok(Plan { quantile: Some(Probability::below(p)), ..Plan::single() })
            }
            Self::Quantile(p) => refuse!(
                Argument,
                "`target` is the quantile {}. Give a probability between 0 and 1, such as 0.1.",
                show(p)
            ),
            Self::Share(share) => refuse!(
                Argument,
                "`target` is a share of {}. Give one between 0 and 1, such as 0.9.",
                show(share)
            ),
            Self::Next | Self::Mean(_) | Self::GeometricMean(_) => Ok(Plan::single()),
        };
        Ok(Plan { is_demanding, ..plan? })
    }
}

/// Draws one future value, on a scale on which larger is farther outside.
pub type Draw<'a> = dyn FnMut() -> Result<f64> + 'a;

/// What must happen on one occasion.
trait Rule: Sync {
    /// The most values that it takes.
    fn values(&self) -> u32;

    /// The chance of failing, if each value is inside with chance `inside.below`.
    fn failure(&self, inside: Probability) -> f64;

    /// Of these values, the one that must be inside for the occasion to pass.
    fn deciding(&self, values: &mut [f64]) -> f64;
}

/// A rule that must hold on each of several occasions.
pub struct Plan {
    /// `None` for one value.
    rule: Option<Box<dyn Rule>>,
    occasions: u32,
    /// For tolerance bounds, the chance that one value must have. It takes the rule's place.
    pub share: Option<Probability>,
    /// For the limits of a quantile, its probability. An analysis turns each limit into a tolerance
    /// bound, so no calibration meets this.
    pub quantile: Option<Probability>,
    /// Whether the integrated bootstrap suits it better. The oldest targets keep the plain one, to
    /// which their seeded results are pinned.
    pub is_demanding: bool,
}

/// The plan of one value.
pub static NEXT: Plan = Plan::single();

impl Plan {
    pub const fn single() -> Self {
        Self { rule: None, occasions: 1, share: None, quantile: None, is_demanding: false }
    }

    pub fn tolerance(share: Probability) -> Self {
        Self { share: Some(share), is_demanding: true, ..Self::single() }
    }

    fn new(rule: impl Rule + 'static, occasions: u32) -> Result<Self> {
        let values = u64::from(rule.values()) * u64::from(occasions);
        if occasions == 0 {
            refuse!(Argument, "`target` has 0 occasions. It needs at least one.");
        }
        if values > MAX_VALUES {
            refuse!(
                Limit,
                "`target` covers {} values on {occasions} occasions; the limit is 1e6 values in \
                 all. Use a smaller plan.",
                rule.values()
            );
        }
        Ok(if values == 1 {
            Self::single()
        } else {
            Self { rule: Some(Box::new(rule)), occasions, ..Self::single() }
        })
    }

    pub fn is_single(&self) -> bool {
        self.rule.is_none() && self.share.is_none() && self.quantile.is_none()
    }

    /// The most future values that it takes.
    pub fn values(&self) -> f64 {
        f64::from(self.occasions) * self.rule.as_ref().map_or(1.0, |rule| f64::from(rule.values()))
    }

    /// The chance that the plan fails, if each value is inside with chance `inside.below`.
    #[inline]
    pub fn failure(&self, inside: Probability) -> f64 {
        if let Some(share) = self.share {
            return f64::from(inside.above > share.above);
        }
        let once = self.rule.as_ref().map_or(inside.above, |rule| rule.failure(inside));
        if self.occasions == 1 {
            once
        } else {
            -(f64::from(self.occasions) * (-once).ln_1p()).exp_m1()
        }
    }

    /// The plan's level, if each independent value is covered with chance `single`.
    pub fn level(&self, single: Probability) -> Probability {
        if self.is_single() { single } else { Probability::above(self.failure(single)) }
    }

    /// The coverage that each independent value needs for the plan to pass with chance `level`.
    pub fn single_level(&self, level: Probability) -> Result<Probability> {
        if self.rule.is_none() {
            return Ok(self.share.unwrap_or(level));
        }
        let excess =
            |logit: f64| Ok(level.above.ln() - self.failure(Standard::Logistic.tails(logit)).ln());
        Ok(Standard::Logistic.tails(root::increasing(excess, 1.0, 1.0, LEVEL_TOLERANCE)?))
    }

    /// The one that decides the plan, among all its `values` in order.
    pub fn deciding_among(&self, mut values: impl Iterator<Item = f64>) -> Result<f64> {
        self.deciding(&mut Vec::new(), &mut || Ok(values.next().unwrap_or(f64::NAN)))
    }

    /// Draws the plan's values into `values`, and returns the one that decides it.
    #[inline]
    pub fn deciding(&self, values: &mut Vec<f64>, draw: &mut Draw) -> Result<f64> {
        let Some(rule) = &self.rule else { return draw() };
        let mut worst = f64::NEG_INFINITY;
        for _ in 0..self.occasions {
            crate::runtime::checkpoint(rule.values() as usize)?;
            values.clear();
            for _ in 0..rule.values() {
                values.push(draw()?);
            }
            worst = worst.max(rule.deciding(values));
        }
        Ok(worst)
    }
}
