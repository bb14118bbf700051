"""Every file format, and all tolerance of untidy files. Readers share `reading.Reading` and `table.Table`."""
