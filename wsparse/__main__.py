import sys

from wsparse.cli.main import main

sys.exit(main())
