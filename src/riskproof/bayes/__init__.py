"""Parameter risk: priors, likelihoods, diagnostics and the predictive mixture."""
