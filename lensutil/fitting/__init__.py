"""Beyond the paper: from real data to a delay and a verdict; see docs/likelihood.md."""
