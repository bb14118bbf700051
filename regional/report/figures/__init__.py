"""Charts and printed maps, drawn with matplotlib."""
