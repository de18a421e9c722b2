"""Figures: panels made from plain inputs, saved alone or as lettered composites."""
