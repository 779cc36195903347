"""Counts that split a table's rows by graph, or its ids by side, around the one dataflow."""
