//! Turns the engine's results into plain R lists.

use crate::input::LINKS;
use extendr_api::prelude::*;
use lrpredict::{
    Censoring, Compared, Coverage, Error, Estimate, Family, Feature, Interval, LogLikelihood,
    Position, Prediction, Warning,
};
use std::any::Any;

fn named<const N: usize>(fields: [(&str, Robj); N]) -> Robj {
    List::from_pairs(fields).into()
}

/// A column of doubles, with NA for NaN.
fn column<T>(rows: &[T], value: impl Fn(&T) -> f64) -> Robj {
    let value = |row| Some(value(row)).filter(|x| !x.is_nan()).unwrap_or(f64::na());
    rows.iter().map(value).collect::<Vec<f64>>().into()
}

fn texts<'a>(words: impl IntoIterator<Item = &'a str>) -> Robj {
    words.into_iter().collect::<Vec<&str>>().into()
}

pub fn family(family: &Family) -> Robj {
    let link_name = |link| LINKS.iter().find(|(_, known)| known == link).map(|(name, _)| *name);
    let compared = match family.compared() {
        Compared::Always => "always",
        Compared::InLargeSamples => "in large samples",
        _ => "never",
    };
    named([
        ("name", family.name().into()),
        ("aliases", texts(family.aliases().iter().copied())),
        ("support", family.support().into()),
        ("parameters", texts(family.parameters())),
        ("fixable", family.fixable().into()),
        ("statistic", family.statistic().into()),
        ("pivot", family.pivot().into()),
        ("pivot_needs_fixed", family.pivot_needs_fixed().into()),
        ("is_count", family.is_count().into()),
        ("overdispersed", family.is_overdispersed().into()),
        ("positive", family.is_positive().into()),
        ("has_trials", family.has_trials().into()),
        ("features", texts(Feature::all().filter(|&one| family.takes(one)).map(Feature::name))),
        ("compared", compared.into()),
        ("links", texts(family.links().iter().filter_map(link_name))),
    ])
}

/// For each feature, those that it cannot be combined with.
pub fn exclusions() -> Robj {
    let others = |feature: Feature| texts(feature.excluded().iter().map(|other| other.name()));
    List::from_pairs(Vec::from_iter(Feature::all().map(|one| (one.name(), others(one))))).into()
}

fn warning(warning: &Warning) -> Robj {
    named([
        ("kind", warning.name().into()),
        ("message", warning.to_string().into()),
        ("points", column(warning.points(), |&point| point as f64 + 1.0)),
    ])
}

fn scheme(censoring: Censoring) -> &'static str {
    if censoring == Censoring::Failure { "failure" } else { "time" }
}

pub fn prediction(found: &Prediction) -> Robj {
    let rows = &found.intervals;
    let components = found.components.iter().map(|(name, value)| (name.as_str(), *value));
    let parameters = Vec::from_iter(found.parameters.iter().copied().chain(components));
    let by_mode =
        found.by_mode.iter().map(|(name, counts)| (name.as_str(), column(counts, |x| *x)));
    let optional =
        |get: fn(&Interval) -> Option<f64>| column(rows, |row| get(row).unwrap_or(f64::NAN));
    named([
        ("estimate", column(rows, |row| row.estimate)),
        ("lower", column(rows, |row| row.lower)),
        ("upper", column(rows, |row| row.upper)),
        ("guarantee", texts(rows.iter().map(|row| row.guarantee.name()))),
        ("lower_threshold", optional(Interval::lower_threshold)),
        ("upper_threshold", optional(Interval::upper_threshold)),
        ("lower_se", optional(Interval::lower_standard_error)),
        ("upper_se", optional(Interval::upper_standard_error)),
        ("method", found.method.name().into()),
        ("reason", found.reason().into()),
        ("parameter_names", texts(parameters.iter().map(|pair| pair.0))),
        ("parameters", column(&parameters, |pair| pair.1)),
        ("coefficients", column(&found.coefficients, |x| *x)),
        ("by_mode", List::from_pairs(Vec::from_iter(by_mode)).into()),
        ("redrawn", found.redrawn.map_or(f64::na(), |count| count as f64).into()),
        ("replicates", found.replicates.map_or(f64::na(), |count| count as f64).into()),
        ("tail_error", found.tail_error.unwrap_or(f64::na()).into()),
        ("stopped_short", found.stopped_short.into()),
        ("censoring", found.censoring.map(scheme).into()),
        ("warnings", List::from_values(found.warnings.iter().map(warning)).into()),
    ])
}

pub fn coverage(rows: &[Coverage]) -> Robj {
    named([
        ("point", column(rows, |row| row.point as f64 + 1.0)),
        ("level", column(rows, |row| row.level)),
        ("method", texts(rows.iter().map(|row| row.method))),
        ("coverage", column(rows, |row| row.of_interval().value)),
        ("coverage_lower", column(rows, |row| row.of_lower().value)),
        ("coverage_upper", column(rows, |row| row.of_upper().value)),
        ("se", column(rows, |row| row.of_interval().standard_error)),
        ("se_lower", column(rows, |row| row.of_lower().standard_error)),
        ("se_upper", column(rows, |row| row.of_upper().standard_error)),
        ("median_width", column(rows, |row| row.median_width)),
        ("nsim", column(rows, |row| row.samples.map_or(f64::NAN, |count| count as f64))),
        ("failed", column(rows, |row| row.failed as f64)),
    ])
}

pub fn estimates(rows: &[Estimate]) -> Robj {
    named([
        ("value", column(rows, |row| row.value)),
        ("se", column(rows, |row| row.standard_error)),
    ])
}

pub fn log_likelihood(found: LogLikelihood) -> Robj {
    named([("value", found.value.into()), ("df", (found.parameters as f64).into())])
}

pub fn envelope(bands: &[[f64; 2]]) -> Robj {
    named([("lower", column(bands, |band| band[0])), ("upper", column(bands, |band| band[1]))])
}

pub fn positions(points: &[Position]) -> Robj {
    named([
        ("value", column(points, |point| point.value)),
        ("probability", column(points, |point| point.probability)),
    ])
}

fn failure(kind: &str, message: String) -> Robj {
    named([("error", kind.into()), ("message", message.into())])
}

pub fn error(error: &Error) -> Robj {
    let kind = match error {
        Error::Data(_) => "data",
        Error::Argument(_) => "argument",
        Error::Unsupported(_) => "unsupported",
        Error::NoFit(_) => "no_fit",
        Error::Limit(_) => "limit",
        Error::Callback(_) => "callback",
        Error::SeedNeeded => "seed_needed",
        Error::Interrupted => "interrupted",
        _ => "internal",
    };
    failure(kind, error.to_string())
}

pub fn panic(payload: &(dyn Any + Send)) -> Robj {
    let text = payload
        .downcast_ref::<String>()
        .map(String::as_str)
        .or_else(|| payload.downcast_ref::<&str>().copied());
    failure(
        "internal",
        format!(
            "The engine failed: {}. This is a bug in lrpredict; please report it.",
            text.unwrap_or("no reason given")
        ),
    )
}
