"""The statistic and its false alarm rate: arrays in, arrays out."""
