import sys

from prophunt_hpc.cli.main import main

sys.exit(main())
