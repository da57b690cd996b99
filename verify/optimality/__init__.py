"""Writing proof/2 files. None of this is trusted: verify/standalone.py checks whatever it writes."""
