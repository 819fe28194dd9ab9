"""Ways to estimate a survival curve or a distribution, and the choice among them."""
