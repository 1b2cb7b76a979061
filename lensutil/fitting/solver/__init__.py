"""Gaussian likelihoods and predictions in linear time. Start at system.py."""
