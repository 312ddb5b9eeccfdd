"""Studies that solve one case many times: sweeps, and the search for the best sequence."""
