"""`python -m preselect` runs the command line."""

from preselect.cli import main

if __name__ == "__main__":
    main()
