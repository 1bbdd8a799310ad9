"""The posterior distribution, for one group or with random coefficients for many."""
