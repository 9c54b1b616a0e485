//! Turns R's description of what is wanted into the engine's typed request.

use crate::fields::Fields;
use lrpredict::{Baseline, Error, Method, Request, Result, Shift, Side, Target, Trial};

fn request_with(fields: &Fields, method: Method) -> Result<Request> {
    let sides = [("two-sided", Side::EqualTails), ("lower", Side::Lower), ("upper", Side::Upper)];
    let side = fields.required("side", |fields, name| fields.choice(name, &sides))?;
    let mut request = Request::default();
    request.levels = fields.required("level", Fields::numbers)?.to_vec();
    request.side = match (side, fields.required("equal_tails", Fields::flag)?) {
        (Side::EqualTails, false) => Side::Region,
        _ => side,
    };
    request.method = method;
    request.replicates = fields.required("B", Fields::whole)?;
    request.adaptive = fields.required("adaptive", Fields::flag)?;
    request.seed = fields.number("seed")?.map(|seed| seed as i64 as u64);
    Ok(match fields.whole("lowered_to")? {
        Some(replicates) => request.lowered_to(replicates),
        None => request,
    })
}

pub fn request(fields: &Fields) -> Result<Request> {
    let name = fields.required("method", Fields::text)?;
    let method = Method::named(name)
        .ok_or_else(|| Error::Argument(format!("`method` is \"{name}\", which is unknown.")))?;
    request_with(fields, method)
}

pub fn trial(fields: &Fields) -> Result<(Trial, Request)> {
    let mut trial = Trial::default();
    trial.samples = fields.required("nsim", Fields::whole)?;
    trial.baseline = fields.text("method")?.and_then(Baseline::named);
    let request =
        if trial.baseline.is_some() { request_with(fields, Method::Auto) } else { request(fields) };
    Ok((trial, request?))
}

/// The target under `name`, and what each of its values is.
pub fn target(spec: &Fields, name: &str) -> Result<(Target, Target)> {
    let Some(fields) = spec.list(name)? else { return Ok((Target::Next, Target::Next)) };
    let count = |name: &str| fields.required(name, Fields::whole).map(|count| count as u32);
    let whole = match fields.required("kind", Fields::text)? {
        "mean" => Target::Mean(count("m")?),
        "geomean" => Target::GeometricMean(count("m")?),
        "at_least" => {
            Target::AtLeast { k: count("k")?, of: count("of")?, occasions: count("occasions")? }
        }
        "california" => Target::California { of: count("of")?, occasions: count("occasions")? },
        "modified_california" => Target::ModifiedCalifornia { occasions: count("occasions")? },
        "share" => Target::Share(fields.required("p", Fields::number)?),
        "quantile" => Target::Quantile(fields.required("p", Fields::number)?),
        kind => {
            return Err(Error::Argument(format!("`target` is of the unknown kind \"{kind}\".")));
        }
    };
    let (each, _) = target(&fields, "each")?;
    fields.finish().map(|()| (whole, each))
}

pub fn shifts(fields: &Fields) -> Result<Vec<Shift>> {
    let listed =
        |name| fields.numbers(name).map(|values| values.unwrap_or_default().iter().copied());
    Ok(listed("shift")?.map(Shift::Sds).chain(listed("ratio")?.map(Shift::Ratio)).collect())
}
