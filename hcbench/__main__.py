import sys

from hcbench.cli.main import main

sys.exit(main())
