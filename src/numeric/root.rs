//! Roots of monotone functions, real and integer.
//!
//! [`cheap`] is the `roots` crate's Brent solver. That calls the function twice a step, and takes
//! neither infinite values nor errors. So a search whose every call is a likelihood fit, or whose
//! root has no known bracket, uses [`increasing`] and [`bracketed`]. Seeded bounds rest on those.

use super::ends::Ends;
use super::peak::Point;
use crate::error::{Result, refuse};

/// Enough halvings to cross the whole range of a double.
const MOST_STEPS: usize = 2200;

fn checked(value: f64) -> Result<f64> {
    if value.is_nan() {
        refuse!(
            NoFit,
            "A bound could not be computed: the statistic is undefined on the way to it. Use a \
             less extreme `level`, or check the data for values of wildly different size."
        );
    }
    Ok(value)
}

/// The root, to this `tolerance`, of an `f` that is cheap and finite, and changes sign `between`
/// two values.
pub fn cheap(f: impl Fn(f64) -> f64, between: Ends, tolerance: f64) -> Result<f64> {
    struct InPlace(f64);
    impl roots::Convergency<f64> for InPlace {
        fn is_root_found(&mut self, value: f64) -> bool {
            value == 0.0
        }
        fn is_converged(&mut self, a: f64, b: f64) -> bool {
            (a - b).abs() <= self.0 + 4.0 * f64::EPSILON * a.abs()
        }
        fn is_iteration_limit_reached(&mut self, steps: usize) -> bool {
            steps > MOST_STEPS
        }
    }
    // The solver returns the last but one point, so the best one is kept here.
    let mut best = Point { x: f64::NAN, value: f64::INFINITY };
    let watched = |x: f64| {
        let value = f(x);
        if value.abs() < best.value {
            best = Point { x, value: value.abs() };
        }
        value
    };
    let found =
        roots::find_root_brent(between.lower, between.upper, watched, &mut InPlace(tolerance));
    checked(found.map_or(f64::NAN, |_| best.x))
}

/// The root of an increasing `f`, searched outward from `start` in growing multiples of `step`.
/// It is ±∞ if `f` never changes sign.
pub fn increasing(
    mut f: impl FnMut(f64) -> Result<f64>,
    start: f64,
    step: f64,
    tolerance: f64,
) -> Result<f64> {
    let mut near = Point { x: start, value: checked(f(start)?)? };
    if near.value == 0.0 {
        return Ok(start);
    }
    let mut step = checked(step)?.max(f64::MIN_POSITIVE).copysign(-near.value);
    loop {
        let x = near.x + step;
        if x.abs() > 1e305 {
            return Ok(f64::INFINITY.copysign(step));
        }
        let far = Point { x, value: checked(f(x)?)? };
        if far.value == 0.0 || (far.value > 0.0) != (near.value > 0.0) {
            return bracketed(f, near, far, tolerance);
        }
        // Aim a little past the secant's root, but always grow.
        let growth = 1.2 * far.value / (near.value - far.value);
        step *= if growth > 2.0 { growth.min(8.0) } else { 2.0 };
        near = far;
    }
}

/// The method of Chandrupatla (1997), between two points of opposite sign.
pub fn bracketed(
    mut f: impl FnMut(f64) -> Result<f64>,
    mut newest: Point,
    mut other: Point,
    tolerance: f64,
) -> Result<f64> {
    let mut share = newest.value / (newest.value - other.value);
    if !(share > 0.0 && share < 1.0) {
        share = 0.5;
    }
    for _ in 0..MOST_STEPS {
        let best = if newest.value.abs() < other.value.abs() { newest } else { other };
        let width = other.x - newest.x;
        let margin = (tolerance + 2.0 * f64::EPSILON * best.x.abs()) / width.abs();
        if best.value == 0.0 || margin >= 0.5 || margin.is_nan() {
            return Ok(best.x);
        }
        let x = newest.x + share.clamp(margin, 1.0 - margin) * width;
        let point = Point { x, value: checked(f(x)?)? };
        let dropped = if (point.value > 0.0) == (newest.value > 0.0) {
            newest
        } else {
            std::mem::replace(&mut other, newest)
        };
        newest = point;
        let [(a, fa), (b, fb), (c, fc)] = [newest, other, dropped].map(|p| (p.x, p.value));
        let (place, height) = ((a - b) / (c - b), (fa - fb) / (fc - fb));
        let interpolate = height * height < place && (1.0 - height).powi(2) < 1.0 - place;
        share = if interpolate {
            fa / (fb - fa) * fc / (fb - fc) + (c - a) / (b - a) * fa / (fc - fa) * fb / (fc - fb)
        } else {
            0.5
        };
    }
    checked(f64::NAN)
}

/// The greatest integer in `0..=most` where `holds` is true, or −1 if there is none. `holds` must
/// be true up to a point and false after it. The search gallops from `start`, then bisects.
pub fn last_integer(
    mut holds: impl FnMut(f64) -> Result<bool>,
    start: f64,
    most: f64,
) -> Result<f64> {
    let start = start.round().clamp(0.0, most);
    let mut step = start.min(most - start).sqrt().ceil().max(1.0);
    let (mut inside, mut outside) = (start, start);
    if holds(start)? {
        loop {
            if inside == most {
                return Ok(most);
            }
            outside = (inside + step).min(most);
            if !holds(outside)? {
                break;
            }
            (inside, step) = (outside, 2.0 * step);
        }
    } else {
        loop {
            if outside == 0.0 {
                return Ok(-1.0);
            }
            inside = (outside - step).max(0.0);
            if holds(inside)? {
                break;
            }
            (outside, step) = (inside, 2.0 * step);
        }
    }
    while outside - inside > 1.0 {
        let middle = inside + (0.5 * (outside - inside)).floor();
        if holds(middle)? { inside = middle } else { outside = middle }
    }
    Ok(inside)
}

/// The least integer where an increasing `f` is not negative, between two integers where its signs
/// differ. It interpolates, and bisects whenever that has not halved the bracket in two tries.
pub fn first_integer_reaching(
    mut f: impl FnMut(f64) -> Result<f64>,
    a: Point,
    b: Point,
) -> Result<f64> {
    let (mut short, mut reached) = if a.x < b.x { (a, b) } else { (b, a) };
    let mut earlier_widths = [f64::INFINITY; 2];
    while reached.x - short.x > 1.0 {
        let (width, share) = (reached.x - short.x, short.value / (short.value - reached.value));
        let is_working = width < 0.5 * earlier_widths[0] && share.is_finite();
        let x = short.x + (width * if is_working { share } else { 0.5 }).ceil();
        let x = x.clamp(short.x + 1.0, reached.x - 1.0);
        let point = Point { x, value: checked(f(x)?)? };
        if point.value < 0.0 {
            short = point
        } else {
            reached = point
        }
        earlier_widths = [earlier_widths[1], width];
    }
    Ok(reached.x)
}
