"""What the suites share: corpora, contenders, measurement and reports."""
