"""Markets, outcomes, the exact stability check and file formats. No solver is used here."""
