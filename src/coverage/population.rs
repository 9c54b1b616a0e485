//! Simulated data sets in the form that users give.

use crate::numeric::random::Stream;
use crate::numeric::standard::Scaled;
use crate::sample::Sample;
use crate::sample::regression::{Design, Regression};
use crate::sample::scheme::Censoring;
use crate::sample::simulator::{Replicate, Simulator};

/// A true model on the natural axis, with the way it is observed.
pub struct Population<'a> {
    pub simulator: Simulator,
    pub design: Option<DesignRows<'a>>,
}

pub struct DesignRows<'a> {
    pub regression: Regression<'a>,
    /// The row of the design behind each of the simulator's rows.
    pub origins: Vec<usize>,
}

#[derive(Default)]
pub struct DataSet {
    pub replicate: Replicate,
    lower: Vec<f64>,
    upper: Vec<f64>,
    weights: Vec<f64>,
    entries: Vec<f64>,
    matrix: Vec<f64>,
    offset: Vec<f64>,
    precision: Vec<f64>,
}

impl<'a> Population<'a> {
    pub fn censoring(&self) -> Censoring {
        if self.simulator.scheme.stop.is_some() { Censoring::Failure } else { Censoring::Time }
    }

    /// The distribution of one value in the row of this number, among those that count.
    pub fn law_of_row(&self, index: usize) -> Scaled {
        let Some(DesignRows { regression, origins }) = &self.design else {
            return self.simulator.law(0);
        };
        let law = self.simulator.law(index);
        Scaled { scale: law.scale / regression.data.precision_at(origins[index]).sqrt(), ..law }
    }

    pub fn draw(&self, stream: &mut Stream, out: &mut DataSet) {
        self.simulator.draw(stream, &mut out.replicate);
        self.record(out);
    }

    /// Puts the drawn replicate in the form that users give.
    pub fn record(&self, out: &mut DataSet) {
        let DataSet { replicate, lower, upper, weights, entries, matrix, offset, precision } = out;
        for column in [&mut *lower, upper, weights, entries, matrix, offset, precision] {
            column.clear();
        }
        for row in replicate.rows() {
            let mut spread = 1.0;
            if let Some(DesignRows { regression, origins }) = &self.design {
                offset.push(regression.data.offset_at(origins[row.covariates]));
                precision.push(regression.data.precision_at(origins[row.covariates]));
                spread = regression.data.precision_at(origins[row.covariates]).powf(-0.5);
            }
            let value = |z: f64| {
                self.simulator.scheme.axis.value(self.simulator.law(row.covariates).at(spread * z))
            };
            let row = row.map(value);
            lower.push(row.lower);
            upper.push(row.upper);
            weights.push(row.weight);
            entries.push(if row.is_late() {
                row.entry.min(libm::nextafter(row.lower, f64::NEG_INFINITY))
            } else {
                row.entry
            });
        }
        if self.simulator.scheme.stop.is_some() {
            // Rounding must not part the survivors from the last failure.
            let (failures, survivors) = lower.split_at_mut(replicate.exact.len());
            survivors.fill(failures.iter().copied().fold(f64::NEG_INFINITY, f64::max));
        }
        if let Some(DesignRows { regression, origins }) = &self.design {
            for column in
                regression.data.matrix.chunks(regression.data.matrix.len() / regression.columns)
            {
                matrix.extend(replicate.rows().map(|row| column[origins[row.covariates]]));
            }
        }
    }

    pub fn regression<'b>(&self, drawn: &'b DataSet) -> Option<Regression<'b>>
    where
        'a: 'b,
    {
        let DesignRows { regression, .. } = self.design.as_ref()?;
        let Design { offset, precision, .. } = regression.data;
        let data = Design {
            matrix: &drawn.matrix,
            offset: offset.and(Some(&drawn.offset)),
            precision: precision.and(Some(&drawn.precision)),
        };
        Some(Regression { data, ..*regression })
    }
}

impl DataSet {
    pub fn sample(&self) -> Sample<'_> {
        Sample::censored(&self.lower, &self.upper).weights(&self.weights).entered_at(&self.entries)
    }
}

/// Each distribution under each shift, the shift varying slowest.
pub fn shifted(laws: &[Scaled], shifts: &[f64]) -> Vec<Scaled> {
    shifts
        .iter()
        .flat_map(|shift| {
            laws.iter().map(move |law| Scaled { location: law.location + shift, ..*law })
        })
        .collect()
}
