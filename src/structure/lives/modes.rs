//! Several failure modes, each with parameters of its own. They act independently, so a failure by
//! one censors the others, and the chance of surviving is the product of theirs.

use super::data::{Data, Life, events, standard_of};
use super::spread::Spread;
use super::terms::{Age, Smooth, Terms};
use super::{Input, Lifetimes};
use crate::error::{Error, Result, refuse};
use crate::family::Family;
use crate::numeric::law::{Law, LogTails, Probability, solve_quantile};
use crate::numeric::newton::Derivatives;
use crate::numeric::random::Stream;
use crate::numeric::standard::Scaled;
use crate::prediction::Estimates;
use crate::profile::RowScores;
use crate::sample::Row;
use crate::structure::named_coefficients;
use std::collections::BTreeMap;
use std::sync::Arc;

/// The work grows as the cube of their number.
const MOST_MODES: usize = 20;

struct Modes {
    /// In order of name.
    modes: Vec<Spread>,
    names: Vec<String>,
    /// What the user calls the covariates.
    columns: Vec<String>,
}

/// The failures by each mode.
fn count_failures<'a>(rows: &[Row], labels: &[&'a str]) -> Result<BTreeMap<&'a str, f64>> {
    let mut counts = BTreeMap::new();
    for row in rows.iter().filter(|row| !row.is_survivor()) {
        if !row.is_exact() {
            refuse!(
                Unsupported,
                "With `mode`, each failure needs its exact age, but that at position {} lies in an \
                 interval. Leave `mode` out, or give the middle of each short interval as the age.",
                row.position + 1
            );
        }
        *counts.entry(labels[row.position]).or_insert(0.0) += row.weight;
    }
    if counts.len() > MOST_MODES {
        let count = counts.len();
        refuse!(
            Limit,
            "`mode` names {count} modes; the limit is {MOST_MODES}. Merge the rare ones."
        );
    }
    Ok(counts)
}

/// Refuses a mode with under `least` failures, and says which to merge.
fn check_counts(counts: &BTreeMap<&str, f64>, least: f64) -> Result<()> {
    let mut rarest = Vec::from_iter(counts);
    rarest.sort_by(|a, b| a.1.total_cmp(b.1));
    let few = rarest.partition_point(|(_, count)| **count < least);
    let Some((name, count)) = rarest[..few].first() else { return Ok(()) };
    let others = Vec::from_iter(rarest.iter().skip(1).take(few.max(2) - 1).map(|mode| *mode.0));
    let fix = match others.is_empty() {
        true => "Use a simpler model, or collect more failures".into(),
        false => format!(
            "Merge it with {}, or with the mode most like it, by giving them one label",
            crate::error::quoted(others.into_iter())
        ),
    };
    let plural = if **count == 1.0 { "" } else { "s" };
    refuse!(
        Data,
        "The mode \"{name}\" has {count} failure{plural}, too few for parameters of its own; it \
         needs {least}. {fix}."
    )
}

pub fn lifetimes(input: &Input, family: &'static Family) -> Result<(Data, Arc<dyn Lifetimes>)> {
    let (problem, labels) = (input.problem, input.structure.modes.unwrap_or_default());
    if labels.len() != problem.sample.len() {
        refuse!(
            Argument,
            "`mode` has {} values but `x` has {}. Give one for each row.",
            labels.len(),
            problem.sample.len()
        );
    }
    let (mut data, known_scale) = (Data::of(problem, None)?, family.known_scale(problem.fixed));
    let counts = count_failures(&data.rows, labels)?;
    check_counts(&counts, (data.design.data.width + usize::from(known_scale.is_none())) as f64)?;
    let names = Vec::from_iter(counts.keys().map(|name| name.to_string()));
    let number = |row: &Row| names.iter().position(|name| name == labels[row.position]);
    data.modes =
        data.rows.iter().map(|row| number(row).filter(|_| row.is_exact()).unwrap_or(0)).collect();
    let fit = |(own, name): (usize, &String)| {
        let seen = |(&row, &mode): (&Row, &usize)| match mode == own {
            true => row,
            false => Row { upper: f64::INFINITY, ..row },
        };
        let rows = Vec::from_iter(data.rows.iter().zip(&data.modes).map(seen));
        data.plain_fit(&rows, standard_of(family), known_scale).map_err(|error| match error {
            Error::NoFit(cause) => Error::NoFit(format!(
                "The mode \"{name}\" cannot be fitted. {cause} Or merge it with another mode."
            )),
            other => other,
        })
    };
    let fits: Vec<_> = names.iter().enumerate().map(fit).collect::<Result<_>>()?;
    let scale = fits.iter().map(|fit| fit.scale / fits.len() as f64).sum();
    let mut modes = Vec::from_iter(fits.iter().map(|fit| Spread::new(family, &data, fit, scale)));
    for (number, mode) in modes.iter_mut().enumerate() {
        mode.terms.predictors.start_at(number * mode.parameters());
        mode.terms.mode = number;
    }
    let columns = problem.regression.map_or(Vec::new(), |regression| regression.all_names());
    Ok((data, Arc::new(Modes { modes, names, columns })))
}

/// The least of independent lives.
struct FirstFailure(Vec<Scaled>);

impl Law for FirstFailure {
    fn ln_tails(&self, x: f64) -> LogTails {
        LogTails::from_above(self.0.iter().map(|mode| mode.ln_tails(x).above).sum())
    }

    fn quantile(&self, p: Probability) -> f64 {
        let latest = self.0.iter().map(|mode| mode.quantile(p)).fold(f64::INFINITY, f64::min);
        solve_quantile(self, p, latest, self.0[0].scale)
    }
}

impl Terms for Modes {
    fn ln_likelihood(&self, lives: &[Life], theta: &[f64], sums: &mut Derivatives) -> Result<f64> {
        self.modes.iter().map(|mode| mode.terms.ln_likelihood(lives, theta, sums)).sum()
    }

    fn by_rows(&self, lives: &[Life], theta: &[f64]) -> Result<RowScores> {
        let mut all = self.modes[0].terms.by_rows(lives, theta)?;
        for mode in &self.modes[1..] {
            let own = mode.terms.by_rows(lives, theta)?;
            let sums = all.values.iter_mut().chain(&mut all.scores);
            sums.zip(own.values.iter().chain(&own.scores)).for_each(|(sum, x)| *sum += x);
        }
        Ok(all)
    }

    fn add_ln_survivals(&self, ages: &[Age], theta: &[f64], sums: &mut [Smooth]) -> Result<()> {
        self.modes.iter().try_for_each(|mode| mode.terms.add_ln_survivals(ages, theta, sums))
    }

    fn effort(&self, rows: f64) -> f64 {
        self.modes.iter().map(|mode| mode.terms.effort(rows)).sum()
    }
}

impl Lifetimes for Modes {
    fn terms(&self) -> &dyn Terms {
        self
    }

    fn scale(&self) -> f64 {
        self.modes[0].scale()
    }

    fn centre(&self, covariates: usize) -> f64 {
        self.modes.iter().map(|mode| mode.centre(covariates)).fold(f64::INFINITY, f64::min)
    }

    fn candidates(&self) -> Vec<Vec<f64>> {
        vec![vec![0.0; self.modes.len() * self.modes[0].parameters()]]
    }

    fn law(&self, covariates: usize, theta: &[f64]) -> Result<Box<dyn Law + Sync>> {
        let laws = self.modes.iter().map(|mode| mode.scaled(covariates, theta));
        Ok(Box::new(FirstFailure(laws.collect())))
    }

    fn estimates(&self, theta: &[f64]) -> Estimates {
        let own = |(mode, name): (&Spread, &String)| {
            let Estimates { coefficients, further, .. } = mode.estimates(theta);
            let shared = further.into_iter().map(move |(own, x)| (format!("{name}:{own}"), x));
            Vec::from_iter(
                named_coefficients(name, &self.columns, coefficients).into_iter().chain(shared),
            )
        };
        let components = self.modes.iter().zip(&self.names).flat_map(own).collect();
        Estimates { components, ..Estimates::default() }
    }

    fn least_events(&self) -> f64 {
        self.modes[0].parameters() as f64
    }

    fn suits_modified(&self, lives: &[Life], _: &[f64], enough: fn(f64) -> f64) -> bool {
        let failures = |mode: usize| events(lives.iter().filter(|life| life.mode == mode));
        (0..self.modes.len()).all(|mode| failures(mode) >= enough(self.least_events()))
    }

    fn modes(&self) -> &[String] {
        &self.names
    }

    fn draw_mode(&self, covariates: usize, theta: &[f64], age: f64, stream: &mut Stream) -> usize {
        // Of exponential times with the modes' hazards as rates, the first is the failure's.
        let ln_time = |mode: &Spread| {
            let law = mode.scaled(covariates, theta);
            let ln_density = law.standard.ln_density(law.standardise(age)).value - law.scale.ln();
            stream.exponential().ln() - ln_density + law.ln_tails(age).above
        };
        let times = self.modes.iter().map(ln_time).enumerate();
        times.min_by(|a, b| a.1.total_cmp(&b.1)).map_or(0, |(mode, _)| mode)
    }

    fn hazards(&self, covariates: usize, theta: &[f64], age: f64) -> Vec<f64> {
        self.modes.iter().map(|mode| -mode.scaled(covariates, theta).ln_tails(age).above).collect()
    }
}
