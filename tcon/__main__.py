"""`python -m tcon` is the `tcon` program."""

from tcon.cli import main

if __name__ == "__main__":
    raise SystemExit(main())
