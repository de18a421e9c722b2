"""Maximize an objective that gives residuals and weights. Nothing here knows any genetics."""
