"""Speed and memory against peers and baselines. `python -m benchmarks` runs them; see docs/performance.md."""
