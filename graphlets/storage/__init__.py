"""Edge sources, schemas and result folders. No counting and no Dask."""
