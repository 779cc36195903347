"""Tables that are neither delimited text nor Arrow's own."""
