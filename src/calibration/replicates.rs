//! Runs replicates on all threads, with results that do not depend on their number.

use super::model::{Effort, Simulate};
use crate::error::{Error, Result, refuse};
use crate::numeric::random::Stream;
use crate::runtime::{self, ensure_memory};
use std::sync::atomic::{AtomicU64, Ordering::Relaxed};

/// Replicates that share a random stream. Threads take whole batches.
const BATCH: usize = 64;
/// A model that fits under one draw in this many has too little data to be simulated.
const RAREST_FIT: usize = 30;
/// About an hour on one core, in nanoseconds.
const MOST_EFFORT: f64 = 3.6e12;

/// The draws with no fit, over all threads.
#[derive(Default)]
pub struct Redraws(AtomicU64);

impl Redraws {
    pub fn add(&self, failures: usize) {
        if failures > 0 {
            self.0.fetch_add(failures as u64, Relaxed);
        }
    }

    pub fn total(self) -> u64 {
        self.0.into_inner()
    }
}

/// Repeats `attempt` while it has no fit, counting the `failures` in a batch of this `size`.
#[inline]
pub fn until_fitted(
    failures: &mut usize,
    size: usize,
    mut attempt: impl FnMut() -> Result<()>,
) -> Result<()> {
    while let Err(error) = attempt() {
        *failures += 1;
        match error {
            Error::NoFit(_) if *failures <= RAREST_FIT * size => {}
            Error::NoFit(_) => refuse!(
                NoFit,
                "Almost no bootstrap sample has a maximum likelihood fit: the data say too little \
                 about this model. Use a simpler model or more data."
            ),
            _ => return Err(error),
        }
    }
    Ok(())
}

/// Refuses work that would take hours: `replicates` that each find ζ `each` times at every point.
pub fn check_effort(model: &dyn Simulate, replicates: usize, each: f64) -> Result<()> {
    let Effort { draw, zeta } = model.effort();
    let effort = replicates as f64 * (draw + model.points() as f64 * each * zeta);
    if effort > MOST_EFFORT {
        refuse!(
            Limit,
            "This would take about {:.0} hours on one core: {replicates} replicates, each refitted \
             for {} predictions. Lower `B`, predict at fewer rows, or use `method` \"limit\".",
            effort / MOST_EFFORT,
            model.points()
        );
    }
    Ok(())
}

/// Simulated values, `width` for each replicate.
pub struct Draws {
    pub values: Vec<f64>,
    width: usize,
    pub redrawn: u64,
}

impl Draws {
    /// Takes out the values at one position of every replicate.
    pub fn column(&mut self, position: usize) -> Vec<f64> {
        match self.width {
            1 => std::mem::take(&mut self.values),
            width => self.values[position..].iter().step_by(width).copied().collect(),
        }
    }
}

/// Runs `replicate` B times, each time to fill `width` values. A replicate with no fit is redrawn.
pub fn draw<Workspace>(
    (replicates, width): (usize, usize),
    seed: u64,
    footprint: usize,
    workspace: impl Fn() -> Workspace + Sync,
    replicate: impl Fn(&mut Workspace, &mut Stream, &mut [f64]) -> Result<()> + Sync,
) -> Result<Draws> {
    ensure_memory(replicates * (width + usize::from(width > 1)))?;
    let (mut values, redraws) = (vec![0.0; replicates * width], Redraws::default());
    let batches = values.chunks_mut(BATCH * width).enumerate();
    runtime::for_each(batches, footprint, workspace, |workspace, (index, batch)| {
        let (mut stream, mut failures) = (Stream::new(seed, index as u64), 0);
        for out in batch.chunks_mut(width) {
            until_fitted(&mut failures, BATCH, || replicate(workspace, &mut stream, out))?;
        }
        redraws.add(failures);
        Ok(())
    })?;
    Ok(Draws { values, width, redrawn: redraws.total() })
}
