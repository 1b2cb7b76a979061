"""The likelihood: measurements as rows, their priors, and the solver that joins them."""
