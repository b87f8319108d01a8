"""Each module here is a suite, with `def run(bench: Bench) -> str` that returns Markdown."""
