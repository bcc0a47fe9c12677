//! The benchmark's workloads, results and comparisons.
