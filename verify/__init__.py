"""Z3 encodings, certificates, the paper's claims, and the search for counterexamples."""
