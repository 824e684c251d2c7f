"""What every strategy is made of: priors, settings, pools, evidence and simulated trials."""
