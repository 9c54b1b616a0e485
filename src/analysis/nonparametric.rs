//! Order statistics as bounds.

use super::quantile;
use crate::calibration::Question;
use crate::calibration::Report;
use crate::calibration::offer::Answer;
use crate::calibration::ranks::Ranks;
use crate::error::{Result, refuse, show};
use crate::numeric::ends::Ends;
use crate::numeric::law::Probability;
use crate::prediction::{Guarantee, Interval, Prediction};
use crate::request::{Method, Side};
use crate::sample::{Row, Sample, merge_rows};
use crate::statistic::Estimates;

/// For each level in turn, the rank that was used and the level that it achieves, by name.
type Achieved = Vec<(&'static str, f64)>;

/// A sample of so many `units`, and the `rank` to use if the user chose one.
#[derive(Clone, Copy)]
pub struct RankedData<'a> {
    pub sample: Sample<'a>,
    pub units: f64,
    pub rank: Option<u32>,
}

pub(crate) struct Nonparametric<'a> {
    pub ranks: Ranks<'a>,
    rank: Option<f64>,
    /// The data as the lower bound sees them, mirrored, and as the upper one does.
    rows: Ends<Vec<Row>>,
}

/// The value of `rank` from the top, if each row lies at its `end`.
fn from_top(rows: &[Row], rank: f64, end: fn(&Row) -> f64) -> f64 {
    let mut rows = rows.to_vec();
    rows.sort_unstable_by(|a, b| end(b).total_cmp(&end(a)));
    let mut passed = 0.0;
    let reaches = |row: &&Row| {
        passed += row.weight;
        passed >= rank
    };
    rows.iter().find(reaches).map_or(f64::NAN, end)
}

/// The least and the most that the value of `rank` from the top can be.
fn possible(rows: &[Row], rank: f64) -> Ends {
    Ends::new(from_top(rows, rank, |row| row.lower), from_top(rows, rank, |row| row.upper))
}

pub fn predict(data: RankedData, question: Question) -> Result<Prediction> {
    let (answer, further) = match question.plan.quantile {
        Some(p) => limits_for_quantile(data, question, p)?,
        None => Nonparametric::new(data, question)?.answer(Probability::HALF)?,
    };
    Ok(Prediction::assemble(None, Estimates { further, ..Estimates::default() }, answer))
}

/// Each end has a rank of its own, and the level that two achieve is what both leave.
fn limits_for_quantile(
    data: RankedData,
    question: Question,
    p: Probability,
) -> Result<(Answer, Achieved)> {
    let ends = quantile::each_end(question, p, |own| Nonparametric::new(data, own)?.answer(p))?;
    let (lower, upper) = match (ends.lower, ends.upper) {
        (Some(lower), Some(upper)) => (lower, upper),
        (lower, upper) => {
            return Ok(lower.or(upper).unwrap_or_else(|| unreachable!("one end is closed")));
        }
    };
    let mut answer = quantile::joined(Ends::new(Some(lower.0), Some(upper.0)), question.request);
    let mut further = Vec::new();
    for (interval, (lower, upper)) in
        answer.intervals.iter_mut().zip(lower.1.chunks(2).zip(upper.1.chunks(2)))
    {
        let achieved = lower[1].1 + upper[1].1 - 1.0;
        further.extend([
            ("lower_rank", lower[0].1),
            ("upper_rank", upper[0].1),
            ("level_achieved", achieved),
        ]);
        if data.rank.is_some() {
            interval.level = achieved;
        }
    }
    Ok((answer, further))
}

impl<'a> Nonparametric<'a> {
    pub fn new(data: RankedData, question: Question<'a>) -> Result<Self> {
        let (ranks, rank) = (Ranks { question, units: data.units }, data.rank.map(f64::from));
        if let Some(rank) = rank.filter(|rank| !(1.0..=ranks.deepest()).contains(rank)) {
            refuse!(
                Data,
                "`rank` is {rank}, but with {} values it must be from 1 to {}. It counts from the \
                 end.",
                data.units,
                ranks.deepest()
            );
        }
        let mut rows = Vec::from_iter(data.sample.rows());
        merge_rows(&mut rows);
        Ok(Self { ranks, rank, rows: Ends::new(rows.iter().map(Row::mirrored).collect(), rows) })
    }

    pub fn rank_for(&self, level: Probability) -> Result<f64> {
        let rank = self.rank.map_or_else(|| self.ranks.tightest(level), Ok)?;
        if rank == 0.0 {
            refuse!(
                Data,
                "A nonparametric bound at `level` {} needs at least {} values. These {} give at \
                 most {:.4}. Collect more, take that level with `rank = 1`, or use a retesting \
                 plan.",
                show(level.below),
                show(self.ranks.units_needed(level)?),
                self.ranks.units,
                1.0 - self.ranks.failure(1.0)?
            );
        }
        Ok(rank)
    }

    /// If censoring hides the value of that rank, the most that it can be is a safe bound. It is
    /// refused only where that is no bound at all, though some exact value might be the one.
    fn bound(rows: &[Row], rank: f64, sign: f64) -> Result<f64> {
        let Ends { lower: least, upper: most } = possible(rows, rank);
        // A unit that is censored at a failure's age outlives that failure.
        let outlives_least =
            |row: &&Row| row.lower > least || row.lower == least && !row.is_exact();
        let is_past_least =
            rows.iter().filter(outlives_least).map(|row| row.weight).sum::<f64>() >= rank;
        let might_be_it = |value: f64| value > least || value == least && !is_past_least;
        if let Some(row) =
            rows.iter().find(|row| most.is_infinite() && row.is_exact() && might_be_it(row.lower))
        {
            refuse!(
                Data,
                "The value of rank {rank} from the {} is not known: censored values may lie on \
                 either side of {}. Drop the values whose limits hide the order, bound the other \
                 `side` alone, or fit a family.",
                if sign > 0.0 { "top" } else { "bottom" },
                show(sign * row.lower)
            );
        }
        Ok(sign * most)
    }

    /// The sample's quantile `p`, between order statistics as R's `quantile()` has it. It is NaN
    /// where censoring hides one of them.
    fn sample_quantile(&self, p: Probability) -> f64 {
        let rank = 1.0 + (self.ranks.units - 1.0) * p.above;
        let [higher, lower] =
            [rank.floor(), rank.ceil()].map(|rank| possible(&self.rows.upper, rank));
        match [higher, lower].iter().all(|ends| ends.lower == ends.upper) {
            true => (1.0 - rank.fract()) * higher.lower + rank.fract() * lower.lower,
            false => f64::NAN,
        }
    }

    /// The bounds, and the rank and level that each achieves. `estimated` is the quantile to
    /// report.
    fn answer(&self, estimated: Probability) -> Result<(Answer, Achieved)> {
        let (question, rows, estimate) =
            (self.ranks.question, &self.rows.upper, self.sample_quantile(estimated));
        let is_exact =
            self.rank.is_some() && rows.iter().all(|row| row.is_exact() && row.weight == 1.0);
        let (mut intervals, mut further) = (Vec::new(), Vec::new());
        for level in question.request.probabilities() {
            let rank = self.rank_for(level)?;
            let achieved = 1.0 - self.ranks.failure(rank)?;
            further.extend([("rank", rank), ("level_achieved", achieved)]);
            intervals.push(Interval {
                point: 0,
                level: if self.rank.is_some() { achieved } else { level.below },
                estimate,
                lower: if question.side() == Side::Upper {
                    f64::NEG_INFINITY
                } else {
                    Self::bound(&self.rows.lower, rank, -1.0)?
                },
                upper: if question.side() == Side::Lower {
                    f64::INFINITY
                } else {
                    Self::bound(rows, rank, 1.0)?
                },
                guarantee: if is_exact { Guarantee::Exact } else { Guarantee::Conservative },
                thresholds: None,
                standard_errors: None,
            });
        }
        Ok((
            Answer {
                method: Method::Exact,
                reason: "An order statistic has a known chance, whatever the distribution.".into(),
                intervals,
                report: Report::default(),
            },
            further,
        ))
    }

    /// The chance of failing at the widest rank that leaves `y` outside.
    pub fn p_value(&self, y: f64) -> Result<f64> {
        let reaching = |rows: &[Row], y: f64| {
            rows.iter().filter(|row| row.upper >= y).fold(0.0, |sum, row| sum + row.weight)
        };
        let (below, above) = (reaching(&self.rows.lower, -y), reaching(&self.rows.upper, y));
        self.ranks.failure(
            1.0 + match self.ranks.question.side() {
                Side::Lower => below,
                Side::Upper => above,
                _ => below.min(above),
            },
        )
    }
}
