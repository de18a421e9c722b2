"""How far to trust a fit: its intervals by every method, and its goodness of fit."""
