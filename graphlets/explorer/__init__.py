"""The explorer: a local server and its one page. The HTTP routes are internal."""
