//! Numerical building blocks. Nothing here knows about samples, families or predictions.

pub mod differences;
pub mod dual;
pub mod ends;
pub mod f_ratio;
pub mod gamma_shape;
pub mod gamma_tails;
pub mod lattice;
pub mod law;
pub mod ldl;
pub mod newton;
pub mod normal;
pub mod peak;
pub mod qr;
pub mod quadrature;
pub mod random;
pub mod root;
pub mod scores;
pub mod simd;
pub mod special;
pub mod standard;
pub mod tabulated;
pub mod taylor;

#[cfg(test)]
mod tests;
