"""`python -m cubeservice` is the `cubeservice` command."""

import sys

from cubeservice.cli import main

if __name__ == "__main__":
    sys.exit(main())
