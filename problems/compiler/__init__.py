"""From a CasADi graph to a SIMD loop over designs, runs and samples."""
