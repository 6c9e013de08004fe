"""SWI-Prolog at work: matching, querying and following a live stream."""
