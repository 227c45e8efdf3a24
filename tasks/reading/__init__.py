"""One reader for every vendor layout: a file in, long quotes and rejects out."""
