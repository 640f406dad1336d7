"""``python -m truckwing``."""

from truckwing.cli import main

if __name__ == "__main__":
    main()
