"""From samples and results to the next pools and their wells."""
