"""What users call, and results that print plainly."""
