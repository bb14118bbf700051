"""One module for each section of the study that asks for results, named after it. `sequence` runs them."""
