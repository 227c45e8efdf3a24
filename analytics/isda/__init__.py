"""Standard contracts on market dates, in the ISDA model."""
