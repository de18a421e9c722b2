"""Statistical claims, shown on simulated data whose truth is known."""
