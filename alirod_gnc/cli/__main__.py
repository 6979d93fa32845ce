import sys

from alirod_gnc.cli.main import main

if __name__ == "__main__":
    sys.exit(main())
