"""Certificates on disk, and checking them again.

- `folder` reads and writes a certificate's folder and its manifest.
- `contents` says which files and fields each kind of certificate has.
- `recheck` checks a certificate again. It uses `kinds` to rebuild and prove the obligations from the stored
  input, and `inventory` to see that nothing in the folder went unchecked.
"""
