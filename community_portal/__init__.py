"""The site: settings, URLs, sign-in, home pages, the command line and the demo."""
