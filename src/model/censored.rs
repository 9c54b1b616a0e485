//! The model of lives or measurements under any distribution: censored in any way, entered late,
//! and with covariates. What is predicted from them is a [`Future`].

use super::distribution::{
    Distribution, DualLaw, Gamma, GeneralizedGamma, GeneralizedLaw, LocationScale, ShapeRange,
};
use super::predictors::{Observation, Predictors};
use crate::error::{Result, refuse};
use crate::likelihood::gamma_link::GammaLink;
use crate::likelihood::ml::check_fit_exists;
use crate::numeric::dual::Dual;
use crate::numeric::ends::Ends;
use crate::numeric::law::Law;
use crate::numeric::newton::{Derivatives, Newton};
use crate::numeric::random::Stream;
use crate::numeric::standard::Standard;
use crate::profile::{Clearance, Likelihood, Model, Replicate, RowScores, Sampler, Support};
use crate::sample::Row;
use crate::sample::regression::Covariates;
use crate::sample::simulator::{self, Simulator};
use crate::targets::Plan;
use std::sync::Arc;

/// With a free shape, the modified root needs this many failures beyond one for each parameter.
pub const LEAST_EVENTS_FOR_A_SHAPE: f64 = 47.0;
/// If every unit entered after this share had failed, the likelihood is too flat for it.
pub const MOST_UNSEEN: f64 = 0.1;

/// Which distribution the data have, and what is known of it.
#[derive(Debug, Clone)]
pub enum Form {
    LocationScale {
        is_scale_known: bool,
    },
    Gamma,
    /// A gamma whose mean is not log-linear. Its rows are not centred, and these are the fitted
    /// coefficients.
    LinkedGamma {
        link: GammaLink,
        coordinates: Vec<f64>,
        is_shape_known: bool,
    },
    GeneralizedGamma,
    Generalized {
        shapes: Ends,
        is_location_known: bool,
    },
}

/// Checked data, with a fit to start from.
pub struct Data {
    pub form: Form,
    /// Standardised by the fit, and in order of their covariates.
    pub rows: Vec<Row>,
    /// Those of the data, and after them those of any new rows.
    pub covariates: Covariates,
    /// The fit that standardises each row of the covariates, with the way the data were observed.
    pub fit: Simulator,
}

/// What is predicted from such data.
pub trait Future: Sized + Send + Sync + 'static {
    /// The failures or detects that the modified root needs with so many `parameters`.
    fn least_events(parameters: f64) -> f64;

    fn future(&self, point: usize, side: f64) -> Option<usize>;

    /// See [`Model::normal_score`].
    fn normal_score<D: Distribution<K>, const K: usize>(
        &self,
        setting: &Setting<D, K>,
        future: usize,
        theta: &[f64],
        w: f64,
        derivatives: Option<&mut Derivatives>,
    ) -> Result<f64>;

    fn support(&self, future: usize) -> Support;

    fn value(&self, _future: usize, w: f64) -> f64 {
        w
    }

    fn working(&self, _future: usize, y: f64) -> f64 {
        y
    }

    /// The same `future` for a replicate, whose `censored` rows it may split.
    fn of_replicate(
        self: &Arc<Self>,
        _future: usize,
        _censored: &mut Vec<Row>,
        _fit: &Simulator,
        _stream: &mut Stream,
    ) -> Arc<Self> {
        Arc::clone(self)
    }

    /// The work of one normal score, in rows of the likelihood.
    fn rows_of_effort(&self) -> f64;
}

/// What a data set and all its replicates share.
pub struct Setting<D, const K: usize> {
    pub distribution: D,
    pub predictors: Predictors<K>,
    start: Vec<f64>,
    fit: Simulator,
    /// Data with fewer failures or detects than this are refused.
    least_events: f64,
    /// Whether it is one sample with a free scale, which needs two distinct values.
    needs_spread: bool,
}

struct Censored<D, F, const K: usize> {
    setting: Arc<Setting<D, K>>,
    rows: Vec<Row>,
    future: Arc<F>,
}

impl Observation for Row {
    fn weight(&self) -> f64 {
        self.weight
    }

    fn covariates(&self) -> usize {
        self.covariates
    }
}

/// The failures or the detects, whichever are fewer: the units whose value has an upper end, or
/// those whose value has a lower end.
pub fn events<'a>(rows: impl IntoIterator<Item = &'a Row>) -> f64 {
    let (detects, failures) = rows.into_iter().fold((0.0, 0.0), |(detects, failures), row| {
        let units = |end: f64| if end.is_finite() { row.weight } else { 0.0 };
        (detects + units(row.lower), failures + units(row.upper))
    });
    f64::min(detects, failures)
}

/// A predictor that all rows share, with its start.
fn shared(start: f64, is_known: bool) -> (Covariates, Vec<f64>) {
    if is_known {
        (Covariates::known(start), Vec::new())
    } else {
        (Covariates::constant(), vec![start])
    }
}

pub fn model<F: Future>(data: Data, future: F) -> Result<Box<dyn Model>> {
    let law = data.fit.law(0);
    let location = (data.covariates.without_offsets(), vec![0.0; data.covariates.width]);
    let (scale, lambda) = (shared(1.0, false), law.standard.lambda());
    match data.form.clone() {
        Form::LocationScale { is_scale_known } => {
            let designs = [location, shared(1.0, is_scale_known)];
            assemble(LocationScale::new(law.standard), designs, data, future)
        }
        Form::Gamma => {
            let gamma = Gamma { link: GammaLink::LOG, fitted_lambda: lambda, unit: law.scale };
            assemble(gamma, [location, shared(0.0, false)], data, future)
        }
        Form::LinkedGamma { link, coordinates, is_shape_known } => {
            let designs = [(data.covariates.clone(), coordinates), shared(0.0, is_shape_known)];
            assemble(Gamma { link, fitted_lambda: lambda, unit: law.scale }, designs, data, future)
        }
        Form::GeneralizedGamma => {
            let shape = shared(GeneralizedGamma::SHAPES.angle(lambda), false);
            assemble(GeneralizedGamma, [location, scale, shape], data, future)
        }
        Form::Generalized { shapes, is_location_known } => {
            let Standard::Generalized(generalized) = law.standard else {
                unreachable!("a generalized form has a generalized fit")
            };
            let (shapes, location) =
                (ShapeRange(shapes), if is_location_known { shared(0.0, true) } else { location });
            let designs = [location, scale, shared(shapes.angle(generalized.shape), false)];
            assemble(GeneralizedLaw { base: generalized.base, shapes }, designs, data, future)
        }
    }
}

fn assemble<D: Distribution<K>, F: Future, const K: usize>(
    distribution: D,
    designs: [(Covariates, Vec<f64>); K],
    Data { rows, covariates, fit, .. }: Data,
    future: F,
) -> Result<Box<dyn Model>> {
    let has_free_scale = designs[1].0.width > 0;
    let least_events = if has_free_scale { 2.0 } else { 1.0 };
    // One failure gives a fit, but a bound from it misses far more often than it holds.
    if has_free_scale && events(&rows) < least_events {
        refuse!(
            NoFit,
            "The data hold one failure or detect, too few to estimate a spread for this bound. \
             Give a known shape or sd in `fixed`, or use the exponential family."
        );
    }
    let setting = Setting {
        distribution,
        start: designs.iter().flat_map(|(_, start)| start).copied().collect(),
        needs_spread: covariates.len() == 1 && has_free_scale,
        predictors: Predictors::new(designs.map(|(design, _)| design)),
        fit,
        least_events,
    };
    Ok(Box::new(Censored { setting: Arc::new(setting), rows, future: Arc::new(future) }))
}

impl<D: Distribution<K>, const K: usize> Setting<D, K> {
    /// The log likelihood of each row that has these `predictors`.
    #[inline]
    fn given(&self, predictors: [Dual<K>; K]) -> impl Fn(&Row) -> Dual<K> {
        let law = self.distribution.law(predictors);
        move |row| law.ln_likelihood(row)
    }

    /// Draws data under `theta`, on the axis of the fit.
    fn simulator(&self, theta: &[f64]) -> Simulator {
        let law = |index: usize| self.distribution.scaled(self.predictors.values(index, theta));
        let locations =
            (0..self.fit.len()).map(|index| self.fit.law(index).at(law(index).location));
        let scale = self.fit.law(0).scale * law(0).scale;
        Simulator::new(self.fit.scheme.clone(), law(0).standard, locations.collect(), scale)
    }
}

impl<D: Distribution<K>, F: Future, const K: usize> Censored<D, F, K> {
    fn draw(&self, simulator: &Simulator, future: usize, stream: &mut Stream) -> Option<Self> {
        let (setting, mut drawn) = (&self.setting, simulator::Replicate::default());
        simulator.draw(stream, &mut drawn);
        let standardised = |row: Row| {
            let (truth, fit) = (simulator.law(row.covariates), setting.fit.law(row.covariates));
            row.map(|z| fit.standardise(truth.at(z)))
        };
        let mut censored = Vec::from_iter(drawn.censored.drain(..).map(standardised));
        let future = self.future.of_replicate(future, &mut censored, &setting.fit, stream);
        let rows = drawn.rows().map(standardised).chain(censored).collect();
        let replicate = Self { setting: Arc::clone(setting), rows, future };
        let has_fit = events(&replicate.rows) >= setting.least_events
            && check_fit_exists(replicate.rows.iter().copied(), setting.needs_spread).is_ok();
        has_fit.then_some(replicate)
    }
}

impl<D: Distribution<K>, F: Future, const K: usize> Likelihood for Censored<D, F, K> {
    fn ln_likelihood(&self, theta: &[f64], derivatives: &mut Derivatives) -> Result<f64> {
        let given = |predictors| self.setting.given(predictors);
        self.setting.predictors.ln_likelihood(&self.rows, theta, given, derivatives)
    }

    fn by_rows(&self, theta: &[f64]) -> Result<Option<RowScores>> {
        let given = |predictors| self.setting.given(predictors);
        self.setting.predictors.by_rows(&self.rows, theta, given).map(Some)
    }

    fn starts(&self, theta: &[f64]) -> Vec<Vec<f64>> {
        let mut start = theta.to_vec();
        if let Some(Clearance { parameter, .. }) = self.nearest_bound(theta) {
            start[parameter] = ShapeRange::inside(theta[parameter]);
        }
        vec![start]
    }

    fn start_inside(&self) -> Option<Vec<f64>> {
        let mut start = self.setting.start.clone();
        *start.last_mut()? = self.setting.distribution.shapes()?.angle(0.0);
        // The shape is the last parameter, and is held at that of the two-parameter family.
        let free = start.len() - 1;
        let climb = |theta: &[f64], sums: &mut Derivatives| self.ln_likelihood(theta, sums);
        Newton::default().maximise(&mut start, free, climb).ok().map(|_| start)
    }

    fn nearest_bound(&self, theta: &[f64]) -> Option<Clearance> {
        let parameter = self.setting.predictors.parameters() - 1;
        let distance = ShapeRange::clearance(theta[parameter]);
        self.setting.distribution.shapes().map(|_| Clearance { parameter, distance })
    }

    fn effort(&self) -> f64 {
        // A replicate has a row for each failure, however many of the data's are tied.
        let survivors = self.rows.iter().filter(|row| !row.is_exact()).count() as f64;
        let exact: f64 = self.rows.iter().filter(|row| row.is_exact()).map(|row| row.weight).sum();
        let each = match self.setting.fit.len() {
            1 => D::EFFORT,
            _ => 2.0 * D::EFFORT + self.setting.predictors.parameters().pow(2) as f64,
        };
        each * (exact + survivors) * if self.rows.iter().any(Row::is_late) { 2.0 } else { 1.0 }
    }
}

impl<D: Distribution<K>, F: Future, const K: usize> Model for Censored<D, F, K> {
    fn likelihood(&self) -> &dyn Likelihood {
        self
    }

    fn start(&self) -> Vec<f64> {
        self.setting.start.clone()
    }

    fn future(&self, point: usize, side: f64) -> Option<usize> {
        self.future.future(point, side)
    }

    fn normal_score(
        &self,
        future: usize,
        theta: &[f64],
        w: f64,
        derivatives: Option<&mut Derivatives>,
    ) -> Result<f64> {
        self.future.normal_score(&self.setting, future, theta, w, derivatives)
    }

    fn support(&self, future: usize) -> Support {
        self.future.support(future)
    }

    fn value(&self, future: usize, w: f64) -> f64 {
        self.future.value(future, w)
    }

    fn working(&self, future: usize, y: f64) -> f64 {
        self.future.working(future, y)
    }

    fn sampler(&self, future: usize, theta: &[f64]) -> Sampler<'_> {
        let (simulator, truth) = (self.setting.simulator(theta), theta.to_vec());
        Box::new(move |stream| {
            let replicate = self.draw(&simulator, future, stream);
            Ok(replicate.map(|model| Replicate { model: Box::new(model), truth: truth.clone() }))
        })
    }

    fn score_effort(&self) -> f64 {
        D::EFFORT * self.future.rows_of_effort()
    }

    fn suits_modified(&self, theta: &[f64], _: &Plan) -> bool {
        let Setting { distribution, predictors, .. } = &*self.setting;
        let parameters = predictors.parameters() as f64;
        let least = match distribution.shapes() {
            Some(_) => LEAST_EVENTS_FOR_A_SHAPE + parameters,
            None => F::least_events(parameters),
        };
        let law = |row: &Row| distribution.scaled(predictors.values(row.covariates, theta));
        let is_seen_early =
            |row: &Row| !row.is_late() || law(row).tails(row.entry).below < MOST_UNSEEN;
        events(&self.rows) >= least
            && law(&self.rows[0]).standard.is_regular()
            && self.rows.iter().any(is_seen_early)
    }
}
