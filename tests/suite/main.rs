//! The tests of the public interface. They are one program, so the shared code compiles once.

mod brute_force;
mod common;
mod conditional_extreme;
mod counts;
mod coverage;
mod integrated;
mod library;
mod p_values;
mod properties;
mod quantile_coverage;
mod quantile_statistic;
mod structures;
