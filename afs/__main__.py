"""`python -m afs` is the `afs` command."""

import sys

from afs.cli.main import main

sys.exit(main())
