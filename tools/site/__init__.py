"""The course and the docs as static web pages."""
