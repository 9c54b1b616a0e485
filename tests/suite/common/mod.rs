//! What several test files share.

pub mod simulation;

use lrpredict::{Family, Method, Prediction, Request, Side};
use rand::SeedableRng;
use rand::rngs::Xoshiro256PlusPlus;

pub const LIVES: [f64; 14] =
    [21.0, 33.5, 38.2, 47.9, 52.4, 55.1, 61.7, 66.0, 74.8, 83.3, 91.6, 104.2, 126.9, 170.5];

pub fn family(name: &str) -> &'static Family {
    Family::named(name).unwrap()
}

/// A few values fix these too loosely for two fits to agree to many digits, or do not fix them.
pub const LOOSE_FAMILIES: [&str; 4] = ["gev", "gpd", "weibull3", "nonparametric"];

pub fn continuous_families() -> Vec<&'static Family> {
    Family::all()
        .iter()
        .copied()
        .filter(|family| !family.is_count() && !LOOSE_FAMILIES.contains(&family.name()))
        .collect()
}

pub fn request(levels: &[f64], side: Side, method: Method, replicates: usize) -> Request {
    let mut request = Request::default();
    (request.levels, request.side, request.method, request.replicates) =
        (levels.to_vec(), side, method, replicates);
    request
}

pub fn ends(prediction: lrpredict::Result<Prediction>) -> [f64; 2] {
    let interval = &prediction.unwrap().intervals[0];
    [interval.lower, interval.upper]
}

pub fn generator(seed: u64) -> Xoshiro256PlusPlus {
    Xoshiro256PlusPlus::seed_from_u64(seed)
}

/// The maximum of `f` by Nelder and Mead's simplex, restarted. It shares nothing with the engine.
pub fn maximum(f: impl Fn(&[f64]) -> f64, start: &[f64]) -> f64 {
    let scored = |point: Vec<f64>| {
        (Some(f(&point)).filter(|value| !value.is_nan()).unwrap_or(f64::NEG_INFINITY), point)
    };
    let (n, mut best) = (start.len(), scored(start.to_vec()));
    for size in [0.5, -0.2, 0.05, -0.01, 1e-3, -1e-4] {
        let corner = |k: usize| {
            scored(best.1.iter().enumerate().map(|(j, x)| x + size * f64::from(j == k)).collect())
        };
        let mut simplex: Vec<(f64, Vec<f64>)> = (0..=n).map(corner).collect();
        for _ in 0..300 * n {
            simplex.sort_by(|a, b| b.0.total_cmp(&a.0));
            let centre =
                |j: usize| simplex[..n].iter().map(|corner| corner.1[j]).sum::<f64>() / n as f64;
            let moves = [1.0, 2.0, 0.5, -0.5].map(|t| {
                scored((0..n).map(|j| centre(j) + t * (centre(j) - simplex[n].1[j])).collect())
            });
            let next = moves.into_iter().max_by(|a, b| a.0.total_cmp(&b.0)).unwrap();
            if next.0 > simplex[n].0 {
                simplex[n] = next;
            } else {
                let top = simplex[0].1.clone();
                simplex.iter_mut().for_each(|corner| {
                    *corner =
                        scored(corner.1.iter().zip(&top).map(|(x, t)| 0.5 * (x + t)).collect())
                });
            }
        }
        best = simplex.into_iter().max_by(|a, b| a.0.total_cmp(&b.0)).unwrap();
    }
    best.0
}
