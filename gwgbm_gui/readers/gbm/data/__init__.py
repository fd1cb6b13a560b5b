"""GBM's own data: photons, binned counts and the spacecraft's orbit."""
