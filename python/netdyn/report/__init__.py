"""Tables of estimates, and the page that reports a fit."""
