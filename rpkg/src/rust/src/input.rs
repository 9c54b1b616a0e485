//! Turns R's description of an analysis or a study into the engine's typed one.

use crate::callbacks::RFamily;
use crate::fields::Fields;
use crate::request::target;
use lrpredict::{
    Batches, Censoring, Counts, Design, Error, Family, Fleet, Layout, Link, Measurements,
    Regression, Result, Sample, Shipments, Study, Target,
};

pub const LINKS: [(&str, Link); 6] = [
    ("log", Link::Log),
    ("inverse", Link::Inverse),
    ("identity", Link::Identity),
    ("logit", Link::Logit),
    ("probit", Link::Probit),
    ("cloglog", Link::ComplementaryLogLog),
];

#[allow(clippy::large_enum_variant, reason = "there is one for each call")]
pub enum Analysis<'a> {
    Measurements(Measurements<'a>),
    Counts(Counts<'a>),
    Fleet(Fleet<'a>),
}

#[derive(Clone, Copy)]
enum Kind {
    Measurements,
    Counts,
    Fleet,
}

fn kind(spec: &Fields) -> Result<Kind> {
    let kinds =
        [("measurements", Kind::Measurements), ("counts", Kind::Counts), ("fleet", Kind::Fleet)];
    spec.required("kind", |spec, name| spec.choice(name, &kinds))
}

pub fn family(spec: &Fields) -> Result<&'static Family> {
    Family::named(spec.required("family", Fields::text)?)
}

fn design<'a>(spec: &'a Fields, prefix: &str) -> Result<Design<'a>> {
    let mut design = Design::new(spec.required(&format!("{prefix}design"), Fields::numbers)?);
    design.offset = spec.numbers(&format!("{prefix}offset"))?;
    design.precision = spec.numbers(&format!("{prefix}precision"))?;
    Ok(design)
}

pub fn regression(spec: &Fields) -> Result<Option<Regression<'_>>> {
    let Some(columns) = spec.whole("columns")? else { return Ok(None) };
    let mut regression = Regression::new(columns, design(spec, "")?, design(spec, "new_")?);
    regression.rank_tolerance = spec.number("rank_tolerance")?.unwrap_or(regression.rank_tolerance);
    regression.names = spec.texts("terms")?.unwrap_or_default();
    regression.link =
        spec.choice("link", &LINKS).map_err(|error| Error::Unsupported(error.to_string()))?;
    Ok(Some(regression))
}

fn sample(spec: &Fields) -> Result<Sample<'_>> {
    let lower = spec.required("lower", Fields::numbers)?;
    let sample = Sample::censored(lower, spec.numbers("upper")?.unwrap_or(lower));
    let sample = spec.numbers("entry")?.map_or(sample, |entries| sample.entered_at(entries));
    Ok(spec.numbers("weights")?.map_or(sample, |weights| sample.weights(weights)))
}

fn censoring(spec: &Fields) -> Result<Censoring> {
    let schemes =
        [("auto", Censoring::Auto), ("time", Censoring::Time), ("failure", Censoring::Failure)];
    Ok(spec.choice("censoring", &schemes)?.unwrap_or_default())
}

fn counts(spec: &Fields) -> Result<Counts<'_>> {
    let numbers = |name| spec.required(name, Fields::numbers);
    let mut counts =
        Counts::new(family(spec)?, numbers("lower")?, numbers("sizes")?, numbers("new_sizes")?);
    (counts.weights, counts.regression) = (spec.numbers("weights")?, regression(spec)?);
    counts.correct = spec.flag("correct")?.unwrap_or(counts.correct);
    // A plan on means is refused as its mean would be.
    let (whole, each) = target(spec, "target")?;
    counts.target = if each == Target::Next { whole } else { each };
    Ok(counts)
}

fn fleet<'a>(spec: &'a Fields, custom: Option<&'a RFamily>) -> Result<Fleet<'a>> {
    let horizons = spec.required("horizon", Fields::numbers)?;
    let mut fleet = match custom {
        Some(custom) => Fleet::custom(custom, spec.text("family").and(sample(spec))?, horizons),
        None => Fleet::new(family(spec)?, sample(spec)?, horizons),
    };
    (fleet.fixed, fleet.censoring) = (spec.pairs("fixed")?.pop(), censoring(spec)?);
    fleet.max_age = spec.required("max_age", Fields::number)?;
    (fleet.in_service, fleet.regression) = (spec.numbers("in_service")?, regression(spec)?);
    let listed = |name| spec.numbers(name).map(Option::unwrap_or_default);
    fleet.starts = listed("start")?;
    fleet.shipments = Shipments::new(listed("shipment_times")?, listed("shipment_units")?);
    Ok(fleet)
}

fn measurements<'a>(spec: &'a Fields, custom: Option<&'a RFamily>) -> Result<Measurements<'a>> {
    let mut analysis = match custom {
        // The name of a custom family is only a label.
        Some(custom) => {
            spec.text("family").and(sample(spec)).map(|x| Measurements::custom(custom, x))?
        }
        None => Measurements::new(family(spec)?, sample(spec)?),
    };
    for (name, value) in spec.pairs("fixed")? {
        analysis = analysis.fixed(name, value);
    }
    analysis.censoring = censoring(spec)?;
    (analysis.target, analysis.each) = target(spec, "target")?;
    (analysis.rank, analysis.regression) =
        (spec.whole("rank")?.map(|rank| rank as u32), regression(spec)?);
    analysis.ages = spec.numbers("age")?.unwrap_or_default();
    if let Some(data) = spec.numbers("batch")? {
        analysis.batches = Some(Batches::new(data, spec.required("new_batch", Fields::numbers)?));
    }
    Ok(analysis)
}

pub fn analysis<'a>(spec: &'a Fields, custom: Option<&'a RFamily>) -> Result<Analysis<'a>> {
    let analysis = match kind(spec)? {
        Kind::Measurements => Analysis::Measurements(measurements(spec, custom)?),
        Kind::Counts => Analysis::Counts(counts(spec)?),
        Kind::Fleet => Analysis::Fleet(fleet(spec, custom)?),
    };
    spec.finish().map(|()| analysis)
}

fn layout(spec: &Fields) -> Result<Layout<'_>> {
    let numbers = |name| spec.required(name, Fields::numbers);
    Ok(match kind(spec)? {
        Kind::Counts if family(spec)?.is_overdispersed() => Layout::Counts {
            size: spec.required("size", Fields::number)?,
            new_size: spec.required("new_size", Fields::number)?,
        },
        Kind::Measurements if spec.numbers("batch_sizes")?.is_some() => Layout::Batches {
            sizes: numbers("batch_sizes")?,
            correlation: spec.required("correlation", Fields::number)?,
        },
        Kind::Counts => Layout::Count {
            new_size: spec.required("new_size", Fields::number)?,
            correct: spec.flag("correct")?.unwrap_or(true),
        },
        Kind::Fleet => Layout::Fleet {
            ages: numbers("ages")?,
            shares: numbers("shares")?,
            horizons: numbers("horizon")?,
            max_age: spec.required("max_age", Fields::number)?,
        },
        Kind::Measurements => {
            let share = spec.number("censored")?.unwrap_or(0.0);
            let layouts = [
                ("time", Layout::TimeLimit(share)),
                ("detection", Layout::DetectionLimit(share)),
                ("failure", Layout::FailureNumber(share)),
            ];
            let censored = spec.required("censoring", |spec, name| spec.choice(name, &layouts))?;
            if share == 0.0 { Layout::Complete } else { censored }
        }
    })
}

pub fn study<'a>(spec: &'a Fields, parameters: &'a [(&'a str, f64)]) -> Result<Study<'a>> {
    let size = spec.required("n", Fields::number)?;
    let mut study = Study::new(family(spec)?, parameters, size, layout(spec)?);
    (study.target, study.each) = target(spec, "target")?;
    study.fixed = spec.pairs("fixed")?.pop();
    study.ages = spec.numbers("age")?.unwrap_or_default();
    spec.finish().map(|()| study)
}
