"""The sums that no product of smaller ones gives. Each search has a kernel for each table."""
