"""One piece of work on each of many files: in turn, on several cores, or on a Dask cluster."""
