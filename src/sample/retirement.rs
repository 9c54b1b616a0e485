//! Survivors that are no longer at risk.

use super::simulator::Simulator;
use super::{Row, merge_rows};
use crate::numeric::law::Probability;
use crate::numeric::random::Stream;

/// Log ages this close differ only by the rounding of their standardisation.
const SAME_AGE: f64 = 1e-10;

/// The share of survivors that are still in service, by covariates and age, so that simulated
/// survivors can be retired alike.
#[derive(Debug, Clone)]
pub struct Retirement {
    /// In order of covariates, and then of age; and the same with all covariates pooled.
    shares: [Vec<(Row, f64)>; 2],
}

impl Retirement {
    /// From all `survivors`, and those of them that are `in_service`, on the working axis.
    pub fn new(survivors: &[Row], in_service: &[Row]) -> Self {
        let shares = |pooled: bool| {
            let [all, serving] = [survivors, in_service].map(|rows| {
                let bare = |row: &Row| {
                    Row::simulated(
                        row.lower,
                        row.upper,
                        row.weight,
                        if pooled { 0 } else { row.covariates },
                    )
                };
                let mut rows = Vec::from_iter(rows.iter().map(bare));
                merge_rows(&mut rows);
                rows
            });
            let mut serving = serving.into_iter().peekable();
            let share = |row: Row| {
                let same = serving.next_if(|other| {
                    (other.covariates, other.lower) == (row.covariates, row.lower)
                });
                (row, same.map_or(0.0, |same| same.weight / row.weight))
            };
            all.into_iter().map(share).collect()
        };
        Self { shares: [shares(false), shares(true)] }
    }

    /// The share among survivors of that age: those with the same covariates, if there are any.
    fn share(&self, covariates: usize, age: f64) -> f64 {
        let first_from = |table: usize, covariates: usize| {
            let shares: &[(Row, f64)] = &self.shares[table];
            shares.get(shares.partition_point(|(row, _)| {
                (row.covariates, row.lower) < (covariates, age - SAME_AGE)
            }))
        };
        let own = first_from(0, covariates)
            .filter(|(row, _)| row.covariates == covariates && row.lower <= age + SAME_AGE);
        own.or(first_from(1, 0)).or(self.shares[1].last()).map_or(1.0, |&(_, share)| share)
    }

    /// Splits a replicate's `censored` rows so that each is wholly in service or not, and says
    /// which.
    pub fn split(
        &self,
        censored: &mut Vec<Row>,
        simulator: &Simulator,
        stream: &mut Stream,
    ) -> Vec<bool> {
        let mut in_service = Vec::new();
        for row in std::mem::take(censored) {
            let age = simulator.law(row.covariates).at(row.lower);
            let serving =
                match if row.is_survivor() { self.share(row.covariates, age) } else { 0.0 } {
                    share @ (0.0 | 1.0) => share * row.weight,
                    share => stream.binomial(row.weight, Probability::below(share)),
                };
            for (weight, serves) in [(serving, true), (row.weight - serving, false)] {
                if weight > 0.0 {
                    censored.push(Row { weight, ..row });
                    in_service.push(serves);
                }
            }
        }
        in_service
    }
}
