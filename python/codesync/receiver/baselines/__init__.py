"""The estimators that know nothing of the code, or that no real receiver could afford. Only comparisons use them."""
