//! Predictions of a count.

use super::repeats::once_each;
use super::{CountQuestion, count_statistic, paired};
use crate::calibration::Question;
use crate::calibration::model::Circumstance;
use crate::data_checks::dispersion::overdispersion;
use crate::error::{Result, refuse, show};
use crate::family::{Family, Feature, Source};
use crate::likelihood::count::{CountLaw, FittedRow, Rate};
use crate::likelihood::glm::Case;
use crate::prediction::Prediction;
use crate::request::{Method, Request};
use crate::sample::regression::{Basis, Regression};
use crate::sample::{MAX_COUNT, Row, Sample, check_count};
use crate::statistic::Discrete;
use crate::statistic::count_glm::CountGlm;
use crate::statistic::overdispersed::Overdispersed;
use crate::statistic::two_counts::TwoCounts;
use crate::targets::{Plan, Target};

/// An analysis of counts. Binomial and Poisson counts without covariates are pooled.
///
/// ```
/// use lrpredict::{Counts, Family, Request};
///
/// // Seven of 50 were faulty. How many of the next 80 will be?
/// let analysis = Counts::new(Family::named("binomial")?, &[7.0], &[50.0], &[80.0]);
/// let mut request = Request::default();
/// request.levels = vec![0.9];
/// let next = &analysis.predict(&request)?.intervals[0];
/// assert_eq!((next.lower, next.upper), (4.0, 22.0));
/// # Ok::<(), lrpredict::Error>(())
/// ```
#[derive(Debug, Clone, Copy)]
#[non_exhaustive]
pub struct Counts<'a> {
    pub(crate) family: &'static Family,
    /// The observed counts.
    pub counts: &'a [f64],
    /// The trials or exposure of each count, or one value for all.
    pub sizes: &'a [f64],
    /// The trials or exposure of each future count. With covariates, one for each new row.
    pub new_sizes: &'a [f64],
    /// How many times each row occurred. Rows of weight 0 are not looked at.
    pub weights: Option<&'a [f64]>,
    /// Whether `Limit` and `Bootstrap` take the hull with the continuity-corrected region. Default
    /// true. If false, `Auto` means `Limit`.
    pub correct: bool,
    /// Covariates, with one prediction for each new row.
    pub regression: Option<Regression<'a>>,
    /// The next count, or a plan on several of the same size. Default: the next.
    pub target: Target,
}

pub(crate) struct Fitted {
    pub model: Box<dyn Discrete>,
    is_pooled: bool,
    /// The rows that count.
    pub rows: Vec<FittedRow>,
}

impl Fitted {
    fn overdispersed(model: Overdispersed, positions: &[usize]) -> Self {
        let row = |((case, rate), &position)| FittedRow { position, case, rate, leverage: 0.0 };
        let rows = model.fitted_cases().zip(positions).map(row).collect();
        Self { model: Box::new(model), is_pooled: false, rows }
    }
}

impl<'a> Counts<'a> {
    /// The analysis of `counts` in `sizes`, to predict a count in each of `new_sizes`.
    pub fn new(
        family: &'static Family,
        counts: &'a [f64],
        sizes: &'a [f64],
        new_sizes: &'a [f64],
    ) -> Self {
        Self {
            family,
            counts,
            sizes,
            new_sizes,
            weights: None,
            correct: true,
            regression: None,
            target: Target::Next,
        }
    }

    /// The prediction intervals.
    pub fn predict(&self, request: &Request) -> Result<Prediction> {
        once_each(self.regression, self.new_sizes, |regression, new_sizes| {
            Counts { regression, new_sizes, ..*self }.predict_each(request)
        })
    }

    fn predict_each(&self, request: &Request) -> Result<Prediction> {
        request.check()?;
        let fitted = self.fit()?;
        let mut answer = self.question(&*fitted.model, request, &self.plan()?).answer()?;
        if let Some((unmixed, request)) = self.unmixed(&*fitted.model, request) {
            for (own, floor) in
                answer.intervals.iter_mut().zip(unmixed.predict_each(&request)?.intervals)
            {
                if fitted.model.is_degenerate(own.point) {
                    (own.lower, own.upper) =
                        (own.lower.min(floor.lower), own.upper.max(floor.upper));
                }
            }
        }
        let mut prediction =
            Prediction::assemble(Some(self.family), fitted.model.estimates(), answer);
        if fitted.is_pooled {
            prediction.parameters = self
                .family
                .parameters()
                .into_iter()
                .zip(prediction.coefficients.drain(..))
                .collect();
        }
        let aliased = self.regression.and_then(|design| design.aliased(&prediction.coefficients));
        prediction.warnings.extend(aliased);
        if !self.family.is_overdispersed() {
            prediction.warnings.extend(overdispersion(self.law()?, &fitted.rows));
        }
        Ok(prediction)
    }

    /// The signed statistic ζ at each count `y`, without continuity correction. With several new
    /// sizes or rows, give one `y`, or one for each.
    pub fn statistic(&self, y: &[f64]) -> Result<Vec<f64>> {
        count_statistic(&*self.fit()?.model, y)
    }

    /// For each `y`, one minus the level at which it would lie on a bound. Values are paired with
    /// sizes or rows as in [`statistic`](Self::statistic).
    pub fn p_values(&self, request: &Request, y: &[f64]) -> Result<Vec<f64>> {
        request.check()?;
        let model = self.fit()?.model;
        let mut p_values = self.question(&*model, request, &self.plan()?).p_values(y)?;
        if let Some((unmixed, request)) = self.unmixed(&*model, request) {
            let floors = unmixed.p_values(&request, &paired(y, model.points())?)?;
            for (index, (own, floor)) in p_values.iter_mut().zip(floors).enumerate() {
                if model.is_degenerate(index.min(model.points() - 1)) {
                    *own = own.max(floor);
                }
            }
        }
        Ok(p_values)
    }

    /// The signed statistic that the `request`'s method inverts: ζ, or the quantile statistic of
    /// the target. Values are paired as in [`statistic`](Self::statistic).
    pub fn inverted_statistic(&self, request: &Request, y: &[f64]) -> Result<Vec<f64>> {
        request.check()?;
        self.question(&*self.fit()?.model, request, &self.plan()?).inverted_statistic(y)
    }

    /// The same analysis without overdispersion, if some point rests on a group of zeros or of full
    /// counts. Such a group shows no dispersion, so its bounds are never inside that analysis's.
    fn unmixed(&self, model: &dyn Discrete, request: &Request) -> Option<(Self, Request)> {
        let has_empty_group = self.regression.is_some()
            && (0..model.points()).any(|point| model.is_degenerate(point));
        let family = self
            .family
            .unmixed()
            .filter(|_| has_empty_group && request.method != Method::Plugin)?;
        let method = if request.method == Method::Limit { Method::Limit } else { Method::Auto };
        Some((Self { family, ..*self }, Request { method, ..request.clone() }))
    }

    fn question<'b>(
        &self,
        model: &'b dyn Discrete,
        request: &'b Request,
        plan: &'b Plan,
    ) -> CountQuestion<'b> {
        let circumstances = Vec::from_iter((!self.correct).then_some(Circumstance::Uncorrected));
        CountQuestion { model, question: Question::new(request, plan), circumstances }
    }

    pub(crate) fn plan(&self) -> Result<Plan> {
        let feature = match self.target {
            Target::Mean(_) => Feature::Mean,
            Target::GeometricMean(_) => Feature::GeometricMean,
            Target::Share(_) | Target::Quantile(_) => Feature::Quantiles,
            _ => Feature::Plans,
        };
        feature.check(Source::Registry(self.family))?;
        self.target.plan()
    }

    pub(crate) fn law(&self) -> Result<&'static dyn CountLaw> {
        match self.family.count_law() {
            Some(law) => Ok(law),
            None => refuse!(
                Unsupported,
                "The {} family is not for counts. Use one of {}.",
                self.family.name(),
                Family::listing(Family::is_count)
            ),
        }
    }

    /// Checks the data and returns the rows that count, with their cases.
    fn cases(&self, law: &'static dyn CountLaw) -> Result<(Vec<Row>, Vec<Case>)> {
        let (name, new_name) =
            if law.has_trials() { ("size", "new_size") } else { ("exposure", "new_exposure") };
        let sample = self
            .weights
            .map_or(Sample::new(self.counts), |weights| Sample::new(self.counts).weights(weights));
        sample.check_lengths()?;
        if self.sizes.len() != 1 && self.sizes.len() != self.counts.len() {
            refuse!(
                Argument,
                "`{name}` has {} values but `x` has {}. Give one value, or one for each count.",
                self.sizes.len(),
                self.counts.len()
            );
        }
        if self.new_sizes.is_empty() {
            refuse!(Argument, "`{new_name}` is empty. Give at least one value.");
        }
        for (index, &size) in self.new_sizes.iter().enumerate() {
            check_size(law, size, new_name, index)?;
        }
        crate::runtime::ensure_memory(16 * self.counts.len())?;
        let (rows, mut cases): (Vec<Row>, Vec<Case>) = (sample.rows().collect(), Vec::new());
        for &Row { lower: y, weight, position: index, .. } in &rows {
            let at = index.min(self.sizes.len() - 1);
            check_count(weight, "weights", index)?;
            check_count(y, "x", index)?;
            check_size(law, self.sizes[at], name, at)?;
            if y > law.most(self.sizes[at]) {
                refuse!(
                    Data,
                    "`x` is {} at position {}, which is impossible in its `{name}` of {}. Check \
                     that row, and the order of the two.",
                    show(y),
                    index + 1,
                    show(self.sizes[at])
                );
            }
            cases.push(Case { y, size: self.sizes[at], weight, covariates: 0 });
        }
        // No events in no trials or exposure say nothing.
        let (rows, cases): (Vec<Row>, Vec<Case>) =
            rows.into_iter().zip(cases).filter(|(_, case)| case.size > 0.0).unzip();
        if rows.is_empty() {
            refuse!(
                Data,
                "`x` has no observations. Give at least one count whose `{name}` and weight are \
                 above 0."
            );
        }
        Ok((rows, cases))
    }

    pub(crate) fn fit(&self) -> Result<Fitted> {
        let law = self.law()?;
        let (mut rows, mut cases) = self.cases(law)?;
        let (indices, mut new_sizes): (Vec<usize>, _) =
            (rows.iter().map(|row| row.position).collect(), self.new_sizes.to_vec());
        if !self.correct && self.family.is_overdispersed() {
            refuse!(
                Unsupported,
                "`correct` does not apply to the {} family. Leave it out.",
                self.family.name()
            );
        }
        let Some(regression) = &self.regression else {
            return self.one_sample(law, &indices, &cases, new_sizes);
        };
        regression.check(self.counts.len(), indices.iter().copied())?;
        if regression.has_precision() {
            refuse!(
                Unsupported,
                "Precision weights do not apply to counts. Use sizes or exposures."
            );
        }
        if new_sizes.len() != regression.points() {
            refuse!(
                Argument,
                "There are {} new sizes for {} rows of `newdata`. Give one for each.",
                new_sizes.len(),
                regression.points()
            );
        }
        let response = law.response(regression.link)?;
        if regression.is_intercept() && (!law.has_trials() || !regression.has_offset()) {
            // A log offset is an exposure.
            cases
                .iter_mut()
                .zip(&indices)
                .for_each(|(case, &index)| case.size *= regression.data.offset_at(index).exp());
            new_sizes
                .iter_mut()
                .enumerate()
                .for_each(|(point, size)| *size *= regression.new.offset_at(point).exp());
            return self.one_sample(law, &indices, &cases, new_sizes);
        }
        let basis = Basis::new(Some(regression), &mut rows, 1.0)?;
        cases.iter_mut().zip(&rows).for_each(|(case, row)| case.covariates = row.covariates);
        if let Some(mixing) = self.family.mixing() {
            return Ok(Fitted::overdispersed(
                Overdispersed::fit(mixing, response, basis, cases, new_sizes)?,
                &indices,
            ));
        }
        let model = CountGlm::fit(law, response, basis, cases, new_sizes)?;
        Ok(Fitted {
            rows: model.fitted_rows(&indices),
            model: Box::new(if self.correct { model.with_correction()? } else { model }),
            is_pooled: false,
        })
    }

    fn one_sample(
        &self,
        law: &'static dyn CountLaw,
        indices: &[usize],
        cases: &[Case],
        new_sizes: Vec<f64>,
    ) -> Result<Fitted> {
        let count: f64 = cases.iter().map(|case| case.weight * case.y).sum();
        let size: f64 = cases.iter().map(|case| case.weight * case.size).sum();
        let largest = new_sizes.iter().fold(0.0, |top: f64, new| top.max(*new));
        let most =
            if law.has_trials() { size } else { count.max(count.max(0.5) * (largest / size)) };
        if most > MAX_COUNT || !(size + largest).is_finite() || !(count.max(0.5) / size).is_finite()
        {
            refuse!(
                Limit,
                "The pooled or predicted count is above the limit of 2^53, or the exposures are \
                 too extreme. Use other units."
            );
        }
        if let Some(mixing) = self.family.mixing() {
            let (response, basis) = (law.response(None)?, Basis::new(None, &mut [], 1.0)?);
            let model = Overdispersed::fit(mixing, response, basis, cases.to_vec(), new_sizes)?;
            return Ok(Fitted::overdispersed(model, indices));
        }
        let model = TwoCounts::new(law, count, size, new_sizes);
        Ok(Fitted {
            rows: indices
                .iter()
                .zip(cases)
                .map(|(&position, &case)| FittedRow {
                    position,
                    case,
                    rate: Rate::of(count, size),
                    leverage: case.size / size,
                })
                .collect(),
            model: Box::new(if self.correct { model.with_correction() } else { model }),
            is_pooled: true,
        })
    }
}

pub(crate) fn check_size(
    law: &'static dyn CountLaw,
    size: f64,
    name: &str,
    index: usize,
) -> Result<()> {
    if !(size >= 0.0 && size.is_finite()) {
        refuse!(
            Argument,
            "`{name}` is {} at position {}. It must be finite and not negative.",
            show(size),
            index + 1
        );
    }
    if law.has_trials() { check_count(size, name, index) } else { Ok(()) }
}
