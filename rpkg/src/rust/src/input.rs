//! Turns R's lists into the engine's typed requests.

use crate::callbacks::RFamily;
use crate::fields::Fields;
use lrpredict::{
    Baseline, Censoring, Counts, Design, Error, Family, Fleet, Layout, Link, Measurements, Method,
    Regression, Request, Result, Sample, Side, Study, Target, Trial,
};

#[allow(clippy::large_enum_variant, reason = "there is one for each call")]
pub enum Analysis<'a> {
    Measurements(Measurements<'a>),
    Counts(Counts<'a>),
    Fleet(Fleet<'a>),
}

pub fn family(spec: &Fields) -> Result<&'static Family> {
    Family::named(spec.text("family").unwrap_or_default())
}

fn request_with(fields: &Fields, method: Method) -> Request {
    let mut request = Request::default();
    request.levels = fields.numbers("level").unwrap_or_default().to_vec();
    request.side = match fields.text("side") {
        Some("lower") => Side::Lower,
        Some("upper") => Side::Upper,
        _ if fields.flag("equal_tails") == Some(false) => Side::Region,
        _ => Side::EqualTails,
    };
    request.method = method;
    request.replicates = fields.number("B").unwrap_or_default() as usize;
    request.seed = fields.number("seed").map(|seed| seed as i64 as u64);
    request
}

pub fn request(fields: &Fields) -> Result<Request> {
    let name = fields.text("method").unwrap_or_default();
    let method = Method::named(name)
        .ok_or_else(|| Error::Argument(format!("`method` is \"{name}\", which is unknown.")))?;
    Ok(request_with(fields, method))
}

pub fn trial(fields: &Fields) -> Result<(Trial, Request)> {
    let mut trial = Trial::default();
    trial.samples = fields.number("nsim").unwrap_or_default() as usize;
    trial.baseline = fields.text("method").and_then(Baseline::named);
    Ok((
        trial,
        if trial.baseline.is_some() {
            request_with(fields, Method::Auto)
        } else {
            request(fields)?
        },
    ))
}

fn target(spec: &Fields) -> Target {
    let Some(list) = spec.get("target").and_then(extendr_api::Conversions::as_list) else {
        return Target::Next;
    };
    let target = Fields::new(&list);
    let count = |name: &str| target.number(name).unwrap_or_default() as u32;
    match target.text("kind") {
        Some("mean") => Target::Mean(count("m")),
        Some("geomean") => Target::GeometricMean(count("m")),
        _ => Target::AtLeast { k: count("k"), of: count("of"), occasions: count("occasions") },
    }
}

fn regression(spec: &Fields) -> Result<Option<Regression<'_>>> {
    let Some(columns) = spec.number("columns") else { return Ok(None) };
    let design = |[matrix, offset, precision]: [&str; 3]| {
        let mut design = Design::new(spec.numbers(matrix).unwrap_or_default());
        (design.offset, design.precision) = (spec.numbers(offset), spec.numbers(precision));
        design
    };
    let (data, new) = (
        design(["design", "offset", "precision"]),
        design(["new_design", "new_offset", "new_precision"]),
    );
    let mut regression = Regression::new(columns as usize, data, new);
    regression.rank_tolerance = spec.number("rank_tolerance").unwrap_or(regression.rank_tolerance);
    regression.names = &spec.1;
    regression.link = match spec.text("link") {
        None => None,
        Some("log") => Some(Link::Log),
        Some("inverse") => Some(Link::Inverse),
        Some("identity") => Some(Link::Identity),
        Some("logit") => Some(Link::Logit),
        Some("probit") => Some(Link::Probit),
        Some("cloglog") => Some(Link::ComplementaryLogLog),
        Some(other) => {
            return Err(Error::Unsupported(format!(
                "The link \"{other}\" is not supported. Use \"log\", \"inverse\" or \"identity\" \
                 for a gamma model, \"log\" for a Poisson one, and \"logit\", \"probit\" or \
                 \"cloglog\" for a binomial one."
            )));
        }
    };
    Ok(Some(regression))
}

pub fn analysis<'a>(spec: &'a Fields, custom: Option<&'a RFamily>) -> Result<Analysis<'a>> {
    let numbers = |name: &str| spec.numbers(name).unwrap_or_default();
    let (lower, weights, fixed) =
        (numbers("lower"), spec.numbers("weights"), spec.pairs("fixed").pop());
    let mut sample = Sample::censored(lower, spec.numbers("upper").unwrap_or(lower));
    sample = weights.map_or(sample, |weights| sample.weights(weights));
    let censoring = match spec.text("censoring") {
        Some("time") => Censoring::Time,
        Some("failure") => Censoring::Failure,
        _ => Censoring::Auto,
    };
    Ok(match spec.text("kind") {
        Some("counts") => {
            let mut counts =
                Counts::new(family(spec)?, lower, numbers("sizes"), numbers("new_sizes"));
            (counts.weights, counts.regression) = (weights, regression(spec)?);
            counts.correct = spec.flag("correct").unwrap_or(true);
            Analysis::Counts(counts)
        }
        Some("fleet") => {
            let mut fleet = Fleet::new(family(spec)?, sample, numbers("horizon"));
            (fleet.fixed, fleet.censoring) = (fixed, censoring);
            fleet.max_age = spec.number("max_age").unwrap_or(f64::INFINITY);
            Analysis::Fleet(fleet)
        }
        _ => {
            let mut analysis = match custom {
                Some(custom) => Measurements::custom(custom, sample),
                None => Measurements::new(family(spec)?, sample),
            };
            (analysis.fixed, analysis.censoring, analysis.target) =
                (fixed, censoring, target(spec));
            (analysis.regression, analysis.ages) = (regression(spec)?, numbers("age"));
            Analysis::Measurements(analysis)
        }
    })
}

pub fn study<'a>(spec: &'a Fields, parameters: &'a [(&'a str, f64)]) -> Result<Study<'a>> {
    let (numbers, number) = (
        |name| spec.numbers(name).unwrap_or_default(),
        |name| spec.number(name).unwrap_or_default(),
    );
    let layout = match (spec.text("kind"), spec.text("censoring"), number("censored")) {
        (Some("counts"), ..) => Layout::Count {
            new_size: number("new_size"),
            correct: spec.flag("correct").unwrap_or(true),
        },
        (Some("fleet"), ..) => Layout::Fleet {
            ages: numbers("ages"),
            shares: numbers("shares"),
            horizons: numbers("horizon"),
            max_age: number("max_age"),
        },
        (.., 0.0) => Layout::Complete,
        (_, Some("detection"), share) => Layout::DetectionLimit(share),
        (_, Some("failure"), share) => Layout::FailureNumber(share),
        (.., share) => Layout::TimeLimit(share),
    };
    let mut study = Study::new(family(spec)?, parameters, number("n"), layout);
    (study.fixed, study.target, study.ages) =
        (spec.pairs("fixed").pop(), target(spec), numbers("age"));
    Ok(study)
}
