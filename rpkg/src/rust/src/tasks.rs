//! The tasks that R can ask for.

use crate::callbacks::RFamily;
use crate::fields::Fields;
use crate::input::{self, Analysis};
use crate::{output, request, structure};
use extendr_api::prelude::*;
use lrpredict::{Error, Family, Result, records};

/// The three kinds of analysis have the same methods but, to keep the crate's surface small, no
/// trait.
macro_rules! on_any {
    ($analysis:expr, $($call:tt)+) => {
        match &$analysis {
            Analysis::Measurements(analysis) => analysis.$($call)+,
            Analysis::Counts(analysis) => analysis.$($call)+,
            Analysis::Fleet(analysis) => analysis.$($call)+,
        }
    };
}

/// What `read` finds in `fields`, which must hold nothing else.
fn only<'a, T>(fields: &'a Fields, read: impl FnOnce(&'a Fields) -> Result<T>) -> Result<T> {
    let value = read(fields)?;
    fields.finish().map(|()| value)
}

fn at(fields: &Fields) -> Result<&[f64]> {
    fields.required("at", Fields::numbers)
}

pub fn run(task: &str, spec: &Fields, asked: &Fields) -> Result<Robj> {
    match task {
        "families" => Ok(List::from_values(Family::all().iter().map(|f| output::family(f))).into()),
        "exclusions" => Ok(output::exclusions()),
        "family" => only(spec, input::family).map(output::family),
        "looks_cumulative" | "is_dropped_unevenly" | "split_units" => {
            only(spec, |spec| check_records(task, spec))
        }
        "study" => {
            let (parameters, (trial, request)) =
                (spec.pairs("params")?, only(asked, request::trial)?);
            let rows = input::study(spec, &parameters)?.coverage(&request, &trial)?;
            Ok(output::coverage(&rows))
        }
        _ => {
            let has_cdf = spec.flag("has_cdf")?.unwrap_or(false);
            let custom = spec.function("callback")?.map(|own| RFamily::new(own, has_cdf));
            let parts = spec.lists("structure")?;
            let (effects, modes) = (structure::random_effects(&parts)?, structure::modes(&parts)?);
            let structure = structure::structure(&parts, &effects, &modes)?;
            let analysis = match input::analysis(spec, custom.as_ref())? {
                Analysis::Measurements(analysis) => {
                    Analysis::Measurements(analysis.structure(structure))
                }
                Analysis::Fleet(analysis) => Analysis::Fleet(analysis.structure(structure)),
                analysis if parts.is_empty() => analysis,
                _ => return Err(Error::Unsupported("Counts have no structure.".into())),
            };
            analyse(task, analysis, asked)
        }
    }
}

fn check_records(task: &str, spec: &Fields) -> Result<Robj> {
    let numbers = |name: &str| spec.required(name, Fields::numbers);
    let pairs = |first: &str, second: &str| -> Result<Vec<(f64, f64)>> {
        Ok(numbers(first)?.iter().copied().zip(numbers(second)?.iter().copied()).collect())
    };
    Ok(match task {
        "looks_cumulative" => {
            records::looks_cumulative(numbers("shipped")?, numbers("returns")?).into()
        }
        "is_dropped_unevenly" => {
            let kinds = pairs("lost", "all")?;
            (kinds.len() == 2 && records::is_dropped_unevenly(kinds[0], kinds[1])).into()
        }
        _ => {
            let (entries, exits) = (pairs("entries", "entering")?, pairs("exits", "leaving")?);
            records::split_units(&entries, &exits).unwrap_or(0.0).into()
        }
    })
}

fn analyse(task: &str, analysis: Analysis, asked: &Fields) -> Result<Robj> {
    Ok(match (task, &analysis) {
        ("predict", _) => {
            output::prediction(&on_any!(analysis, predict(&only(asked, request::request)?))?)
        }
        ("statistic", _) => on_any!(analysis, statistic(only(asked, at)?))?.into(),
        ("inverted_statistic", _) => {
            let (y, request) = (at(asked)?, only(asked, request::request)?);
            on_any!(analysis, inverted_statistic(&request, y))?.into()
        }
        ("p_values", _) => {
            let (y, request) = (at(asked)?, only(asked, request::request)?);
            on_any!(analysis, p_values(&request, y))?.into()
        }
        ("coverage", _) => {
            let (trial, request) = only(asked, request::trial)?;
            output::coverage(&on_any!(analysis, coverage(&request, &trial))?)
        }
        ("power", Analysis::Measurements(analysis)) => {
            let (shifts, (trial, request)) =
                (request::shifts(asked)?, only(asked, request::trial)?);
            output::estimates(&analysis.power(&request, &trial, &shifts)?)
        }
        ("power", Analysis::Counts(analysis)) => {
            let (shifts, (trial, request)) =
                (request::shifts(asked)?, only(asked, request::trial)?);
            output::estimates(&analysis.power(&request, &trial, &shifts)?)
        }
        ("log_likelihood", Analysis::Measurements(analysis)) => {
            output::log_likelihood(asked.finish().and(analysis.log_likelihood())?)
        }
        ("log_likelihood", Analysis::Counts(analysis)) => {
            output::log_likelihood(asked.finish().and(analysis.log_likelihood())?)
        }
        ("misfit", Analysis::Measurements(analysis)) => {
            asked.finish().and(analysis.is_plain_misfit())?.into()
        }
        ("envelope", Analysis::Measurements(analysis)) => {
            output::envelope(&analysis.envelope(only(asked, |f| f.numbers("rows"))?)?)
        }
        ("quantiles", Analysis::Measurements(analysis)) => {
            analysis.fitted_quantiles(only(asked, at)?)?.into()
        }
        ("returns", Analysis::Measurements(analysis)) => {
            let shipped = asked.required("shipped", Fields::numbers)?;
            let periods = asked.required("periods", Fields::number)? as usize;
            let max_age = only(asked, |fields| fields.required("max_age", Fields::number))?;
            analysis.fitted_returns(shipped, periods, max_age)?.into()
        }
        ("positions", Analysis::Measurements(analysis)) => {
            output::positions(&analysis.plotting_positions(only(asked, |f| f.numbers("rows"))?)?)
        }
        _ => {
            let message = format!("The engine has no task \"{task}\" for this analysis.");
            return Err(Error::Unsupported(message));
        }
    })
}
