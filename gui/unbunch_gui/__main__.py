"""Lets `python -m unbunch_gui` stand in for `unbunch`."""

from unbunch_gui.main import main

if __name__ == "__main__":
    raise SystemExit(main())
