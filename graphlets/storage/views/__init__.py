"""A census in other forms: as aligned arrays, as text and as HTML."""
