"""Files for other programs, and the safe writing of the folder."""
