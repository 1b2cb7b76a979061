"""The random signals that add up to the rows. `model/assembly.py` puts them together."""
