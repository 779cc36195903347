"""Many graphs in one run. Small ones are gathered into bundles, and a task counts each bundle."""
