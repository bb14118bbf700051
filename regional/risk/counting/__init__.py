"""From fields of shaking to sums of losses: the kernels, the blocks of events, and what is kept of each."""
