"""From screened rows to a calibration: one site, an update of an earlier fit, or a pool of sites."""
