//! Reads the parts of an analysis's structure. Each is a list with a `role`.

use crate::fields::Fields;
use crate::input::regression;
use lrpredict::{Batches, Error, RandomEffects, Result, Structure};

fn role(part: &Fields) -> Result<&str> {
    part.required("role", Fields::text)
}

pub fn random_effects(parts: &[Fields]) -> Result<Vec<RandomEffects<'_>>> {
    let mut terms = Vec::new();
    for part in parts {
        if role(part)? == "effects" {
            let numbers = |name| part.required(name, Fields::numbers);
            let batches = Batches::new(numbers("batch")?, numbers("new_batch")?);
            let term = RandomEffects::new(part.required("name", Fields::text)?, batches);
            terms.push(regression(part)?.map_or(term, |columns| term.columns(columns)));
        }
    }
    Ok(terms)
}

/// Each row's failure mode, if any part has those.
pub fn modes(parts: &[Fields]) -> Result<Vec<&str>> {
    let labels: Vec<_> = parts.iter().map(|part| part.texts("mode")).collect::<Result<_>>()?;
    Ok(labels.into_iter().flatten().flatten().map(String::as_str).collect())
}

/// `effects` and `modes` are those of the same `parts`.
pub fn structure<'a>(
    parts: &'a [Fields],
    effects: &'a [RandomEffects<'a>],
    modes: &'a [&'a str],
) -> Result<Structure<'a>> {
    parts.iter().try_fold(Structure::default().random_effects(effects), |structure, part| {
        let numbers = |name| part.required(name, Fields::numbers);
        let structure = match role(part)? {
            "effects" => structure,
            "spread" => structure.spread(part.required("columns", |part, _| regression(part))?),
            "errors" => structure.standard_errors(numbers("se")?, numbers("new_se")?),
            "series" => structure.series(numbers("ahead")?),
            "defective" => structure.defective(),
            "modes" => structure.modes(modes),
            role => {
                return Err(Error::Argument(format!(
                    "The structure's role \"{role}\" is unknown."
                )));
            }
        };
        part.finish().map(|()| structure)
    })
}
