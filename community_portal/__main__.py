import sys

from community_portal.cli import main

sys.exit(main())
