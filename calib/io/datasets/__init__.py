"""xarray datasets, whether from netCDF, GRIB or the user."""
