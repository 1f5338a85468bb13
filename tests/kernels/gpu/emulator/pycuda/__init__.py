"""A stand-in for the part of PyCUDA that SIGMA uses, with its rules, on the emulator. For tests only."""
