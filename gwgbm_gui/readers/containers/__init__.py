"""What holds a file's content: gzip, text, FITS, HDF5 and XML, and the limits on their size."""
