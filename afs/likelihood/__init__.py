"""The likelihood of data as a sum of terms, and how linkage makes its score vary."""
