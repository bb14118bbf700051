"""What a run writes: tables, the summary, GIS layers, figures and the report page."""
