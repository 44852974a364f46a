"""Benchmarks of Sturnus: the modules that have a `main(bench)`. jobs/bench runs them."""
