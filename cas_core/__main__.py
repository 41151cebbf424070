"""The `cas` command, which is also `python -m cas_core`."""

from cas_app.start import main

if __name__ == "__main__":
    main()
