//! The families. Each has a file, and a line in the `table`.

mod betabinomial;
mod binomial;
mod exponential;
mod exponential2;
mod frechet;
mod gamma;
mod gengamma;
mod gev;
mod gpd;
mod gumbel;
mod logistic;
mod loglogistic;
mod lognormal;
mod negbin;
mod nonparametric;
mod normal;
mod pareto;
mod poisson;
mod sev;
mod uniform;
mod weibull;
mod weibull3;

pub(crate) mod parameter;
mod source;
mod table;

pub(crate) use poisson::Poisson;
pub(crate) use source::Source;
pub use table::{Compared, Feature};

use crate::error::{Error, Result, quoted, refuse};
use crate::likelihood::count::CountLaw;
use crate::likelihood::fitter::Shape;
use crate::likelihood::mixing::Mixing;
use crate::model::censored::Form;
use crate::numeric::standard::{Generalized, Standard};
use crate::sample::regression::Link;
use crate::statistic::extremes::{self, Freed, Tail};
use crate::statistic::location_scale::empty_group;
use crate::statistic::rows::form_of;
use crate::statistic::{Model, Problem, location_scale};
use parameter::Role;
use std::sync::LazyLock;

static REGISTRY: LazyLock<Vec<&Family>> =
    LazyLock::new(|| table::TABLE.iter().map(|entry| entry.family).collect());

/// An entry of the registry.
///
/// ```
/// let family = lrpredict::Family::named("Log-Normal")?;
/// assert_eq!(family.name(), "lognormal");
/// # Ok::<(), lrpredict::Error>(())
/// ```
#[derive(Debug)]
pub struct Family {
    name: &'static str,
    aliases: &'static [&'static str],
    support: &'static str,
    parameters: &'static [(&'static str, Role)],
    /// The parameter that a user may give as known.
    fixable: Option<&'static str>,
    statistic: &'static str,
    pivot: Pivot,
    pub(crate) kind: Kind,
}

/// A closed form's pivot and its distribution, as text.
#[derive(Debug, Clone, Copy)]
enum Pivot {
    None,
    Always(&'static str),
    /// Only when the fixable parameter is known.
    WhenFixed(&'static str),
}

#[derive(Debug, Clone, Copy)]
pub(crate) enum Kind {
    Measured(Measured),
    Count(&'static dyn CountLaw),
    Mixed(&'static dyn Mixing),
    Ranks,
}

/// A continuous family: a location-scale distribution, perhaps with a shape, for y or log y.
#[derive(Debug, Clone, Copy)]
pub(crate) struct Measured {
    pub log: bool,
    pub shape: Shape,
    /// The shape of a family of extremes.
    pub tail: Option<&'static Tail>,
    pub fit: fn(&Measured, &Problem) -> Result<Model<'static>>,
}

impl Measured {
    /// A family that needs nothing but the shared fitter.
    const fn location_scale(log: bool, law: Standard) -> Self {
        Self { log, shape: Shape::Known(law), tail: None, fit: fit_numerically }
    }

    /// A family of extremes.
    const fn generalized(tail: &'static Tail) -> Self {
        Self {
            tail: Some(tail),
            fit: fit_extremes,
            ..Self::location_scale(
                false,
                Standard::Generalized(Generalized { base: tail.base, shape: 0.0 }),
            )
        }
    }
}

fn fit_extremes(family: &Measured, problem: &Problem) -> Result<Model<'static>> {
    let Some(tail) = family.tail else { unreachable!("a family of extremes has a tail") };
    extremes::fit(problem, tail)
}

fn fit_numerically(family: &Measured, problem: &Problem) -> Result<Model<'static>> {
    location_scale::fit(problem, family.shape, None)
}

/// The statistic of every family that the shared fitter serves.
const LOCATION_SCALE: &str = "D = 2 (max [l(x) - log(sigma) + log(phi(mode))] - max l(x, y))";
const LOCATION_AND_SCALE: &[(&str, Role)] = &[("location", Role::Location), ("scale", Role::Scale)];
const SHAPE_AND_SCALE: &[(&str, Role)] =
    &[("shape", Role::InverseScale), ("scale", Role::ExpLocation)];
const REAL: &str = "(-Inf, Inf)";
const POSITIVE: &str = "(0, Inf)";

impl Family {
    /// Every family.
    pub fn all() -> &'static [&'static Family] {
        &REGISTRY
    }

    /// Looks up a name or alias, ignoring case, spaces and punctuation.
    pub fn named(name: &str) -> Result<&'static Family> {
        let letters = name.chars().filter(|c| c.is_alphanumeric()).flat_map(char::to_lowercase);
        let key: String = letters.map(|c| if c == 'é' { 'e' } else { c }).collect();
        let spellings = || {
            REGISTRY
                .iter()
                .flat_map(|&f| f.aliases.iter().chain([&f.name]).map(move |&word| (word, f)))
        };
        if let Some((_, family)) = spellings().find(|(word, _)| *word == key) {
            return Ok(family);
        }
        let short: String = key.chars().take(40).collect();
        let scored = spellings()
            .map(|(word, family)| (strsim::damerau_levenshtein(&short, word), word, family));
        let closest = scored
            .filter(|(distance, word, _)| 3 * distance <= word.len())
            .min_by_key(|score| score.0);
        let hint = closest
            .map_or(String::new(), |(.., family)| format!(" Did you mean \"{}\"?", family.name));
        refuse!(
            Argument,
            "`family` is \"{name}\", which is not a known family.{hint} Choose from {}.",
            Self::listing(|_| true)
        )
    }

    /// The quoted names of the families that pass a test.
    pub(crate) fn listing(test: impl Fn(&Family) -> bool) -> String {
        quoted(REGISTRY.iter().filter(|family| test(family)).map(|family| family.name))
    }

    pub(crate) fn measured(&self) -> Option<&Measured> {
        if let Kind::Measured(measured) = &self.kind { Some(measured) } else { None }
    }

    /// The distribution of counts that this family is, or mixes.
    pub(crate) fn count_law(&self) -> Option<&'static dyn CountLaw> {
        if let Kind::Count(law) = self.kind { Some(law) } else { self.mixing().map(Mixing::base) }
    }

    pub(crate) fn mixing(&self) -> Option<&'static dyn Mixing> {
        if let Kind::Mixed(mixing) = self.kind { Some(mixing) } else { None }
    }

    /// Fits the continuous part of this family, around any group that has no failures.
    pub(crate) fn fit(&self, problem: &Problem) -> Result<Model<'static>> {
        let Some(measured) = self.measured() else {
            unreachable!("other families have no `Problem`")
        };
        let fit = |problem: &Problem| (measured.fit)(measured, problem);
        match fit(problem) {
            Err(error @ Error::NoFit(_)) if !problem.tally.is_complete() => {
                let scale = self.known_scale(problem.fixed);
                let shape = self.shape_given(scale).unwrap_or(measured.shape);
                match empty_group::fit(problem, shape, scale, fit) {
                    Ok(None) | Err(Error::NoFit(_)) => Err(error),
                    model => model?.ok_or(error),
                }
            }
            model => model,
        }
    }

    /// The distribution that the quantile statistic fits, if the likelihood is regular enough for
    /// it.
    pub(crate) fn form(&self, fixed: Option<f64>) -> Option<Form> {
        match *self.measured()? {
            Measured { tail: Some(&Tail { shapes, freed, .. }), .. } => {
                Some(Form::Generalized { shapes, is_location_known: matches!(freed, Freed::Scale) })
            }
            Measured { shape, .. } => {
                self.takes_censoring().then(|| form_of(shape, self.known_scale(fixed).is_some()))
            }
        }
    }

    /// The Poisson or binomial family that this one mixes.
    pub(crate) fn unmixed(&self) -> Option<&'static Family> {
        let is_base = |other: &&Family| {
            matches!(other.kind, Kind::Count(_)) && other.has_trials() == self.has_trials()
        };
        self.mixing().and(REGISTRY.iter().copied().find(is_base))
    }

    /// The shape that is left to fit when the scale of y or log y may be `known`.
    pub(crate) fn shape_given(&self, known: Option<f64>) -> Option<Shape> {
        Some(match (self.measured()?.shape, known) {
            (Shape::Gamma, Some(lambda)) => Shape::Known(Standard::log_gamma(lambda)),
            (shape, _) => shape,
        })
    }

    /// The canonical name.
    pub fn name(&self) -> &'static str {
        self.name
    }

    /// Other accepted spellings.
    pub fn aliases(&self) -> &'static [&'static str] {
        self.aliases
    }

    /// The possible values, as text.
    pub fn support(&self) -> &'static str {
        self.support
    }

    /// The free parameters' names, which are R's where R has the family.
    pub fn parameters(&self) -> Vec<&'static str> {
        let free = self.parameters.iter().filter(|(_, role)| *role != Role::Zero);
        free.map(|(name, _)| *name).collect()
    }

    /// The parameter that may be given as known.
    pub fn fixable(&self) -> Option<&'static str> {
        self.fixable
    }

    /// The one-sample statistic, as text.
    pub fn statistic(&self) -> &'static str {
        self.statistic
    }

    /// The pivot and its distribution, as text, if there is a closed form.
    pub fn pivot(&self) -> Option<&'static str> {
        match self.pivot {
            Pivot::None => None,
            Pivot::Always(text) | Pivot::WhenFixed(text) => Some(text),
        }
    }

    /// Whether the closed form holds only when the [`fixable`](Self::fixable) parameter is known.
    pub fn pivot_needs_fixed(&self) -> bool {
        matches!(self.pivot, Pivot::WhenFixed(_))
    }

    /// Whether this is a family of counts, for [`Counts`](crate::Counts).
    pub fn is_count(&self) -> bool {
        self.count_law().is_some()
    }

    /// Whether it is a continuous family of positive values, linear on the scale of log y.
    pub fn is_positive(&self) -> bool {
        self.measured().is_some_and(|measured| measured.log)
    }

    /// Whether it is a family of counts with a dispersion of its own.
    pub fn is_overdispersed(&self) -> bool {
        self.mixing().is_some()
    }

    /// Whether a count is out of a number of trials, as opposed to an exposure.
    pub fn has_trials(&self) -> bool {
        self.count_law().is_some_and(CountLaw::has_trials)
    }

    /// The links that a regression may choose, the default first. A family that is linear in its
    /// location has none.
    pub fn links(&self) -> &'static [Link] {
        match () {
            () if self.has_trials() => &[Link::Logit, Link::Probit, Link::ComplementaryLogLog],
            () if self.is_count() => &[Link::Log],
            () if self.measured().is_some_and(|measured| measured.shape == Shape::Gamma) => {
                &[Link::Log, Link::Inverse, Link::Identity]
            }
            () => &[],
        }
    }

    /// Whether it takes one censored sample, if nothing more.
    pub fn takes_censored_sample(&self) -> bool {
        self.takes(Feature::Censoring)
    }

    /// Whether it takes censored data, covariates, ages and late entry.
    pub fn takes_censoring(&self) -> bool {
        [Feature::Censoring, Feature::Predictors, Feature::Age, Feature::LateEntry]
            .into_iter()
            .all(|feature| self.takes(feature))
    }

    /// Whether it can model a [`Fleet`](crate::Fleet).
    pub fn models_fleets(&self) -> bool {
        self.takes(Feature::Fleets)
    }
}
