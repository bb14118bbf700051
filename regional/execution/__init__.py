"""Where blocks of events run, on threads or on Dask, and how a run resumes."""
