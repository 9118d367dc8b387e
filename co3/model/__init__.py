"""What is sampled: settings, priors, the probit and the target."""
