//! The warnings that travel with a result.

use crate::error::show;

/// Something the user should know about a result that was still computed.
#[derive(Debug, Clone, PartialEq, thiserror::Error)]
#[non_exhaustive]
pub enum Warning {
    /// More than 1% of the bootstrap's draws had no fit.
    #[error(
        "{redrawn} of {drawn} bootstrap samples had no maximum likelihood fit and were redrawn. \
         The data say little about this model, so coverage may be off; fix a parameter or choose \
         a simpler family if you can."
    )]
    #[non_exhaustive]
    Redrawn {
        /// Draws with no fit.
        redrawn: u64,
        /// All draws.
        drawn: u64,
    },
    /// The statistic has several minima, so the region may have gaps.
    #[error(
        "The statistic is not unimodal, so the prediction region may be several pieces. The \
         interval is their hull."
    )]
    NotUnimodal,
    /// The generalized gamma's shape rests on its bound.
    #[error(
        "The fit rests on the bound lambda = {0}: the likelihood has no interior maximum. \
         Consider a two-parameter family."
    )]
    ShapeAtBound(f64),
    /// Some fitted counts are on their way to zero, or to their size.
    #[error(
        "The predictors separate the counts: some fitted means are at the end of their range and \
         some coefficients are infinite. Bounds for such rows rest on very little information."
    )]
    Separated,
    /// The counts vary more than the family allows; holds the ratio of the variances.
    #[error(
        "The counts are overdispersed: they vary {0:.1} times as much as this family allows, so \
         the interval is too narrow. Use the negative binomial, \"negbin\", for rates or \
         \"betabinomial\" for trials, or model the source of the variation with a formula."
    )]
    Overdispersed(f64),
    /// Some columns of the design follow from the others, and were dropped.
    #[error(
        "The design is rank-deficient: {terms} follows from the terms before it, and was left \
         out. Drop it from the model."
    )]
    #[non_exhaustive]
    Aliased {
        /// Their names.
        terms: String,
    },
    /// The last failure may sit at the censoring time only by rounding.
    #[error(
        "The test is taken to have stopped at its last failure, but the times are coarse enough \
         for a failure to fall on a fixed last day by chance. Say which it was: `censoring = \
         \"time\"` or `censoring = \"failure\"`."
    )]
    AmbiguousStop,
    /// A fleet's failure ages are rounded to steps that matter.
    #[error(
        "The {failures} failures have only {distinct} distinct ages, as whole months give. Taken \
         as exact, they bias the forecast. Enter each as the interval that it fell in: `Surv(age \
         - 1, age, type = \"interval2\")`, with NA as a survivor's upper end."
    )]
    #[non_exhaustive]
    TiedAges {
        /// The failures with exact ages.
        failures: f64,
        /// Their distinct ages.
        distinct: usize,
    },
    /// Survivors are older than the warranty period, and no failure is.
    #[error(
        "Some survivors are older than `max_age` and no failure is, though the fit expects \
         {expected:.1}. If claims stop with the warranty, those units were not observed past it, \
         and the forecast is too low. Cap their ages: `pmin(age, max_age)`."
    )]
    #[non_exhaustive]
    PastCover {
        /// The failures that the fit expects past the warranty period.
        expected: f64,
    },
    /// Many values are tied at the minimum.
    #[error(
        "{ties} values are tied at the minimum, {}, as nondetects entered at a detection limit \
         are. If they are nondetects, enter them with `Surv(value, detected, type = \
         \"left\")`.",
        show(*.value)
    )]
    #[non_exhaustive]
    TiedAtMinimum {
        /// How many.
        ties: f64,
        /// The minimum.
        value: f64,
    },
    /// Most values are nondetects, and very few are not.
    #[error(
        "Only {detects} of {units} values are detects, too few to check or fit a family with any \
         confidence. Consider nonparametric limits: `family = \"nonparametric\"`."
    )]
    #[non_exhaustive]
    FewDetects {
        /// The detected values.
        detects: f64,
        /// All values.
        units: f64,
    },
    /// An upper bound lies under the usual detection limit.
    #[error(
        "An upper bound lies under the detection limit of {}, so a new nondetect cannot be \
         judged against it. Use the detection limit as the bound, or lower that limit.",
        show(*.limit)
    )]
    #[non_exhaustive]
    UnderDetectionLimit {
        /// The median detection limit of the nondetects.
        limit: f64,
    },
    /// A bound lies far out in a tail that censoring hides.
    #[error(
        "A bound of {} lies far beyond the data, in the tail that censoring hides. It is \
         extrapolation of the family and no more. Use a simpler family or a known shape, or \
         bound a count of failures with `lr_failures()`.",
        show(*.bound)
    )]
    #[non_exhaustive]
    Extrapolation {
        /// The bound, to two digits.
        bound: f64,
    },
    /// Some points rest on a group with no failures, or no detects.
    #[error(
        "The prediction rests on a group with no {seen}, so it has no finite estimate and a \
         bound on one side only. For more, collect {seen} in that group, or use a numeric \
         predictor that links it to the others."
    )]
    #[non_exhaustive]
    EmptyGroup {
        /// What the group lacks.
        seen: &'static str,
        /// The points, counted from 0.
        points: Vec<usize>,
    },
    /// With no failures there is no upper bound on life.
    #[error("The data hold no failure, so life has a lower bound only. Use `side = \"lower\"`.")]
    NoFailure,
    /// Few of the plain bootstrap's replicates lie beyond a bound.
    #[error(
        "Only {beyond} of {replicates} replicates lie beyond the bound, so it depends much on \
         the seed. Raise `B`, or leave it out and use `method = \"integrated\"`."
    )]
    #[non_exhaustive]
    FewReplicates {
        /// Those at or beyond the most extreme bound.
        beyond: usize,
        /// All of them.
        replicates: usize,
    },
    /// The integrated bootstrap met its cap far short of its precision.
    #[error(
        "The integrated bootstrap stopped at its cap of {replicates} replicates, with a tail \
         probability known only to {percent:.0}% of itself. For a steadier bound, give `method = \
         \"integrated\"` and a larger `B`."
    )]
    #[non_exhaustive]
    Imprecise {
        /// The replicates drawn.
        replicates: usize,
        /// The standard error of the tail, as a percentage of it.
        percent: f64,
    },
    /// A fleet's failures plainly do not follow its family.
    #[error(
        "The family does not fit: from age {} to {} there are {seen:.0} failures where it \
         expects {expected:.1}. Look at `plot(result, \"probability\")`, and try others with \
         `lr_compare()`. If only some units can fail, as with early defects, give `defective = \
         TRUE`.", rounded(*.from), rounded(*.to)
    )]
    #[non_exhaustive]
    LackOfFit {
        /// The failures in the worst band of ages.
        seen: f64,
        /// Those that the fit expects there.
        expected: f64,
        /// The start of that band.
        from: f64,
        /// Its end.
        to: f64,
    },
    /// The shape of a family of extremes rests on a bound.
    #[error("The fit rests on a bound of the shape: {advice}.")]
    #[non_exhaustive]
    TailAtBound {
        /// What that means, and what to do.
        advice: &'static str,
    },
    /// Some of a fleet's units belong to a group with no failures.
    #[error(
        "A group has no failures, so its fitted life is infinite and it adds nothing to the \
         estimate. The upper bound allows for it, but on little information. Merge it with a \
         similar group, or use a numeric predictor."
    )]
    EmptyFleetGroup,
    /// The modified root does not exist at a bound.
    #[error(
        "The small-sample correction does not exist at a bound, as when a parameter is at the end \
         of its range, so that bound may cover too little. Use `method = \"constrained\"`."
    )]
    Uncorrected,
    /// The likelihood ratio never grows large enough to give a bound.
    #[error(
        "At this level the data rule out no value on one side, so that bound is the end of the \
         range. For a finite one, lower `level`, use a simpler family or a known shape, or \
         collect more data."
    )]
    Unbounded,
    /// Every unit entered late, and the data say little of what happens before that.
    #[error(
        "The data do not determine the distribution below their entry ages: they cannot rule out \
         that {percent}% of units fail before the age of {age}. A bound for a younger unit rests on \
         the family alone, and a 95% one was measured to cover as little as 91%. Predict for an `age` \
         of {age} or more, give a known shape in `fixed`, or add units that were seen from the \
         start.",
        age = show(*.entry),
        percent = show(100.0 * *.share)
    )]
    #[non_exhaustive]
    UnseenEarlyLife {
        /// The earliest entry age.
        entry: f64,
        /// The share of units that may fail before it.
        share: f64,
    },
    /// The batches of a random intercept plainly differ in a slope too.
    #[error(
        "The batches differ in their slope on {term}, so bounds are too narrow where the batches \
         have drifted apart. Give each batch a slope of its own, as in `(x | batch)`."
    )]
    #[non_exhaustive]
    DifferingSlopes {
        /// The name of the column.
        term: String,
    },
    /// The residuals plainly change in size with the fitted value.
    #[error(
        "The spread {} with the fitted value, so bounds are too narrow where it is large. Model it \
         with `spread = ~ x`, naming the predictors that it follows.",
        if *.grows { "grows" } else { "falls" }
    )]
    #[non_exhaustive]
    ChangingSpread {
        /// Whether larger fitted values have larger residuals.
        grows: bool,
    },
    /// Successive rows are plainly alike, and the target involves several future values.
    #[error(
        "Successive values have a correlation of {correlation:.2}, so bounds on several future \
         values are off. If the rows are in order of time, give `correlation = \"ar1\"`; if they \
         come in batches, add `(1 | batch)` to a formula."
    )]
    #[non_exhaustive]
    SerialCorrelation {
        /// That of each residual with the one before.
        correlation: f64,
    },
    /// A quantile or a plan rests on a third parameter, which censored data say almost nothing of.
    #[error(
        "Only {events} failures or detects bear on this family's shape. With so few, a 95% bound \
         on a quantile, a share or a plan was measured to cover as little as 85%. Use a family \
         with two parameters, such as \"weibull\" or \"gumbel\", or collect more data."
    )]
    #[non_exhaustive]
    FewForShape {
        /// The failures or the detects, whichever are fewer.
        events: f64,
    },
    /// The failures level off, as if only some units could fail.
    #[error(
        "The failures level off: the data fit much better if only a fraction of the units, about \
         {}%, can ever fail. This model has every unit fail, and so expects too many. Give \
         `defective = TRUE`.",
        percent(*.fraction)
    )]
    #[non_exhaustive]
    Defective {
        /// The fitted share of units that can fail.
        fraction: f64,
    },
    /// The quantile that was asked for lies among the units that never fail.
    #[error(
        "In the fit only a fraction of {}% of the units can fail, so this quantile is infinite: \
         that many never fail. Ask for a smaller quantile, or count failures with `lr_failures()`.",
        percent(*.fraction)
    )]
    #[non_exhaustive]
    BeyondFraction {
        /// The fitted share of units that can fail.
        fraction: f64,
    },
}

impl Warning {
    /// The points that it is about, if it is not about all of them.
    pub fn points(&self) -> &[usize] {
        if let Self::EmptyGroup { points, .. } = self { points } else { &[] }
    }

    /// The kind of warning, in lower case with underscores.
    pub fn name(&self) -> &'static str {
        match self {
            Self::Redrawn { .. } => "redrawn",
            Self::NotUnimodal => "not_unimodal",
            Self::ShapeAtBound(_) | Self::TailAtBound { .. } => "shape_at_bound",
            Self::Separated => "separated",
            Self::Overdispersed(_) => "overdispersed",
            Self::Aliased { .. } => "aliased",
            Self::AmbiguousStop => "ambiguous_stop",
            Self::TiedAges { .. } => "tied_ages",
            Self::PastCover { .. } => "past_cover",
            Self::TiedAtMinimum { .. } => "tied_at_minimum",
            Self::FewDetects { .. } => "few_detects",
            Self::UnderDetectionLimit { .. } => "under_detection_limit",
            Self::Extrapolation { .. } => "extrapolation",
            Self::EmptyGroup { .. } | Self::EmptyFleetGroup => "empty_group",
            Self::NoFailure => "no_failure",
            Self::FewReplicates { .. } => "few_replicates",
            Self::Imprecise { .. } => "imprecise",
            Self::LackOfFit { .. } => "lack_of_fit",
            Self::Uncorrected => "uncorrected",
            Self::Unbounded => "unbounded",
            Self::UnseenEarlyLife { .. } => "late_entry",
            Self::DifferingSlopes { .. } => "slopes",
            Self::ChangingSpread { .. } => "spread",
            Self::SerialCorrelation { .. } => "serial_correlation",
            Self::FewForShape { .. } => "few_for_shape",
            Self::Defective { .. } => "defective",
            Self::BeyondFraction { .. } => "beyond_fraction",
        }
    }
}

fn percent(share: f64) -> String {
    show(format!("{:.1e}", 100.0 * share).parse().unwrap_or(share))
}

fn rounded(value: f64) -> String {
    show(format!("{value:.3e}").parse().unwrap_or(value))
}
