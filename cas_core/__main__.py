"""`python -m cas_core` is the `cas` command."""

from cas_app.cli import main

if __name__ == "__main__":
    main()
