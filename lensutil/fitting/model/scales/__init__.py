"""How measurements become linear rows: in flux, or in logarithms."""
