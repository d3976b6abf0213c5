#!/usr/bin/env python
"""The same as the `community-portal` command, for a checkout."""

import sys

from community_portal.cli import main

sys.exit(main())
