"""What users can set, each declared once. Keywords, flags, profile keys and checks follow from these."""
