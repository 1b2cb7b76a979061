"""What the notebooks draw and print with."""
