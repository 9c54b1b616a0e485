//! Coverage by plain simulation. Data come from `rand_distr`, and each data set contributes the
//! chance, by a textbook cdf, that its bounds hold.

use super::{generator, request};
use lrpredict::{Control, Method, Request, Side};
pub use rand::rngs::Xoshiro256PlusPlus as Generator;
use rand_distr::Distribution;

/// What an approximate method may be off by, besides the simulation's error.
const ALLOWANCE: f64 = 0.002;

pub fn draws(law: &impl Distribution<f64>, count: usize, generator: &mut Generator) -> Vec<f64> {
    (0..count).map(|_| law.sample(generator)).collect()
}

/// The chances that a value with this `cdf` is above the lower bound, and below the upper one.
pub fn holding(bounds: [f64; 2], cdf: impl Fn(f64) -> f64) -> Option<[f64; 2]> {
    Some([1.0 - cdf(bounds[0]), cdf(bounds[1])])
}

#[derive(Clone, Copy)]
pub struct Check {
    pub method: Method,
    pub side: Side,
    pub level: f64,
    /// What each of a trial's two chances should average.
    pub nominal: f64,
    pub samples: usize,
    pub replicates: usize,
    /// How far above `nominal` a discrete bound may cover.
    pub excess: f64,
}

/// Each end of a 90% interval by the default method.
pub const BOTH_ENDS: Check = Check {
    method: Method::Auto,
    side: Side::EqualTails,
    level: 0.9,
    nominal: 0.95,
    samples: 4000,
    replicates: 99,
    excess: 0.0,
};

impl Check {
    /// Each chance's mean, and its margin: four standard errors and the allowance.
    fn run(
        self,
        method: Method,
        trial: impl Fn(&mut Generator, &Request) -> Option<[f64; 2]>,
    ) -> [(f64, f64); 2] {
        let mut generator = generator(7);
        let mut request = request(&[self.level], self.side, method, self.replicates);
        let one = |seed: u64| {
            request.seed = Some(seed);
            trial(&mut generator, &request)
        };
        let chances: Vec<[f64; 2]> = Control::default()
            .threads(1)
            .run(|| (0..self.samples as u64).filter_map(one).collect());
        let count = chances.len() as f64;
        assert!(count > 0.95 * self.samples as f64, "only {count} samples had a fit");
        [0, 1].map(|end| {
            let mean = chances.iter().map(|pair| pair[end]).sum::<f64>() / count;
            let squares: f64 = chances.iter().map(|pair| (pair[end] - mean).powi(2)).sum();
            (mean, 4.0 * squares.sqrt() / count + ALLOWANCE)
        })
    }

    /// The method is within its margin, which a right one misses once in 16,000 seeds, and the
    /// plug-in bound is not.
    #[track_caller]
    pub fn assert_calibrated(self, trial: impl Fn(&mut Generator, &Request) -> Option<[f64; 2]>) {
        let found = self.run(self.method, &trial);
        let holds = |mean: f64, margin: f64| {
            (self.nominal - margin..self.nominal + self.excess + margin).contains(&mean)
        };
        assert!(found.iter().all(|&(mean, margin)| holds(mean, margin)), "{found:?}");
        let side = if self.side == Side::Region { Side::EqualTails } else { self.side };
        let plugin = Self { side, ..self }.run(Method::Plugin, &trial);
        let fails = (0..2).any(|end| !holds(plugin[end].0, found[end].1));
        assert!(fails, "the plug-in {plugin:?} meets the margins of {found:?}");
    }
}
