//! Runs replicates on all threads, with results that do not depend on their number.

use crate::error::{Error, Result, refuse};
use crate::numeric::random::Stream;
use crate::runtime::{self, ensure_memory};
use std::sync::atomic::{AtomicU64, Ordering::Relaxed};

/// Replicates that share a random stream. Threads take whole batches.
const BATCH: usize = 64;
/// A model that fits under one draw in this many has too little data to be simulated.
const MAX_REDRAWS_PER_BATCH: u64 = 30 * BATCH as u64;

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
    let (mut values, redrawn) = (vec![0.0; replicates * width], AtomicU64::new(0));
    let batches = values.chunks_mut(BATCH * width).enumerate();
    runtime::for_each(batches, footprint, workspace, |workspace, (index, batch)| {
        let (mut stream, mut failures) = (Stream::new(seed, index as u64), 0);
        for out in batch.chunks_mut(width) {
            while let Err(error) = replicate(workspace, &mut stream, out) {
                failures += 1;
                match error {
                    Error::NoFit(_) if failures <= MAX_REDRAWS_PER_BATCH => {}
                    Error::NoFit(_) => refuse!(
                        NoFit,
                        "Almost no bootstrap sample has a maximum likelihood fit: the data say too \
                         little about this model. Use a simpler model or more data."
                    ),
                    _ => return Err(error),
                }
            }
        }
        if failures > 0 {
            redrawn.fetch_add(failures, Relaxed);
        }
        Ok(())
    })?;
    Ok(Draws { values, width, redrawn: redrawn.into_inner() })
}
