"""The screen of samples: relatives, mislabelled individuals, hybrids and structure."""
