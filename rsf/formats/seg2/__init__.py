"""SEG-2, the format of engineering seismographs (Pullan, 1990): a file for each shot."""
