"""The experiments of five papers, run with this package's estimators, and the claims that they test."""
