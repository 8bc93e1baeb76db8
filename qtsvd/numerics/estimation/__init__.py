"""Phase estimation as numbers: from singular values to outcomes, and back."""
