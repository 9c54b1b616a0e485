//! Rows that share no random effect are independent *blocks*, each reduced to its sums.
//!
//! Let D hold the residual variances, Z a block's columns of effects, A = Zᵀ D⁻¹ Z and
//! W = Zᵀ D⁻¹ [X y]. Given the data, the block's effects have the covariance
//! M = Λ (I + Λᵀ A Λ)⁻¹ Λᵀ. The block takes Wᵀ M W from [X y]ᵀ D⁻¹ [X y], and adds
//! log |I + Λᵀ A Λ| to log |D|.

use super::covariance::{Products, Table};
use super::effects::Term;
use crate::error::{Result, refuse};
use nalgebra::DMatrix;
use std::collections::HashMap;

/// The most random effects in one block, whose work grows as their cube.
const MOST_EFFECTS: usize = 500;
/// Blocks that have the same A are pooled, unless each W has more entries than this.
const LARGEST_POOLED: usize = 64;

pub struct Block {
    rows: Vec<usize>,
    /// The term of each of its batches, with the place of that batch's first effect.
    batches: Vec<(usize, usize)>,
    pub effects: usize,
}

pub struct Blocks {
    /// Those with the most batches come first, which keeps most zeros of A in the elimination.
    pub terms: Vec<Term>,
    pub blocks: Vec<Block>,
    /// For each term and batch, its block and the place there of its first effect.
    pub places: Vec<Vec<(usize, usize)>>,
}

/// The representative of a set in a union-find forest.
fn representative(parents: &mut [usize], mut member: usize) -> usize {
    while parents[member] != member {
        parents[member] = parents[parents[member]];
        member = parents[member];
    }
    member
}

impl Blocks {
    pub fn new(mut terms: Vec<Term>) -> Result<Self> {
        terms.sort_by_key(|term| std::cmp::Reverse(term.numbers.count));
        let Some(first) = terms.first() else {
            return Ok(Self { terms, blocks: Vec::new(), places: Vec::new() });
        };
        // Rows that share a batch are joined. Each batch is known by its first row.
        let mut parents = Vec::from_iter(0..first.numbers.rows.len());
        let mut first_rows = vec![Vec::new(); terms.len()];
        for (term, firsts) in terms.iter().zip(&mut first_rows) {
            for (row, &batch) in term.numbers.rows.iter().enumerate() {
                if batch == firsts.len() {
                    firsts.push(row);
                }
                let [a, b] = [row, firsts[batch]].map(|row| representative(&mut parents, row));
                parents[a.max(b)] = a.min(b);
            }
        }
        let (mut blocks, mut block_of) = (Vec::new(), vec![0; parents.len()]);
        for row in 0..parents.len() {
            let leader = representative(&mut parents, row);
            if leader == row {
                block_of[row] = blocks.len();
                blocks.push(Block { rows: Vec::new(), batches: Vec::new(), effects: 0 });
            }
            block_of[row] = block_of[leader];
            blocks[block_of[row]].rows.push(row);
        }
        let mut places = vec![Vec::new(); terms.len()];
        for (index, firsts) in first_rows.iter().enumerate() {
            for &row in firsts {
                let block = &mut blocks[block_of[row]];
                places[index].push((block_of[row], block.effects));
                block.batches.push((index, block.effects));
                block.effects += terms[index].width();
            }
        }
        let largest = blocks.iter().map(|block| block.effects).max().unwrap_or(0);
        if largest > MOST_EFFECTS {
            refuse!(
                Limit,
                "The random terms tie {largest} effects together, and the limit is {MOST_EFFECTS}. \
                 Drop a crossed term, or make the one with the fewest batches a plain predictor."
            );
        }
        Ok(Self { terms, blocks, places })
    }

    /// [A W] of one block, row after row, with `extra` columns of zeros.
    pub fn sums(&self, block: usize, table: &Table, variances: &[f64], extra: usize) -> Vec<f64> {
        let Block { rows, effects, .. } = &self.blocks[block];
        let length = effects + table.width + extra;
        let (mut sums, mut loadings) = (vec![0.0; effects * length], Vec::new());
        for &row in rows {
            loadings.clear();
            for (term, places) in self.terms.iter().zip(&self.places) {
                let first = places[term.numbers.rows[row]].1;
                loadings.extend((first..).zip(term.columns.of_row(row).0.iter().copied()));
            }
            let precision = 1.0 / variances[row.min(variances.len() - 1)];
            for &(place, z) in &loadings {
                let (line, weighted) = (&mut sums[place * length..][..length], precision * z);
                loadings.iter().for_each(|&(other, x)| line[other] += weighted * x);
                let cross = line[*effects..].iter_mut().zip(table.row(row));
                cross.for_each(|(sum, x)| *sum += weighted * x);
            }
        }
        sums
    }

    /// Turns a block's [A C] into one whose last columns U have UᵀU = Cᵀ M C, and returns
    /// log |I + Λᵀ A Λ|. `factors` holds each term's Λ.
    pub fn eliminate(&self, block: usize, factors: &[DMatrix<f64>], sums: &mut [f64]) -> f64 {
        let Block { batches, effects, .. } = &self.blocks[block];
        let length = sums.len() / effects;
        // Multiplies by Λᵀ the vector that starts at `first`, whose entries are `stride` apart.
        let times_factor = |sums: &mut [f64], first: usize, stride: usize| {
            for &(term, place) in batches {
                let (factor, width) = (factors[term].as_slice(), factors[term].nrows());
                let at = |index: usize| first + (place + index) * stride;
                for j in 0..width {
                    sums[at(j)] = (j..width).map(|i| factor[j * width + i] * sums[at(i)]).sum();
                }
            }
        };
        (0..length).for_each(|column| times_factor(sums, column, length));
        (0..*effects).for_each(|row| times_factor(sums, row * length, 1));
        let mut ln_determinant = 0.0;
        for j in 0..*effects {
            let (line, below) = sums[j * length..].split_at_mut(length);
            let pivot = 1.0 + line[j];
            ln_determinant += pivot.ln();
            let inverse_root = 1.0 / pivot.sqrt();
            line[j + 1..].iter_mut().for_each(|x| *x *= inverse_root);
            for (i, other) in
                (j + 1..).zip(below.chunks_mut(length)).filter(|(i, _)| line[*i] != 0.0)
            {
                other[i..].iter_mut().zip(&line[i..]).for_each(|(x, y)| *x -= line[i] * y);
            }
        }
        ln_determinant
    }

    /// Takes a block's part from `products`, given its [A W], which is used up.
    pub fn subtract(
        &self,
        block: usize,
        factors: &[DMatrix<f64>],
        sums: &mut [f64],
        products: &mut Products,
    ) {
        let effects = self.blocks[block].effects;
        products.ln_determinant += self.eliminate(block, factors, sums);
        for line in sums.chunks(effects + products.width) {
            products.add(&line[effects..], &line[effects..], -1.0);
        }
    }

    /// Rough nanoseconds to eliminate a block.
    pub fn effort(&self, block: usize, width: usize) -> f64 {
        let Block { batches, effects, .. } = &self.blocks[block];
        let filled = batches.iter().find(|(term, _)| *term > 0).map_or(0, |(_, at)| effects - at);
        (60 + effects
            * (30 + width * width + 8 * (effects + width) + (filled + width) * filled / 2))
            as f64
    }
}

/// Blocks that have the same A. Only the products of their W with itself matter.
struct Pool {
    first_block: usize,
    count: f64,
    /// [A I].
    sums: Vec<f64>,
    /// The sum of vec(W) vec(W)ᵀ.
    squares: Vec<f64>,
}

/// The sums of all blocks, for residual variances that no parameter changes.
pub struct Reduced {
    /// Each block's [A W].
    pub sums: Vec<Vec<f64>>,
    alone: Vec<usize>,
    pools: Vec<Pool>,
}

impl Reduced {
    pub fn new(blocks: &Blocks, table: &Table, variances: &[f64]) -> Self {
        let sums =
            Vec::from_iter((0..blocks.blocks.len()).map(|at| blocks.sums(at, table, variances, 0)));
        let (mut numbers, mut alike) = (HashMap::new(), Vec::<Vec<usize>>::new());
        for (index, Block { batches, effects, .. }) in blocks.blocks.iter().enumerate() {
            let lines = sums[index].chunks(effects + table.width);
            let key = Vec::from_iter(lines.flat_map(|line| &line[..*effects]).map(|x| x.to_bits()));
            let number = *numbers.entry((batches, key)).or_insert(alike.len());
            alike.resize(alike.len().max(number + 1), Vec::new());
            alike[number].push(index);
        }
        let is_pooled = |members: &Vec<usize>| {
            members.len() > 2 && blocks.blocks[members[0]].effects * table.width <= LARGEST_POOLED
        };
        let (pooled, alone): (Vec<_>, Vec<_>) = alike.into_iter().partition(is_pooled);
        let pool = |members: &Vec<usize>| {
            let (effects, width) = (blocks.blocks[members[0]].effects, table.width);
            let lines = |block: usize| sums[block].chunks(effects + width);
            let (mut squares, mut cross) = (vec![0.0; (effects * width).pow(2)], Vec::new());
            for &block in members {
                cross.clear();
                cross.extend(lines(block).flat_map(|line| &line[effects..]));
                for (line, x) in squares.chunks_mut(cross.len()).zip(&cross) {
                    line.iter_mut().zip(&cross).for_each(|(sum, y): (_, &f64)| *sum += x * y);
                }
            }
            let with_identity = lines(members[0]).enumerate().flat_map(|(j, line)| {
                line[..effects].iter().copied().chain((0..effects).map(move |k| f64::from(j == k)))
            });
            Pool {
                first_block: members[0],
                count: members.len() as f64,
                sums: with_identity.collect(),
                squares,
            }
        };
        Self { pools: pooled.iter().map(pool).collect(), alone: alone.concat(), sums }
    }

    /// Takes every block's part from `products`.
    pub fn subtract(&self, blocks: &Blocks, factors: &[DMatrix<f64>], products: &mut Products) {
        let (mut buffer, width) = (Vec::new(), products.width);
        for &block in &self.alone {
            buffer.clone_from(&self.sums[block]);
            blocks.subtract(block, factors, &mut buffer, products);
        }
        for Pool { first_block, count, sums, squares } in &self.pools {
            buffer.clone_from(sums);
            products.ln_determinant += count * blocks.eliminate(*first_block, factors, &mut buffer);
            let effects = blocks.blocks[*first_block].effects;
            for (i, j) in (0..effects).flat_map(|i| (0..effects).map(move |j| (i, j))) {
                let lines = buffer.chunks(2 * effects);
                let entry: f64 = lines.map(|line| line[effects + i] * line[effects + j]).sum();
                for (a, sums) in products.matrix.chunks_mut(width).enumerate() {
                    let part = &squares[((i * width + a) * effects + j) * width..][..=a];
                    sums.iter_mut().zip(part).for_each(|(sum, x)| *sum -= entry * x);
                }
            }
        }
    }

    /// The blocks that `subtract` eliminates.
    pub fn distinct(&self) -> impl Iterator<Item = usize> {
        self.alone.iter().copied().chain(self.pools.iter().map(|pool| pool.first_block))
    }
}
