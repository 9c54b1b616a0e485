//! The covariance of independent residuals plus any random effects. The residuals may have a
//! changing spread, and known sampling errors.
//!
//! τ holds the parameter of the known errors, then those of the spread, then each random term's.

use super::blocks::{Blocks, Reduced};
use super::covariance::{Built, Covariance, Drawn, Forecast, Gls, Products, Table, differenced};
use super::effects::{self, RandomEffects, Term};
use super::known_errors::KnownErrors;
use super::spread::Spread;
use crate::numeric::newton::Derivatives;
use crate::numeric::qr::dot;
use crate::numeric::random::Stream;
use crate::sample::Row;
use crate::structure::Input;
use nalgebra::DMatrix;
use std::sync::Arc;

/// The τ of every sd at which a first search may start.
const CANDIDATES: [f64; 8] = [1.0, 0.3, 2.0, 3.0, 4.5, 6.0, 8.0, 10.0];
/// With this many batches or studies, a second maximum is too remote to look for.
const MANY_BATCHES: usize = 16;
/// A second search starts this far in τ from the first.
const SECOND_START: f64 = 1.5;
/// With fewer studies, the variance between them is too poorly known for `modified`.
const MANY_STUDIES: usize = 40;

/// What no response changes.
struct Layout {
    known: Option<KnownErrors>,
    spread: Option<Spread>,
    blocks: Blocks,
    /// For each entry of τ, whether it is an sd, whose bound is 0.
    is_sd: Vec<bool>,
    /// How many values of one batch are averaged.
    averaged: f64,
}

struct Mixed {
    layout: Arc<Layout>,
    table: Table,
    /// If no parameter changes the residual variances: the products under those, and the blocks.
    reduced: Option<(Products, Reduced)>,
}

/// The parts of the covariance at one τ.
struct Variances {
    /// One for each row, or one for all.
    residual: Vec<f64>,
    /// Each term's Λ.
    factors: Vec<DMatrix<f64>>,
}

/// `unit` is the length of one unit of the table's response on the natural axis.
pub fn covariance(input: &Input, rows: &[Row], table: Table, unit: f64) -> Built {
    let (structure, count) = (input.structure, input.problem.sample.len());
    let known = structure.errors.map(|errors| KnownErrors::new(errors, rows, unit)).transpose()?;
    let spread = structure.spread.map(|own| Spread::new(&own, rows, count)).transpose()?;
    let intercept = input.batches.map(|batches| RandomEffects::new("batch", batches));
    let error = known.as_ref().map_or(1.0, |known| known.typical);
    let terms =
        intercept.iter().chain(structure.effects).map(|own| Term::new(own, rows, count, error));
    let blocks = Blocks::new(terms.collect::<Result<_, _>>()?)?;
    let mut is_sd = vec![true; usize::from(known.is_some())];
    is_sd.resize(is_sd.len() + spread.as_ref().map_or(0, Spread::parameters), false);
    is_sd.extend(blocks.terms.iter().flat_map(Term::entries).map(|(row, column)| row == column));
    let layout = Layout { known, spread, blocks, is_sd, averaged: input.problem.averaged };
    Ok(Box::new(Mixed::new(Arc::new(layout), table)))
}

impl Layout {
    /// The residual sd of an average row, the parameters of the spread, and those of the effects.
    fn split<'t>(&self, tau: &'t [f64]) -> (f64, &'t [f64], &'t [f64]) {
        let (sd, rest) = self.known.as_ref().map_or((1.0, tau), |k| (k.between(tau[0]), &tau[1..]));
        let (spread, effects) = rest.split_at(self.spread.as_ref().map_or(0, Spread::parameters));
        (sd, spread, effects)
    }

    fn factors(&self, tau: &[f64]) -> Vec<DMatrix<f64>> {
        let mut rest = self.split(tau).2;
        let factor = |term: &Term| {
            let own;
            (own, rest) = rest.split_at(term.entries().count());
            term.factor(own)
        };
        self.blocks.terms.iter().map(factor).collect()
    }

    /// The residual variance of a row, as a function of that row.
    fn residual_of_rows(&self, tau: &[f64]) -> impl Fn(usize) -> f64 {
        let (sd, coordinates, _) = self.split(tau);
        move |row| {
            sd * sd * self.spread.as_ref().map_or(1.0, |spread| spread.of_row(row, coordinates))
                + self.known.as_ref().map_or(0.0, |known| known.of_row(row))
        }
    }

    fn residual_of_point(&self, point: usize, tau: &[f64]) -> f64 {
        let (sd, coordinates, _) = self.split(tau);
        sd * sd * self.spread.as_ref().map_or(1.0, |spread| spread.of_point(point, coordinates))
            + self.known.as_ref().map_or(0.0, |known| known.of_point(point))
    }

    fn has_equal_residuals(&self) -> bool {
        self.known.is_none() && self.spread.is_none()
    }
}

fn products_under(table: &Table, variances: &[f64]) -> Products {
    let mut products = Products::zero(table.width);
    for (row, variance) in table.values.chunks(table.width).zip(variances.iter().cycle()) {
        products.add(row, row, 1.0 / variance);
    }
    let repeats = (table.len() / variances.len()) as f64;
    products.ln_determinant = repeats * variances.iter().map(|variance| variance.ln()).sum::<f64>();
    products
}

impl Mixed {
    fn new(layout: Arc<Layout>, table: Table) -> Self {
        let reduce =
            || (products_under(&table, &[1.0]), Reduced::new(&layout.blocks, &table, &[1.0]));
        Self { reduced: layout.has_equal_residuals().then(reduce), layout, table }
    }

    fn variances(&self, tau: &[f64]) -> Variances {
        let rows = if self.reduced.is_some() { 1 } else { self.table.len() };
        let residual = (0..rows).map(self.layout.residual_of_rows(tau)).collect();
        Variances { residual, factors: self.layout.factors(tau) }
    }

    fn products_with(&self, Variances { residual, factors }: &Variances) -> Products {
        let blocks = &self.layout.blocks;
        if let Some((products, reduced)) = &self.reduced {
            let mut products = products.clone();
            reduced.subtract(blocks, factors, &mut products);
            return products;
        }
        let mut products = products_under(&self.table, residual);
        for block in 0..blocks.blocks.len() {
            let mut sums = blocks.sums(block, &self.table, residual, 0);
            blocks.subtract(block, factors, &mut sums, &mut products);
        }
        products
    }

    /// A block's [A W 0].
    fn sums_with_column(&self, block: usize, tau: &[f64]) -> Vec<f64> {
        let blocks = &self.layout.blocks;
        let Some((_, reduced)) = &self.reduced else {
            return blocks.sums(block, &self.table, &self.variances(tau).residual, 1);
        };
        let lines = reduced.sums[block].chunks(blocks.blocks[block].effects + self.table.width);
        lines.flat_map(|line| line.iter().copied().chain([0.0])).collect()
    }

    fn has_few_batches(&self) -> bool {
        self.layout.blocks.terms.iter().any(|term| term.numbers.count < MANY_BATCHES)
            || (self.layout.known.is_some() && self.table.len() < MANY_BATCHES)
    }
}

impl Covariance for Mixed {
    fn has_scale(&self) -> bool {
        self.layout.known.is_none()
    }

    fn candidates(&self) -> Vec<Vec<f64>> {
        let with = |sd: f64| self.layout.is_sd.iter().map(|&is_sd| sd * f64::from(is_sd)).collect();
        CANDIDATES.map(with).to_vec()
    }

    fn inside(&self, tau: &[f64], distance: f64) -> Vec<f64> {
        let moved =
            |(&x, &is_sd): (&f64, &bool)| if is_sd { x.abs().max(distance).copysign(x) } else { x };
        tau.iter().zip(&self.layout.is_sd).map(moved).collect()
    }

    /// A value far out can be explained by the variance within batches or by that between them, and
    /// each may give a maximum.
    fn second_start(&self, tau: &[f64]) -> Option<Vec<f64>> {
        let moved = |(&x, &is_sd): (&f64, &bool)| match is_sd {
            true if x.abs() < SECOND_START => x + SECOND_START.copysign(x),
            true => 0.5 * SECOND_START.copysign(x),
            false => x,
        };
        self.has_few_batches().then(|| tau.iter().zip(&self.layout.is_sd).map(moved).collect())
    }

    fn products(&self, tau: &[f64]) -> Products {
        self.products_with(&self.variances(tau))
    }

    fn forecast(&self, point: usize, tau: &[f64]) -> Forecast {
        let (Layout { blocks, averaged, .. }, width) = (&*self.layout, self.table.width);
        let (factors, mut observed) = (self.layout.factors(tau), Vec::new());
        let own = self.layout.residual_of_point(point, tau) / averaged;
        let mut found = Forecast { carried: Vec::new(), shared: 0.0, own };
        for ((term, places), factor) in blocks.terms.iter().zip(&blocks.places).zip(&factors) {
            let loadings = term.columns.of_point(point).0;
            match term.batch_of(point) {
                Some(batch) => observed.push((places[batch], loadings)),
                None => found.own += effects::variance(factor, loadings),
            }
        }
        observed.sort_by_key(|(place, _)| *place);
        for batches in observed.chunk_by(|a, b| a.0.0 == b.0.0) {
            let block = batches[0].0.0;
            let (mut sums, effects) =
                (self.sums_with_column(block, tau), blocks.blocks[block].effects);
            let length = effects + width + 1;
            for (place, loading) in
                batches.iter().flat_map(|((_, first), own)| (*first..).zip(*own))
            {
                sums[(place + 1) * length - 1] = *loading;
            }
            blocks.eliminate(block, &factors, &mut sums);
            found.carried.resize(width, 0.0);
            for line in sums.chunks(length) {
                let loading = line[length - 1];
                found.shared += loading * loading;
                found
                    .carried
                    .iter_mut()
                    .zip(&line[effects..])
                    .for_each(|(sum, x)| *sum += loading * x);
            }
        }
        found
    }

    fn variance_of_row(&self, row: usize, tau: &[f64]) -> f64 {
        let terms = self.layout.blocks.terms.iter().zip(self.layout.factors(tau));
        let of_effects =
            terms.map(|(term, factor)| effects::variance(&factor, term.columns.of_row(row).0));
        self.layout.residual_of_rows(tau)(row) + of_effects.sum::<f64>()
    }

    fn variance_of_point(&self, point: usize, tau: &[f64]) -> f64 {
        let terms = self.layout.blocks.terms.iter().zip(self.layout.factors(tau));
        let of_effects =
            terms.map(|(term, factor)| effects::variance(&factor, term.columns.of_point(point).0));
        self.layout.residual_of_point(point, tau) + of_effects.sum::<f64>()
    }

    /// Where V is linear in its parameters, this is minus the Hessian of the log determinants. So V
    /// is moved along its tangent.
    fn expected_information(&self, tau: &[f64]) -> Derivatives {
        let (centre, square) =
            (self.variances(tau), |factor: &DMatrix<f64>| factor * factor.transpose());
        differenced(tau, |place| {
            let opposite = Vec::from_iter(tau.iter().zip(place).map(|(at, to)| 2.0 * at - to));
            let (mut moved, back) = (self.variances(place), self.variances(&opposite));
            for ((to, from), at) in
                moved.residual.iter_mut().zip(back.residual).zip(&centre.residual)
            {
                *to = at + 0.5 * (*to - from);
            }
            for ((to, from), at) in moved.factors.iter_mut().zip(back.factors).zip(&centre.factors)
            {
                match (square(at) + 0.5 * (square(to) - square(&from))).cholesky() {
                    Some(factors) => *to = factors.unpack(),
                    None => return f64::NAN,
                }
            }
            Gls::new(self.products_with(&moved)).ln_determinants()
        })
    }

    fn draw(&self, point: usize, tau: &[f64], scale: f64, stream: &mut Stream) -> Drawn {
        let Variances { residual, factors } = self.variances(tau);
        let rows = residual.iter().cycle().take(self.table.len());
        let mut response = Vec::from_iter(rows.map(|variance| variance.sqrt() * stream.normal()));
        let mut mean = 0.0;
        for (term, factor) in self.layout.blocks.terms.iter().zip(factors) {
            let effects =
                factor * DMatrix::from_fn(term.width(), term.numbers.count, |_, _| stream.normal());
            let of = |batch: usize| &effects.as_slice()[batch * term.width()..][..term.width()];
            for (row, (y, &batch)) in response.iter_mut().zip(&term.numbers.rows).enumerate() {
                *y += dot(term.columns.of_row(row).0, of(batch));
            }
            mean += term
                .batch_of(point)
                .map_or(0.0, |batch| dot(term.columns.of_point(point).0, of(batch)));
        }
        let table = self.table.with_response(response.iter().map(|y| scale * y));
        (Box::new(Self::new(Arc::clone(&self.layout), table)), scale * mean)
    }

    fn suits_modified(&self, _: &[f64]) -> bool {
        self.layout.known.is_none() || self.table.len() >= MANY_STUDIES
    }

    fn components(&self, tau: &[f64], scale: f64) -> Vec<(String, f64)> {
        let (Layout { known, spread, blocks, .. }, (sd, coordinates, _)) =
            (&*self.layout, self.layout.split(tau));
        let terms = blocks.terms.iter().zip(self.layout.factors(tau));
        let mut found =
            Vec::from_iter(terms.flat_map(|(term, factor)| term.components(&(factor * scale))));
        let name = if known.is_some() { "between_variance" } else { "residual_variance" };
        match spread {
            Some(spread) => found.extend(spread.components(coordinates, sd.abs() * scale)),
            None => found.push((name.into(), (sd * scale).powi(2))),
        }
        found
    }

    fn effort(&self) -> (f64, f64) {
        let (blocks, width) = (&self.layout.blocks, self.table.width);
        let columns = width + blocks.terms.iter().map(Term::width).sum::<usize>();
        let of_rows = (self.table.len() * (20 + columns * columns)) as f64;
        let of_block = |block: usize| blocks.effort(block, width);
        let products: f64 = match &self.reduced {
            Some((_, reduced)) => reduced.distinct().map(of_block).sum(),
            None => of_rows + (0..blocks.blocks.len()).map(of_block).sum::<f64>(),
        };
        (400.0 + products, 2.0 * of_rows + 300.0 * blocks.blocks.len() as f64)
    }
}
