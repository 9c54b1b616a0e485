//! The one place where a method is chosen, and where the reason for it is put into words.
//!
//! A model lists the calibrations of the paper's statistic that apply to it, exact ones first. The
//! analysis lists its [`Circumstance`]s. [`choose`] does the rest.

use crate::calibration::constrained::Constrained as Simulated;
use crate::calibration::model::{Circumstance, QuantileStatistic};
use crate::calibration::offer::{Answer, inapplicable};
use crate::calibration::{Offer, Question, by_profile};
use crate::error::{Result, refuse};
use crate::profile::{Fitted, Support};
use crate::request::Method;

/// `modified` needs a fit that is this many standard errors from any bound of its parameters.
/// Nearer than that, the constrained fit of an ordinary level often lies on the bound.
const LEAST_CLEARANCE: f64 = 3.0;
/// In a smaller tail the default B leaves under 50 replicates. Just under 0.005, for rounding.
const DEEP_TAIL: f64 = 0.004_999_999;

const ASKED: &str = "It was asked for.";
const TOLERANCE: &str = "A tolerance bound or a quantile has no exact answer here";

impl Circumstance {
    /// Whether `Auto` then takes the quantile statistic for a future value or a plan.
    fn prefers_quantile_statistic(self) -> bool {
        use Circumstance::*;
        matches!(
            self,
            Batches
                | Extremes
                | LateEntry
                | FewEvents
                | UncertainShape
                | Fleet
                | Overdispersion
                | SlowBootstrap
        )
    }

    /// Whether the integrated bootstrap then comes before the plain one, unless B is given.
    fn prefers_integration(self) -> bool {
        use Circumstance::*;
        !matches!(self, FewEvents | UncertainShape | Fleet | SlowBootstrap | Uncorrected)
    }

    fn words(self) -> &'static str {
        match self {
            Self::Batches => "The data come in batches",
            Self::Extremes => "The family's shape moves its support",
            Self::LateEntry => "Some units entered late",
            Self::FewEvents => "The data hold few failures, detects or events",
            Self::UncertainShape => "The answer rests on a shape that the data say little of",
            Self::Fleet => "A fleet's forecast rests mostly on the parameters",
            Self::DetailedFleet => "The fleet has more than ages and failures",
            Self::Overdispersion => "The counts have a dispersion of their own",
            Self::SlightOverdispersion => "This small sample shows no clear overdispersion",
            Self::SlowBootstrap => "A bootstrap of these censored data would take seconds",
            Self::LargeData => "The data are large",
            Self::DemandingPlan => "A plain bootstrap would be slow to settle on this target",
            Self::DeepTail => "The level leaves a tail under 0.005",
            Self::Uncorrected => "Only the paper's rule has a continuity correction to turn off",
        }
    }
}

/// The method for a request, and why.
pub struct Chosen<'a> {
    statistic: Statistic<'a>,
    question: Question<'a>,
    reason: String,
}

enum Statistic<'a> {
    Paper(Offer<'a>),
    Quantile(Box<Fitted<'a>>, Method),
}

/// Picks the method. `offers` gives the calibrations of the paper's statistic, and `quantile` is
/// the quantile statistic if the data have one.
pub fn choose<'a>(
    offers: impl FnOnce(Question<'a>) -> Vec<Offer<'a>>,
    quantile: Option<QuantileStatistic<'a>>,
    mut circumstances: Vec<Circumstance>,
    question: Question<'a>,
) -> Result<Chosen<'a>> {
    let (request, is_share) = (question.request, question.plan.share.is_some());
    let is_deep = request.probabilities().any(|level| request.tail(level) < DEEP_TAIL);
    circumstances.extend(is_deep.then_some(Circumstance::DeepTail));
    circumstances.extend(question.plan.is_demanding.then_some(Circumstance::DemandingPlan));
    let first = |test: fn(Circumstance) -> bool| circumstances.iter().copied().find(|&c| test(c));
    let integration = first(Circumstance::prefers_integration).filter(|_| request.adaptive);
    let question = Question { integrates: integration.is_some(), ..question };
    let (asked, why_asked) = match first(|c| c == Circumstance::Uncorrected) {
        Some(c) if request.method == Method::Auto => (Method::Limit, format!("{}.", c.words())),
        _ => (request.method, ASKED.into()),
    };

    // A likelihood ratio region is one of the paper's statistic.
    let quantile = quantile.filter(|_| is_share || question.is_by_tails());
    // Calibrated at the data's own fit, a tolerance bound covers too little unless ζ is a pivot.
    let replaces_bootstraps = is_share && quantile.as_ref().is_some_and(|own| !own.is_pivot);
    let is_replaced =
        |method| replaces_bootstraps && matches!(method, Method::Bootstrap | Method::Integrated);
    let preference = match is_share {
        true => replaces_bootstraps.then_some(TOLERANCE),
        false => first(Circumstance::prefers_quantile_statistic).map(Circumstance::words),
    };
    let mut own_methods = Vec::new();
    if let Some(quantile) = quantile {
        own_methods.extend([Method::Modified, Method::Constrained]);
        own_methods.extend(is_share.then_some(Method::Limit));
        let fit = || (quantile.build)().and_then(Fitted::new).map(Box::new);
        let by_quantile = |fitted, method, reason| {
            Ok(Chosen { statistic: Statistic::Quantile(fitted, method), question, reason })
        };
        if let (Method::Auto, Some(preference)) = (asked, preference) {
            let fitted = fit()?;
            let (method, words) = modified_or_constrained(&fitted, question)?;
            let reason = format!("{preference}, so it takes the quantile statistic. {words}");
            return by_quantile(fitted, method, reason);
        } else if is_replaced(asked) {
            let reason = format!("{TOLERANCE}, and any other bootstrap would cover too little.");
            return by_quantile(fit()?, Method::Constrained, reason);
        } else if own_methods.contains(&asked) {
            return by_quantile(fit()?, asked, why_asked);
        }
    }

    let mut offers = offers(question);
    offers.retain(|offer| !is_replaced(offer.method));
    let offer = Offer::first_of(offers, asked, &own_methods)?;
    let reason = match (asked, offer.method, integration) {
        (Method::Auto, Method::Integrated, Some(cause)) => {
            format!("{}, so the bootstrap integrates the future value out.", cause.words())
        }
        (Method::Auto, method, _) => why_first(method).into(),
        _ => why_asked,
    };
    Ok(Chosen { statistic: Statistic::Paper(offer), question, reason })
}

/// The same for a model that has the quantile statistic alone. It gives the method and the reason.
/// `may_be_simpler` says that the data do not rule out a model on its bound.
pub fn choose_alone(
    fitted: &Fitted,
    may_be_simpler: bool,
    question: Question,
) -> Result<(Method, String)> {
    use Method::*;
    const ALONE: &str = "This model has only the quantile statistic";
    if !question.is_by_tails() && question.plan.share.is_none() {
        refuse!(Unsupported, "{ALONE}, which does not take `equal_tails = FALSE`. Leave that out.");
    }
    let is_dependent = fitted.model.has_dependent_values();
    let own: &[Method] = match fitted.model.support(0) {
        _ if is_dependent => &[Constrained],
        Support::Counts { .. } => &[Modified, Constrained, Limit],
        Support::Line => &[Modified, Constrained, Limit, Plugin],
    };
    Ok(match question.request.method {
        Auto if is_dependent => (
            Constrained,
            "The values of this plan depend on one another, so it is simulated.".into(),
        ),
        Auto if may_be_simpler => (
            if Simulated::is_affordable(fitted) { Constrained } else { Modified },
            format!(
                "{ALONE}. The data do not rule out that every unit can fail, so the bounds also \
                 hold those of that model."
            ),
        ),
        Auto => {
            let (method, words) = modified_or_constrained(fitted, question)?;
            (method, format!("{ALONE}. {words}"))
        }
        Bootstrap | Integrated => (Constrained, format!("{ALONE}, and this is its bootstrap.")),
        asked if own.contains(&asked) => (asked, ASKED.into()),
        asked => return Err(inapplicable(asked, own.iter().copied())),
    })
}

/// `Modified` for a well-determined fit, or for data too large to simulate. Else `Constrained`.
fn modified_or_constrained(fitted: &Fitted, question: Question) -> Result<(Method, &'static str)> {
    let doubt = if !fitted.model.suits_modified(&fitted.ml.theta, question.plan) {
        "The data say too little for its correction, so it is simulated."
    } else if !(LEAST_CLEARANCE..).contains(&fitted.clearance()) {
        "The fit is near a bound of its parameters, so it is simulated."
    } else if !fitted.has_modified_root()? {
        "Its correction does not exist at this fit, so it is simulated."
    } else {
        return Ok((Method::Modified, "The fit is well determined, so it needs no simulation."));
    };
    Ok(match Simulated::is_affordable(fitted) {
        true => (Method::Constrained, doubt),
        false => (Method::Modified, "The data are too large to simulate."),
    })
}

/// Why a model offers this method before any other.
fn why_first(method: Method) -> &'static str {
    match method {
        Method::Exact => "A closed form applies.",
        Method::Conditional => "Given a sufficient statistic, the unknown parameters drop out.",
        Method::Outer => "No one calibration covers on both sides, so the outer of two is taken.",
        Method::Limit => "Nothing more exact than the large-sample distribution applies.",
        _ => "No closed form applies, so the paper's statistic is simulated.",
    }
}

impl Chosen<'_> {
    pub fn method(&self) -> Method {
        match &self.statistic {
            Statistic::Paper(offer) => offer.method,
            Statistic::Quantile(_, method) => *method,
        }
    }

    /// The signed statistic ±D at each `y`, if the quantile statistic is the one chosen. There is
    /// one `y` for each of several `points`, or any number for one.
    pub fn statistic(&self, points: usize, y: &[f64]) -> Result<Option<Vec<f64>>> {
        let Statistic::Quantile(fitted, _) = &self.statistic else { return Ok(None) };
        let own = y.chunks(if points == 1 { usize::MAX } else { 1 }).enumerate();
        let values = own.map(|(point, y)| by_profile::statistic(fitted, self.question, point, y));
        Ok(Some(values.collect::<Result<Vec<_>>>()?.concat()))
    }

    /// The intervals at so many `points`, each with its `estimate`.
    pub fn answer(&self, points: usize, estimate: impl Fn(usize) -> f64) -> Result<Answer> {
        let answer =
            self.with_offer(|offer| offer.answer(self.question.request, points, estimate))?;
        Ok(Answer { reason: self.reason.clone(), ..answer })
    }

    pub fn p_values(&self, points: usize, y: &[f64]) -> Result<Vec<f64>> {
        self.with_offer(|offer| offer.p_values(points, y))
    }

    fn with_offer<T>(&self, apply: impl FnOnce(&Offer) -> Result<T>) -> Result<T> {
        match &self.statistic {
            Statistic::Paper(offer) => apply(offer),
            Statistic::Quantile(fitted, method) => {
                apply(&by_profile::offer(fitted, self.question, *method))
            }
        }
    }
}
