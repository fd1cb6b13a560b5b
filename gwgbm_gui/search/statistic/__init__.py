"""The search of one span of binned counts: arrays in, arrays out."""
