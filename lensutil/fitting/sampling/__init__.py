"""From the data's model to the posterior of the delays."""
