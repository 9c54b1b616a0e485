//! Vector kernels for exp and log, with the instruction set chosen at run time.

use super::special::INVERSE_FACTORIALS;
use pulp::{Arch, Simd, WithSimd};
use std::f64::consts::{FRAC_1_SQRT_2, LOG2_E};
use std::sync::LazyLock;

/// log 2 split so that a whole multiple of the first part is exact.
const LN_2_HIGH: f64 = 6.931_471_803_691_238e-1;
const LN_2_LOW: f64 = 1.908_214_929_270_587_7e-10;
/// Adding this rounds to an integer and leaves that integer in the low bits.
const ROUNDER: f64 = 1.5 * (1_u64 << 52) as f64;

/// The best instruction set, unless `LRPREDICT_SIMD=portable` asks for none.
static BEST: LazyLock<Arch> = LazyLock::new(|| match std::env::var("LRPREDICT_SIMD").as_deref() {
    Ok("portable") => Arch::Scalar,
    _ => Arch::new(),
});

#[inline(always)]
fn run<K: WithSimd>(kernel: K) -> K::Output {
    match *BEST {
        // Two plain lanes, which the compiler maps to the baseline's vectors.
        Arch::Scalar => kernel.with_simd(pulp::Scalar128b),
        #[allow(unreachable_patterns, reason = "some targets have only the portable path")]
        best => best.dispatch(kernel),
    }
}

/// Applies an integer operation to the bits of each lane.
#[inline(always)]
fn map_bits<S: Simd>(mut x: S::f64s, operation: impl Fn(u64) -> u64) -> S::f64s {
    for bits in bytemuck::cast_slice_mut::<S::f64s, u64>(std::slice::from_mut(&mut x)) {
        *bits = operation(*bits);
    }
    x
}

/// A polynomial with an even number of terms, as two interleaved chains to halve the latency.
#[inline(always)]
fn polynomial<S: Simd, const N: usize>(simd: S, x: S::f64s, terms: [f64; N]) -> S::f64s {
    let square = simd.mul_f64s(x, x);
    let (mut even, mut odd) = (simd.splat_f64s(terms[N - 2]), simd.splat_f64s(terms[N - 1]));
    for k in (0..N / 2 - 1).rev() {
        even = simd.mul_add_e_f64s(even, square, simd.splat_f64s(terms[2 * k]));
        odd = simd.mul_add_e_f64s(odd, square, simd.splat_f64s(terms[2 * k + 1]));
    }
    simd.mul_add_e_f64s(odd, x, even)
}

/// eˣ = 2ᵏ eʳ with |r| ≤ ½ log 2. It is 0 below −708.8 and ∞ above 709.5.
#[inline(always)]
fn exp<S: Simd>(simd: S, x: S::f64s) -> S::f64s {
    let x = simd.min_f64s(simd.max_f64s(x, simd.splat_f64s(-709.0)), simd.splat_f64s(710.0));
    let rounded = simd.mul_add_e_f64s(x, simd.splat_f64s(LOG2_E), simd.splat_f64s(ROUNDER));
    let k = simd.sub_f64s(rounded, simd.splat_f64s(ROUNDER));
    let r = simd.mul_add_e_f64s(k, simd.splat_f64s(-LN_2_HIGH), x);
    let r = simd.mul_add_e_f64s(k, simd.splat_f64s(-LN_2_LOW), r);
    let power = map_bits::<S>(rounded, |bits| bits.wrapping_add(1023) << 52);
    simd.mul_f64s(polynomial(simd, r, INVERSE_FACTORIALS), power)
}

/// log x = k log 2 + 2 artanh((m − 1)/(m + 1)) with √½ ≤ m < √2, for positive normal x.
#[inline(always)]
fn ln<S: Simd>(simd: S, x: S::f64s) -> S::f64s {
    const ARTANH: [f64; 10] = {
        let (mut terms, mut k) = ([0.0; 10], 0);
        while k < terms.len() {
            terms[k] = 2.0 / (2 * k + 1) as f64;
            k += 1;
        }
        terms
    };
    const START: u64 = FRAC_1_SQRT_2.to_bits();
    const SHIFT: u64 = 1.0_f64.to_bits() - START;
    let m = map_bits::<S>(x, |bits| (bits.wrapping_add(SHIFT) & ((1 << 52) - 1)) + START);
    let k = map_bits::<S>(x, |bits| bits.wrapping_add(SHIFT) >> 52 | ROUNDER.to_bits());
    let k = simd.sub_f64s(k, simd.splat_f64s(ROUNDER + 1023.0));
    let one = simd.splat_f64s(1.0);
    let s = simd.div_f64s(simd.sub_f64s(m, one), simd.add_f64s(m, one));
    let ln_m = simd.mul_f64s(s, polynomial(simd, simd.mul_f64s(s, s), ARTANH));
    simd.mul_add_e_f64s(k, simd.splat_f64s(std::f64::consts::LN_2), ln_m)
}

/// Replaces each x by log(factor · x), or by exp(factor · x).
pub(super) struct Map<'a, const LOG: bool> {
    pub values: &'a mut [f64],
    pub factor: f64,
}

impl<const LOG: bool> Map<'_, LOG> {
    #[inline(always)]
    fn apply<S: Simd>(simd: S, x: S::f64s, factor: f64) -> S::f64s {
        let x = simd.mul_f64s(x, simd.splat_f64s(factor));
        if LOG { ln(simd, x) } else { exp(simd, x) }
    }
}

impl<const LOG: bool> WithSimd for Map<'_, LOG> {
    type Output = ();

    #[inline(always)]
    fn with_simd<S: Simd>(self, simd: S) {
        let (whole, rest) = S::as_mut_simd_f64s(self.values);
        for x in whole {
            *x = Self::apply(simd, *x, self.factor);
        }
        if !rest.is_empty() {
            let last = Self::apply(simd, simd.partial_load_f64s(rest), self.factor);
            simd.partial_store_f64s(rest, last);
        }
    }
}

/// Σ weight · xᵏ · exp(rate · x − shift) for k below `N`.
pub(super) struct Moments<'a, const N: usize> {
    pub values: &'a [f64],
    pub weights: &'a [f64],
    pub rate: f64,
    pub shift: f64,
}

impl<const N: usize> Moments<'_, N> {
    #[inline(always)]
    fn add<S: Simd>(&self, simd: S, sums: &mut [S::f64s; N], x: S::f64s, weight: S::f64s) {
        let (rate, shift) = (simd.splat_f64s(self.rate), simd.splat_f64s(-self.shift));
        let mut term = simd.mul_f64s(weight, exp(simd, simd.mul_add_e_f64s(x, rate, shift)));
        for sum in sums {
            *sum = simd.add_f64s(*sum, term);
            term = simd.mul_f64s(term, x);
        }
    }
}

impl<const N: usize> WithSimd for Moments<'_, N> {
    type Output = [f64; N];

    #[inline(always)]
    fn with_simd<S: Simd>(self, simd: S) -> [f64; N] {
        let (values, last_values) = S::as_simd_f64s(self.values);
        let (weights, last_weights) = S::as_simd_f64s(self.weights);
        let mut sums = [simd.splat_f64s(0.0); N];
        for (x, weight) in values.iter().zip(weights) {
            self.add(simd, &mut sums, *x, *weight);
        }
        if !last_values.is_empty() {
            let x = simd.partial_load_f64s(last_values);
            self.add(simd, &mut sums, x, simd.partial_load_f64s(last_weights));
        }
        let mut totals = [0.0; N];
        for (total, sum) in totals.iter_mut().zip(sums) {
            *total = simd.reduce_sum_f64s(sum);
        }
        totals
    }
}

/// Replaces each x by exp(factor · x).
pub fn exp_in_place(values: &mut [f64], factor: f64) {
    run(Map::<false> { values, factor });
}

/// Replaces each x by log(factor · x). Each product must be positive, finite and not subnormal.
pub fn ln_in_place(values: &mut [f64], factor: f64) {
    run(Map::<true> { values, factor });
}

/// Σ weight · xᵏ · exp(rate · x − shift) for k below `N`. The shift must be above −700.
pub fn exp_moments<const N: usize>(
    values: &[f64],
    weights: &[f64],
    rate: f64,
    shift: f64,
) -> [f64; N] {
    run(Moments { values, weights: &weights[..values.len()], rate, shift })
}

/// Folds `values` in four independent chains, which hides the latency of `combine`.
#[inline(always)]
pub fn reduce(values: &[f64], start: f64, combine: impl Fn(f64, f64) -> f64) -> f64 {
    let blocks = values.chunks_exact(4);
    let rest = blocks.remainder();
    let lanes = blocks
        .fold([start; 4], |lanes, block| std::array::from_fn(|k| combine(lanes[k], block[k])));
    rest.iter().chain(&lanes).fold(start, |total, &x| combine(total, x))
}
