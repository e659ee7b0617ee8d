"""The benchmarks behind docs/benchmarks.md. Each prints Markdown tables."""
