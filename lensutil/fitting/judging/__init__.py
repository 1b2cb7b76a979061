"""From a posterior to candidates, ranges and a verdict."""
